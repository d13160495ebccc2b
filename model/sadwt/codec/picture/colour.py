"""Centring and the colour transforms: three channels are taken for RGB, any other number stay apart."""

from collections.abc import Sequence

import numpy as np

from ...spec.fixedpoint import Word
from ...support.arrays import Array
from ..native.loops import inline, kernel, wide

# Orthonormal, so that a squared error counts the same before and after: R+G+B, R-B and R-2G+B.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
# The energy of each synthesis function of the reversible transform.
_REVERSIBLE_GAINS = (3.0, 11 / 16, 11 / 16)


def channel_gains(channels: int) -> Sequence[float]:
    """How much a squared error weighs in each channel of `to_reversible`."""
    return _REVERSIBLE_GAINS if channels == 3 else (1.0,) * channels


def to_reversible(channels: list[Array]) -> list[Array]:
    """JPEG 2000's reversible colour transform."""
    if len(channels) != 3:
        return channels
    red, green, blue = channels
    return [(red + 2 * green + blue) >> 2, blue - green, red - green]


def from_reversible(channels: list[Array]) -> list[Array]:
    if len(channels) != 3:
        return channels
    luma, blueness, redness = channels
    green = luma - (blueness + redness >> 2)
    return [redness + green, green, blueness + green]


def _matrix(channels: int) -> Array:
    return _OPPONENT if channels == 3 else np.eye(channels)


@kernel
def _mix(pixels: Array, means: Array, weights: Array, out: Array) -> None:
    for y in range(len(out)):
        row = out[y]
        row[:] = 0
        for channel in range(len(weights)):
            given, mean, weight = pixels[y, :, channel], means[channel], weights[channel]
            for x in range(len(row) if weight else 0):
                row[x] += weight * (given[x] - mean)


def to_opponent(pixels: Array, means: Sequence[int], channel: int) -> Array:
    """One channel of the centred, orthonormal transform of (height, width, channels) pixels."""
    out = np.empty(pixels.shape[:2])
    _mix(pixels, np.array(means, float), _matrix(len(means))[channel], out)
    return out


@inline
def _pixel(value: float, mean: float, low: int, high: int) -> int:
    return wide(min(max(np.floor(value + mean + 0.5), low), high))


@kernel
def _round(values: Array, inside: Array, mean: float, low: int, high: int, out: Array) -> None:
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            out[y, x] = _pixel(values[y, x], mean, low, high) * (inside[y, x] != 0)


@kernel
def _unmix(
    a: Array, b: Array, c: Array, inside: Array, means: tuple[int, ...], low: int, high: int, out: Array
) -> None:
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            first, second, third, keep = a[y, x], b[y, x], c[y, x], inside[y, x] != 0
            for i in range(3):
                value = _OPPONENT[0, i] * first + _OPPONENT[1, i] * second + _OPPONENT[2, i] * third
                out[y, x, i] = _pixel(value, means[i], low, high) * keep


def from_opponent(channels: list[Array], inside: Array, means: Sequence[int], word: Word, out: Array) -> None:
    """Undo `to_opponent` into `out`: rounded, clamped to `word`, and 0 where `inside` is 0."""
    if len(channels) == 3:
        _unmix(*channels, inside, tuple(means), word.low, word.high, out)
        return
    for index, (values, mean) in enumerate(zip(channels, means, strict=True)):
        _round(values, inside, mean, word.low, word.high, out[:, :, index])
