"""The translation-invariant transform of Wu and Su: the search over all 4**levels choices of `phases`.

The choices form a tree: each LL band has four children, one for each pair of phases. All the LL bands of
a level lie in one mosaic, with outside samples between them, so a level takes four transforms of about
the picture's size however many nodes it has.

A *configuration* is a path through that tree as a number: its base-4 digit `level - 1` is `2 * y + x`, the
phases of that level counted from the corner of the object's bounding box. Nothing else in the search knows
where the object lies, so a shifted object meets the same costs, and even the same ties.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import pyramid
from ..decomposition import DETAILS
from ..errors import InputError
from ..filters import Floats
from ..gains import band_gains
from ..settings import Settings
from . import filterbank

Array = NDArray[Any]
Phases = tuple[tuple[int, int], ...]

# Without a step from the caller, the cheap cost takes this share of the range of the object's samples.
_STEP_OF_RANGE = 1 / 16
# The admissible quantisers of a band, as multiples of the step that turns all of it into zeros.
_LADDER = 2.0 ** (-np.arange(29) / 2)
_BISECTIONS = 60


class _Bands(NamedTuple):
    """One channel's band `key` for a run of a level's nodes, each an equal share of the rows."""

    level: int
    key: str
    nodes: slice
    values: Array
    labels: Array


def _corner_and_box(labels: Array) -> tuple[tuple[int, int], tuple[slice, slice]]:
    y, x = (np.flatnonzero(labels.any(axis=axis)) for axis in (1, 0))
    if len(y) == 0:
        return (0, 0), (slice(0, 1), slice(0, 1))
    return (int(y[0]), int(x[0])), (slice(y[0], y[-1] + 1), slice(x[0], x[-1] + 1))


def _mosaics(stacks: list[Array]) -> list[Array]:
    """Stacks of tiles as one tall picture, four times: moved down by y and right by x, for each 2 * y + x."""
    count, height, width = stacks[0].shape
    # Even sizes give all tiles one parity; a spare row and column keep them apart, moved or not.
    tall, wide = height + 2 - height % 2, width + 2 - width % 2
    size = len(stacks) * count * tall * wide
    memory = np.zeros(wide + 1 + size, stacks[0].dtype)
    for tiles, stack in zip(memory[wide + 1 :].reshape(-1, count, tall, wide), stacks, strict=True):
        tiles[:, :height, :width] = stack
    firsts = [wide + 1 - y * wide - x for y in (0, 1) for x in (0, 1)]
    return [memory[first : first + size].reshape(-1, wide) for first in firsts]


def _walk(image: Array, labels: Array, settings: Settings) -> Iterator[_Bands]:
    """Every band of every node. A node's number is the lowest `level` digits of its configurations."""
    plain = replace(settings, phases=(), fixed=None, directions=None, cross_borders=False)
    analyse = filterbank.analyse if plain.filtered else pyramid.analyse
    box = _corner_and_box(labels)[1]
    for channel in np.moveaxis(np.atleast_3d(image[box]), 2, 0):
        lows, shapes = [channel[None]], [labels[box][None]]
        for level in range(1, settings.levels + 1):
            count, mosaics = 4 ** (level - 1), zip(_mosaics(lows), _mosaics(shapes), strict=True)
            lows, shapes = [], []
            for digit, (samples, shape) in enumerate(mosaics):
                bands, nodes = next(analyse(samples, shape, plain)), slice(digit * count, (digit + 1) * count)
                for name in (*DETAILS, "LL") if level == settings.levels else DETAILS:
                    yield _Bands(level, f"{name}{level}", nodes, *bands[name])
                for stacks, array in zip((lows, shapes), bands["LL"], strict=True):
                    stacks.append(array.reshape(count, -1, array.shape[1]))


def phases_of(configuration: int, labels: Array, settings: Settings) -> Phases:
    """The `phases` setting that gives a configuration, for the object where it lies in its frame."""
    corner, phases = _corner_and_box(labels)[0], []
    # An odd phase adds a position before the frame where coefficients move, and otherwise drops one.
    sign = 1 if settings.singles == "mpeg4" else -1
    for level in range(settings.levels):
        wanted = divmod(configuration >> 2 * level & 3, 2)
        y, x = ((at + bit) % 2 for at, bit in zip(corner, wanted, strict=True))
        corner = (corner[0] + sign * y - wanted[0]) // 2, (corner[1] + sign * x - wanted[1]) // 2
        phases.append((y, x))
    return tuple(phases)


def _path_sums(by_level: list[Floats]) -> Floats:
    """For each configuration, the sum over its nodes."""
    total = np.zeros(1)
    for nodes in by_level:
        total = np.tile(total, 4) + nodes
    return total


def entropy_costs(image: Array, labels: Array, settings: Settings, step: float | None = None) -> Floats:
    """The cheap cost of each configuration: `log2(1 + |c| / step)` summed over its weighted coefficients."""
    from . import kernels  # numba takes a while to import

    if step is None:
        inside = image[labels != 0]
        step = (float(inside.max()) - float(inside.min()) if inside.size else 0) * _STEP_OF_RANGE or 1
    if not 0 < step < np.inf:
        raise InputError(f"the quantiser step must be a positive number, not {step!r}")
    gains = band_gains(settings)
    costs = [np.zeros(4**level) for level in range(1, settings.levels + 1)]
    for band in _walk(image, labels, settings):
        kernels.log_magnitudes(band.values, gains[band.key] ** 0.5 / step, costs[band.level - 1][band.nodes])
    return _path_sums(costs)


def ranked_phases(
    image: Array, labels: Array, settings: Settings, count: int, step: float | None = None
) -> list[Phases]:
    """The `count` best choices of `phases` under the cheap cost, best first."""
    ranking = np.argsort(entropy_costs(image, labels, settings, step), kind="stable")
    return [phases_of(int(configuration), labels, settings) for configuration in ranking[:count]]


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
    """One band's quantisers, and `[node, quantiser]` of the bits and the error that they give."""

    level: int
    steps: Floats
    bits: Floats
    errors: Floats


def _curves(image: Array, labels: Array, settings: Settings) -> dict[str, _Curves]:
    from . import kernels

    peaks: dict[tuple[str, int], float] = {}
    for band in _walk(image, labels, settings):
        peak = float(np.abs(band.values).max())
        peaks[band.key, band.level] = max(peak, peaks.get((band.key, band.level), 0))
    curves = {
        key: _Curves(
            level, 2 ** np.ceil(np.log2(2.001 * peak or 1)) * _LADDER, *np.zeros((2, 4**level, len(_LADDER)))
        )
        for (key, level), peak in peaks.items()
    }
    for band in _walk(image, labels, settings):
        _, steps, bits, errors = curves[band.key]
        inside = band.labels != 0
        ends = inside.reshape(4 ** (band.level - 1), -1).sum(axis=1).cumsum()
        values = band.values[inside].astype(np.float64)
        kernels.rates_and_errors(values, ends, steps, bits[band.nodes], errors[band.nodes])
    gains = band_gains(settings)
    return {key: curve._replace(errors=curve.errors * gains[key]) for key, curve in curves.items()}


def _at_slope(curves: dict[str, _Curves], slope: float, labels: Array, settings: Settings) -> Choice:
    """The configuration and quantisers with the least `error + slope * bits`: equation 6, inside out."""
    costs = [np.zeros(4**level) for level in range(1, settings.levels + 1)]
    for curve in curves.values():
        costs[curve.level - 1] += (curve.errors + slope * curve.bits).min(axis=1)
    configuration = int(_path_sums(costs).argmin())
    steps, bits, error = {}, 0.0, 0.0
    for key, curve in curves.items():
        node = configuration % 4**curve.level
        best = (curve.errors[node] + slope * curve.bits[node]).argmin()
        steps[key] = float(curve.steps[best])
        bits, error = bits + float(curve.bits[node, best]), error + float(curve.errors[node, best])
    return Choice(phases_of(configuration, labels, settings), steps, bits, error)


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
