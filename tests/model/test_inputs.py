"""What `wavedec2` and `waverec2` take, and how they refuse the rest."""

import numpy as np
import pytest

from sadwt import FixedPoint, InputError, wavedec2, waverec2

RNG = np.random.default_rng(0)
PICTURE, MASK = RNG.integers(0, 256, (9, 14), np.uint8), RNG.random((9, 14)) < 0.8
PATHS = [{"wavelet": "5/3"}, {"wavelet": "9/7"}, {"wavelet": "9/7", "fixed": FixedPoint()}]
paths = pytest.mark.parametrize("path", PATHS, ids=["5/3", "9/7", "fixed"])


def frozen(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@paths
def test_the_type_and_layout_of_the_arrays_do_not_matter(path):
    expected = wavedec2(PICTURE, MASK, **path).mallat()
    pictures = [PICTURE.tolist(), np.asfortranarray(PICTURE), PICTURE[::-1].copy()[::-1], frozen(PICTURE)]
    pictures += [PICTURE.astype(kind) for kind in (">u2", "i2", "u8", "f2", "f4", "f8")]
    for picture in pictures:
        assert np.array_equal(wavedec2(picture, MASK, **path).mallat(), expected)
    for mask in (MASK.tolist(), MASK * np.uint8(255), MASK * -0.5, np.asfortranarray(MASK)):
        assert np.array_equal(wavedec2(PICTURE, mask, **path).mallat(), expected)


@paths
@pytest.mark.parametrize("outside", [np.nan, np.inf, -1e30, 0.5])
def test_what_lies_outside_the_shape_is_ignored(path, outside):
    result = wavedec2(np.where(MASK, PICTURE, outside), MASK, **path)
    assert np.array_equal(result.mallat(), wavedec2(PICTURE, MASK, **path).mallat())
    clean = waverec2(result)
    assert np.array_equal(waverec2(result.map(lambda band: np.where(band.mask, band.values, outside))), clean)


@paths
def test_colour_goes_channel_by_channel(path):
    colour = np.stack([PICTURE, 255 - PICTURE, PICTURE // 3], axis=2)
    result = wavedec2(colour, MASK, **path)
    for channel in range(3):
        alone = wavedec2(colour[..., channel], MASK, **path)
        assert np.array_equal(result.mallat()[..., channel], alone.mallat())
    assert np.array_equal(np.rint(waverec2(result)), colour * MASK[..., None])


@paths
def test_the_caller_s_arrays_are_neither_changed_nor_kept(path):
    picture, mask = PICTURE.astype(np.int32), MASK.copy()
    result = wavedec2(picture, mask, **path)
    assert np.array_equal(picture, PICTURE)
    picture[:], mask[:] = 0, False
    for _ in range(2):
        assert np.array_equal(np.rint(waverec2(result)), PICTURE * MASK)


@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2"])
def test_pixels_come_back_in_their_type_and_clamped_to_it(kind):
    held = np.iinfo(kind)
    picture = np.where(MASK, held.max, held.min).astype(kind)
    result = wavedec2(picture)
    assert waverec2(result).dtype == picture.dtype
    result.band(3, "LL").values[:] += 5
    assert np.array_equal(waverec2(result), np.where(MASK, held.max, held.min + 5))


def test_the_mallat_picture_and_the_list_hold_the_bands_where_pywavelets_has_them():
    result = wavedec2(PICTURE, MASK, levels=2)
    low, (lh2, hl2, hh2), (lh1, hl1, hh1) = result.to_list()
    assert hl1 is result.band(1, "HL").values
    assert np.array_equal(result.mallat(), np.block([[np.block([[low, hl2], [lh2, hh2]]), hl1], [lh1, hh1]]))
    assert result.mallat(lambda band: band.mask).sum() == MASK.sum()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"image": np.zeros(5)}, r"must be \(height, width\)"),
        ({"image": np.zeros((0, 5))}, r"must be \(height, width\)"),
        ({"image": [[1, 2], [3]]}, "not an array"),
        ({"image": [["a"]]}, "real numbers"),
        ({"image": [[1j]]}, "real numbers"),
        ({"image": [[0.5]]}, "whole-number pixels"),
        ({"image": [[np.nan]], "wavelet": "9/7"}, "not finite"),
        ({"image": [[1, 70000]]}, "x=1, y=0 is 70000, outside the range of 16-bit unsigned"),
        ({"image": [[1], [16]], "bit_depth": 4}, "x=0, y=1 is 16, outside the range of 4-bit"),
        ({"image": [[-1]], "signed": False}, "is -1, outside"),
        ({"mask": MASK.T}, "the image is 14x9 but the mask is 9x14"),
        ({"mask": PICTURE}, "threshold it .* or pass it as labels="),
        ({"mask": MASK * np.nan}, "not finite"),
        ({"mask": MASK, "labels": MASK}, "not both"),
        ({"labels": MASK * -1}, "labels must be whole numbers"),
        ({"labels": MASK * 0.5}, "labels must be whole numbers"),
        ({"labels": PICTURE, "singles": "mpeg4"}, "binary mask"),
        ({"wavelet": "haar"}, "wavelet must be one of"),
        ({"levels": 0}, "levels must be a whole number from 1 to 8"),
        ({"levels": 9}, "levels must be"),
        ({"levels": 2.0}, "levels must be"),
        ({"order": "diagonal"}, "order must be"),
        ({"singles": "drop"}, "singles must be"),
        ({"phases": [(0, 1)]}, "for 3 levels"),
        ({"phases": [(0, 2)] * 3}, "a phase must be"),
        ({"bit_depth": 17}, "bit_depth must be"),
        ({"fixed": FixedPoint()}, "apply to the 9/7"),
        ({"wavelet": "9/7", "fixed": True}, "must be a FixedPoint"),
        ({"wavelet": "9/7", "fixed": FixedPoint(frac_bits=(4, 4))}, "2 entries for 3 levels"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        wavedec2(**{"image": PICTURE} | arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda band: band.values + 10**6, "HL1 coefficient at .* outside the permitted range"),
        (lambda band: band.values + 0.5, "whole numbers"),
        (lambda band: band.values * np.nan, "not finite"),
        (lambda band: band.values[1:], "for a mask of"),
    ],
)
def test_bad_coefficients_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        waverec2(wavedec2(PICTURE).map(change))
