"""A small object on disk, for the commands to read."""

from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def scene(tmp_path, monkeypatch):
    """image.png and mask.png in the working directory, and their arrays."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    pixels, mask = rng.integers(0, 256, (21, 26), np.uint8), rng.random((21, 26)) < 0.8
    Image.fromarray(pixels).save("image.png")
    Image.fromarray(mask).save("mask.png")
    return SimpleNamespace(pixels=pixels, mask=mask, folder=tmp_path)
