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
from ..subjects import Subject
from .bands import analyse, real, synthesise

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
        """Of an array in which all but `samples` values are 0."""
        peak = max(errors.max(initial=0), -errors.min(initial=0))
        return cls(samples, float(errors.sum()), float(np.square(errors).sum()), float(peak))

    @classmethod
    def pooled(cls, parts: Iterable["Errors"]) -> "Errors":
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


# Errors by name. "exact" is the round trip through the exact inverse, and "rounded" the same as pixels.
# "unrounded" and "fixed" are those of the fixed inverse. "HL1" is a band, and "HL1 boundary" part of it.
Measured = dict[str, Errors]


def check_studied(settings: Settings) -> FixedPoint:
    """The word lengths of a transform, which is refused if it has none to study."""
    if settings.fixed is None:
        raise InputError(f"only the fixed-point 9/7 has word lengths to study, and this is {_kind(settings)}")
    if settings.model_only:
        raise InputError(f"only the model has {settings.model_only}: it has no word lengths to study")
    return settings.fixed


def _kind(settings: Settings) -> str:
    return f"the {'exact integer' if settings.integer else 'floating-point'} {settings.wavelet}"


def _band_places(labels: Array, settings: Settings) -> dict[tuple[int, str], tuple[int, Array]]:
    """Each band's count, and the flat places of its boundary coefficients.

    Those have another label, or the frame's edge, within reach of their own level's filters.
    """
    window, found = 2 * reach(arithmetic(settings)) + 1, {}
    for level, phase in enumerate(settings.phases, 1):
        filters = ndimage.minimum_filter, ndimage.maximum_filter
        least, most = (extreme(labels, window, mode="constant") for extreme in filters)
        boundary = (labels != 0) & (least != most)
        for name in (*DETAILS, "LL"):
            place = lattice(name, phase)
            found[level, name] = int(np.count_nonzero(labels[place])), np.flatnonzero(boundary[place])
        labels = labels[lattice("LL", phase)]
    return found


def measure(
    subject: Subject, settings: Settings, words: Sequence[FixedPoint], bands: bool = True, fixed: bool = True
) -> list[Measured]:
    """The errors of each of `words`: the exact round trips, and if asked the `bands` and the `fixed` one."""
    exact = replace(subject.formatted(settings), fixed=None)
    labels, pixel, count = subject.labels, exact.pixel, int(np.count_nonzero(subject.labels))
    places = _band_places(labels, exact) if bands else {}
    results: list[Measured] = [{} for _ in words]
    for channel in subject.channels():
        channel = np.where(labels != 0, channel, 0)
        truth = analyse(channel, labels, exact) if bands else {}
        for word, result in zip(words, results, strict=True):
            chosen = replace(exact, fixed=word)
            raw = analyse(channel, labels, chosen)
            scaled = real(raw, chosen)
            restored = synthesise(scaled, labels, exact)
            trips = {"exact": restored, "rounded": np.floor(restored + 0.5).clip(pixel.low, pixel.high)}
            if fixed:
                restored = synthesise(raw, labels, chosen)
                trips["unrounded"] = restored * 2.0 ** -chosen.frac_bits(1)
                trips["fixed"] = (
                    level_rounder(chosen, 1, 0)(restored).clip(pixel.low, pixel.high).astype(float)
                )
            found = {name: Errors.of(picture - channel, count) for name, picture in trips.items()}
            for (level, name), values in truth.items():
                (samples, boundary), errors = places[level, name], scaled[level, name] - values
                found[f"{name}{level}"] = Errors.of(errors, samples)
                found[f"{name}{level} boundary"] = Errors.of(errors.take(boundary), len(boundary))
            for name, part in found.items():
                result[name] = Errors.pooled([result.get(name, Errors()), part])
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
    done = runner.map(measure, tasks, "measuring")
    return [
        [{name: Errors(*sums) for name, sums in result.items()} for result in of_word]
        for first in range(0, len(done), len(cropped))
        for of_word in zip(*done[first : first + len(cropped)], strict=True)
    ]
