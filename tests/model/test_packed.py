import numpy as np
import pytest

from sadwt import FixedPoint, InputError, Settings, wavedec2
from sadwt.packed import unpack
from sadwt.streams.packed import word_bits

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
