"""Candidates for the search: pairs of fraction bits and constants, with a predicted cost and error.

The roundings' error depends on the fraction bits alone, and the constants' error on the constants alone.
Their squares add, so every pair is rated without transforming a picture.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...spec.fixedpoint import MAX_FRAC_BITS, MIN_COEFF_BITS, FixedPoint
from ...spec.settings import Settings
from ...support.arrays import Floats
from ...support.errors import InputError
from ...widths.plan import forward_plan, inverse_plan
from ..accuracy.bands import factors
from ..accuracy.measure import check_studied
from ..accuracy.noise import rounding_mse
from ..cost import FIRST_SCALE, estimated_luts, fraction_bits
from .constants import BITS, Constants, cheap_constants, rated

# All the roundings together leave an rms error of about this many times the finest step.
_NOISE_IN_STEPS = 2.5
# The constants are tried with up to this many more fraction bits than the least error has.
_SPARE_CONSTANT_BITS = 4


class Candidate(NamedTuple):
    """Word lengths that may be worth measuring. Candidates sort by cost, and then by error."""

    luts: int
    error: float  # the predicted rms, as a part of the pixels' peak
    frac_bits: tuple[int, ...]
    constants: tuple[int, ...]  # with `BITS` fraction bits


def front(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those with less error than every cheaper one, the cheapest first."""
    found: list[Candidate] = []
    for candidate in sorted(candidates):
        if not found or candidate.error < found[-1].error:
            found.append(candidate)
    return found


def _fits(settings: Settings) -> bool:
    """Whether the model can run these word lengths both ways."""
    try:
        forward_plan(settings)
        inverse_plan(settings)
    except InputError:
        return False
    return True


class Candidates:
    """The candidates of one search, of two kinds, and the word lengths that each stands for.

    Parameters
    ----------
    settings
        The transform, the pixel format and the rounding.
    forms
        Each picture's `sensitivity` to the constants.
    peak
        The least of the pictures' peaks.
    least_error
        The least rms error that is of interest, as a part of `peak`.
    """

    def __init__(self, settings: Settings, forms: Floats, peak: int, least_error: float):
        self.settings = settings
        self.forms = forms
        self.peak = peak
        self.least_error = least_error
        self.rounding = check_studied(settings).rounding
        enough = int(math.log2(_NOISE_IN_STEPS / least_error / peak) + 1)
        self.most_frac_bits = min(max(enough, 2), MAX_FRAC_BITS)
        # The true constants rounded to each precision, and the fewest bits that give each such set.
        self.nearest: dict[tuple[int, ...], int] = {}
        true = factors(replace(settings, fixed=None))
        for bits in range(BITS, MIN_COEFF_BITS - 1, -1):
            self.nearest[tuple(round(factor * 2**bits) << (BITS - bits) for factor in true)] = bits

    def uniform(self) -> list[Candidate]:
        """The same fraction bits at every level, with the nearest constants of each precision."""
        sets = [rated(values, self.settings, self.forms) for values in self.nearest]
        return self._pairs(self._uniform_frac_bits(), sets)

    def uniform_words(self, candidate: Candidate) -> FixedPoint:
        """The word lengths of a `uniform` candidate."""
        bits = self.nearest[candidate.constants]
        return FixedPoint(frac_bits=candidate.frac_bits[0], coeff_bits=bits, rounding=self.rounding)

    def optimised(self) -> list[Candidate]:
        """Fraction bits for each level, with constants that were searched for few adders."""
        frac_bits = dict.fromkeys([*self._greedy_frac_bits(), *self._uniform_frac_bits()])
        finest = round(-math.log2(self.least_error)) + _SPARE_CONSTANT_BITS
        return self._pairs(frac_bits, cheap_constants(self.settings, self.forms, finest))

    def optimised_words(self, candidate: Candidate) -> FixedPoint:
        """The word lengths of an `optimised` candidate, with as few constant bits as suit both directions.

        The inverse multiplies by the scales' reciprocals, which need more bits than the scales do. The
        trailing zeros that those bits add to the forward constants cost nothing.
        """
        reciprocals = [2**BITS / scale for scale in candidate.constants[FIRST_SCALE:]]
        passes = 2 * self.settings.levels
        least = max(MIN_COEFF_BITS, *(fraction_bits(constant, BITS) for constant in candidate.constants))
        for bits in range(least, BITS + 1):
            error_of_pass = max(abs(round(value * 2**bits) / 2**bits / value - 1) for value in reciprocals)
            if passes * error_of_pass < candidate.error / 2:
                break
        constants = tuple(constant >> (BITS - bits) for constant in candidate.constants)
        return FixedPoint(
            frac_bits=candidate.frac_bits, coeff_bits=bits, rounding=self.rounding, constants=constants
        )

    def _with_fine_constants(self, frac_bits: tuple[int, ...]) -> Settings:
        """Settings whose only error is that of the roundings."""
        fixed = FixedPoint(frac_bits=frac_bits, coeff_bits=BITS, rounding=self.rounding)
        return replace(self.settings, fixed=fixed)

    def _noise(self, frac_bits: tuple[int, ...]) -> float:
        """The roundings' mean squared error, as a part of the peak's square."""
        return rounding_mse(self._with_fine_constants(frac_bits)) / self.peak**2

    def _uniform_frac_bits(self) -> list[tuple[int, ...]]:
        return [(bits,) * self.settings.levels for bits in range(self.most_frac_bits + 1)]

    def _greedy_frac_bits(self) -> Iterator[tuple[int, ...]]:
        """From no fraction bits to the most, each time with one more where it removes the most noise."""
        bits = (0,) * self.settings.levels
        yield bits
        while min(bits) < self.most_frac_bits:
            open_levels = [at for at, count in enumerate(bits) if count < self.most_frac_bits]
            choices = [(*bits[:at], bits[at] + 1, *bits[at + 1 :]) for at in open_levels]
            bits = min(choices, key=self._noise)
            yield bits

    def _pairs(self, frac_bits: Iterable[tuple[int, ...]], sets: Sequence[Constants]) -> list[Candidate]:
        """Each choice of fraction bits with each set of constants, the cheapest first."""
        found = []
        for bits in frac_bits:
            settings = self._with_fine_constants(bits)
            if _fits(settings):
                noise = self._noise(bits)
                for values, mse in sets:
                    found.append(
                        Candidate(estimated_luts(settings, values), math.sqrt(noise + mse), bits, values)
                    )
        return sorted(found)
