"""From the pictures that people use as masks and label maps to a shape."""

import math
from dataclasses import dataclass
from pathlib import Path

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
    notes, size = list(picture.notes), picture.pixels.shape
    source = mask if labels is None else labels
    if source is not None:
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
        found, note = _opaque(picture.alpha, picture.bit_depth)
        source, shape = image, as_labels(size, found, None)
    else:
        note, shape = None, as_labels(size, None, None)
    if not shape.any():
        what = (
            "the mask" if mask is not None else "the label map" if labels is not None else "the alpha channel"
        )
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


def _threshold(level: Array, least: float, what: str) -> tuple[Array, str]:
    grey = np.count_nonzero((level != 0) & (level != level.max()))
    return (
        level >= least,
        f"{what} is soft ({grey} pixels in between); values of {least:g} or more are inside",
    )


def _half(top: float, level: Array) -> float:
    return top / 2 if level.dtype.kind == "f" else math.ceil(top / 2)


def _binary(level: Array) -> bool:
    return bool(((level == 0) | (level == level.max())).all())


def _opaque(alpha: Array, bit_depth: int | None) -> tuple[Array, str | None]:
    if _binary(alpha):
        return alpha != 0, None
    top = 1 if alpha.dtype.kind == "f" else (1 << bit_depth) - 1 if bit_depth else alpha.max().item()
    peak = alpha.max().item()
    return _threshold(alpha, _half(top if 2 * peak >= top else peak, alpha), "the alpha channel")


def _mask_of(image: Image) -> tuple[Array, str | None]:
    """The inside of a mask picture, and a note if that took a decision."""
    if image.alpha is not None and image.alpha.min() != image.alpha.max():
        return _opaque(image.alpha, image.bit_depth)
    pixels = image.pixels
    if not np.isfinite(pixels).all() or pixels.min() < 0:
        raise InputError("a mask cannot hold values that are negative or not finite")
    level = pixels if pixels.ndim == 2 else pixels.max(axis=2)
    low, peak = level.min().item(), level.max().item()
    regions = "the mask has several regions, and all but 0 (black) are inside; --labels keeps them apart"
    coloured = image.indices is not None and bool((pixels.min(axis=2) != level).any())
    if coloured and low == 0 and len(np.unique(np.asarray(image.indices)[level != 0])) > 1:
        return level != 0, regions
    if _binary(level):
        return level != 0, None
    if ((level == low) | (level == peak)).all():
        return level == peak, f"the mask has the two values {low:g} and {peak:g}; {peak:g} is inside"
    whole = level.dtype.kind != "f" or not (level % 1).any()
    if image.bit_depth is not None and image.bit_depth < 8:
        top = (1 << image.bit_depth) - 1
    else:
        top = 1 if peak <= 1 else 255 if peak <= 255 else (1 << math.ceil(peak).bit_length()) - 1
    if whole and not image.lossy and 2 * peak < top:
        return level != 0, regions
    return _threshold(level, _half(peak if image.lossy and 4 * peak < 3 * top else top, level), "the mask")


def _labels_of(image: Image) -> tuple[Array, str | None]:
    """A label map from palette indices, grey values, or else colours."""
    if image.lossy:
        raise InputError("a label map cannot be a JPEG, whose noise makes false regions; use PNG, or --mask")
    pixels, note = image.pixels, None
    if image.indices is not None:
        labels = image.indices
    elif pixels.ndim == 2 or (pixels == pixels[:, :, :1]).all():
        labels = pixels if pixels.ndim == 2 else pixels[:, :, 0]
    elif pixels.dtype.kind != "u" or pixels.shape[2] * pixels.itemsize > 8:
        raise InputError(
            f"a label map must be grey, palette or RGB, not {pixels.shape[2]} channels of {pixels.dtype}"
        )
    else:
        packed = np.zeros(pixels.shape[:2], np.uint64)
        for channel in np.moveaxis(pixels, 2, 0):
            packed = packed << np.uint64(8 * pixels.itemsize) | channel
        colours = np.union1d(packed, np.zeros(1, np.uint64))
        labels = np.searchsorted(colours, packed)
        note = f"its {len(colours) - 1} colours are labels 1 and up, in order of (R, G, B); black is outside"
    return labels if image.alpha is None else np.where(image.alpha != 0, labels, 0), note
