"""Checks on the pictures and shapes that callers pass in."""

import inspect
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..spec.fixedpoint import Word
from ..spec.settings import MAX_BIT_DEPTH
from ..support.arrays import Array
from ..support.errors import InputError, InputWarning

_USUAL_CHANNELS = 4  # RGBA
_MOVE_CHANNELS = "move the channels to the last axis with np.moveaxis(image, 0, -1)"


def _numbers(name: str, data: ArrayLike) -> Array:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"the {name} is not an array: {error}") from None
    if array.dtype.kind not in "buif":
        raise InputError(f"the {name} must hold real numbers, not {array.dtype}")
    return array


def as_image(image: ArrayLike) -> Array:
    """A picture as an array of (height, width) or (height, width, channels)."""
    array = _numbers("image", image)
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(f"the image must be (height, width) or (height, width, channels), not {array.shape}")
    return array


def as_object(image: ArrayLike, mask: ArrayLike | None, labels: ArrayLike | None) -> tuple[Array, Array]:
    """The pixels and the label map of what a caller passed to a public function.

    The masked pixels of a `MaskedArray` are outside. An `InputWarning` tells of what may be a mistake.
    """
    pixels = as_image(image)
    shape = as_labels(pixels.shape, mask, labels)
    has_shape = mask is not None or labels is not None
    # A shape that fits the first two axes says which axes are the frame's.
    if not has_shape and looks_channels_first(pixels.shape):
        height, width, channels = pixels.shape
        warn(
            f"an image of {pixels.shape} looks channels-first, but is read as {width}x{height} pixels of "
            f"{channels} channels: if that is wrong, {_MOVE_CHANNELS}"
        )
    if isinstance(image, np.ma.MaskedArray):
        _remove_masked(shape, np.atleast_3d(np.ma.getmaskarray(image)), has_shape)
    return pixels, shape


def looks_channels_first(shape: tuple[int, ...]) -> bool:
    """Whether an array is more likely (channels, height, width) than (height, width, channels)."""
    if len(shape) != 3 or shape[2] <= _USUAL_CHANNELS:
        return False
    first, second, third = shape
    much_shorter = 4 * first <= min(second, third)
    return first <= _USUAL_CHANNELS or much_shorter or first != second == third


def _remove_masked(labels: Array, masked: Array, has_shape: bool) -> None:
    """Take out of `labels` each pixel that is `masked`, as (height, width, channels), in any channel."""
    lost = masked.any(axis=2) & (labels != 0)
    partly = np.count_nonzero(lost & ~masked.all(axis=2))
    keep_them = "to keep them, pass image.filled(value) and a mask"
    if has_shape and lost.any():
        warn(f"{lost.sum()} pixels of the given shape are masked in the image, and left out: {keep_them}")
    elif partly:
        warn(f"{partly} pixels are masked in only some channels, and are left out: {keep_them}")
    labels[lost] = 0


def warn(message: str) -> None:
    """Warn at the first line of the call stack that is not in this package: the caller's own."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("sadwt.", "sadwt_sim.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def frame_size(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of a mask, less the axes of length 1 that a batch or a single channel gives it."""
    while len(shape) > 2 and shape[0] == 1:
        shape = shape[1:]
    return shape[:2] if shape[2:] == (1,) else shape


def _one_plane(name: str, array: Array, image: tuple[int, ...]) -> Array:
    """A mask or label map as the (height, width) of an image of the shape `image`."""
    size = frame_size(array.shape)
    if image[:2] == size or array.shape == (*image[:2], 1):
        return array.reshape(image[:2])
    if len(image) == 3 and size == image[1:]:
        raise InputError(f"an image of {image} with a {name} of {size} is channels-first: {_MOVE_CHANNELS}")
    found = f"{size[1]}x{size[0]}" if len(size) == 2 else f"an array of {array.shape}"
    raise InputError(f"the image is {image[1]}x{image[0]} but the {name} is {found}")


def as_labels(shape: tuple[int, ...], mask: ArrayLike | None, labels: ArrayLike | None) -> Array:
    """A new label map (uint8, or uint32 for larger labels) from a mask, a label map or neither."""
    if mask is not None and labels is not None:
        raise InputError("give a mask or a label map, not both")
    given, name = (mask, "mask") if labels is None else (labels, "label map")
    if given is None:
        return np.ones(shape[:2], np.uint8)
    if isinstance(given, np.ma.MaskedArray):
        given = given.filled(0)
    array = _one_plane(name, _numbers(name, given), shape)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"the {name} holds values that are not finite")
    if array.dtype.kind == "b":
        # Through bytes, because a boolean array that another library made may hold 255 for True.
        return np.ascontiguousarray(array.view(np.uint8) != 0).view(np.uint8)
    if labels is None:
        inside = np.ascontiguousarray(array != 0)
        first_value = array.flat[inside.argmax()]
        if (inside & (array != first_value)).any():
            raise InputError(
                "the mask has more than one value besides 0: threshold it (mask >= 128, say), "
                "or pass it as labels= to transform each region by itself"
            )
        return inside.view(np.uint8)
    if array.min() < 0 or array.max() >= 2**32 or (array.dtype.kind == "f" and (array % 1).any()):
        raise InputError("labels must be whole numbers from 0 to 2**32 - 1")
    return array.astype(np.uint8 if array.max() < 256 else np.uint32, order="C")


def pixel_format(
    image: Array, labels: Array, bit_depth: int | None, signed: bool | None, integer: bool
) -> tuple[int | None, bool]:
    """The bit depth and signedness: as declared, else the array type's, else the least that fits.

    Samples that no pixel format holds have no depth; an `integer` transform refuses them.
    """
    kind = image.dtype.kind
    if kind != "f" and image.itemsize <= 2:
        if bit_depth is None:
            bit_depth = 1 if kind == "b" else 8 * image.itemsize
        if signed is None:
            signed = kind == "i"
        return bit_depth, signed
    inside = image[labels != 0]
    if kind == "f" and not np.isfinite(inside).all():
        raise InputError("the object holds samples that are not finite")
    if kind == "f" and integer and (inside % 1).any():
        raise InputError("5/3 and fixed-point 9/7 need whole-number pixels: round them, or use float 9/7")
    low, high = inside.min(initial=0).item(), inside.max(initial=0).item()
    signed = low < 0 if signed is None else signed
    if bit_depth is not None or (kind == "f" and not integer):
        return bit_depth, signed
    for depth in (8, MAX_BIT_DEPTH):
        word = Word.of_bits(depth, signed)
        if word.low <= low and high <= word.high:
            return depth, signed
    return (MAX_BIT_DEPTH if integer else None), signed


def check_range(what: str, values: Array, labels: Array, word: Word, limit: str) -> None:
    """Refuse `values` if one inside the shape is not within `word`, which `limit` names."""
    # Two quick ways out come first: the array's type fits, or all its values do, inside the shape or not.
    if values.dtype.kind in "iu":
        held = np.iinfo(values.dtype)
        if word.low <= held.min and held.max <= word.high:
            return
    if values.size == 0 or (word.low <= values.min().item() and values.max().item() <= word.high):
        return
    beyond = (values < np.float64(word.low)) | (values > np.float64(word.high))
    beyond[labels == 0] = False
    if beyond.any():
        at = np.unravel_index(beyond.argmax(), beyond.shape)
        raise InputError(
            f"{what} at x={at[1]}, y={at[0]} is {values[at]}, outside {limit} ({word.low} to {word.high})"
        )
