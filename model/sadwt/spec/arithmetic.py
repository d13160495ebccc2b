"""The arithmetic of one 1-D pass, derived from the wavelet. The model runs it and the generator builds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from .fixedpoint import Rounder
from .settings import Settings
from .wavelets import EVEN, LIFTED, ODD, REVERSIBLE_BITS

# Factors in quarters, with products rounded half up, give exactly the two floors of JPEG 2000's 5/3:
# round(-x / 2) is -floor(x / 2), and round(x / 4) is floor((x + 2) / 4).
_REVERSIBLE = Rounder(REVERSIBLE_BITS, "half-up")


class Step(NamedTuple):
    """Samples of this `parity` gain `factor * (left + right)`; in an inverse pass they lose it."""

    parity: int
    factor: Any


class Scales(NamedTuple):
    """The factor for each kind of sample. A single sample at an even position is never scaled."""

    low: Any
    high: Any
    odd_single: Any


@dataclass(frozen=True)
class Arithmetic:
    """One pass: the `steps` and then the `scales`, or in an `inverse` pass the scales first.

    With a `rounder`, the factors are integers, of which `one` stands for 1, and the rounder rounds each
    product. Without, they are floats.
    """

    steps: tuple[Step, ...]
    scales: Scales
    rounder: Rounder | None
    inverse: bool

    @property
    def operations(self) -> tuple[Step | Scales, ...]:
        """The steps and the scaling, in the order in which they run."""
        return (self.scales, *self.steps) if self.inverse else (*self.steps, self.scales)

    @property
    def one(self) -> int:
        """The factor that changes nothing."""
        return 1 << self.rounder.shift if self.rounder else 1

    @property
    def scaled(self) -> bool:
        """Whether the scales change anything."""
        return any(factor != self.one for factor in self.scales)


@lru_cache(maxsize=256)
def arithmetic(settings: Settings, inverse: bool = False) -> Arithmetic:
    """The pass that every level and both axes of this transform use."""
    if inverse:
        return _undoing(arithmetic(settings))
    wavelet, fixed = LIFTED[settings.wavelet], settings.fixed
    constants: Sequence[Any] = (*wavelet.steps, wavelet.low, wavelet.high)
    odd_single = 2 if settings.singles == "jpeg2000" else 1
    rounder = None
    if settings.integer:
        rounder = Rounder(fixed.coeff_bits, fixed.rounding) if fixed else _REVERSIBLE
        one = 1 << rounder.shift
        constants = fixed.constants if fixed and fixed.constants else [round(c * one) for c in constants]
        odd_single *= one
    *factors, low, high = constants
    # The steps alternate: predict the odd samples, then update the even ones.
    steps = tuple(Step(EVEN if index % 2 else ODD, factor) for index, factor in enumerate(factors))
    return Arithmetic(steps, Scales(low, high, odd_single), rounder, inverse=False)


def _undoing(forward: Arithmetic) -> Arithmetic:
    """The inverse of a forward pass."""
    # The reciprocal of the quantised factor undoes it better than the quantised reciprocal would.
    reciprocals = [forward.one**2 / factor for factor in forward.scales]
    scales = Scales(*map(round, reciprocals)) if forward.rounder else Scales(*reciprocals)
    return Arithmetic(forward.steps[::-1], scales, forward.rounder, inverse=True)


def level_rounder(settings: Settings, source: int, target: int) -> Rounder:
    """How a low band is rounded on its way from level `source` to a level `target` of fewer fraction bits.

    Level 0 is `settings.sample`. Pixels are always rounded half up.
    """
    shift = max(0, settings.frac_bits(source) - settings.frac_bits(target))
    if settings.fixed is None or target == 0:
        return Rounder(shift, "half-up")
    return Rounder(shift, settings.fixed.rounding)
