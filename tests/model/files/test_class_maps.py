"""Masks with several values: classes are kept, soft edges are cut, and `mask_value` chooses."""

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from scipy import ndimage
from tests.model.files.drawn import (
    BORDER,
    CLASSES,
    OBJECT,
    PHOTO,
    SECOND,
    X,
    Y,
    differs_only_at_the_edge,
    painted,
    save,
    shape_of,
)

from sadwt import InputError
from sadwt.files import read_image, read_object, write_image

BOTH = OBJECT | SECOND
VOID = OBJECT + 2 * BORDER
VOC = [[0, 0, 0], [192, 128, 128], [224, 224, 192]]
ROAD = [[255, 0, 0], [255, 0, 255]]
DARK_AND_BRIGHT = [[0, 0, 0], [48, 112, 32], [176, 112, 32]]
TILES = (1 + Y // 3 * 32 + X // 2) * BOTH  # over 150 objects of 6 pixels, side by side
LANES = np.where(X % 12 < 2, 20 + X // 12 * 45, 0)  # six classes, each 2 pixels wide


@pytest.mark.parametrize(
    ("name", "array", "palette"),
    [
        ("m.png", painted([0, 1, 255], VOID), None),
        ("m.png", painted([0, 254, 255], VOID), None),
        ("m.png", painted([0, 255, 128], VOID), None),
        ("m.png", painted([0, 255, 40], VOID), None),
        ("m.png", painted([0, 38, 200]), None),
        ("m.png", painted([0, 1, 2, 255], CLASSES + 3 * BORDER), None),
        ("m.png", painted([0, 15, 65535], VOID, np.uint16), None),
        ("m.png", painted([0, 7, 26001], dtype=np.uint16), None),
        ("m.png", TILES.astype(np.uint16), None),
        ("m.png", LANES, None),
        ("m.gif", painted([0, 15, 255], VOID), None),
        ("m.pgm", painted([0, 15, 255], VOID), None),
        ("m.tif", painted([0, 15, 1 << 20], VOID, np.int32), None),
        ("m.npy", painted([0, 15, 255], VOID, np.float32), None),
        ("m.npy", painted([0, 15, 255], VOID, np.float32) / 255, None),
        ("m.tif", painted([0, 0.25, 1], VOID, np.float32), None),
        ("m.png", np.dstack([painted([0, 15, 255], VOID)] * 3), None),
        ("m.png", VOID, VOC),
        ("m.png", VOID, [[0] * 3, [15] * 3, [255] * 3]),
        ("m.bmp", painted(VOC, VOID), None),
        ("m.png", painted([[0, 0, 0], [10, 1, 5], [70, 0, 200]]), None),
        (
            "m.png",
            painted(np.random.default_rng(0).integers(1, 256, (600, 3)), TILES) * BOTH[..., None],
            None,
        ),
        ("m.tif", painted(DARK_AND_BRIGHT, dtype=np.uint16) * 257, None),
        ("m.npy", painted(DARK_AND_BRIGHT) / 255, None),
        ("m.npy", painted(DARK_AND_BRIGHT, dtype=np.int64), None),
        ("m.npy", np.dstack([painted(DARK_AND_BRIGHT), np.full((48, 64), 255, np.uint8)]), None),
    ],
)
def test_every_class_is_inside(tmp_path, name, array, palette):
    found, notes = shape_of(save(tmp_path / name, array, palette))
    assert np.array_equal(found, np.atleast_3d(array)[..., :3].any(axis=2))
    assert "several regions" in notes
    assert "--mask-value" in notes


def test_classes_of_two_bits(tmp_path):
    write_image(tmp_path / "m.png", painted([0, 1, 3], VOID), 2)
    assert np.array_equal(shape_of(tmp_path / "m.png")[0], OBJECT | BORDER)


@pytest.mark.parametrize(
    ("name", "array", "palette"),
    [
        ("m.png", OBJECT * 1, ROAD),
        ("m.png", painted([*ROAD, [0, 0, 0]]), None),
        ("m.npy", painted(ROAD, OBJECT) / 255, None),
        ("m.png", painted([[255, 255, 255], [255, 0, 0]], OBJECT), None),
        ("m.png", painted([[255, 255, 255], [255, 0, 0], [0, 160, 0]]), None),
        ("m.tif", painted(ROAD, OBJECT, np.uint16) * 257, None),
        ("m.jpg", painted(ROAD, OBJECT), None),
        ("m.webp", painted(ROAD, OBJECT), None),
        ("m.png", ndimage.gaussian_filter(painted(ROAD, OBJECT), (1, 1, 0)), None),
    ],
)
def test_colours_with_no_black_background_are_refused(tmp_path, name, array, palette):
    with pytest.raises(InputError, match=r"colours .*#f.* and .*#f.*--mask-value"):
        shape_of(save(tmp_path / name, array, palette))


def test_a_palette_that_shows_classes_as_black(tmp_path):
    assert np.array_equal(shape_of(save(tmp_path / "m.png", CLASSES, [[0, 0, 0]] * 3))[0], BOTH)
    assert (
        "0 and 1 are all black" in shape_of(save(tmp_path / "m.png", CLASSES, [[0] * 3, [0] * 3, [9] * 3]))[1]
    )


def test_a_black_object_on_white_is_pointed_out(tmp_path):
    path = save(tmp_path / "m.png", ~OBJECT)
    assert "--mask-value '#000000'" in shape_of(path)[1]
    assert np.array_equal(shape_of(path, mask_value="#000000")[0], OBJECT)


def resized(array, how):
    """Through three quarters of the size and back, as a network's output often is."""
    return np.array(PIL.Image.fromarray(array).resize((48, 36), how).resize((64, 48), how))


def through_jpeg(array, quality):
    return imagecodecs.jpeg8_decode(imagecodecs.jpeg8_encode(array, level=quality))


SOFTENINGS = {
    "bilinear": lambda array: resized(array, PIL.Image.BILINEAR),
    "lanczos": lambda array: resized(array, PIL.Image.LANCZOS),
    "blurred": lambda array: ndimage.gaussian_filter(array, (1, 1, 0)[: array.ndim]),
    "once a jpeg": lambda array: through_jpeg(array, 90),
    "once the best jpeg": lambda array: through_jpeg(array, 100),
}
DRAWINGS = {
    "white": painted([0, 255, 255]),
    "dark grey": painted([0, 100, 100]),
    "dark red": painted([[0, 0, 0], [128, 0, 0], [128, 0, 0]]),
    "grey classes": painted([0, 80, 255]),
    "colour classes": painted(DARK_AND_BRIGHT),
}


@pytest.mark.parametrize("softening", SOFTENINGS)
@pytest.mark.parametrize("drawing", DRAWINGS)
def test_a_soft_edge_is_cut_halfway_and_no_class_is_lost(tmp_path, drawing, softening):
    found, notes = shape_of(save(tmp_path / "m.png", SOFTENINGS[softening](DRAWINGS[drawing])))
    assert differs_only_at_the_edge(found, BOTH)
    assert abs(int(found.sum()) - BOTH.sum()) < 40  # taking the whole edge would add over 130
    assert "soft" in notes


@pytest.mark.parametrize("sigma", [0.5, 2, 6])
@pytest.mark.parametrize(
    ("name", "white", "dtype"), [("m.png", 255, "u1"), ("m.png", 65535, "u2"), ("m.npy", 1, "f4")]
)
def test_a_blurred_mask_is_cut_at_half_scale(tmp_path, name, white, dtype, sigma):
    soft = (ndimage.gaussian_filter(OBJECT * 1.0, sigma) * white).astype(dtype)
    assert np.array_equal(shape_of(save(tmp_path / name, soft))[0], soft >= white / 2)


@pytest.mark.parametrize(
    "soft",
    [
        np.rint(ndimage.uniform_filter(OBJECT * 255.0, 2)),
        np.rint(ndimage.gaussian_filter(OBJECT * 15.0, 5)) * 17,
        ndimage.gaussian_filter(OBJECT * 255.0, 1.5)[::2, ::2].repeat(2, 0).repeat(2, 1),
        ndimage.gaussian_filter(OBJECT * 255.0, 3)[::4, ::4].repeat(4, 0).repeat(4, 1),
        np.where(OBJECT, 255, (X * Y) % 53 == 1),
    ],
    ids=["five values", "wide rings", "doubled", "in blocks", "specks"],
)
def test_soft_masks_that_look_like_classes(tmp_path, soft):
    assert np.array_equal(shape_of(save(tmp_path / "m.png", soft))[0], soft >= 128)


def test_probabilities(tmp_path):
    ringing = resized(OBJECT.astype(np.float32), PIL.Image.LANCZOS)
    assert ringing.min() < 0 < 1 < ringing.max()
    for soft in (ringing, painted([0.1, 0.9, 0.4], dtype=float), np.where(OBJECT, 1.0, -1e-7)):
        assert np.array_equal(shape_of(save(tmp_path / "m.npy", soft))[0], soft >= 0.5)


def test_logits_and_faint_probabilities_are_refused_with_the_range_that_reads_them(tmp_path):
    logits = save(tmp_path / "logits.npy", np.where(OBJECT, 4.5 + X, -3.25 - Y))
    with pytest.raises(InputError, match=r"--mask-value 0\.\. "):
        shape_of(logits)
    assert np.array_equal(shape_of(logits, mask_value="0..")[0], OBJECT)
    faint = save(tmp_path / "faint.npy", np.where(OBJECT, 0.4, X / 1000))
    with pytest.raises(InputError, match=r"--mask-value 0\.2\.\. "):
        shape_of(faint)
    assert np.array_equal(shape_of(faint, mask_value="0.2..")[0], OBJECT)


def encoded(encode, **options):
    return lambda path, array: path.write_bytes(encode(array, **options))


def as_tiff(compression, **arguments):
    return lambda path, array: save(path, array, compression=compression, compressionargs=arguments)


LOSSY = {
    "a.jpg": encoded(imagecodecs.jpeg8_encode, level=90),
    "a.webp": encoded(imagecodecs.webp_encode, level=90, lossless=False),
    "a.avif": lambda path, array: save(path, array, quality=80, speed=10),
    "a.jxl": encoded(imagecodecs.jpegxl_encode, distance=1.0, effort=2),
    "a.jp2": encoded(imagecodecs.jpeg2k_encode, level=45, reversible=False),
    "jpeg.tif": as_tiff("jpeg", level=90),
    "webp.tif": as_tiff("webp", level=90, lossless=False),
    "jpeg2000.tif": as_tiff("jpeg2000", level=45, reversible=False),
}
LOSSLESS = {
    "a.jpg": encoded(imagecodecs.jpeg8_encode, lossless=True),
    "a.webp": encoded(imagecodecs.webp_encode, lossless=True),
    "a.avif": encoded(imagecodecs.avif_encode, level=100, speed=10),
    "a.jxl": encoded(imagecodecs.jpegxl_encode, lossless=True, effort=2),
    "a.jp2": encoded(imagecodecs.jpeg2k_encode, reversible=True),
    "webp.tif": as_tiff("webp", lossless=True),
    "jpeg2000.tif": as_tiff("jpeg2000", reversible=True),
    "jpegxl.tif": as_tiff("jpegxl", lossless=True, effort=2),
}


@pytest.mark.parametrize("name", LOSSY)
def test_every_lossy_format_is_treated_as_jpeg_is(tmp_path, name):
    path = tmp_path / name
    for shade in (255, 100):
        LOSSY[name](path, np.dstack([painted([0, shade], OBJECT)] * 3))
        assert read_image(path).lossy
        assert np.array_equal(shape_of(path)[0], OBJECT)
    with pytest.raises(InputError, match="lossy format"):
        read_object(PHOTO, labels=path)
    LOSSY[name](path, painted([[0, 0, 0], [0, 0, 110], [250, 200, 0]]))
    assert differs_only_at_the_edge(shape_of(path)[0], BOTH, 2)
    assert differs_only_at_the_edge(shape_of(path, mask_value="#00006e")[0], OBJECT, 2)


@pytest.mark.parametrize("name", LOSSLESS)
def test_a_lossless_mode_keeps_its_labels(tmp_path, name):
    labels = painted([0, 1, 255], VOID)
    LOSSLESS[name](tmp_path / name, labels if name == "a.jpg" else np.dstack([labels] * 3))
    assert np.array_equal(read_object(PHOTO, labels=tmp_path / name).labels, labels)
    assert np.array_equal(shape_of(tmp_path / name)[0], labels != 0)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("cut.jp2", lambda path, array: save(path, array, quality_layers=[6])),
        ("grey.avif", lambda path, array: save(path, array, speed=10)),
        ("jpegxl.tif", as_tiff("jpegxl", distance=2.0, effort=2)),
    ],
)
def test_loss_that_no_header_shows_is_seen_in_the_pixels(tmp_path, name, write):
    write(tmp_path / name, painted([0, 255], OBJECT))
    assert np.array_equal(shape_of(tmp_path / name)[0], OBJECT)
    assert "false regions" in read_object(PHOTO, labels=tmp_path / name).notes[0]


@pytest.mark.parametrize(
    ("name", "array", "palette", "value", "inside"),
    [
        ("m.png", painted([7, 26, 0]), None, "26", OBJECT),
        ("m.png", painted([7, 26, 0]), None, "0, 26", BOTH),
        ("m.png", painted([7, 26, 0]), None, [np.uint8(0), "26"], BOTH),
        ("m.png", painted([7, 26, 30]), None, "20..", BOTH),
        ("m.png", painted([7, 26, 30]), None, "8..26", OBJECT),
        ("m.png", painted([7, 26, 30]), None, "#1A1a1a", OBJECT),
        ("m.png", painted([0, 26001, 26002], dtype=np.uint16), None, 26002, SECOND),
        ("m.npy", painted([0, -1, 1], dtype=int), None, -1, OBJECT),
        ("m.npy", painted([0, 15, 255], dtype="f4") / 255, None, "0.0588235", OBJECT),
        ("m.png", CLASSES, VOC, 2, SECOND),
        ("m.png", CLASSES, VOC, "#c08080", OBJECT),
        ("m.png", CLASSES, [[0, 0, 0]] * 3, 1, OBJECT),
        ("m.png", CLASSES, [[0] * 3, [200] * 3, [90] * 3], 200, OBJECT),
        ("m.png", painted(VOC), None, "#c08080,#e0e0c0", BOTH),
        ("m.png", np.dstack([painted([0, 15, 9])] * 3), None, 15, OBJECT),
        ("m.tif", painted(VOC, dtype=np.uint16) * 257, None, "#c08080", OBJECT),
        ("m.png", painted([[9, 9, 9, 0], [9, 9, 9, 255], [0, 9, 0, 255]]), None, "#090909", OBJECT),
    ],
)
def test_mask_value(tmp_path, name, array, palette, value, inside):
    found, notes = shape_of(save(tmp_path / name, array, palette), mask_value=value)
    assert np.array_equal(found, inside)
    assert notes == ""


def test_mask_value_takes_a_class_with_its_half_of_a_soft_edge(tmp_path):
    path = save(tmp_path / "m.png", resized(painted(ROAD, OBJECT), PIL.Image.BILINEAR))
    assert np.array_equal(
        shape_of(path, mask_value="#ff00ff")[0], np.array(PIL.Image.open(path))[..., 2] >= 128
    )


def test_mask_value_keeps_labels_apart(tmp_path):
    path = save(tmp_path / "m.png", painted([0, 5, 9, 255], CLASSES + 3 * BORDER))
    assert np.array_equal(read_object(PHOTO, labels=path, mask_value="5,9").labels, painted([0, 5, 9]))


def test_a_value_that_is_absent_is_never_passed_over(tmp_path):
    path = save(tmp_path / "m.png", painted([0, 5, 9]))
    assert "nothing matches 6 " in shape_of(path, mask_value="5,6")[1]
    for value, message in [
        (6, r"the file has 0 .*, 5 .* and 9 "),
        ("dog", "means nothing"),
        ("", "needs quotes"),
    ]:
        with pytest.raises(InputError, match=message):
            shape_of(path, mask_value=value)
    with pytest.raises(InputError, match="takes a colour as '#ff00ff'"):
        shape_of(save(path, painted([*ROAD, [0, 0, 0]])), mask_value="255,0,255")
    with pytest.raises(InputError, match="give it with --mask"):
        read_object(PHOTO, mask_value=5)


def test_a_number_that_is_both_an_index_and_a_grey_is_noted(tmp_path):
    path = save(tmp_path / "m.png", CLASSES, [[1] * 3, [2] * 3, [3] * 3])
    assert "--mask-value '#010101'" in shape_of(path, mask_value=1)[1]


@pytest.mark.parametrize(
    ("colours", "classes", "inside", "note"),
    [
        ([[0, 0, 0, 0], [0, 0, 0, 255]], OBJECT, OBJECT, ""),
        ([[0, 0, 0, 0], [255, 0, 0, 255], [0, 0, 0, 255]], VOID, OBJECT | BORDER, "alpha channel decided"),
        ([[0, 255], [255, 255], [255, 0]], np.where(X < 3, 2, OBJECT), OBJECT, "drawing decided"),
        ([[0, 255], [255, 255], [0, 0]], np.where((X > 36) | (Y > 34), 2, OBJECT), OBJECT, "drawing decided"),
        ([[0, 0, 0, 255], [0, 90, 0, 255], [9, 9, 9, 0]], CLASSES, OBJECT, "drawing decided"),
    ],
    ids=["black strokes", "outlined cut-out", "white margin", "wide margin", "hole"],
)
def test_alpha_or_drawing(tmp_path, colours, classes, inside, note):
    found, notes = shape_of(save(tmp_path / "m.png", painted(colours, classes)))
    assert np.array_equal(found, inside)
    assert note in notes if note else notes == ""
