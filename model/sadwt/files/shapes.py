"""Reading a shape from a mask, a label map or an alpha channel, and writing one.

People draw masks in many ways: black and white, with soft edges, in colours, or saved as JPEG. Where reading
one takes a decision, a note tells the user what was decided.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.atomic import PathLike
from ..support.errors import InputError
from ..transform.inputs import as_labels, pixel_format
from .formats import read_image, write_image
from .image import Image


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture with its shape, ready for `wavedec2(pixels, labels=labels, ...)`.

    Attributes
    ----------
    labels
        0 outside; a mask has the one label 1.
    bit_depth, signed
        The pixel format. The depth is None for floats and for integers that need more than 16 bits.
    has_alpha
        The picture's file has an alpha channel.
    notes
        What the user should be told, such as that a soft mask was thresholded.
    """

    pixels: Array
    labels: Array
    bit_depth: int | None
    signed: bool
    has_alpha: bool = False
    notes: tuple[str, ...] = ()


class _Reading(NamedTuple):
    """A mask or a label map, with a note for the user if reading it took a decision."""

    shape: Array
    note: str | None = None


def read_object(image: PathLike, mask: PathLike | None = None, labels: PathLike | None = None) -> Picture:
    """Read a picture and its shape: a mask file, a label map file, or else its alpha or the whole frame.

    Raises
    ------
    InputError
        If a file cannot be read, the sizes differ, or the shape is empty.
    """
    if mask is not None and labels is not None:
        raise InputError("give a mask or a label map, not both")
    picture = read_image(image)
    notes = list(picture.notes)
    size = picture.pixels.shape
    source = mask if labels is None else labels
    if source is not None:
        what = "the mask" if labels is None else "the label map"
        drawn = read_image(source)
        notes += drawn.notes
        if drawn.pixels.shape[:2] != size[:2]:
            height, width = drawn.pixels.shape[:2]
            raise InputError(f"sizes differ: {image} is {size[1]}x{size[0]} but {source} is {width}x{height}")
        try:
            found, note = _mask_of(drawn) if labels is None else _labels_of(drawn)
            shape = as_labels(size, None, found)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    elif picture.alpha is not None:
        what = "the alpha channel"
        source = image
        found, note = _opaque(picture.alpha, picture.bit_depth)
        shape = as_labels(size, found, None)
    else:
        what = "the frame"
        note = None
        shape = as_labels(size, None, None)
    if not shape.any():
        raise InputError(f"{source}: {what} is empty: no pixel is inside the object")
    if note is not None:
        notes.append(f"{source}: {note}")
    bit_depth, signed = pixel_format(picture.pixels, shape, picture.bit_depth, None, integer=False)
    return Picture(picture.pixels, shape, bit_depth, signed, picture.alpha is not None, tuple(notes))


def write_shape(path: PathLike, labels: Array) -> tuple[str, ...]:
    """Write a mask as black and white, or a label map with its labels as values. Returns notes."""
    top = int(labels.max())
    if top <= 1 and Path(path).suffix.lower() == ".pbm":
        return write_image(path, labels != 0)
    if top <= 1:
        return write_image(path, (labels != 0) * np.uint8(255))
    return write_image(path, labels.astype(np.min_scalar_type(top)))


def _threshold(level: Array, white: float, what: str) -> _Reading:
    """Read a soft mask: a pixel is inside if its `level` is at least half of `white`."""
    least = white / 2 if level.dtype.kind == "f" else math.ceil(white / 2)
    grey = np.count_nonzero((level != 0) & (level != level.max()))
    note = f"{what} is soft ({grey} pixels in between); values of {least:g} or more are inside"
    return _Reading(level >= least, note)


def _is_binary(level: Array) -> bool:
    """Whether there is at most one value besides 0."""
    return bool(((level == 0) | (level == level.max())).all())


def _opaque(alpha: Array, bit_depth: int | None) -> _Reading:
    """The mask of an alpha channel."""
    if _is_binary(alpha):
        return _Reading(alpha != 0)
    peak = alpha.max().item()
    if alpha.dtype.kind == "f":
        full = 1
    elif bit_depth:
        full = (1 << bit_depth) - 1
    else:
        full = peak
    # If no pixel is even half opaque, the most opaque one sets the scale.
    return _threshold(alpha, full if 2 * peak >= full else peak, "the alpha channel")


def _white(bit_depth: int | None, peak: float) -> int:
    """The value of white in a mask whose greatest value is `peak`.

    From 8 bits up, the file's depth says little: a 16-bit file often holds values from 0 to 255.
    """
    if bit_depth is not None and bit_depth < 8:
        return (1 << bit_depth) - 1
    if peak <= 1:
        return 1
    if peak <= 255:
        return 255
    return (1 << math.ceil(peak).bit_length()) - 1


def _has_coloured_regions(image: Image, level: Array) -> bool:
    """Whether a picture has a palette that is not grey, and uses black and several other entries of it."""
    if image.indices is None:
        return False
    coloured = (image.pixels.min(axis=2) != level).any()
    return bool(coloured and level.min() == 0 and len(np.unique(image.indices[level != 0])) > 1)


def _mask_of(image: Image) -> _Reading:
    """The mask that a picture shows. The first of these rules that applies decides."""
    if image.alpha is not None and image.alpha.min() != image.alpha.max():
        return _opaque(image.alpha, image.bit_depth)
    pixels = image.pixels
    if not np.isfinite(pixels).all() or pixels.min() < 0:
        raise InputError("a mask cannot hold values that are negative or not finite")
    level = pixels if pixels.ndim == 2 else pixels.max(axis=2)  # a colour counts as its brightest channel
    low = level.min().item()
    peak = level.max().item()
    regions = "the mask has several regions, and all but 0 (black) are inside; --labels keeps them apart"
    if _has_coloured_regions(image, level):
        return _Reading(level != 0, regions)
    if _is_binary(level):
        return _Reading(level != 0)
    if ((level == low) | (level == peak)).all():
        return _Reading(
            level == peak, f"the mask has the two values {low:g} and {peak:g}; {peak:g} is inside"
        )

    # Whole numbers that all stay below half of white are labels, not a soft edge.
    white: float = _white(image.bit_depth, peak)
    whole = level.dtype.kind != "f" or not (level % 1).any()
    if whole and not image.lossy and 2 * peak < white:
        return _Reading(level != 0, regions)
    # A JPEG that stays well below white is a mask drawn in a darker shade, with the JPEG's noise on it.
    if image.lossy and 4 * peak < 3 * white:
        white = peak
    return _threshold(level, white, "the mask")


def _labels_of_colours(pixels: Array) -> _Reading:
    """A label for each colour, and 0 for black."""
    if pixels.dtype.kind != "u" or pixels.shape[2] * pixels.itemsize > 8:
        raise InputError(
            f"a label map must be grey, palette or RGB, not {pixels.shape[2]} channels of {pixels.dtype}"
        )
    packed = np.zeros(pixels.shape[:2], np.uint64)  # each pixel's channels as one number
    for channel in np.moveaxis(pixels, 2, 0):
        packed = (packed << np.uint64(8 * pixels.itemsize)) | channel
    black = np.zeros(1, np.uint64)
    colours = np.union1d(packed, black)
    note = f"its {len(colours) - 1} colours are labels 1 and up, in order of (R, G, B); black is outside"
    return _Reading(np.searchsorted(colours, packed), note)


def _labels_of(image: Image) -> _Reading:
    """A label map from palette indices, grey values, or else colours. Transparent pixels are outside."""
    if image.lossy:
        raise InputError("a label map cannot be a JPEG, whose noise makes false regions; use PNG, or --mask")
    pixels = np.atleast_3d(image.pixels)
    note = None
    if image.indices is not None:
        labels = image.indices
    elif image.pixels.ndim == 2 or (pixels == pixels[:, :, :1]).all():
        labels = pixels[:, :, 0]
    else:
        labels, note = _labels_of_colours(pixels)
    if image.alpha is not None:
        labels = np.where(image.alpha != 0, labels, 0)
    return _Reading(labels, note)
