"""What a file says about its own samples: orientation, no-data, previews, polarity, alpha and frames."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from tests.model.files.drawn import BORDER, CLASSES, OBJECT, ORDINARY, PHOTO, X, Y, painted, save, shape_of

from sadwt import InputError
from sadwt.files import read_image, read_object

GREY = (X + 3 * Y).astype(np.uint8)
RGB = np.dstack([GREY, GREY // 2, 255 - GREY])
# How a viewer shows the stored pixels, for each value of the tag, from the EXIF standard.
SHOWN = {
    2: np.fliplr,
    3: lambda stored: np.rot90(stored, 2),
    4: np.flipud,
    5: lambda stored: stored.swapaxes(0, 1),
    6: lambda stored: np.rot90(stored, -1),
    7: lambda stored: np.rot90(stored, 2).swapaxes(0, 1),
    8: np.rot90,
}


def exif(orientation):
    tags = PIL.Image.Exif()
    tags[0x0112] = orientation
    return tags.tobytes()


def with_chunk(path, kind, contents):
    """A PNG of the object, with one more chunk after its pixels."""
    data = imagecodecs.png_encode(painted([0, 255], OBJECT))
    chunk = (
        struct.pack(">I", len(contents)) + kind + contents + struct.pack(">I", zlib.crc32(kind + contents))
    )
    path.write_bytes(data[:-12] + chunk + data[-12:])


def with_jp2_exif(path, orientation):
    contents = b"JpgTiffExif->JP2" + exif(orientation)[6:]
    box = struct.pack(">I4s", 8 + len(contents), b"uuid") + contents
    path.write_bytes(imagecodecs.jpeg2k_encode(painted([0, 255], OBJECT)) + box)


def by_pillow(path, orientation, **options):
    save(path, painted([0, 255], OBJECT), exif=exif(orientation), **options)


TAGGED = {
    "a.png": by_pillow,
    "a.jpg": by_pillow,
    "a.webp": lambda path, n: by_pillow(path, n, lossless=True),
    "a.avif": lambda path, n: by_pillow(path, n, speed=10),
    "a.tif": lambda path, n: save(path, painted([0, 255], OBJECT), extratags=[(274, "H", 1, n)]),
    "a.jp2": with_jp2_exif,
    "late.png": lambda path, n: with_chunk(path, b"eXIf", exif(n)[6:]),
    "magick7.png": lambda path, n: with_chunk(path, b"orNT", bytes([n])),
    "magick6.png": lambda path, n: with_chunk(
        path, b"zTXt", b"Raw profile type exif\0\0" + zlib.compress(f"\nexif\n32\n{exif(n).hex()}\n".encode())
    ),
    "xmp.png": lambda path, n: with_chunk(
        path, b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + f'<a tiff:Orientation="{n}"/>'.encode()
    ),
}


@pytest.mark.parametrize("name", TAGGED)
def test_orientation_in_every_format(tmp_path, name):
    path = tmp_path / name
    for orientation, shown in SHOWN.items():
        TAGGED[name](path, orientation)
        picture = read_object(path, path)
        assert np.array_equal(picture.labels, shown(OBJECT))
        assert np.array_equal(np.atleast_3d(picture.pixels)[:, :, 0] >= 128, shown(OBJECT))
        assert np.array_equal(read_object(path, path, ignore_orientation=True).labels, OBJECT)


def test_orientation_in_jpeg_xl(tmp_path):
    jpeg = save(tmp_path / "a.jpg", painted([0, 255], OBJECT), exif=exif(6))
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.read_bytes()))
    image = read_image(tmp_path / "a.jxl")
    assert np.array_equal(image.pixels >= 128, SHOWN[6](OBJECT))
    assert image.lossy


def test_a_tag_on_only_one_of_the_two_files_is_pointed_out(tmp_path):
    assert "--ignore-orientation" in read_object(ORDINARY / "turned.jpg", ORDINARY / "plain.png").notes[1]
    with pytest.raises(InputError, match=r"sizes differ.*--ignore-orientation"):
        read_object(save(tmp_path / "a.jpg", GREY, exif=exif(6)), ORDINARY / "plain.png")


def test_damaged_exif_does_not_spoil_the_pixels(tmp_path):
    with_chunk(tmp_path / "a.png", b"eXIf", b"MMxxnonsense")
    image = read_image(tmp_path / "a.png")
    assert np.array_equal(image.pixels != 0, OBJECT)
    assert "EXIF data is damaged" in image.notes[0]


def geotiff(path, array, no_data, **options):
    return save(path, array, extratags=[(42113, "s", 0, no_data)], **options)


@pytest.mark.parametrize(
    ("dtype", "fill", "text"),
    [
        ("u1", 0, "0"),
        ("u2", 65535, "65535"),
        ("i2", -32768, " -32768"),
        ("i4", -9999, "-9999.0"),
        ("f4", -9999.9, "-9999.9"),
        ("f4", np.finfo("f4").min, "-3.40282e+38"),
        ("f8", np.finfo("f8").min, "-1.7976931348623157e+308"),
        ("f4", -np.inf, "-inf"),
        ("f4", np.nan, "nan"),
    ],
)
def test_a_no_data_value_is_the_shape(tmp_path, dtype, fill, text):
    picture = read_object(geotiff(tmp_path / "a.tif", np.where(OBJECT, X + 1, fill).astype(dtype), text))
    assert np.array_equal(picture.labels, OBJECT)
    assert "no data" in picture.notes[0]


def test_nan_needs_no_tag(tmp_path):
    assert np.array_equal(read_object(save(tmp_path / "a.npy", np.where(OBJECT, X, np.nan))).labels, OBJECT)
    assert np.array_equal(shape_of(save(tmp_path / "m.npy", np.where(OBJECT, 1, np.nan)))[0], OBJECT)


def test_nan_that_lerc_stores_as_a_mask(tmp_path):
    """As libtiff writes it: tifffile alone would store the NaN as samples."""
    halves = [(np.float32(GREY[:, part]), OBJECT[:, part].copy()) for part in (np.s_[:32], np.s_[32:])]
    tiles = (imagecodecs.lerc_encode(samples, masks=valid) for samples, valid in halves)
    path = save(tmp_path / "a.tif", tiles, shape=(48, 64), dtype="f4", tile=(48, 32), compression="lerc")
    assert np.array_equal(read_object(path).labels, OBJECT)


def test_gdals_mask_at_the_end_of_a_jpeg(tmp_path):
    jpeg = imagecodecs.jpeg8_encode(GREY)
    mask = zlib.compress(np.packbits(OBJECT, bitorder="little").tobytes())
    (tmp_path / "a.jpg").write_bytes(jpeg + mask + struct.pack("<I", len(jpeg)))
    assert np.array_equal(read_object(tmp_path / "a.jpg").labels, OBJECT)


def test_a_pixel_has_no_data_only_if_no_band_has(tmp_path):
    picture = read_object(geotiff(tmp_path / "a.tif", painted([[0, 0, 0], [5, 5, 5], [0, 7, 7]]), "0"))
    assert np.array_equal(picture.labels, CLASSES != 0)
    assert "in some bands only" in picture.notes[0]


def test_no_data_with_a_mask_or_the_flag(tmp_path):
    path = geotiff(tmp_path / "a.tif", painted([0, 9], OBJECT), "0")
    wider = save(tmp_path / "m.png", OBJECT | BORDER)
    picture = read_object(path, wider)
    assert np.array_equal(picture.labels, OBJECT | BORDER)
    assert f"{BORDER.sum()} pixels have no data" in picture.notes[0]
    assert np.array_equal(read_object(path, wider, nodata="outside").labels, OBJECT)
    assert read_object(path, nodata="inside").labels.all()
    with pytest.raises(InputError, match="have no data"):
        read_object(geotiff(tmp_path / "b.tif", 0 * GREY, "0"))


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 255), ("i2", -9999)])
def test_no_data_in_a_class_map_is_outside(tmp_path, dtype, fill):
    path = geotiff(tmp_path / "m.tif", painted([0, 3, fill], dtype=dtype), str(fill))
    assert np.array_equal(shape_of(path)[0], OBJECT)
    assert np.array_equal(read_object(PHOTO, labels=path).labels, 3 * OBJECT)
    assert np.array_equal(shape_of(path, mask_value=fill)[0], CLASSES == 2)


def pages(path, *each):
    with tifffile.TiffWriter(path) as file:
        for array, kind in each:
            file.write(
                array, subfiletype=kind, metadata=None, **({"photometric": "mask"} if kind & 4 else {})
            )
    return path


def test_an_internal_mask_is_the_shape_and_overviews_are_no_frames(tmp_path):
    path = pages(tmp_path / "a.tif", (RGB, 0), (RGB[::2, ::2], 1), (OBJECT, 4), (OBJECT[::2, ::2], 5))
    picture = read_object(path)
    assert np.array_equal(picture.labels, OBJECT)
    assert np.array_equal(picture.pixels, RGB)
    assert ["internal mask" in note for note in picture.notes] == [True]


def test_gdals_mask_beside_the_file(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif.msk", painted([0, 255], OBJECT))
    assert np.array_equal(read_object(save(tmp_path / "a.tif", GREY)).labels, OBJECT)


def test_a_preview_on_the_first_page(tmp_path):
    assert np.array_equal(read_image(pages(tmp_path / "a.tif", (RGB[::4, ::4], 1), (GREY, 0))).pixels, GREY)
    unmarked = read_image(pages(tmp_path / "b.tif", (RGB[::4, ::4], 0), (GREY, 0)))
    assert "16x12, though a later one is 64x48" in unmarked.notes[0]


def test_min_is_white_never_inverts_labels(tmp_path):
    for labels in (painted([0, 1, 2]), painted([0, 15, 255]), painted([0, 1, 1]), CLASSES.astype(np.uint16)):
        path = save(tmp_path / "m.tif", labels, photometric="miniswhite")
        assert np.array_equal(read_object(PHOTO, labels=path).labels, labels)
        assert np.array_equal(shape_of(path)[0], labels != 0)
        assert np.array_equal(shape_of(path, mask_value=labels.max())[0], labels == labels.max())
    assert np.array_equal(read_object(PHOTO, labels=save(tmp_path / "m.tif", OBJECT)).labels, OBJECT)


@pytest.mark.parametrize("stored", [~OBJECT, painted([255, 0], OBJECT)], ids=["fax", "8 bits"])
def test_a_min_is_white_drawing_is_read_as_it_is_shown(tmp_path, stored):
    path = save(tmp_path / "m.tif", stored, photometric="miniswhite", metadata=None, software="a scanner")
    found, notes = shape_of(path)
    assert np.array_equal(found, OBJECT)
    assert np.array_equal(shape_of(path, mask_value=notes.split("--mask-value ")[1].split()[0])[0], ~OBJECT)
    assert np.array_equal(read_image(path).pixels != 0, OBJECT)
    assert "stores white as 0" in read_object(PHOTO, labels=path).notes[0]


@pytest.mark.parametrize(("dtype", "full", "error"), [("u1", 255, 1), ("u2", 65535, 1), ("f4", 1, 1e-6)])
@pytest.mark.parametrize("colours", [1, 3])
def test_premultiplied_alpha(tmp_path, dtype, full, error, colours):
    straight = RGB[:, :, :colours] / 255 * full
    alpha = np.where(OBJECT, 0.5 + X / 128, 0)[:, :, None]
    stored = np.dstack([straight * alpha, alpha * full])
    stored = (stored if dtype == "f4" else np.rint(stored)).astype(dtype)
    photometric = "rgb" if colours == 3 else "minisblack"
    path = save(tmp_path / "a.tif", stored, photometric=photometric, extrasamples=["assocalpha"])
    picture = read_object(path)
    assert np.abs(np.atleast_3d(picture.pixels) - straight)[OBJECT].max() <= 2 * error
    assert np.array_equal(read_object(path, keep_alpha=True).pixels, stored)


def test_alpha_that_is_declared_in_jpeg_2000_and_undeclared_in_tiff(tmp_path):
    rgba = np.dstack([RGB, painted([0, 255], OBJECT)])
    assert np.array_equal(read_object(save(tmp_path / "a.jp2", rgba)).labels, OBJECT)
    path = save(tmp_path / "a.tif", rgba, photometric="rgb", extrasamples=["unspecified"])
    assert read_object(path).pixels.shape == rgba.shape
    assert np.array_equal(read_object(path, path, mask_value="alpha").labels, OBJECT)


def test_alpha_that_is_not_the_last_sample(tmp_path):
    stored = np.dstack([RGB, painted([0, 255], OBJECT), GREY])
    path = save(tmp_path / "a.tif", stored, photometric="rgb", extrasamples=["unassalpha", "unspecified"])
    picture = read_object(path)
    assert np.array_equal(picture.labels, OBJECT)
    assert np.array_equal(picture.pixels, np.dstack([RGB, GREY]))
    assert np.array_equal(read_object(path, keep_alpha=True).pixels, stored)


@pytest.mark.parametrize("name", ["a.png", "a.gif", "a.webp", "a.avif", "a.mpo", "a.tiff"])
def test_later_frames_of_an_animation_or_a_stack(tmp_path, name):
    first, second = (PIL.Image.fromarray(frame) for frame in (RGB, 255 - RGB))
    first.save(tmp_path / name, save_all=True, append_images=[second])
    image = read_image(tmp_path / name)
    assert np.abs(image.pixels - RGB.astype(int)).mean() < 8
    assert ["only the first" in note for note in image.notes] == [True]
    first.save(tmp_path / name)
    assert read_image(tmp_path / name).notes == ()


def as_npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        imagecodecs.png_encode(GREY) * 2,
        imagecodecs.jpeg8_encode(GREY) * 2,
        as_npy(GREY) * 2,
        (b"P5 64 48 255\n" + GREY.tobytes()) * 2,
        (b"P2 64 48 255\n" + b"7 " * GREY.size) * 2,
        imagecodecs.jpegxl_encode(np.stack([GREY, ~GREY])[..., None], effort=1),
    ],
    ids=["png", "jpeg", "npy", "pgm", "plain pgm", "jpeg xl"],
)
def test_later_frames_of_a_stream(tmp_path, data):
    (tmp_path / "a").write_bytes(data)
    image = read_image(tmp_path / "a")
    assert image.pixels.shape == GREY.shape
    assert "only the first frame" in image.notes[0]


def test_later_frames_behind_one_tiff_header(tmp_path):
    path = save(tmp_path / "a.tif", np.stack([GREY] * 5), imagej=True, truncate=True)
    assert "only the first page" in read_image(path).notes[0]


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("depth", [8, 12])
@pytest.mark.parametrize(
    "encode",
    [
        lambda array, depth: imagecodecs.jpeg2k_encode(array, bitspersample=depth, reversible=True),
        lambda array, depth: imagecodecs.jpegxl_encode(array, bitspersample=depth, lossless=True, effort=1),
        lambda array, depth: imagecodecs.avif_encode(array, bitspersample=depth, level=100, speed=10),
    ],
    ids=["jpeg 2000", "jpeg xl", "avif"],
)
def test_the_newer_formats_keep_their_samples(tmp_path, encode, depth, channels):
    samples = np.random.default_rng(0).integers(
        0, 1 << depth, (13, 11, channels), "u1" if depth == 8 else "u2"
    )
    data = encode(samples[:, :, 0] if channels == 1 else samples, depth)
    (tmp_path / "a").write_bytes(data)
    picture = read_object(tmp_path / "a", keep_alpha=True)
    assert np.array_equal(np.atleast_3d(picture.pixels), samples)
    assert picture.bit_depth == depth
    image = read_image(tmp_path / "a")
    assert (image.alpha is not None or "not declared as alpha" in str(image.notes)) == (channels == 4)
    (tmp_path / "a").write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_image(tmp_path / "a")
