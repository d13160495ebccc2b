import itertools

import numpy as np
import pytest

from sadwt import FixedPoint, InputError, Settings, wavedec2, waverec2
from sadwt.packed import unpack
from sadwt.streams import forward_planes
from sadwt.streams.packed import word_bits
from sadwt.support.errors import InputWarning

MASK = [[1, 1, 1, 0]]
ONE_LEVEL = Settings(levels=1)
# The 5/3 of 10, 12, 20 is LL1 = 9, 19 (tag 4) and HL1 = -3 (tag 5).
WORDS = [0x04000009, 0x05FFFFFD, 0x00000000, 0x04000013]


@pytest.mark.parametrize("words", [WORDS, np.array(WORDS, np.uint32), np.array(WORDS, ">i4").reshape(2, 2)])
def test_words_go_to_their_bands(words):
    result = unpack(words, ONE_LEVEL, MASK)
    assert result.band(1, "LL").values.tolist() == [[9, 19]]
    assert result.band(1, "HL").values.tolist() == [[-3, 0]]


def test_wide_words_with_labels_and_bands_in_any_order():
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=(9, 11))
    image = rng.integers(2**16, size=labels.shape).astype(np.uint16)
    expected = wavedec2(image, labels=labels, wavelet="9/7", levels=2, fixed=FixedPoint())
    assert word_bits(expected.settings) == 64
    words = [
        (4 * band.level + ["LL", "HL", "LH", "HH"].index(band.name)) << 56 | int(value) % 2**56
        for band in reversed(expected.bands)
        for value in band.values[band.mask]
    ]
    assert np.array_equal(unpack(words, expected.settings, labels=labels).mallat(), expected.mallat())


@pytest.mark.parametrize(
    ("words", "mask", "cause"),
    [
        (WORDS[:2], MASK, "1 coefficients of LL1, the shape 2"),
        ([*WORDS, 0x09000001], MASK, "no band of 1 levels"),
        ([2**32], MASK, "32-bit unsigned"),
        ([0.5], MASK, "32-bit unsigned"),
        (WORDS, None, "mask or label map"),
    ],
)
def test_words_that_are_not_this_shapes_are_refused(words, mask, cause):
    with pytest.raises(InputError, match=cause):
        unpack(words, ONE_LEVEL, mask)


def test_a_tag_has_64_times_its_component():
    # Two pixels of 4:2:2: Y is 10, 14, and the pair's Cb and Cr are 3 and 200.
    words = [0x44000003, 0x840000C8, 0x0400000C, 0x05000004]
    assert waverec2(unpack(words, ONE_LEVEL, [[1, 1]], video="yuv422")).tolist() == [[[10, 3], [14, 200]]]
    # One pixel, whose Y, Cb and Cr are those of the RGB 40, 10, 20.
    words = [0x04000014, 0x4400000A, 0x8400001E]
    settings = Settings(levels=1, decorrelate=True)
    assert waverec2(unpack(words, settings, [[1]], video="rgb")).tolist() == [[[40, 10, 20]]]
    with pytest.raises(InputError, match="0 coefficients of LL1 in component 2"):
        unpack(words[:2], settings, [[1]], video="rgb")
    with pytest.raises(InputError, match="no band of 1 levels of grey video"):
        unpack(words, ONE_LEVEL, [[1]])


def square_at(y, x):
    mask = np.zeros((16, 16), np.uint8)
    mask[y : y + 4, x : x + 4] = 1
    return mask


def words_in_raster_order(mask, settings):
    words = []
    for level, (plane, phase) in enumerate(
        zip(forward_planes(mask, mask, settings), settings.phases, strict=True), 1
    ):
        for y, x in np.argwhere(plane.labels):
            band = 2 * ((y + phase[0]) % 2) + (x + phase[1]) % 2
            if band or level == settings.levels:
                words.append((4 * level + band) << 24 | int(plane.values[y, x]) % 2**24)
    return words


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("phases", [(), ((0, 1), (1, 0))])
def test_a_moved_mask_with_the_same_counts_is_found_by_the_order_unless_every_parity_stays(phases):
    settings = Settings(levels=2, phases=phases)
    words = words_in_raster_order(square_at(4, 4), settings)
    for y, x in itertools.product(range(4, 9), repeat=2):
        if y % 4 or x % 4:
            with pytest.warns(InputWarning, match="mask is probably moved"):
                unpack(words, settings, square_at(y, x))
        else:
            assert np.array_equal(waverec2(unpack(words, settings, square_at(y, x))), square_at(y, x))
