"""Pictures for the studies' tests."""

import numpy as np
from skimage import data

from sadwt import FixedPoint, Settings
from sadwt.files import write_image
from sadwt.study.subjects import Subject


def fixed_97(levels=3, **words):
    return Settings(wavelet="9/7", levels=levels, fixed=FixedPoint(**words))


def blob(name, pixels):
    """Part of a photograph, in a flower-shaped mask with a hole."""
    y, x = (axis / (axis.max() / 2) - 1 for axis in np.indices(pixels.shape[:2]))
    radius = np.hypot(y, x)
    inside = (radius < 0.8 + 0.2 * np.sin(5 * np.arctan2(y, x))) & (radius > 0.1)
    return Subject(name, pixels, inside.view(np.uint8))


def camera(size=128):
    return blob("camera", data.camera()[90 : 90 + size, 180 : 180 + size])


def astronaut(size=96):
    return blob("astronaut", data.astronaut()[60 : 60 + size, 170 : 170 + size])


def save(folder, *subjects):
    for subject in subjects:
        write_image(folder / f"{subject.name}.png", subject.pixels)
        write_image(folder / f"{subject.name}.mask.png", subject.labels * 255)
    return folder
