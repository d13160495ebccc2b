"""A picture of an object beside its subbands."""

from collections.abc import Sequence

import numpy as np

from sadwt import Band, Decomposition
from sadwt.support.arrays import Array

from .bands import luma_and_chroma

OUTSIDE = (38, 70, 102)
GAP = 4


def _stretched(values: Array, inside: Array) -> Array:
    """The object's least value as 0 and its greatest as 1."""
    values = np.where(inside.reshape(inside.shape + (1,) * (values.ndim - 2)), values, 0).astype(float)
    held = values[inside]
    if held.size == 0 or held.min() == held.max():
        return np.full(values.shape, 0.5)
    return (values - held.min()) / (held.max() - held.min())


def _shade(band: Band) -> Array:
    """LL as a picture. A detail band has 0 as mid-grey, and four times its rms as black and white."""
    if band.name == "LL":
        return _stretched(band.values, band.mask)
    values = band.real()
    rms = np.sqrt(np.mean(np.square(values[band.mask]))) if band.mask.any() else 0
    return 0.5 + values / (8 * rms or 1)


def _panel(shades: Array, inside: Array) -> Array:
    planes = np.atleast_3d(shades)
    if planes.shape[2] != 3:
        planes = planes.mean(axis=2, keepdims=True)
    grey = np.rint(255 * np.clip(planes, 0, 1)).astype(np.uint8)
    return np.where(inside[:, :, None], grey, np.array(OUTSIDE, np.uint8))


def draw(pixels: Array, decompositions: Sequence[Decomposition]) -> Array:
    """An 8-bit RGB picture: the object, then the Mallat picture of each of its decompositions.

    Y, Cb and Cr each get a grey Mallat picture, and an object in YUV is shown by its luma.
    """
    if decompositions[0].video:
        pixels = pixels[:, :, 0]
    shown = [part for each in decompositions for part in luma_and_chroma(each).values() or [each]]
    inside = decompositions[0].mask
    panels = [_panel(_stretched(pixels, inside), inside)]
    panels += [_panel(d.mallat(_shade), d.mallat(lambda band: band.mask)) for d in shown]
    height = max(len(panel) for panel in panels)
    padded = [np.pad(p, ((0, height - len(p)), (0, GAP), (0, 0)), constant_values=255) for p in panels]
    return np.hstack(padded)[:, :-GAP]
