"""Files from other programs read to the pixels that another decoder finds."""

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import png
import pytest
from tests.objects import photograph
from tests.support import DATA, shared

from sadwt.files import read_image, write_image


def files(folder, count):
    found = sorted(path for path in shared(f"formats/{folder}").iterdir() if path.suffix != ".txt")
    assert len(found) == count
    return found


def files_if_present(folder, count):
    return files(folder, count) if (DATA / "formats").exists() else []


# For each folder of the reference data, files of the same kinds: (name, Pillow's mode, its options).
WRITTEN = {
    "pnm": [("a.pbm", "1", {}), ("a.pgm", "L", {}), ("deep.pgm", "I;16", {}), ("a.ppm", "RGB", {})],
    "tiff": [
        ("plain.tif", "RGB", {}),
        ("fax.tif", "1", {"compression": "group4"}),
        ("little.tif", "I;16", {}),
        ("big.tif", "I;16B", {}),
        ("packbits.tif", "L", {"compression": "packbits"}),
        ("lzw.tif", "RGB", {"compression": "tiff_lzw"}),
        ("palette.tif", "P", {"compression": "tiff_lzw"}),
    ],
}


def written(path, mode, options):
    """A photograph of an odd size, as Pillow writes it."""
    pixels = photograph("chelsea.png", 7)
    if mode.startswith("I;16"):
        deep = pixels[:, :, 0].astype(np.uint16) * 256 + pixels[:, :, 1]
        picture = PIL.Image.fromarray(deep.astype(">u2" if mode == "I;16B" else "<u2"))
    else:
        picture = PIL.Image.fromarray(pixels).convert(mode)
    picture.save(path, **options)
    return path


def samples(image):
    return np.atleast_3d(image.pixels) if image.alpha is None else np.dstack([image.pixels, image.alpha])


def by_pypng(path):
    """A pure-Python decoder, with the palette and the transparent colour applied here."""
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    raw = np.array(list(rows)).reshape(height, width, -1)
    if info.get("palette") and info["planes"] == 1:
        return np.array(info["palette"])[raw[:, :, 0]], 8, raw[:, :, 0]
    if "transparent" in info:
        raw = np.dstack([raw, (raw != info["transparent"]).any(axis=2) * (2 ** info["bitdepth"] - 1)])
    return raw, info["bitdepth"], None


def test_pngsuite(tmp_path):
    for path in files("pngsuite", 161):
        image = read_image(path)
        expected, depth, indices = by_pypng(path)
        assert np.array_equal(samples(image), expected), path.name
        assert image.bit_depth == depth, path.name
        assert np.array_equal(image.indices, indices), path.name
        write_image(tmp_path / "copy.png", image.pixels, image.bit_depth)
        copy, copy_depth, _ = by_pypng(tmp_path / "copy.png")
        assert np.array_equal(copy, np.atleast_3d(image.pixels)), path.name
        assert copy_depth == depth, path.name


@pytest.mark.parametrize(("folder", "count"), [("pnm", 6), ("tiff", 8)])
def test_against_pillow(folder, count, tmp_path):
    own = [written(tmp_path / name, mode, options) for name, mode, options in WRITTEN[folder]]
    for path in own + files_if_present(folder, count):
        with PIL.Image.open(path) as file:
            expected = np.array(file.convert("RGB") if file.mode == "P" else file)
        assert np.array_equal(
            read_image(path).pixels, expected != 0 if expected.dtype == bool else expected
        ), path.name


def decode_rle8(data):
    """BMP's run-length coding, from its definition."""
    at, header, width, height = (int.from_bytes(data[i : i + 4], "little") for i in (10, 14, 18, 22))
    palette = np.frombuffer(data[14 + header : at], np.uint8).reshape(-1, 4)[:, 2::-1]
    rows = [[]]
    while data[at : at + 2] != b"\0\1":
        count, value = data[at : at + 2]
        at += 2
        if count:
            rows[-1] += [value] * count
        elif value == 0:
            rows.append([])
        else:
            rows[-1] += data[at : at + value]
            at += value + value % 2
    return palette[np.array([row[:width] for row in rows[:height]])[::-1]]


def test_bmp():
    plain, run_length = files("bmp", 2)
    assert np.array_equal(read_image(plain).pixels, imagecodecs.bmp_decode(plain.read_bytes()))
    assert np.array_equal(read_image(run_length).pixels, decode_rle8(run_length.read_bytes()))


def test_jpeg_with_orientation(tmp_path):
    turns = {"1": lambda a: a, "3": lambda a: np.rot90(a, 2), "5": lambda a: a.swapaxes(0, 1)}
    turns["6"] = lambda a: np.rot90(a, -1)
    own = []
    for orientation in turns:
        exif = PIL.Image.Exif()
        exif[0x0112] = int(orientation)
        own.append(written(tmp_path / f"turned_{orientation}.jpg", "RGB", {"exif": exif}))
    for path in own + files_if_present("jpeg_exif", 4):
        expected = turns[path.stem[-1]](imagecodecs.jpeg8_decode(path.read_bytes()))
        assert np.array_equal(read_image(path).pixels, expected), path.name


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_every_orientation(tmp_path, name, orientation):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    PIL.Image.fromarray(np.arange(240, dtype=np.uint8).reshape(12, 20)).save(tmp_path / name, exif=exif)
    with (tmp_path / name).open("rb") as stream, PIL.Image.open(stream) as file:
        expected = np.array(PIL.ImageOps.exif_transpose(file))
    assert np.array_equal(read_image(tmp_path / name).pixels, expected)
