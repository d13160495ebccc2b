"""The arithmetic of one 1-D pass, derived from the wavelet. The model runs it and the generator builds it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from .fixedpoint import Rounder
from .settings import Settings
from .wavelets import EVEN, LIFTED, ODD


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

    With a `rounder`, the factors are integers and it rounds each product. Without, they are floats.
    """

    steps: tuple[Step, ...]
    scales: Scales
    rounder: Rounder | None
    inverse: bool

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
    wavelet, fixed = LIFTED[settings.wavelet], settings.fixed
    factors: list[Any] = [
        *wavelet.steps,
        wavelet.low,
        wavelet.high,
        2 if settings.singles == "jpeg2000" else 1,
    ]
    rounder = None
    if settings.integer:
        # Quarters rounded half up are exactly the two floors of JPEG 2000's reversible 5/3.
        rounder = Rounder(fixed.coeff_bits, fixed.rounding) if fixed else Rounder(2, "half-up")
        factors = [round(factor * (1 << rounder.shift)) for factor in factors]
        if fixed and fixed.constants:
            factors[:-1] = fixed.constants
    steps = [Step(EVEN if index % 2 else ODD, factor) for index, factor in enumerate(factors[:-3])]
    scales = factors[-3:]
    if inverse:
        steps.reverse()
        # The reciprocal of the quantised factor undoes it better than the quantised reciprocal.
        scales = [round(4**rounder.shift / factor) if rounder else 1 / factor for factor in scales]
    return Arithmetic(tuple(steps), Scales(*scales), rounder, inverse)


def level_rounder(settings: Settings, source: int, target: int) -> Rounder:
    """How a low band passes between levels `source` and `target` when that loses fraction bits.

    Level 0 is the pixels, which are always rounded half up.
    """
    shift = max(0, settings.frac_bits(source) - settings.frac_bits(target))
    return Rounder(shift, settings.fixed.rounding if settings.fixed and target else "half-up")
