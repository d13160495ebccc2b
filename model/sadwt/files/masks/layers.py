"""Masks with a layer for each class or object: one-hot arrays, a network's scores, and stacks of masks.

An array or a TIFF does not say whether its channels are layers or colours, so that is decided here too.
"""

from dataclasses import replace

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import Decoded
from ..values import Reading, Value, check_found, commonest, listing
from .census import border, is_binary, is_fractional


def with_every_layer(image: Decoded) -> Decoded:
    """The image with its alpha as a layer, if it is one: tifffile declares any fourth band as alpha."""
    if image.alpha is None or not image.bands or not image.alpha.any():
        return image
    layers = np.dstack([image.pixels, image.alpha])
    return replace(image, pixels=layers, alpha=None) if _sums_to_one(layers) else image


def as_colours(image: Decoded, values: list[Value]) -> Decoded | None:
    """The image as grey, or as RGB of 8 or 16 bits. None if its channels are layers.

    A colour among the user's `values` settles any doubt.
    """
    pixels = image.pixels
    if pixels.ndim == 2:
        return image
    channels = pixels.shape[2]
    if not image.bands or (channels == 3 and any(value.colour for value in values)):
        return _as_rgb(image)
    if (pixels == pixels[:, :, :1]).all():
        return replace(image, pixels=pixels[:, :, 0])
    if channels in (2, 4) and image.alpha is None and _ends_in_alpha(pixels):
        colours = pixels[:, :, 0] if channels == 2 else pixels[:, :, :3]
        return as_colours(replace(image, pixels=colours, alpha=pixels[:, :, -1]), values)
    if pixels.min() < 0 or _sums_to_one(pixels):
        return None
    if channels == 3 and _look_like_colours(pixels):
        return _as_rgb(image)
    if is_binary(pixels) or is_fractional(pixels):
        return None
    return replace(image, pixels=pixels.max(axis=2))


def _look_like_colours(pixels: Array) -> bool:
    """Whether three channels go past 1, are 8-bit colours over 255, or have one that is full everywhere."""
    were_eight_bits = is_fractional(pixels) and not is_fractional(_eight_bits(pixels))
    return bool(pixels.max() > 1.5 or were_eight_bits or pixels.min(axis=(0, 1)).max() == 1)


def _eight_bits(pixels: Array) -> Array:
    """Colours from 0 to 1 on the scale of 255, without the error of that division."""
    return np.round(pixels.astype(np.float64) * 255, 3)


def _as_rgb(image: Decoded) -> Decoded:
    pixels = image.pixels
    if pixels.dtype in (np.uint8, np.uint16):
        return image
    if pixels.max() <= 1.5:
        pixels = _eight_bits(pixels)
    whole = np.clip(np.rint(pixels), 0, 65535).astype(np.uint16)
    return replace(image, pixels=whole)


def _ends_in_alpha(pixels: Array) -> bool:
    """Whether the last channel is opacity, as in RGBA that was saved as an array.

    It is if it is full everywhere, or if the other channels are shades or colours that it covers.
    """
    last = pixels[:, :, -1]
    if last.min() == pixels.max() > 0:
        return True
    if pixels.shape[2] == 2 or pixels.min() < 0 or last.max() < pixels.max() or _sums_to_one(pixels):
        return False
    return bool(pixels.max() > 1.5 and (pixels[last == last.max()][:, :3] != 0).any())


def _sums_to_one(layers: Array) -> bool:
    """Whether the layers share out each pixel. In whole numbers, 255 may stand for 1."""
    one = 255 if layers.dtype.kind != "f" and layers.max() > 1 else 1
    return bool(np.allclose(layers.sum(axis=2, dtype=np.float32), one, rtol=0.02, atol=0))


def _members(layers: Array) -> tuple[Array, str]:
    """Which layers each pixel belongs to, as booleans of the same shape, and that rule in words."""
    if is_binary(layers) and layers.min() == 0:
        return layers != 0, ""
    logits = layers.min() < -0.5
    if logits:
        # A pixel of the background scores high in its class's layer, but low in every object's.
        exclusive = _sums_to_one(np.exp(layers)) or (border(layers).max(axis=1) > 0).mean() > 0.5
    else:
        exclusive = _sums_to_one(layers)
    if exclusive:
        winners = layers.argmax(axis=2)[:, :, None] == np.arange(layers.shape[2])
        return winners, "; each pixel is in the layer with its highest score"
    if logits:
        return layers > 0, "; a pixel is in each layer where it is above 0"
    half = 0.5 if layers.max() <= 1.5 else 127.5
    return layers >= half, f"; a pixel is in each layer where it is at least {half:g}"


def _background(members: Array) -> int | None:
    """The layer of the background, if the layers are classes and one of them is that.

    It is the first, unless only the last runs along the frame's sides.
    """
    owners = members.sum(axis=2)
    if owners.max() > 1:
        return None
    on_border = border(members).mean(axis=0)
    if owners.min() == 0:  # some pixels have no class, and those may well be the background
        return 0 if on_border[0] > 0.5 else None
    return members.shape[2] - 1 if on_border[-1] > 0.5 and on_border[0] < on_border[-1] / 4 else 0


def _describe(members: Array) -> str:
    counts = members.sum(axis=(0, 1))
    names = [
        f"{n} ({counts[n]:,}{' pixels' if place == 0 else ''})" for place, n in enumerate(commonest(counts))
    ]
    return f"the layers {listing(names, len(counts))}"


def _chosen(members: Array, values: list[Value]) -> tuple[Array, tuple[str, ...]]:
    """Which layers `values` name, and notes on the values that name none."""
    for value in values:
        if value.number is None and value.span is None:
            raise InputError(f"--mask-value {value.text} is no number, and the mask has {_describe(members)}")
    numbers = np.arange(members.shape[2])
    named = [value.holds(numbers) & members.any(axis=(0, 1)) for value in values]
    notes = check_found(values, [bool(each.any()) for each in named], _describe(members))
    return np.any(named, axis=0), notes


def mask_of(layers: Array, values: list[Value]) -> Reading:
    """The pixels of the layers that `values` name, or else of every layer but the background's."""
    members, rule = _members(layers)
    if values:
        chosen, notes = _chosen(members, values)
        return Reading(np.any(members[:, :, chosen], axis=2), notes)
    background = _background(members)
    chosen = np.arange(members.shape[2]) != background
    decision = "all are inside" if background is None else f"all but layer {background} are inside"
    note = f"the mask has {_describe(members)}{rule}; {decision}; --mask-value chooses layers by number"
    return Reading(np.any(members[:, :, chosen], axis=2), (note,))


def has_background(layers: Array) -> bool:
    """Whether one of the layers is the background."""
    return _background(_members(layers)[0]) is not None


def labels_of(layers: Array, values: list[Value]) -> Reading:
    """A label for each layer, in order, and 0 for the background. A later layer covers an earlier one."""
    members, rule = _members(layers)
    background = _background(members)
    if values:
        chosen, notes = _chosen(members, values)
    else:
        chosen, notes = np.arange(members.shape[2]) != background, ()
    first_label = 0 if background == 0 and not chosen[0] else 1
    labels = np.zeros(members.shape[:2], np.uint32)
    for number in np.flatnonzero(chosen):
        labels[members[:, :, number]] = number + first_label
    note = (
        f"it has {_describe(members)}{rule}; a layer's label is its number{' plus 1' if first_label else ''}"
    )
    if background is not None and not chosen[background]:
        note += f", and layer {background} is outside"
    return Reading(labels, (note, *notes))
