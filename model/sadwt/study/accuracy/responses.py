"""The one-dimensional filters that carry an error from a stage of a pass to a band, or to the pixels.

They are those of a sample far from any boundary. The transform is separable there, so a response in two
dimensions is the product of one for each axis. `roundings.Place` defines the stages.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...spec.arithmetic import Arithmetic
from ...spec.wavelets import EVEN
from ...support.arrays import Array, Floats
from ...widths.segments import reach, segment_nodes


class PixelResponse(NamedTuple):
    """What errors in one level do to the pixels along an axis. Both are indexed [stage, parity] first."""

    energy: Floats  # the variance that white errors of variance 1 give a pixel, on average
    pattern: Floats  # one period of the pixels' errors, when every such sample is wrong by 1


def _middle(ops: Arithmetic) -> tuple[int, slice]:
    """The even sample in the middle of `_stages`, and the samples within reach of it or of the next."""
    middle = 4 * reach(ops)
    return middle, slice(middle - reach(ops), middle + reach(ops) + 2)


@lru_cache(maxsize=64)
def _stages(ops: Arithmetic) -> Floats:
    """The matrices from a long segment's inputs to each stage, indexed [stage, sample, input]."""
    length = 8 * reach(ops) + 2
    return np.array([np.eye(length), *segment_nodes(ops, EVEN, length)])


def _one_level_finer(weights: Floats, taps: Floats) -> Floats:
    """Turn `weights` on a low band into weights on the samples that the filter `taps` links to it."""
    upsampled = np.zeros(2 * len(weights))
    upsampled[::2] = weights
    return np.convolve(upsampled, taps)


@lru_cache(maxsize=1024)
def analysis(ops: Arithmetic, levels: int, parity: int) -> Floats:
    """The weights that a coefficient of this `parity` gives to earlier samples, indexed [stage, sample].

    With `levels` 1, those are the samples of its own level; with 2, of the level before; and so on.
    """
    stages = _stages(ops)
    middle, within_reach = _middle(ops)
    # Undoing the pass up to a stage and then running all of it leaves the part after that stage.
    rest_of_pass = (stages[-1] @ np.linalg.inv(stages))[:, :, within_reach]
    if levels == 1:
        return rest_of_pass[:, middle + parity]
    on_low_band = analysis(ops, levels - 1, parity)[0]
    return np.array([_one_level_finer(on_low_band, low_pass) for low_pass in rest_of_pass[:, middle]])


def _synthesis(exact: Arithmetic, level: int) -> Floats:
    """What the exact inverse makes of an error of 1 in a level, indexed [stage, parity, pixel]."""
    middle, within_reach = _middle(exact)
    to_inputs = np.linalg.inv(_stages(exact))
    functions: Array = to_inputs[:, within_reach, middle : middle + 2].swapaxes(1, 2)
    low_pass = functions[-1, EVEN]
    for _ in range(level - 1):
        functions = np.apply_along_axis(_one_level_finer, 2, functions, low_pass)
    return functions


@lru_cache(maxsize=64)
def pixel_response(exact: Arithmetic, level: int, period: int) -> PixelResponse:
    """A level's response through the exact inverse. `period` is a multiple of `2**level` pixels."""
    functions = _synthesis(exact, level)
    stages, parities, length = functions.shape
    spacing = 2**level  # the pixels between two samples of one parity
    energy = (functions**2).sum(axis=2) / spacing
    # Copies of a function, `spacing` apart, add up to its pieces of that length laid on each other.
    padded = np.pad(functions, ((0, 0), (0, 0), (0, -length % spacing)))
    overlaid = padded.reshape(stages, parities, -1, spacing).sum(axis=2)
    return PixelResponse(energy, np.tile(overlaid, period // spacing))
