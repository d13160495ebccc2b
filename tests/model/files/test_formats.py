"""Pictures keep their samples through every format, and bad files are refused in one line."""

import io
import struct
import tracemalloc
import zlib

import numpy as np
import PIL.Image
import png
import pytest
import tifffile

from sadwt import InputError
from sadwt.files import read_image, write_image


def noise(depth, *colour):
    return (
        np.random.default_rng(depth)
        .integers(0, 1 << depth, (13, 11, *colour))
        .astype("u2" if depth > 8 else "u1")
    )


@pytest.mark.parametrize(
    ("suffix", "depth", "colour"),
    [(s, d, c) for s in (".png", ".tif", ".pnm", ".npy") for d in (1, 2, 4, 8, 12, 16) for c in ((), (3,))]
    + [
        (".pbm", 1, ()),
        (".pgm", 16, ()),
        (".PPM", 16, (3,)),
        (".bmp", 1, ()),
        (".bmp", 8, ()),
        (".bmp", 8, (3,)),
    ]
    + [(".tif", 16, (2,)), (".tif", 16, (4,)), (".npy", 16, (5,))],
)
def test_round_trip(tmp_path, suffix, depth, colour):
    pixels = noise(depth, *colour)
    assert write_image(tmp_path / f"a{suffix}", pixels, depth) == ()
    image = read_image(tmp_path / f"a{suffix}")
    assert np.array_equal(image.pixels, pixels)
    assert image.alpha is None
    assert image.bit_depth >= depth


def test_16_bit_colour_as_other_programs_write_and_read_it(tmp_path):
    pixels = noise(16, 3)
    png.from_array(pixels.reshape(13, -1), "RGB;16").save(tmp_path / "a.png")
    (tmp_path / "a.ppm").write_bytes(b"P6 11 13 65535\n" + pixels.astype(">u2").tobytes())
    planes = np.moveaxis(pixels, 2, 0)
    tifffile.imwrite(
        tmp_path / "a.tif", planes, photometric="rgb", planarconfig="separate", compression="lzw"
    )
    for name in ("a.png", "a.ppm", "a.tif"):
        assert np.array_equal(read_image(tmp_path / name).pixels, pixels)
    write_image(tmp_path / "b.png", pixels)
    rows = png.Reader(bytes=(tmp_path / "b.png").read_bytes()).read()[2]
    assert np.array_equal(np.array(list(rows)).reshape(pixels.shape), pixels)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("pixels", [noise(8), noise(8, 3), noise(16), noise(16, 3)])
def test_alpha(tmp_path, suffix, pixels):
    write_image(tmp_path / f"a{suffix}", pixels, alpha=noise(1))
    image = read_image(tmp_path / f"a{suffix}")
    assert np.array_equal(image.pixels, pixels)
    assert np.array_equal(image.alpha, noise(1).astype(int) * np.iinfo(pixels.dtype).max)


@pytest.mark.parametrize("suffix", [".tif", ".npy"])
@pytest.mark.parametrize("dtype", ["i1", "i2", ">i2", "f4", "f8"])
def test_signed_and_float(tmp_path, suffix, dtype):
    pixels = (noise(8) - 128.25).astype(dtype)
    write_image(tmp_path / f"a{suffix}", pixels)
    image = read_image(tmp_path / f"a{suffix}")
    assert np.array_equal(image.pixels, pixels)
    assert image.signed == ("i" in dtype)


def test_floats_are_rounded_and_clamped_to_a_depth(tmp_path):
    write_image(tmp_path / "a.png", [[-3.0, 1.49, 1.5, 300.0]], 8)
    assert np.array(PIL.Image.open(tmp_path / "a.png")).tolist() == [[0, 1, 2, 255]]


@pytest.mark.parametrize(
    ("name", "pixels", "message"),
    [
        ("a.jpg", noise(16), "16-bit"),
        ("a.bmp", noise(16, 3), "16-bit"),
        ("a.pbm", noise(8), "8-bit"),
        ("a.pgm", noise(8, 3), "3 channels"),
        ("a.png", noise(8, 4), "4 channels"),
        ("a.png", [[-1, 2]], "negative"),
        ("a.png", [[0.5]], "fractional"),
        ("a.png", [[1 << 20]], "wider"),
        ("a.xyz", noise(8), "must end in"),
    ],
)
def test_no_silent_loss_in_writing(tmp_path, name, pixels, message):
    with pytest.raises(InputError, match=message):
        write_image(tmp_path / name, pixels)
    assert not list(tmp_path.iterdir())


def test_losses_that_were_asked_for_are_noted(tmp_path):
    notes = write_image(tmp_path / "a.jpg", noise(8), alpha=noise(1))
    assert ["no alpha" in notes[0], "lossy" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("text", "pixels", "depth"),
    [
        (b"P1\n# note\n3 1\n010", [[1, 0, 1]], 1),
        (b"P2\r\n2 1 # size\r\n1000\r\n7 # first\r\n1000\r\n", [[7, 1000]], 10),
        (b"P3 1 1 15 1 2 3", [[[1, 2, 3]]], 4),
        (b"P5 2 1 255\n\n ", [[10, 32]], 8),
        (b"P4 3 2\n\xa0\x40", [[0, 1, 0], [1, 0, 1]], 1),
    ],
)
def test_pnm_dialects(tmp_path, text, pixels, depth):
    (tmp_path / "a").write_bytes(text)
    image = read_image(tmp_path / "a")
    assert (image.pixels.tolist(), image.bit_depth) == (pixels, depth)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.ppm", "a.bmp", "a.jpg", "a.npy"])
def test_truncated_and_damaged(tmp_path, name, capfd):
    path = tmp_path / name
    write_image(path, noise(8, 3))
    data = path.read_bytes()
    for length in range(0, len(data) - 20, 13):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"truncated|empty|is not a") as caught:
            read_image(path)
        assert "\n" not in str(caught.value)
    rng, refused = np.random.default_rng(1), 0
    for _ in range(60):
        damaged = bytearray(data)
        damaged[rng.integers(200)] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            read_image(path)
        except InputError:
            refused += 1
    assert refused == 60 if name == "a.png" else refused > 0  # only PNG has checksums
    assert capfd.readouterr() == ("", "")


def huge(kind, side):
    if kind == "pgm":
        return f"P5 {side} {side} 255\n".encode()
    file = io.BytesIO()
    if kind == "npy":
        np.lib.format.write_array_header_1_0(
            file, {"descr": "|u1", "fortran_order": False, "shape": (side, side)}
        )
        return file.getvalue()
    PIL.Image.new("L", (0x123, 0x123)).save(file, kind)
    order = ">H" if kind in ("png", "jpeg") else "<H"
    data = bytearray(file.getvalue().replace(struct.pack(order, 0x123), struct.pack(order, side), 2))
    if kind == "png":
        data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    return data


@pytest.mark.parametrize("kind", ["png", "jpeg", "bmp", "tiff", "pgm", "npy"])
def test_size_limit_comes_before_decoding(tmp_path, kind):
    (tmp_path / "a").write_bytes(huge(kind, 16385))
    tracemalloc.start()
    with pytest.raises(InputError, match="16385x16385 is past the limit"):
        read_image(tmp_path / "a")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_the_largest_size_is_not_refused_for_its_size(tmp_path):
    (tmp_path / "a").write_bytes(huge("bmp", 16384))
    with pytest.raises(InputError, match="truncated"):
        read_image(tmp_path / "a")


def test_other_bad_files(tmp_path):
    np.save(tmp_path / "pickle.npy", np.array([[{}]]))
    np.save(tmp_path / "line.npy", np.zeros(4))
    np.save(tmp_path / "complex.npy", np.zeros((2, 2), complex))
    (tmp_path / "high.pgm").write_bytes(b"P2 1 1 9 10")
    cases = {
        "pickle.npy": "pickled",
        "line.npy": "height, width",
        "complex.npy": "real",
        "high.pgm": "outside",
    }
    for name, message in (cases | {"none.png": "No such file", ".": "directory"}).items():
        with pytest.raises(InputError, match=message):
            read_image(tmp_path / name)


def test_further_pages_are_noted(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([noise(8), noise(7)]), photometric="minisblack")
    image = read_image(tmp_path / "a.tif")
    assert np.array_equal(image.pixels, noise(8))
    assert "first page" in image.notes[0]
