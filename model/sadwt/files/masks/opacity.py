"""The shape of an alpha channel."""

import math

import numpy as np

from ...support.arrays import Array
from ..values import Reading
from .census import is_binary


def opaque(alpha: Array, bit_depth: int | None) -> Reading:
    """The pixels that are at least half opaque."""
    if is_binary(alpha):
        return Reading(alpha != 0)
    peak = alpha.max().item()
    if alpha.dtype.kind == "f":
        full = 1 if peak <= 1.5 else 255  # GDAL gives floats an alpha of 255 too
    elif bit_depth:
        full = (1 << bit_depth) - 1
    else:
        full = peak
    if 2 * peak < full:  # no pixel is even half opaque, so the most opaque one sets the scale
        full = peak
    least = full / 2 if alpha.dtype.kind == "f" else math.ceil(full / 2)
    between = np.count_nonzero((alpha != 0) & (alpha != peak))
    note = f"the alpha channel is soft ({between} pixels in between); values of {least:g} or more are inside"
    return Reading(alpha >= least, (note,))
