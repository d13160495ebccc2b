"""Acting on what a file says about its samples. Each step that changes them adds a note."""

from dataclasses import replace
from typing import Any

import numpy as np

from .image import Decoded, noted, without_data


def as_picture(image: Decoded, *, keep_alpha: bool = False, ignore_orientation: bool = False) -> Decoded:
    """The image as a viewer shows it. With `keep_alpha`, alpha is a channel like the others."""
    if image.white_is_zero and image.pixels.dtype.kind == "u":
        image = noted(inverted(image), "it stores white as 0; the samples were inverted, as viewers do")
    elif image.white_is_zero:
        image = noted(image, "it stores white as 0, but signed and floating-point samples are read as stored")
    image = _alpha_as_channel(image) if keep_alpha else _straight_colours(image)
    image = _nan_as_no_data(image)
    return image if ignore_orientation else _upright(image)


def as_shape(image: Decoded, *, ignore_orientation: bool = False) -> Decoded:
    """The image of a mask or a label map. Min-is-white samples stay as stored, since they may be labels."""
    image = _nan_as_no_data(_straight_colours(image))
    return image if ignore_orientation else _upright(image)


def full_scale(image: Decoded) -> float:
    """The value of white, and of full opacity."""
    if image.pixels.dtype.kind == "f":
        return 1.0
    if image.bit_depth is None or image.signed:
        return int(np.iinfo(image.pixels.dtype).max)
    return (1 << image.bit_depth) - 1


def inverted(image: Decoded) -> Decoded:
    """Unsigned min-is-white samples as min-is-black ones."""
    return replace(image, pixels=int(full_scale(image)) - image.pixels, white_is_zero=False)


def _alpha_as_channel(image: Decoded) -> Decoded:
    if image.alpha is None:
        return image
    channels = np.atleast_3d(image.pixels)
    at = channels.shape[2] if image.alpha_at is None else image.alpha_at
    return replace(image, pixels=np.insert(channels, at, image.alpha, axis=2), alpha=None)


def _straight_colours(image: Decoded) -> Decoded:
    """Undo the multiplication of the colours by alpha."""
    opaque = full_scale(image)
    if not image.premultiplied or image.alpha is None:
        return image
    partly = (image.alpha > 0) & (image.alpha < opaque)
    if not partly.any():
        return image
    pixels = image.pixels.copy()
    colours = np.atleast_3d(pixels)[:, :, : image.alpha_at]  # a band that follows alpha is no colour
    straight = colours[partly] * float(opaque) / image.alpha[partly][:, None]
    colours[partly] = straight if pixels.dtype.kind == "f" else np.minimum(np.floor(straight + 0.5), opaque)
    note = "its colours were premultiplied, and have been divided by alpha; --keep-alpha reads them as stored"
    return noted(replace(image, pixels=pixels, premultiplied=False), note)


def _nan_as_no_data(image: Decoded) -> Decoded:
    if image.pixels.dtype.kind != "f":
        return image
    return without_data(image, np.isnan(np.atleast_3d(image.pixels)).any(axis=2), "NaN")


def _upright(image: Decoded) -> Decoded:
    """Turn and mirror the image as its orientation says."""
    orientation = image.orientation
    if orientation == 1:
        return image
    transposed = orientation >= 5
    step_y = -1 if orientation in (3, 4, 7, 8) else 1
    step_x = -1 if orientation in (2, 3, 6, 7) else 1

    def turn(array: Any) -> Any:
        if array is None:
            return None
        if transposed:
            array = array.swapaxes(0, 1)
        return np.ascontiguousarray(array[::step_y, ::step_x])

    turned = {name: turn(getattr(image, name)) for name in ("pixels", "alpha", "indices", "valid")}
    return noted(replace(image, **turned), f"turned upright by its orientation tag ({orientation})")
