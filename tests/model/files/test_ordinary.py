"""The files of `ordinary/`, each made after a kind that other programs' users report trouble with.

The frame is 64x48. The object has 437 pixels, its border 172, and a second object 193.
"""

import numpy as np
import pytest
from tests.model.files.drawn import ORDINARY, PHOTO

from sadwt import InputError
from sadwt.files import read_object


@pytest.mark.parametrize(
    ("name", "value", "pixels", "note"),
    [
        ("plain.png", None, 437, None),
        ("two_colours.png", "#ff00ff", 437, None),
        ("classes_void.png", None, 609, "0 (2,463 pixels), 15 (437) and 255 (172)"),
        ("classes_void.png", 15, 437, None),
        ("class_colours.png", None, 630, "#307020 (437) and #b07020 (193)"),
        ("trimap.png", None, 3072, "1 (437 pixels), 2 (2,463) and 3 (172)"),
        ("trimap.png", 1, 437, None),
        ("boolean.tif", None, 437, "--mask-value 0 takes the others"),
        ("boolean.tif", 0, 2635, None),
        ("margin.png", None, 437, "--mask-value alpha"),
        ("margin.png", "alpha", 2976, None),
        ("batch_of_one.npy", None, 437, None),
        ("just_over_one.npy", None, 441, "0.5 or more"),
    ],
)
def test_masks(name, value, pixels, note):
    picture = read_object(PHOTO, ORDINARY / name, mask_value=value)
    assert np.count_nonzero(picture.labels) == pixels
    assert picture.notes == () if note is None else note in picture.notes[0]


def test_two_colours_with_the_same_brightest_channel_are_refused_by_name():
    with pytest.raises(InputError, match=r"#ff0000 .* #ff00ff .* --mask-value '#ff00ff'"):
        read_object(PHOTO, ORDINARY / "two_colours.png")


def test_a_mask_turns_with_its_photograph():
    picture = read_object(ORDINARY / "turned.jpg", ORDINARY / "turned_mask.png")
    assert np.argwhere(picture.labels).mean(axis=0).round().tolist() == [31, 43]


def test_no_data_is_outside():
    picture = read_object(ORDINARY / "nodata.tif")
    assert np.count_nonzero(picture.labels) == 437
    assert "no-data value -9999" in picture.notes[0]


def test_a_raw_frame_is_read_and_not_its_preview():
    picture = read_object(ORDINARY / "preview_first.dng")
    assert (picture.pixels.shape, picture.bit_depth) == ((48, 64), 16)
    assert "16x12 preview" in picture.notes[-1]


@pytest.mark.parametrize("mask", [None, ORDINARY / "plain.png"])
def test_a_fourth_band_is_dropped_only_with_a_note(mask):
    assert "--keep-alpha" in read_object(ORDINARY / "infrared.tif", mask).notes[0]
    kept = read_object(ORDINARY / "infrared.tif", mask, keep_alpha=True)
    assert (kept.pixels.shape, kept.has_alpha, kept.notes) == ((48, 64, 4), False, ())
    assert np.count_nonzero(kept.labels) == (437 if mask else 3072)


def test_premultiplied_colours_are_divided_by_alpha():
    assert np.unique(read_object(ORDINARY / "premultiplied.tif").pixels).tolist() == [199]


def test_a_second_frame_is_noted():
    assert "only the first frame" in read_object(ORDINARY / "animated.png").notes[0]
