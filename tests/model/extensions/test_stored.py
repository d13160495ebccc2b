"""Coefficients that an earlier release stored still invert to their picture. Never rewrite these files."""

from pathlib import Path

import numpy as np
import pytest
from tests.released.revised import GREY, MASK

import sadwt
from sadwt.files import load

Y, X = np.indices((19, 22))
PICTURE = ((X + Y) ** 2 % 251 * ((np.hypot(Y - 9, X - 11) < 10) & (X * Y % 37 != 5))).astype(np.uint8)
STORED = ["9-3", "6-10-blended", "6-10-optimised", "6-10-in-place", "9-7-optimised", "partition", "auto"]


@pytest.mark.parametrize("name", STORED)
def test_a_stored_file_gives_its_picture(name):
    d = load(Path(__file__).with_name("stored") / f"v1-{name}.npz")
    assert np.abs(sadwt.waverec2(d) - PICTURE.astype(float)).max() < 1e-9


@pytest.mark.parametrize("name", ["in-place", "even", "directions", "matrices"])
def test_a_stored_file_of_version_2_gives_its_picture(name):
    d = load(Path(__file__).with_name("stored") / f"v2-{name}.npz")
    assert np.abs(sadwt.waverec2(d) - (GREY * MASK).astype(float)).max() < 1e-9
