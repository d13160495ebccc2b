"""The search for the smallest fixed-point 9/7 core that meets an error budget.

Models rank thousands of pairs of constants and fraction bits by cost and by error. The promising ones are
then measured bit for bit, and only a measurement can accept one.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...spec.fixedpoint import MAX_FRAC_BITS, MIN_COEFF_BITS, FixedPoint
from ...spec.settings import Settings
from ...support.errors import InputError
from ...widths.plan import forward_plan, inverse_plan
from ..accuracy.bands import factors
from ..accuracy.measure import Errors, Measured, check_studied, sweep
from ..accuracy.noise import rounding_mse
from ..cost import estimated_luts, fraction_bits
from ..runner import Runner
from ..subjects import Subject
from .constants import BITS, Constants, cheap_constants, rated, sensitivity

# How many points of the predicted front are measured, and then how many more candidates near the budget.
_FRONT_POINTS = 16
_BATCH, _BATCHES = 10, 6
# A candidate is worth measuring up to this many times the error that the budget allows.
_HOPE = 1.2
# The front spans errors from this many times less than the budget's to this many times more.
_SPAN = 16
_GUARD_SIZE = 384
# More and larger pictures have a higher peak error: about this many times the rms.
_TAIL = 6


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What every picture must keep to after the exact inverse, before and after rounding to pixels.

    Parameters
    ----------
    psnr
        The least PSNR, in dB.
    max_error
        The largest error of a pixel, in pixel steps.
    exact
        Every pixel comes back exactly after rounding, and from the fixed-point inverse too.
    margin
        The dB that are kept in hand, for pictures that the search does not see. Unless it is 0, a
        picture's largest error also counts as at least six times its rms.
    """

    psnr: float | None = None
    max_error: float | None = None
    exact: bool = False
    margin: float = 0.5

    def __post_init__(self) -> None:
        if self.psnr is None and self.max_error is None and not self.exact:
            raise InputError("a budget needs a PSNR, a largest error, or an exact round trip")
        for name, value in (("the PSNR", self.psnr), ("the largest error", self.max_error)):
            if value is not None and not 1e-9 < value < 1000:
                raise InputError(f"{name} must be above 0 and below 1000, not {value:g}")
        if not 0 <= self.margin <= 100:
            raise InputError(f"the margin must be from 0 to 100 dB, not {self.margin:g}")

    def __str__(self) -> str:
        limits = [f"a PSNR of {self.psnr:g} dB"] if self.psnr else []
        limits += [f"no error above {self.max_error:g}"] if self.max_error else []
        return " and ".join(limits + ["an exact round trip"] * self.exact)

    def rough_rms(self, peak: int) -> float:
        """About how large an rms error it allows, over the peak."""
        largest = min(self.max_error or math.inf, 0.5 if self.exact else math.inf)
        return min(10 ** (-(self.psnr or 0) / 20), largest / 5 / peak)

    def used(self, measured: Measured, peak: int) -> float:
        """The share of the allowed error that a picture takes: up to 1 meets the budget."""
        exact, rounded, spare = measured["exact"], measured["rounded"], 10 ** (self.margin / 20)

        def largest(errors: Errors) -> float:
            return max(errors.peak, _TAIL * errors.rms if self.margin else 0)

        shares = []
        if self.psnr:
            shares.append(max(exact.rms, rounded.rms) * spare / peak * 10 ** (self.psnr / 20))
        if self.max_error:
            # Rounding keeps an error of less than n + 1/2 within n.
            shares.append(largest(exact) * spare / min(self.max_error, math.floor(self.max_error) + 0.499))
        if self.exact:
            shares += [largest(errors) * spare / 0.499 for errors in (exact, measured["unrounded"])]
        return max(shares)


@dataclass(frozen=True)
class Design:
    """Word lengths, their estimated `luts`, their errors on each subject, and the most budget `used`."""

    fixed: FixedPoint
    luts: int
    measured: Sequence[Measured]
    used: float


@dataclass(frozen=True)
class Search:
    """What `optimize` measured, and the smallest designs that meet the budget, if any does.

    `subjects` ends with the guard picture if there is one. A uniform design has the same fraction bits at
    every level, and the nearest constants.
    """

    settings: Settings
    budget: Budget
    subjects: Sequence[Subject]
    default: Design
    best: Design | None
    best_uniform: Design | None
    optimised: Sequence[Design]
    uniform: Sequence[Design]


class _Candidate(NamedTuple):
    luts: int
    error: float  # the predicted rms, over the peak
    frac_bits: tuple[int, ...]
    constants: tuple[int, ...]


def guard_subject(settings: Settings) -> Subject:
    """A picture that is harder than most: bright, with texture at every scale, in a ragged shape."""
    rng, size = np.random.default_rng(0), (_GUARD_SIZE, _GUARD_SIZE)

    def texture(*scales: int) -> np.ndarray:
        layers = [ndimage.gaussian_filter(rng.normal(size=size), scale, mode="wrap") for scale in scales]
        return np.sum([layer / layer.std() for layer in layers], axis=0) / math.sqrt(len(layers))

    pixel = settings.pixel
    brightness = (0.75 + 0.25 * texture(0, 1, 2, 4, 8, 16)).clip(0, 1)
    pixels = np.rint(pixel.low + brightness * (pixel.high - pixel.low)).astype(np.int32)
    labels = (texture(2, 8, 8, 16, 16, 16) > -0.7).view(np.uint8)
    return Subject("(guard)", pixels, labels, pixel.bits, settings.signed)


def _fits(settings: Settings) -> bool:
    """Whether the model can run these word lengths both ways."""
    try:
        forward_plan(settings)
        inverse_plan(settings)
    except InputError:
        return False
    return True


def _frac_bits_path(
    noise: Callable[[tuple[int, ...]], float], levels: int, most: int
) -> Iterator[tuple[int, ...]]:
    """From no fraction bits to `most`, each time one more where it removes the most noise."""
    bits = (0,) * levels
    while True:
        yield bits
        ahead = [(*bits[:at], bits[at] + 1, *bits[at + 1 :]) for at in range(levels)]
        if not (ahead := [choice for choice in ahead if max(choice) <= most]):
            return
        bits = min(ahead, key=noise)


def _front(candidates: Iterable[_Candidate]) -> list[_Candidate]:
    front: list[_Candidate] = []
    for candidate in sorted(candidates):
        if not front or candidate.error < front[-1].error:
            front.append(candidate)
    return front


class _Searcher:
    def __init__(self, subjects: Sequence[Subject], settings: Settings, budget: Budget, runner: Runner):
        self.subjects, self.settings, self.budget, self.runner = subjects, settings, budget, runner
        self.rounding = check_studied(settings).rounding
        self.peak = min(subject.peak for subject in subjects)
        self.rough = budget.rough_rms(self.peak)
        # Rounding noise is about two and a half of the finest step.
        self.most_bits = int(np.clip(math.log2(2.5 * _SPAN / self.rough / self.peak) + 1, 2, MAX_FRAC_BITS))

    def nominal(self, frac_bits: tuple[int, ...]) -> Settings:
        fixed = FixedPoint(frac_bits=frac_bits, coeff_bits=BITS, rounding=self.rounding)
        return replace(self.settings, fixed=fixed)

    def noise(self, frac_bits: tuple[int, ...]) -> float:
        return rounding_mse(self.nominal(frac_bits)) / self.peak**2

    def candidates(self, frac_bits: Iterable[tuple[int, ...]], sets: Sequence[Constants]) -> list[_Candidate]:
        found = []
        for bits in frac_bits:
            if _fits(nominal := self.nominal(bits)):
                noise = self.noise(bits)
                found += [
                    _Candidate(estimated_luts(nominal, values), math.sqrt(noise + mse), bits, values)
                    for values, mse in sets
                ]
        return sorted(found)

    def words(self, candidate: _Candidate) -> FixedPoint:
        """A candidate's word lengths, with as few constant bits as suit both directions.

        Trailing zeros cost a forward core nothing, and the inverse's reciprocal scales need them.
        """
        scales = [2**BITS / constant for constant in candidate.constants[4:]]
        least = max(MIN_COEFF_BITS, *(fraction_bits(constant, BITS) for constant in candidate.constants))
        for bits in range(least, BITS + 1):
            worst = max(abs(round(scale * 2**bits) / 2**bits / scale - 1) for scale in scales)
            if 2 * self.settings.levels * worst < candidate.error / 2:
                break
        constants = tuple(constant >> BITS - bits for constant in candidate.constants)
        return FixedPoint(
            frac_bits=candidate.frac_bits, coeff_bits=bits, rounding=self.rounding, constants=constants
        )

    def measured(self, words: Sequence[FixedPoint], fixed: bool = False) -> list[Design]:
        results = sweep(
            self.subjects, self.settings, words, self.runner, bands=False, fixed=fixed or self.budget.exact
        )
        return [
            Design(
                word,
                estimated_luts(replace(self.settings, fixed=word)),
                result,
                max(
                    self.budget.used(m, subject.peak)
                    for m, subject in zip(result, self.subjects, strict=True)
                ),
            )
            for word, result in zip(words, results, strict=True)
        ]

    def explore(self, pool: list[_Candidate], words: Callable[[_Candidate], FixedPoint]) -> list[Design]:
        """Measure the predicted front round the budget, and then whatever might beat its best."""
        tried: dict[_Candidate, Design] = {}

        def measure(chosen: Iterable[_Candidate]) -> None:
            fresh = [candidate for candidate in dict.fromkeys(chosen) if candidate not in tried]
            tried.update(zip(fresh, self.measured([words(c) for c in fresh]), strict=True))

        def spaced(allowed: float, factors: Iterable[float]) -> list[_Candidate]:
            return [min(front, key=lambda c: abs(math.log(c.error / allowed / factor))) for factor in factors]

        def allowed() -> float:
            """The predicted error at which the measured one just meets the budget."""
            rated = [(c.error, design.used) for c, design in tried.items() if design.used > 0]
            nearest = sorted(rated, key=lambda pair: abs(math.log(pair[1])))[:5]
            return max((error / used for error, used in nearest), default=math.inf)

        front = _front(pool)
        measure(spaced(self.rough, [1]))
        measure(spaced(min(allowed(), front[0].error), np.geomspace(1 / _SPAN, _SPAN, _FRONT_POINTS)))
        for _ in range(_BATCHES):
            limit = min((c.luts for c, design in tried.items() if design.used <= 1), default=math.inf)
            most = _HOPE * allowed()
            hopeful = [c for c in pool if c.luts < limit and c.error < most and c not in tried]
            best = _front(hopeful)[:_BATCH]
            measure([*best, *(c for c in hopeful if c not in best)][:_BATCH] if hopeful else [])
            if len(hopeful) <= _BATCH:
                break
        if all(design.used > 1 for design in tried.values()):
            measure(front[-1:])
        return sorted(tried.values(), key=lambda design: design.luts)


def optimize(
    subjects: Sequence[Subject],
    settings: Settings,
    budget: Budget,
    runner: Runner | None = None,
    guard: bool = True,
) -> Search:
    """Search fraction bits for each level and signed-digit constants for the fewest LUTs within `budget`.

    `settings` gives the transform, the pixel format and the rounding. With `guard`, the budget must also
    hold on `guard_subject`.
    """
    runner, levels = runner or Runner(), settings.levels
    subjects = [*(subject.cropped(levels) for subject in subjects), *[guard_subject(settings)] * guard]
    searcher = _Searcher(subjects, settings, budget, runner)
    forms = np.array(runner.map(sensitivity, [(subject, settings) for subject in subjects], "sensitivity"))

    true, precision = factors(replace(settings, fixed=None)), {}
    for bits in range(BITS, MIN_COEFF_BITS - 1, -1):
        precision[tuple(round(factor * 2**bits) << BITS - bits for factor in true)] = bits

    def uniform_words(candidate: _Candidate) -> FixedPoint:
        bits = precision[candidate.constants]
        return FixedPoint(frac_bits=candidate.frac_bits[0], coeff_bits=bits, rounding=searcher.rounding)

    even = [(bits,) * levels for bits in range(searcher.most_bits + 1)]
    nearest = [rated(values, settings, forms) for values in precision]
    uniform = searcher.explore(searcher.candidates(even, nearest), uniform_words)
    path = dict.fromkeys([*_frac_bits_path(searcher.noise, levels, searcher.most_bits), *even])
    cheap = cheap_constants(settings, forms, finest=round(math.log2(_SPAN / searcher.rough)) + 4)
    optimised = searcher.explore(searcher.candidates(path, cheap), searcher.words)

    def smallest(designs: Iterable[Design]) -> Design | None:
        """Measured again, with the fixed-point inverse too."""
        found = min((design for design in designs if design.used <= 1), key=lambda d: d.luts, default=None)
        return found and searcher.measured([found.fixed], fixed=True)[0]

    (default,) = searcher.measured([FixedPoint()], fixed=True)
    best, best_uniform = smallest([*optimised, *uniform]), smallest(uniform)
    return Search(settings, budget, subjects, default, best, best_uniform, optimised, uniform)
