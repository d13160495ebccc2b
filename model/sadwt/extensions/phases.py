"""The translation-invariant transform of Wu and Su: the search over all 4**levels choices of `phases`.

The choices form a tree: each LL band has four children, one for each pair of phases. All the LL bands of
a level lie in one mosaic, with outside samples between them, so a level takes four transforms of about
the picture's size however many nodes it has.

A *configuration* is a path through that tree, as two numbers (y, x) whose bit `level - 1` is the phase of
that level, counted from the corner of the object's bounding box. Nothing else in the search knows where the
object lies, so a shifted object meets the same costs, and even the same ties.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isqrt
from typing import NamedTuple

import numpy as np

from ..families import family_of
from ..spec.bands import DETAILS
from ..spec.gains import band_gains
from ..spec.settings import Settings
from ..support.arrays import Array, Floats
from ..support.errors import InputError

Phases = tuple[tuple[int, int], ...]

# Without a step from the caller, the cheap cost takes this share of the range of the object's samples.
_STEP_OF_RANGE = 1 / 16
# The admissible quantisers of a band, as multiples of the step that turns all of it into zeros.
_LADDER = 2.0 ** (-np.arange(29) / 2)
_BISECTIONS = 60
_MOVES = ((0, 0), (0, 1), (1, 0), (1, 1))


class _Bands(NamedTuple):
    """One channel's band `key` for a square of a level's `nodes`, as [node y, row, node x, column]."""

    level: int
    key: str
    nodes: tuple[slice, slice]
    values: Array
    labels: Array


def _corner_and_box(labels: Array) -> tuple[tuple[int, int], tuple[slice, slice]]:
    y, x = (np.flatnonzero(labels.any(axis=axis)) for axis in (1, 0))
    if len(y) == 0:
        return (0, 0), (slice(0, 1), slice(0, 1))
    return (int(y[0]), int(x[0])), (slice(y[0], y[-1] + 1), slice(x[0], x[-1] + 1))


def _mosaics(squares: list[Array]) -> list[Array]:
    """One or 2x2 squares of tiles as one picture, four times: moved down and right by each of `_MOVES`."""
    count, height, _, width = squares[0].shape
    side = isqrt(len(squares))
    # Even sizes give all tiles one parity; a spare row and column keep them apart, moved or not.
    tall, wide = height + 2 - height % 2, width + 2 - width % 2
    stride, size = side * count * wide, (side * count) ** 2 * tall * wide
    memory = np.zeros(stride + 1 + size, squares[0].dtype)
    tiles = memory[stride + 1 :].reshape(side, count, tall, side, count, wide)
    for (y, x), square in zip(_MOVES, squares, strict=False):
        tiles[y, :, :height, x, :, :width] = square
    return [memory[stride + 1 - y * stride - x :][:size].reshape(-1, stride) for y, x in _MOVES]


def _walk(image: Array, labels: Array, settings: Settings) -> Iterator[_Bands]:
    """Every band of every node. A node's (y, x) are the lowest `level` bits of its configurations'."""
    plain = replace(settings, phases=(), fixed=None, directions=None, cross_borders=False)
    family = family_of(plain)
    box = _corner_and_box(labels)[1]
    for channel in np.moveaxis(np.atleast_3d(image[box]), 2, 0):
        lows, shapes = [channel[None, :, None]], [labels[box][None, :, None]]
        for level in range(1, settings.levels + 1):
            count, mosaics = 2 ** (level - 1), zip(_MOVES, _mosaics(lows), _mosaics(shapes), strict=True)
            lows, shapes = [], []
            for (y, x), samples, shape in mosaics:
                bands = {
                    name: [array.reshape(count, len(array) // count, count, -1) for array in band]
                    for name, band in next(family.analyse(samples, shape, {})).items()
                }
                nodes = slice(y * count, (y + 1) * count), slice(x * count, (x + 1) * count)
                for name in (*DETAILS, "LL") if level == settings.levels else DETAILS:
                    yield _Bands(level, f"{name}{level}", nodes, *bands[name])
                lows.append(bands["LL"][0])
                shapes.append(bands["LL"][1])


def phases_of(configuration: tuple[int, int], labels: Array, settings: Settings) -> Phases:
    """The `phases` setting that gives a configuration, for the object where it lies in its frame."""
    corner, phases = _corner_and_box(labels)[0], []
    # An odd phase adds a position before the frame where coefficients move, and otherwise drops one.
    sign = 1 if settings.singles == "mpeg4" else -1
    for level in range(settings.levels):
        wanted = [number >> level & 1 for number in configuration]
        y, x = ((at + bit) % 2 for at, bit in zip(corner, wanted, strict=True))
        corner = (corner[0] + sign * y - wanted[0]) // 2, (corner[1] + sign * x - wanted[1]) // 2
        phases.append((y, x))
    return tuple(phases)


def _node_costs(settings: Settings) -> list[Floats]:
    return [np.zeros((2**level, 2**level)) for level in range(1, settings.levels + 1)]


def _path_sums(by_level: list[Floats]) -> Floats:
    """For each configuration, the sum over its nodes."""
    total = np.zeros((1, 1))
    for nodes in by_level:
        total = np.tile(total, (2, 2)) + nodes
    return total


def _log_magnitudes(values: Array, scale: float) -> Floats:
    """Each node's sum of `log2(1 + scale * |value|)`, exact at powers of two and linear between them."""
    magnitudes = values.astype(np.float32)
    np.abs(magnitudes, out=magnitudes)
    magnitudes *= scale
    magnitudes += 1
    # Read as an integer, a float32 is that logarithm with 23 fraction bits, plus 127.
    total = magnitudes.view(np.int32).sum(axis=1, dtype=np.int64).sum(axis=2)
    return total / 2**23 - 127 * values.shape[1] * values.shape[3]


def entropy_costs(image: Array, labels: Array, settings: Settings, step: float | None = None) -> Floats:
    """The cheap cost of each configuration: `log2(1 + |c| / step)` summed over its weighted coefficients."""
    if step is None:
        inside = image[labels != 0]
        step = (float(inside.max()) - float(inside.min()) if inside.size else 0) * _STEP_OF_RANGE or 1
    if not 0 < step < np.inf:
        raise InputError(f"the quantiser step must be a positive number, not {step!r}")
    gains = band_gains(settings)
    costs = _node_costs(settings)
    for band in _walk(image, labels, settings):
        costs[band.level - 1][band.nodes] += _log_magnitudes(band.values, gains[band.key] ** 0.5 / step)
    return _path_sums(costs)


def ranked_phases(
    image: Array, labels: Array, settings: Settings, count: int, step: float | None = None
) -> list[Phases]:
    """The `count` best choices of `phases` under the cheap cost, best first."""
    ranking = np.argsort(entropy_costs(image, labels, settings, step), axis=None, kind="stable")
    return [phases_of(divmod(int(at), 2**settings.levels), labels, settings) for at in ranking[:count]]


def best_phases(image: Array, labels: Array, settings: Settings, step: float | None = None) -> Phases:
    """The best `phases` under the cheap cost, for a picture that a quantiser of this `step` will code."""
    return ranked_phases(image, labels, settings, 1, step)[0]


@dataclass(frozen=True)
class Choice:
    """A configuration with its quantisers.

    Attributes
    ----------
    steps
        By band key, the step in pixel units of the quantiser that rounds to the nearest multiple.
    bits
        The first-order entropy of the quantised bands, each band and channel by itself.
    squared_error
        The sum of the coefficients' squared errors, each times its band's synthesis gain.
    """

    phases: Phases
    steps: dict[str, float]
    bits: float
    squared_error: float


class _Curves(NamedTuple):
    """One band's quantisers, and `[node y, node x, quantiser]` of the bits and the error that they give."""

    level: int
    steps: Floats
    bits: Floats
    errors: Floats


def _curves(image: Array, labels: Array, settings: Settings) -> dict[str, _Curves]:
    from . import kernels  # numba takes a while to import

    peaks: dict[tuple[str, int], float] = {}
    for band in _walk(image, labels, settings):
        peak = float(np.abs(band.values).max())
        peaks[band.key, band.level] = max(peak, peaks.get((band.key, band.level), 0))
    curves = {}
    for (key, level), peak in peaks.items():
        steps = 2 ** np.ceil(np.log2(2.001 * peak or 1)) * _LADDER
        curves[key] = _Curves(level, steps, *np.zeros((2, 2**level, 2**level, len(steps))))
    for band in _walk(image, labels, settings):
        curve, inside = curves[band.key], band.labels.swapaxes(1, 2) != 0
        values, counts = band.values.swapaxes(1, 2)[inside].astype(np.float64), inside.sum(axis=(2, 3))
        bits, errors = kernels.rates_and_errors(values, counts.cumsum(), curve.steps)
        curve.bits[band.nodes] += bits.reshape(*counts.shape, -1)
        curve.errors[band.nodes] += errors.reshape(*counts.shape, -1)
    gains = band_gains(settings)
    return {key: curve._replace(errors=curve.errors * gains[key]) for key, curve in curves.items()}


def _at_slope(curves: dict[str, _Curves], slope: float, labels: Array, settings: Settings) -> Choice:
    """The configuration and quantisers with the least `error + slope * bits`: equation 6, inside out."""
    costs = _node_costs(settings)
    for curve in curves.values():
        costs[curve.level - 1] += (curve.errors + slope * curve.bits).min(axis=2)
    y, x = divmod(int(_path_sums(costs).argmin()), 2**settings.levels)
    steps, bits, error = {}, 0.0, 0.0
    for key, curve in curves.items():
        node = y % 2**curve.level, x % 2**curve.level
        best = (curve.errors[node] + slope * curve.bits[node]).argmin()
        steps[key] = float(curve.steps[best])
        bits, error = bits + float(curve.bits[node][best]), error + float(curve.errors[node][best])
    return Choice(phases_of((y, x), labels, settings), steps, bits, error)


def best_for_budget(image: Array, labels: Array, settings: Settings, bits: float) -> Choice:
    """The configuration and quantisers with the least error within `bits`, by bisection on the slope."""
    if not 0 <= bits < np.inf:
        raise InputError(f"the bit budget must be a number from 0 up, not {bits!r}")
    curves = _curves(image, labels, settings)
    # At the steep end no error is worth a bit, since any band that takes bits takes at least two.
    steep = 1 + sum(float(curve.errors.max()) for curve in curves.values())
    flat = steep * 2.0**-80
    for _ in range(_BISECTIONS):
        slope = (steep * flat) ** 0.5
        if _at_slope(curves, slope, labels, settings).bits <= bits:
            steep = slope
        else:
            flat = slope
    return _at_slope(curves, steep, labels, settings)
