"""The error of the fixed-point 9/7 against the exact one, measured on a picture.

Errors are in pixel steps, over the object's samples of all channels.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...spec.arithmetic import arithmetic, level_rounder
from ...spec.bands import DETAILS, lattice
from ...spec.fixedpoint import FixedPoint
from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ...widths.segments import reach
from ..runner import Runner
from ..subject import Subject
from ..subjects import check_no_colour_transform
from .bands import Bands, analyse, real, synthesise

# Word lengths in one task of a sweep. They share the picture and its exact transform.
_BATCH = 10


class Errors(NamedTuple):
    """The sums from which the statistics of some errors follow."""

    samples: int = 0
    total: float = 0.0
    squares: float = 0.0
    peak: float = 0.0

    @classmethod
    def of(cls, errors: Array, samples: int) -> "Errors":
        """The sums of `samples` errors. The array may also hold zeros for the places outside the shape."""
        peak = max(errors.max(initial=0), -errors.min(initial=0))
        return cls(samples, float(errors.sum()), float(np.square(errors).sum()), float(peak))

    @classmethod
    def pooled(cls, parts: Iterable["Errors"]) -> "Errors":
        """The sums of all these errors together."""
        samples, totals, squares, peaks = zip(cls(), *parts, strict=True)
        return cls(sum(samples), sum(totals), sum(squares), max(peaks))

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / self.samples) if self.samples else math.nan

    @property
    def bias(self) -> float:
        return self.total / self.samples if self.samples else math.nan

    def psnr(self, peak: int) -> float:
        return 20 * math.log10(peak / self.rms) if self.squares else math.inf


# A picture's errors, by name:
#   "exact"         the pixels after the exact inverse, not rounded
#   "rounded"       those, rounded and clamped
#   "unrounded"     the pixels after the fixed-point inverse, with their fraction bits
#   "fixed"         those, rounded and clamped as a core does it
#   "HL1"           the coefficients of a band
#   "HL1 boundary"  those of them that have an edge within reach
Measured = dict[str, Errors]


def check_studied(settings: Settings) -> FixedPoint:
    """The word lengths of a transform, which is refused if it has none to study."""
    if settings.fixed is None:
        raise InputError(f"only the fixed-point 9/7 has word lengths to study, and this is {_kind(settings)}")
    if settings.model_only:
        raise InputError(f"only the model has {settings.model_only}: it has no word lengths to study")
    check_no_colour_transform(settings)
    return settings.fixed


def _kind(settings: Settings) -> str:
    return f"the {'exact integer' if settings.integer else 'floating-point'} {settings.wavelet}"


class _Places(NamedTuple):
    """How many coefficients a band has, and the flat indices of those at a boundary."""

    coefficients: int
    boundary: Array


def _band_places(labels: Array, settings: Settings) -> dict[tuple[int, str], _Places]:
    """Each band's places, by (level, name).

    A boundary coefficient has another label, or the frame's edge, within reach of its own level's filters.
    """
    window = 2 * reach(arithmetic(settings)) + 1
    found = {}
    for level, phase in enumerate(settings.phases, 1):
        least = ndimage.minimum_filter(labels, window, mode="constant")
        most = ndimage.maximum_filter(labels, window, mode="constant")
        boundary = (labels != 0) & (least != most)
        for name in (*DETAILS, "LL"):
            band = lattice(name, phase)
            found[level, name] = _Places(int(np.count_nonzero(labels[band])), np.flatnonzero(boundary[band]))
        labels = labels[lattice("LL", phase)]
    return found


def _exact_trips(coefficients: Bands, labels: Array, settings: Settings) -> dict[str, Array]:
    """The pictures that the exact inverse makes of coefficients in pixel steps."""
    restored = synthesise(coefficients, labels, replace(settings, fixed=None))
    rounded = np.floor(restored + 0.5).clip(settings.pixel.low, settings.pixel.high)
    return {"exact": restored, "rounded": rounded}


def _fixed_trips(raw: Bands, labels: Array, settings: Settings) -> dict[str, Array]:
    """The pictures that the fixed-point inverse makes of raw coefficients."""
    restored = synthesise(raw, labels, settings)
    rounded = level_rounder(settings, 1, 0)(restored).clip(settings.pixel.low, settings.pixel.high)
    return {"unrounded": restored * 2.0 ** -settings.frac_bits(1), "fixed": rounded.astype(float)}


def measure(
    subject: Subject, settings: Settings, words: Sequence[FixedPoint], bands: bool = True, fixed: bool = True
) -> list[Measured]:
    """A picture's errors with each of `words`.

    The round trips through the exact inverse are always measured. `bands` adds the coefficients' errors,
    and `fixed` the round trips through the fixed-point inverse.
    """
    exact = replace(subject.formatted(settings), fixed=None)
    labels = subject.labels
    area = subject.area
    places = _band_places(labels, exact) if bands else {}
    results: list[Measured] = [{} for _ in words]
    for channel in subject.channels():
        channel = np.where(labels != 0, channel, 0)
        truth = analyse(channel, labels, exact) if bands else {}
        for word, result in zip(words, results, strict=True):
            chosen = replace(exact, fixed=word)
            raw = analyse(channel, labels, chosen)
            coefficients = real(raw, chosen)
            trips = _exact_trips(coefficients, labels, chosen)
            if fixed:
                trips |= _fixed_trips(raw, labels, chosen)
            found = {name: Errors.of(picture - channel, area) for name, picture in trips.items()}
            for (level, name), values in truth.items():
                count, boundary = places[level, name]
                errors = coefficients[level, name] - values
                found[f"{name}{level}"] = Errors.of(errors, count)
                found[f"{name}{level} boundary"] = Errors.of(errors.take(boundary), len(boundary))
            for name, of_channel in found.items():
                result[name] = Errors.pooled([result.get(name, Errors()), of_channel])
    return results


def sweep(
    subjects: Sequence[Subject],
    settings: Settings,
    words: Sequence[FixedPoint],
    runner: Runner,
    *,
    bands: bool = True,
    fixed: bool = True,
) -> list[list[Measured]]:
    """`measure` on a runner, indexed [word][subject]."""
    cropped = [subject.cropped(settings.levels) for subject in subjects]
    batches = [tuple(words[first : first + _BATCH]) for first in range(0, len(words), _BATCH)]
    tasks = [(subject, settings, batch, bands, fixed) for batch in batches for subject in cropped]
    done = iter(runner.map(measure, tasks, "measuring"))
    by_word = []
    for _ in batches:
        by_subject = [next(done) for _ in cropped]
        for results in zip(*by_subject, strict=True):
            # The runner hands back JSON, in which each `Errors` has become a list.
            by_word.append([{name: Errors(*sums) for name, sums in result.items()} for result in results])
    return by_word
