"""The colour transforms: a reversible one for integer wavelets, and an *opponent* one for the others.

Three channels are taken to be RGB. With any other number, the channels are left apart.
"""

from collections.abc import Sequence

import numpy as np

from ...spec.colour import INVERSE_RCT, RCT, mixed
from ...spec.fixedpoint import Word
from ...support.arrays import Array
from ..native.loops import inline, kernel, wide

# R+G+B, R-B and R-2G+B. The matrix is orthonormal, so that a squared error counts the same before and
# after it, and its inverse is its transpose.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
# The energy of each synthesis function of the reversible transform.
_REVERSIBLE_GAINS = (3.0, 11 / 16, 11 / 16)


def channel_gains(channels: int) -> Sequence[float]:
    """How much a squared error weighs in each channel of `to_reversible`."""
    return _REVERSIBLE_GAINS if channels == 3 else (1.0,) * channels


def to_reversible(channels: list[Array]) -> list[Array]:
    """JPEG 2000's reversible colour transform."""
    return mixed(RCT, channels) if len(channels) == 3 else channels


def from_reversible(channels: list[Array]) -> list[Array]:
    """Undo `to_reversible`."""
    return mixed(INVERSE_RCT, channels) if len(channels) == 3 else channels


@kernel
def _weighted_sum(pixels: Array, means: Array, weights: Array, out: Array) -> None:
    """Fill `out` with the sum of the channels, each less its mean and times its weight."""
    for y in range(len(out)):
        row = out[y]
        row[:] = 0
        for channel in range(len(weights)):
            weight = weights[channel]
            if weight == 0:
                continue
            given = pixels[y, :, channel]
            mean = means[channel]
            for x in range(len(row)):
                row[x] += weight * (given[x] - mean)


def to_opponent(pixels: Array, means: Sequence[int], channel: int) -> Array:
    """One channel of the opponent transform of (height, width, channels) pixels, less their means."""
    matrix = _OPPONENT if len(means) == 3 else np.eye(len(means))
    out = np.empty(pixels.shape[:2])
    _weighted_sum(pixels, np.array(means, float), matrix[channel], out)
    return out


@inline
def _pixel(value: float, mean: float, low: int, high: int) -> int:
    """A centred sample plus its mean, rounded half up and clamped."""
    return wide(min(max(np.floor(value + mean + 0.5), low), high))


@kernel
def _restore_channel(values: Array, inside: Array, mean: float, low: int, high: int, out: Array) -> None:
    """`from_opponent` for a channel that was left apart."""
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            out[y, x] = _pixel(values[y, x], mean, low, high) * (inside[y, x] != 0)


@kernel
def _restore_rgb(
    a: Array, b: Array, c: Array, inside: Array, means: tuple[int, ...], low: int, high: int, out: Array
) -> None:
    """`from_opponent` for the three channels `a`, `b` and `c`."""
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            first = a[y, x]
            second = b[y, x]
            third = c[y, x]
            is_inside = inside[y, x] != 0
            for i in range(3):
                value = _OPPONENT[0, i] * first + _OPPONENT[1, i] * second + _OPPONENT[2, i] * third
                out[y, x, i] = _pixel(value, means[i], low, high) * is_inside


def from_opponent(channels: list[Array], inside: Array, means: Sequence[int], word: Word, out: Array) -> None:
    """Undo `to_opponent` into `out`: rounded, clamped to `word`, and 0 where `inside` is 0."""
    if len(channels) == 3:
        _restore_rgb(*channels, inside, tuple(means), word.low, word.high, out)
        return
    for index, (values, mean) in enumerate(zip(channels, means, strict=True)):
        _restore_channel(values, inside, mean, word.low, word.high, out[:, :, index])
