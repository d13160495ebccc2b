"""The error of the fixed-point 9/7 against the exact one, from the word lengths alone.

Each rounding adds white noise, and the quantised constants make slightly wrong filters. Both reach a band
through separable filters, which are taken far from any boundary. The guaranteed bound assumes nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...lifting.pyramid import band_labels
from ...spec.arithmetic import Arithmetic, arithmetic, level_rounder
from ...spec.bands import DETAILS
from ...spec.fixedpoint import Rounder
from ...spec.settings import MAX_BIT_DEPTH, Settings
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Array, Floats
from ...support.errors import InputError
from ...widths.any_mask import shape_spans
from ...widths.plan import places, rounding_spans
from ...widths.segments import node_filters, reach, segment_nodes
from ...widths.spans import SLACK, gains, hull, spread
from ..subjects import Subject
from .bands import analyse, analyse_linear, factors


@dataclass(frozen=True, eq=False)
class Scene:
    """What the constants' error depends on: the pixels' statistics, in pixel steps.

    Pixels d apart along an axis have the correlation `correlation**d`. Single samples carry the mean into
    the detail bands: with the `labels` of a shape, that is counted too.
    """

    mean: float
    deviation: float
    correlation: float = 0.95
    labels: Array | None = None

    def __post_init__(self) -> None:
        if not (abs(self.mean) <= 2**MAX_BIT_DEPTH and 0 <= self.deviation <= 2**MAX_BIT_DEPTH):
            raise InputError(f"no pixels have the mean {self.mean:g} and the deviation {self.deviation:g}")

    @classmethod
    def typical(cls, settings: Settings) -> "Scene":
        """A photograph that fills the pixel range: mid-grey, with a deviation of a fifth of the range."""
        pixel = settings.pixel
        return cls((pixel.low + pixel.high) / 2, (pixel.high - pixel.low) / 5)

    @classmethod
    def of(cls, subject: Subject) -> "Scene":
        """The mean, the deviation and the shape of a picture."""
        inside = subject.pixels[subject.labels != 0]
        return cls(float(inside.mean(dtype=float)), float(inside.std(dtype=float)), labels=subject.labels)


class BandNoise(NamedTuple):
    """A band's predicted errors in pixel steps: the `rms` of all, of each cause alone, and the mean.

    No coefficient of any picture under any mask is ever further off than `bound`.
    """

    rms: float
    rounding: float
    constants: float
    bias: float
    bound: float


class _Source(NamedTuple):
    """One rounding of a level: its mean and variance, and its stage and parity along each pass's axis."""

    level: int
    mean: float
    variance: float
    first: tuple[int, int]
    second: tuple[int, int]


def _moments(rounder: Rounder, dropped: int) -> tuple[float, float]:
    """The mean and the variance of a rounding error when `dropped` bits of the value are not always 0."""
    if dropped <= 0:
        return 0, 0
    finest = 2.0**-dropped
    if rounder.ties_to_even:
        return 0, (1 + 2 * finest**2) / 12
    return finest / 2 - (rounder.rounding == "truncate") / 2, (1 - finest**2) / 12


def _low_zeros(value: int) -> int:
    return (value & -value).bit_length() - 1 if value else 64


def _sources(settings: Settings) -> Iterator[_Source]:
    """Every rounding. Stage 0 is a pass's input, and stage k follows its operation k - 1."""
    ops = arithmetic(settings)
    assert ops.rounder is not None
    operations = [[(step.parity, 1 - step.parity, step.factor)] for step in ops.steps]
    operations.append([(EVEN, EVEN, ops.scales.low), (ODD, ODD, ops.scales.high)])
    zeros = np.zeros((2, 2), int)  # how many low bits are always 0, by [parity of the line, parity]
    for level in range(1, settings.levels + 1):
        step, rounder = 2.0 ** -settings.frac_bits(level), level_rounder(settings, level - 1, level)
        spare = zeros[EVEN, EVEN] + settings.frac_bits(level) - settings.frac_bits(level - 1)
        mean, variance = _moments(rounder, -spare)
        for first, second in np.ndindex(2, 2):
            yield _Source(level, mean * step, variance * step**2, (0, first), (0, second))
        zeros = np.full((2, 2), max(0, spare))
        for index in (0, 1):
            for line in (EVEN, ODD):
                for stage, products in enumerate(operations, 1):
                    for written, read, factor in products:
                        spare = zeros[line, read] + _low_zeros(factor) - ops.rounder.shift
                        kept = spare if written == read else min(spare, zeros[line, written])
                        zeros[line, written] = max(0, kept)
                        mean, variance = _moments(ops.rounder, -spare)
                        along, across = (stage, written), (len(operations) * index, line)
                        axes = (across, along) if index else (along, across)
                        yield _Source(level, mean * step, variance * step**2, *axes)
            zeros = zeros.T


def _upsampled(weights: Floats) -> Floats:
    return np.column_stack([weights, np.zeros_like(weights)]).ravel()


@lru_cache(maxsize=64)
def _stages(ops: Arithmetic) -> Floats:
    """The matrices from a long segment's inputs to each stage."""
    length = 8 * reach(ops) + 2
    return np.array([np.eye(length), *segment_nodes(ops, EVEN, length)])


@lru_cache(maxsize=1024)
def _analysis(ops: Arithmetic, levels: int, parity: int) -> Floats:
    """A coefficient's weights on the stages of the level `levels` - 1 before its own: [stage, sample]."""
    stages, middle = _stages(ops), 4 * reach(ops)
    taps = (stages[-1] @ np.linalg.inv(stages))[:, :, middle - reach(ops) : middle + reach(ops) + 2]
    if levels == 1:
        return taps[:, middle + parity]
    results = _upsampled(_analysis(ops, levels - 1, parity)[0])
    return np.array([np.convolve(results, row) for row in taps[:, middle]])


def _synthesis(exact: Arithmetic, level: int) -> Array:
    """What the exact inverse makes of an error of 1 in a level: [stage, parity, pixel]."""
    middle = 4 * reach(exact)
    inverses = np.linalg.inv(_stages(exact))[:, middle - reach(exact) : middle + reach(exact) + 2]
    functions = inverses[:, :, middle : middle + 2].swapaxes(1, 2)
    low = functions[-1, EVEN]
    for _ in range(level - 1):
        functions = np.apply_along_axis(lambda row: np.convolve(_upsampled(row), low), 2, functions)
    return functions


def _rounding(settings: Settings, level: int, parities: tuple[int, int]) -> tuple[float, float]:
    """The mean and the variance that all the roundings give one band."""
    ops, mean, variance = arithmetic(settings), 0.0, 0.0
    for source in _sources(settings):
        if source.level <= level:
            a, b = (
                _analysis(ops, level - source.level + 1, band)[stage, parity::2]
                for band, (stage, parity) in zip(parities, (source.first, source.second), strict=True)
            )
            mean += source.mean * a.sum() * b.sum()
            variance += source.variance * float(a @ a) * float(b @ b)
    return mean, variance


def _leaks(settings: Settings, labels: Array | None) -> dict[tuple[int, str], tuple[float, float]]:
    """The mean and the variance of each band's error, from the constants alone, on a picture of all ones."""
    if labels is None:  # a frame's edges change nothing here, so any frame stands for all
        labels = np.ones((2 << settings.levels,) * 2, np.uint8)
    ones, shapes = (labels != 0).view(np.uint8), list(band_labels(labels, settings))
    quantised = analyse_linear(ones, labels, settings, factors(settings))
    exact, leaks = analyse(ones, labels, replace(settings, fixed=None)), {}
    for (level, name), values in exact.items():
        errors = (quantised[level, name] - values)[shapes[level - 1][name] != 0]
        leaks[level, name] = (errors.mean(), errors.var()) if errors.size else (0, 0)
    return leaks


def _texture(settings: Settings, level: int, parities: tuple[int, int], correlation: float) -> float:
    """The variance of a band's error, from the constants alone, on a texture of unit variance."""

    def covariance(a: Floats, b: Floats) -> float:
        forward, backward = (lfilter([1], [1, -correlation], b[::way])[::way] for way in (1, -1))
        return a @ (forward + backward - b)

    both = arithmetic(settings), arithmetic(replace(settings, fixed=None))
    (y, exact_y), (x, exact_x) = ([_analysis(ops, level, parity)[0] for ops in both] for parity in parities)
    terms = [(y - exact_y, x), (exact_y, x - exact_x)]
    return max(0.0, sum(covariance(a, c) * covariance(b, d) for a, b in terms for c, d in terms))


def bounds_by_band(settings: Settings) -> dict[str, float]:
    """The largest error of any coefficient under any mask, by the band's key.

    A pass gives its input's error through its own filters, and its exact input through their error.
    """
    exact, pixel = arithmetic(replace(settings, fixed=None)), settings.pixel
    filters = node_filters(arithmetic(settings))[-1]
    carried, added = gains(filters), gains(filters - node_filters(exact)[-1])

    def after_pass(error: Floats, value: Floats) -> Floats:
        return np.array([hull(cases) for cases in spread(carried, error) + spread(added, value)])

    error, value, spans = np.zeros(2), np.array([pixel.low, pixel.high], float), []
    for values in shape_spans(exact, settings.levels, (pixel.low, pixel.high))[:, :, :, -1]:
        lines = zip(after_pass(error, value), values[0, EVEN], strict=True)
        spans.append(np.array([after_pass(*line) for line in lines]))
        error, value = spans[-1][EVEN, EVEN], values[1, EVEN, EVEN]
    bounds = np.abs(np.array(spans) + rounding_spans(settings)[:, 1, :, -1]).max(axis=-1) + SLACK * pixel.high
    bands = [*product(range(1, settings.levels + 1), DETAILS), (settings.levels, "LL")]
    return {f"{name}{level}": float(bounds[level - 1][places(settings)[name]]) for level, name in bands}


def predict(settings: Settings, scene: Scene | None = None) -> dict[str, BandNoise]:
    """Each band's errors, by key, for a fixed-point 9/7. The default scene is `Scene.typical`."""
    scene, bounds, found = scene or Scene.typical(settings), bounds_by_band(settings), {}
    for (level, name), (leak, scatter) in _leaks(settings, scene.labels).items():
        parities = places(settings)[name]
        mean, variance = _rounding(settings, level, parities)
        shift = scene.mean * leak
        wrong = scene.mean**2 * scatter + scene.deviation**2 * _texture(
            settings, level, parities, scene.correlation
        )
        found[f"{name}{level}"] = BandNoise(
            rms=math.sqrt((mean + shift) ** 2 + variance + wrong),
            rounding=math.sqrt(mean**2 + variance),
            constants=math.sqrt(shift**2 + wrong),
            bias=float(mean + shift),
            bound=bounds[f"{name}{level}"],
        )
    return found


def rounding_mse(settings: Settings) -> float:
    """The mean squared error that the roundings alone leave in the picture after the exact inverse."""
    exact, period = arithmetic(replace(settings, fixed=None)), 1 << settings.levels
    variance, pattern = 0.0, np.zeros((period, period))
    for source in _sources(settings):
        energies, repeats = _spreading(exact, source.level, period)
        variance += source.variance * energies[source.first] * energies[source.second]
        if source.mean:
            pattern += source.mean * repeats[source.first][:, None] * repeats[source.second]
    return variance + float(np.mean(pattern**2))


@lru_cache(maxsize=64)
def _spreading(exact: Arithmetic, level: int, period: int) -> tuple[Floats, Floats]:
    """By [stage, parity]: the energy that white errors give a pixel, and a `period` of equal ones' sum."""
    functions, spacing = _synthesis(exact, level), 1 << level
    padded = np.pad(functions, ((0, 0), (0, 0), (0, -functions.shape[2] % spacing)))
    repeats = padded.reshape(len(functions), 2, -1, spacing).sum(axis=2)
    return (functions**2).sum(axis=2) / spacing, np.tile(repeats, period // spacing)
