"""Masks and label maps as people save them."""

import numpy as np
import PIL.Image
import pytest

from sadwt import InputError
from sadwt.files import read_object

Y, X = np.mgrid[:40, :48]
DISC = (Y - 19) ** 2 + (X - 22) ** 2 < 230
REGIONS = (DISC * (1 + X // 16)).astype(np.uint8)


def save(path, array, palette=None):
    if path.suffix == ".npy":
        np.save(path, array)
    else:
        picture = PIL.Image.fromarray(array if array.dtype in (bool, np.uint16) else array.astype(np.uint8))
        if palette:
            picture.putpalette(palette)
        picture.save(path)
    return path


@pytest.fixture
def image(tmp_path):
    return save(tmp_path / "image.png", X + Y)


@pytest.mark.parametrize(
    ("name", "array", "palette", "note"),
    [
        ("m.png", DISC * 1, None, None),
        ("m.png", DISC * 255, None, None),
        ("m.png", DISC, None, None),
        ("m.pbm", DISC, None, None),
        ("m.tif", DISC, None, None),
        ("m.gif", DISC * 255, None, None),
        ("m.npy", DISC, None, None),
        ("m.npy", DISC * 1.0, None, None),
        ("m.png", DISC * np.uint16(65535), None, None),
        ("m.png", DISC * 1, [0, 0, 0, 128, 0, 0], None),
        ("m.png", 1 - DISC, [255, 255, 255, 0, 0, 0], None),
        ("m.png", np.dstack([0 * DISC, 0 * DISC, 255 * DISC]), None, None),
        ("m.png", np.dstack([X, Y, X, 255 * DISC]), None, None),
        ("m.png", np.dstack([255 * DISC] * 3 + [0 * X + 255]), None, None),
        ("m.png", 20 + 200 * DISC, None, "two values"),
        ("m.png", REGIONS, None, "several regions"),
        ("m.png", REGIONS, [0, 0, 0, 64, 0, 0, 0, 255, 0, 0, 0, 128], "several regions"),
        ("m.jpg", DISC * 255, None, "128 or more"),
        ("m.jpg", DISC * 100, None, "soft"),
        ("m.png", np.where(DISC, 128 + X, 127 - X), None, "128 or more"),
        ("m.png", np.where(DISC, 32768 + X, 32767 - X).astype(np.uint16), None, "32768 or more"),
        ("m.npy", np.where(DISC, 0.5 + X / 100, 0.49 - X / 100), None, "0.5 or more"),
    ],
)
def test_masks(image, name, array, palette, note):
    picture = read_object(image, save(image.with_name(name), array, palette))
    assert np.array_equal(picture.labels, DISC)
    assert picture.notes == () if note is None else note in picture.notes[0]


def test_alpha_is_the_default_shape(tmp_path):
    path = save(tmp_path / "a.png", np.dstack([X, Y, X, np.where(DISC, 128 + X, 127 - X)]))
    picture = read_object(path)
    assert np.array_equal(picture.labels, DISC)
    assert np.array_equal(picture.pixels, np.dstack([X, Y, X]))
    assert picture.has_alpha
    assert "soft" in picture.notes[0]
    assert np.array_equal(read_object(path, save(tmp_path / "m.png", ~DISC)).labels, ~DISC)


def test_whole_frame(image):
    picture = read_object(image)
    assert picture.labels.all()
    assert (picture.bit_depth, picture.signed, picture.has_alpha) == (8, False, False)


@pytest.mark.parametrize(
    ("name", "array", "palette", "scale"),
    [
        ("l.png", REGIONS, None, 1),
        ("l.png", REGIONS * np.uint16(1000), None, 1000),
        ("l.png", REGIONS, [9, 9, 9, 0, 0, 0, 0, 255, 0, 0, 0, 128], 1),
        ("l.png", np.array([[0, 0, 0], [0, 0, 9], [0, 9, 0], [9, 0, 0]])[REGIONS], None, 1),
        ("l.npy", REGIONS.astype(float), None, 1),
    ],
)
def test_label_maps(image, name, array, palette, scale):
    picture = read_object(image, labels=save(image.with_name(name), array, palette))
    assert np.array_equal(picture.labels, REGIONS.astype(int) * scale)


@pytest.mark.parametrize(
    ("role", "name", "array", "message"),
    [
        ("mask", "m.png", DISC.T, "48x40 but .* is 40x48"),
        ("mask", "m.png", 0 * X, "empty"),
        ("mask", "m.npy", DISC - 1, "negative"),
        ("mask", "m.npy", DISC * np.nan, "not finite"),
        ("labels", "m.jpg", REGIONS, "JPEG"),
        ("labels", "m.npy", REGIONS / 2, "whole numbers"),
        ("labels", "m.png", 0 * X, "empty"),
    ],
)
def test_refusals(image, role, name, array, message):
    with pytest.raises(InputError, match=message):
        read_object(image, **{role: save(image.with_name(name), array)})
