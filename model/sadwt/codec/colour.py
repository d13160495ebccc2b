"""Centring and the colour transforms: three channels are taken for RGB, any other number stay apart."""

from collections.abc import Sequence

import numpy as np

from ..fixedpoint import Word
from .compiled import Array, kernel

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


@kernel
def _unmix(
    channels: tuple[Array, ...], inside: Array, weights: Array, mean: int, low: int, high: int, out: Array
) -> None:
    first, second, third = channels
    a, b, c = weights[0], weights[1], weights[2]
    for y in range(len(out)):
        for x in range(out.shape[1]):
            value = np.floor(a * first[y, x] + b * second[y, x] + c * third[y, x] + (mean + 0.5))
            out[y, x] = np.int32(min(max(value, low), high)) if inside[y, x] else 0


def from_opponent(channels: list[Array], inside: Array, means: Sequence[int], word: Word, out: Array) -> None:
    """Undo `to_opponent` into `out`: rounded, clamped to `word`, and 0 where not `inside`."""
    channels = [np.ascontiguousarray(channel) for channel in channels]
    for index, mean in enumerate(means):
        sources, weights = (
            (channels, _OPPONENT[:, index]) if len(means) == 3 else ([channels[index]] * 3, [1, 0, 0])
        )
        _unmix(tuple(sources), inside, np.array(weights, float), mean, word.low, word.high, out[:, :, index])
