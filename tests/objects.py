"""Real objects for the tests: twelve that every installation has, and twelve of the reference data.

The *bundled* objects are pictures that scikit-image and Matplotlib ship, with masks that are computed here.
They are read from the packages' own folders, so nothing is downloaded. The *reference* objects are public
pictures with published masks. They may not be copied, and lie beside the checkout if at all.

The codec's network was trained on the same packages' pictures. To the codec, only the reference objects
are unseen.

A test of something that holds for any object takes both sets, and so never skips.
"""

import gzip
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.cbook import get_sample_data
from PIL import Image
from scipy import ndimage
from tests.support import DATA

from sadwt.study.subjects import Subject, read_subjects
from sadwt_cli.sample import portrait

SCIKIT_IMAGE = files("skimage.data")


def photograph(name, shrink=1):
    """One of scikit-image's pictures, grey or RGB, with each side divided by `shrink`."""
    with Image.open(SCIKIT_IMAGE / name) as picture:
        return np.array(picture.reduce(shrink))


def _colours(pixels):
    """Red, green and blue, slightly blurred so that a threshold gives a smooth outline."""
    return np.moveaxis(ndimage.gaussian_filter(pixels.astype(float), (1, 1, 0)), 2, 0)


def _without_specks(mask):
    parts, _ = ndimage.label(mask)
    return mask & (np.bincount(parts.ravel())[parts] >= 50)


def _space_suit():
    pixels = photograph("astronaut.png", 2)
    red, green, _ = _colours(pixels)
    return pixels, red > 1.5 * green + 10


def _photographer():
    pixels = photograph("camera.png")
    return pixels, ndimage.median_filter(pixels, 5) < 80


def _cat():
    pixels = photograph("chelsea.png")
    red, _, blue = _colours(pixels)
    return pixels, red > blue + 55


def _saucer():
    pixels = photograph("coffee.png", 2)
    red, green, _ = _colours(pixels)
    return pixels, red > 2.4 * green


def _coins():
    """What is brighter than the unevenly lit cloth."""
    pixels = photograph("coins.png")
    smooth = ndimage.gaussian_filter(pixels.astype(float), 1)
    return pixels, ndimage.binary_fill_holes(ndimage.white_tophat(smooth, 71) > 45)


def _motorcycle():
    """What is nearer than the floor in the same row, by the stereo pair's measured disparity."""
    with np.load(SCIKIT_IMAGE / "motorcycle_disp.npz") as file:
        disparity = np.nan_to_num(file["arr_0"][::2, ::2], posinf=0)
    floor = np.percentile(disparity, 25, axis=1, keepdims=True)
    return photograph("motorcycle_left.png", 2), disparity > np.maximum(floor + 4, 30)


def _retina():
    pixels = photograph("retina.jpg", 5)
    red, _, _ = _colours(pixels)
    return pixels, red > 40


def _stained_glands():
    pixels = photograph("ihc.png", 2)
    red, _, blue = _colours(pixels)
    return pixels, red > blue + 20


def _launch_pad():
    """All but the blue sky."""
    pixels = photograph("rocket.jpg")
    red, _, blue = _colours(pixels)
    return pixels, blue < red + 22


def _head_scan():
    """A magnetic-resonance slice. Its values are below 256, and are stretched here to fill 16 bits."""
    data = gzip.decompress(files("matplotlib").joinpath("mpl-data/sample_data/s1045.ima.gz").read_bytes())
    pixels = np.frombuffer(data, ">u2").reshape(256, 256).astype(np.uint16)
    return pixels * 257, ndimage.median_filter(pixels, 3) > 40


def _highlands():
    """An elevation map in metres, where it is above 550."""
    pixels = get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(np.uint16)
    return pixels, pixels > 550


# By name, the function that gives each bundled object's pixels and mask.
BUNDLED_8_BIT = {
    "space_suit": _space_suit,
    "photographer": _photographer,
    "cat": _cat,
    "saucer": _saucer,
    "coins": _coins,
    "motorcycle": _motorcycle,
    "retina": _retina,
    "stained_glands": _stained_glands,
    "launch_pad": _launch_pad,
    "portrait": portrait,
}
BUNDLED = BUNDLED_8_BIT | {"head_scan": _head_scan, "highlands": _highlands}
REFERENCE_8_BIT = (
    *("bsds_bird_branch", "cutout_lemur", "davis_bear", "davis_bike", "grabcut_flower", "grabcut_llama"),
    *("grabcut_teddy", "hd_aeroplane", "landsat_nodata", "voc_2011_000006"),
)
REFERENCE = (*REFERENCE_8_BIT, "ct_abdomen_organs", "mri_brain_tumour")
HAS_REFERENCE = (DATA / "objects").exists()


@cache
def bundled(name):
    pixels, mask = BUNDLED[name]()
    return Subject(name, pixels, _without_specks(mask).view(np.uint8), bit_depth=8 * pixels.itemsize)


def reference(name):
    (subject,) = read_subjects([DATA / "objects" / f"{name}.png"])
    return subject


def object_sets():
    """The twelve bundled objects and then, if they are present, the twelve reference objects."""
    yield [bundled(name) for name in BUNDLED]
    if HAS_REFERENCE:
        yield [reference(name) for name in REFERENCE]


def every_object():
    return [subject for subjects in object_sets() for subject in subjects]
