"""Wu and Su's search for the phases and the quantisers that give the least error within a bit budget.

`sadwt.transform.phases` describes the tree of phases, and its nodes and configurations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..spec.gains import band_gains
from ..spec.settings import Phases, Settings
from ..support.arrays import Array, Floats
from ..support.errors import InputError
from ..transform.phases import path_sums, phases_of, walk, zero_costs

__all__ = ["Choice", "best_for_budget"]

# The admissible quantisers of a band, as multiples of the step that turns all of it into zeros.
_LADDER = 2.0 ** (-np.arange(29) / 2)
_BISECTIONS = 60


@dataclass(frozen=True)
class Choice:
    """A choice of phases, with a quantiser for each band.

    Attributes
    ----------
    phases
        As `wavedec2` takes them.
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
    """One band's quantiser `steps`, and the `bits` and `errors` that they give: [node y, node x, step]."""

    level: int
    steps: Floats
    bits: Floats
    errors: Floats


def _empty_curves(image: Array, labels: Array, settings: Settings) -> dict[str, _Curves]:
    """For each band, the ladder of steps that suits its largest coefficient at any node."""
    peaks: dict[tuple[str, int], float] = {}
    for band in walk(image, labels, settings):
        peak = float(np.abs(band.values).max())
        peaks[band.key, band.level] = max(peak, peaks.get((band.key, band.level), 0))
    curves = {}
    for (key, level), peak in peaks.items():
        # A step of more than twice the peak rounds every coefficient to 0.
        coarsest = 2 ** np.ceil(np.log2(2.001 * peak or 1))
        size = (2**level, 2**level, len(_LADDER))
        curves[key] = _Curves(level, coarsest * _LADDER, np.zeros(size), np.zeros(size))
    return curves


def _curves(image: Array, labels: Array, settings: Settings) -> dict[str, _Curves]:
    """Each band's bits and weighted error, at every node and step."""
    from . import kernels  # numba takes a while to import

    curves = _empty_curves(image, labels, settings)
    for band in walk(image, labels, settings):
        curve = curves[band.key]
        # The object's coefficients in one list, node after node.
        inside = band.labels.swapaxes(1, 2) != 0
        values = band.values.swapaxes(1, 2)[inside].astype(np.float64)
        counts = inside.sum(axis=(2, 3))
        bits, errors = kernels.rates_and_errors(values, counts.cumsum(), curve.steps)
        curve.bits[band.nodes] += bits.reshape(*counts.shape, -1)
        curve.errors[band.nodes] += errors.reshape(*counts.shape, -1)
    gains = band_gains(settings)
    return {key: curve._replace(errors=curve.errors * gains[key]) for key, curve in curves.items()}


def _at_slope(curves: dict[str, _Curves], slope: float, labels: Array, settings: Settings) -> Choice:
    """The choice with the least `error + slope * bits`, which is the paper's equation 6.

    Each band takes its best step at every node, and then the cheapest path through the tree is taken.
    """
    costs = zero_costs(settings)
    for curve in curves.values():
        costs[curve.level - 1] += (curve.errors + slope * curve.bits).min(axis=2)
    y, x = divmod(int(path_sums(costs).argmin()), 2**settings.levels)

    steps = {}
    bits = 0.0
    error = 0.0
    for key, curve in curves.items():
        node = (y % 2**curve.level, x % 2**curve.level)
        best = (curve.errors[node] + slope * curve.bits[node]).argmin()
        steps[key] = float(curve.steps[best])
        bits += float(curve.bits[node][best])
        error += float(curve.errors[node][best])
    return Choice(phases_of((y, x), labels, settings), steps, bits, error)


def best_for_budget(image: Array, labels: Array, settings: Settings, bits: float) -> Choice:
    """The phases and quantisers with the least error within `bits`, by bisection on the slope."""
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
