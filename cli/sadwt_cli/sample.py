"""The demo's photograph, from Matplotlib's sample data, and a mask of its sitter."""

from typing import Any

import numpy as np
from matplotlib.cbook import get_sample_data
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

CREDIT = "Grace Hopper, by James S. Davis for the US Navy (public domain), from Matplotlib's sample data"
# The sitter's outline against the flag, as (x, y) at half size. Against the backdrop, colour tells.
OUTLINE = (
    *((255, 0), (136, 0), (134, 11), (118, 13), (109, 20), (98, 25), (89, 34), (86, 43), (79, 48), (75, 60)),
    *((75, 75), (79, 83), (77, 95), (80, 115), (80, 130), (86, 144), (98, 151), (101, 157), (90, 168)),
    *((65, 176), (45, 183), (28, 190), (20, 210), (15, 240), (6, 299), (255, 299)),
)


def portrait() -> tuple[NDArray[np.uint8], NDArray[Any]]:
    """The photograph's luma at 256x300, and the mask: all inside `OUTLINE` but the blue backdrop."""
    with Image.open(get_sample_data("grace_hopper.jpg", asfileobj=False)) as whole:
        photograph = whole.convert("RGB").reduce(2)
    outline = Image.new("1", photograph.size)
    ImageDraw.Draw(outline).polygon(OUTLINE, fill=1)
    red, _, blue = np.moveaxis(np.asarray(photograph, int), 2, 0)
    blues, _ = ndimage.label((blue > red + 25) & (blue > 70))
    backdrop = blues == np.bincount(blues[blues != 0]).argmax()
    return np.asarray(photograph.convert("L")), np.asarray(outline) & ~backdrop
