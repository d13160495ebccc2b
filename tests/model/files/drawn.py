"""Shapes whose pixels are known, and a way to save them, for the tests of masks."""

from pathlib import Path

import numpy as np
import PIL.Image
import tifffile
from scipy import ndimage

from sadwt.files import read_object

ORDINARY = Path(__file__).with_name("ordinary")
PHOTO = ORDINARY / "photo.png"  # 64x48, like every shape here

Y, X = np.mgrid[:48, :64]
OBJECT = (Y - 19) ** 2 + (X - 21) ** 2 < 190
BORDER = ndimage.binary_dilation(OBJECT, iterations=2) & ~OBJECT
SECOND = (Y - 33) ** 2 + (X - 50) ** 2 < 110
CLASSES = OBJECT + 2 * SECOND


def painted(colours, classes=CLASSES, dtype=np.uint8):
    """Each class in its own grey value or colour."""
    return np.array(colours, dtype)[np.asarray(classes, int)]


def save(path, array, palette=None, **options):
    """Write an array with NumPy, tifffile or Pillow, by the path's suffix."""
    if path.suffix == ".npy":
        np.save(path, array)
    elif path.suffix == ".tif":
        tifffile.imwrite(path, array, **options)
    else:
        picture = PIL.Image.fromarray(array if array.dtype in (bool, np.uint16) else array.astype(np.uint8))
        if palette is not None:
            picture.putpalette(np.ravel(palette).tolist())
        picture.save(path, **options)
    return path


def shape_of(path, **choices):
    """The mask in a file as booleans, and its notes as one text."""
    picture = read_object(PHOTO, path, **choices)
    return picture.labels != 0, "\n".join(picture.notes)


def differs_only_at_the_edge(found, truth, depth=1):
    """Whether `found` is `truth`, but for pixels within `depth` of its outline."""
    outline = ndimage.binary_dilation(truth, iterations=depth) & ~ndimage.binary_erosion(
        truth, iterations=depth
    )
    return not ((found != truth) & ~outline).any()
