"""The error of the fixed-point 9/7 against the exact one, predicted without running it.

The error has two causes. Each rounding adds white noise, whatever the picture. The quantised constants
make slightly wrong filters, whose error is proportional to the picture: to its mean, and to its texture.
"""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...lifting.pyramid import band_labels
from ...spec.arithmetic import arithmetic
from ...spec.settings import MAX_BIT_DEPTH, Settings
from ...support.arrays import Array, Floats
from ...support.errors import InputError
from ...widths.plan import places
from ..subject import Subject
from .bands import analyse, analyse_linear, factors
from .bounds import bounds_by_band
from .responses import analysis, pixel_response
from .roundings import sources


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


class _Moments(NamedTuple):
    mean: float
    variance: float


def _rounding_error(settings: Settings, level: int, name: str) -> _Moments:
    """What all the roundings together do to one band."""
    ops = arithmetic(settings)
    first_parity, second_parity = places(settings)[name]
    mean = variance = 0.0
    for source in sources(settings):
        if source.level > level:
            break
        # The band's weights on the samples that this source rounds, along each axis.
        levels = level - source.level + 1
        first = analysis(ops, levels, first_parity)[source.first.stage, source.first.parity :: 2]
        second = analysis(ops, levels, second_parity)[source.second.stage, source.second.parity :: 2]
        mean += source.mean * first.sum() * second.sum()
        variance += source.variance * float(first @ first) * float(second @ second)
    return _Moments(mean, variance)


def _flat_errors(settings: Settings, labels: Array | None) -> dict[tuple[int, str], _Moments]:
    """What the constants alone do to each band, by (level, name), when every pixel is 1."""
    if labels is None:  # a frame's edges change nothing here, so a small frame stands for all
        side = 2 ** (settings.levels + 1)
        labels = np.ones((side, side), np.uint8)
    ones = (labels != 0).view(np.uint8)
    quantised = analyse_linear(ones, labels, settings, factors(settings))
    exact = analyse(ones, labels, replace(settings, fixed=None))
    shapes = list(band_labels(labels, settings))
    found = {}
    for level, name in exact:
        inside = shapes[level - 1][name] != 0
        errors = (quantised[level, name] - exact[level, name])[inside]
        found[level, name] = _Moments(errors.mean(), errors.var()) if errors.size else _Moments(0, 0)
    return found


def _covariance(a: Floats, b: Floats, correlation: float) -> float:
    """The covariance of two filters' outputs: the sum of a[i] * b[j] * correlation**|i - j|."""
    from_before = lfilter([1], [1, -correlation], b)  # for each i, the sum over j <= i
    from_after = lfilter([1], [1, -correlation], b[::-1])[::-1]  # and over j >= i
    return a @ (from_before + from_after - b)


def _texture_variance(settings: Settings, level: int, name: str, correlation: float) -> float:
    """The variance of the error that the constants alone give a band, on a texture of variance 1."""
    quantised = arithmetic(settings)
    exact = arithmetic(replace(settings, fixed=None))
    parities = places(settings)[name]
    y, x = (analysis(quantised, level, parity)[0] for parity in parities)
    exact_y, exact_x = (analysis(exact, level, parity)[0] for parity in parities)
    # The error's filter, y x - exact_y exact_x, is the sum of these two separable ones.
    terms = [(y - exact_y, x), (exact_y, x - exact_x)]
    variance = sum(
        _covariance(y1, y2, correlation) * _covariance(x1, x2, correlation)
        for (y1, x1), (y2, x2) in product(terms, terms)
    )
    return max(0.0, variance)


def predict(settings: Settings, scene: Scene | None = None) -> dict[str, BandNoise]:
    """Each band's errors, by key, for a fixed-point 9/7. The default scene is `Scene.typical`."""
    scene = scene or Scene.typical(settings)
    bounds = bounds_by_band(settings)
    found = {}
    for (level, name), flat in _flat_errors(settings, scene.labels).items():
        rounding = _rounding_error(settings, level, name)
        texture = _texture_variance(settings, level, name, scene.correlation)
        constants = _Moments(
            mean=scene.mean * flat.mean,
            variance=scene.mean**2 * flat.variance + scene.deviation**2 * texture,
        )
        bias = rounding.mean + constants.mean
        found[f"{name}{level}"] = BandNoise(
            rms=math.sqrt(bias**2 + rounding.variance + constants.variance),
            rounding=math.sqrt(rounding.mean**2 + rounding.variance),
            constants=math.sqrt(constants.mean**2 + constants.variance),
            bias=float(bias),
            bound=bounds[f"{name}{level}"],
        )
    return found


def rounding_mse(settings: Settings) -> float:
    """The mean squared error that the roundings alone leave in the picture after the exact inverse.

    Their variances add up to white noise. Their means add up to a fixed pattern, which repeats with the
    spacing of the last level's samples.
    """
    exact = arithmetic(replace(settings, fixed=None))
    period = 2**settings.levels
    variance = 0.0
    pattern = np.zeros((period, period))
    for source in sources(settings):
        response = pixel_response(exact, source.level, period)
        variance += source.variance * response.energy[source.first] * response.energy[source.second]
        if source.mean:
            pattern += source.mean * response.pattern[source.first][:, None] * response.pattern[source.second]
    return variance + float(np.mean(pattern**2))
