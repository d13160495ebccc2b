"""Stored files decode as they did. `v1.npz` and `v2.npz` have the pictures that the lossy ones first gave."""

import math

import numpy as np
import pytest
from tests.model.codec.damage import STORED
from tests.model.codec.samples import FIXED, GREY, KINDS, MASK, psnr
from tests.released import revised

import sadwt
from sadwt.codec import decode
from sadwt.codec.picture.colour import channel_gains
from sadwt.gains import band_gains


@pytest.mark.parametrize("kind", KINDS)
def test_stored_file(kind):
    pixels, arguments = KINDS[kind]
    decoded = decode((STORED / f"v1-{kind}.sw").read_bytes())
    labels = arguments.get("labels", arguments.get("mask", np.ones(pixels.shape[:2])))
    assert np.array_equal(decoded.labels, labels)
    assert decoded.alpha == arguments.get("alpha", False)
    if arguments.get("lossless"):
        assert np.array_equal(decoded.pixels[decoded.mask], pixels[decoded.mask])
    else:
        with np.load(STORED / "v1.npz") as pictures:
            assert np.array_equal(decoded.pixels, pictures[kind])
        assert psnr(pixels, decoded.pixels, MASK) > 28


@pytest.mark.parametrize("kind", ["in-place", "even", "directions", "matrices"])
def test_stored_file_of_version_2(kind):
    decoded = decode((STORED / f"v2-{kind}.sw").read_bytes())
    with np.load(STORED / "v2.npz") as pictures:
        assert np.array_equal(decoded.pixels, pictures[kind])
    assert psnr(revised.GREY, decoded.pixels, revised.MASK) > 28


def test_stored_coefficients():
    decoded = decode((STORED / "v1-fixed.sw").read_bytes()).decomposition()
    expected = sadwt.wavedec2(GREY, MASK, "9/7", 2, fixed=FIXED)
    assert decoded.settings == expected.settings
    assert all(np.array_equal(a.values, b.values) for a, b in zip(decoded, expected, strict=True))


@pytest.mark.parametrize("wavelet", ["5/3", "9/7"])
def test_no_priority_depends_on_the_last_bits_of_a_float(wavelet):
    """The order of an integer stream's planes comes from rounded gains, so none may be near a tie."""
    for levels in range(1, 9):
        for gain in band_gains(sadwt.Settings(wavelet=wavelet, levels=levels)).values():
            for colour in (1, *channel_gains(3)):
                assert abs(4 * math.log2(gain * colour) % 1 - 0.5) > 1e-6
