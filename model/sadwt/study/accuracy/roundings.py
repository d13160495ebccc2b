"""Every rounding of the forward fixed-point transform, as a source of white noise.

A rounding's error depends on how many bits it really drops. Low bits that are always 0, such as the
fraction bits of a pixel, lose nothing. So the walk through the transform keeps count of them.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...spec.arithmetic import Arithmetic, arithmetic, level_rounder
from ...spec.fixedpoint import Rounder
from ...spec.settings import Settings
from ...spec.wavelets import EVEN, ODD

# More low zeros than any word has bits: a product with the constant 0 is never rounded.
_ALL_ZEROS = 64


class Place(NamedTuple):
    """The samples of one `parity` along an axis, at one `stage` of the pass along that axis.

    Stage 0 is the pass's input, and stage k follows its k-th operation. The last is its result.
    """

    stage: int
    parity: int


class Source(NamedTuple):
    """One rounding: its error's mean and variance in pixel steps, and where the error enters its level.

    `first` is the place along the axis of the level's first pass, and `second` along the other axis.
    """

    level: int
    mean: float
    variance: float
    first: Place
    second: Place


class _Product(NamedTuple):
    """A multiplication by `factor`, which reads the samples of one parity and writes those of one."""

    stage: int
    read: int
    written: int
    factor: int


def _products(ops: Arithmetic) -> list[_Product]:
    """A pass's multiplications: one for each step, and the scaling's two."""
    products = [
        _Product(stage, read=1 - step.parity, written=step.parity, factor=step.factor)
        for stage, step in enumerate(ops.steps, 1)
    ]
    last = len(ops.steps) + 1
    products.append(_Product(last, read=EVEN, written=EVEN, factor=ops.scales.low))
    products.append(_Product(last, read=ODD, written=ODD, factor=ops.scales.high))
    return products


def _moments(rounder: Rounder, dropped: int, step: float) -> tuple[float, float]:
    """The mean and the variance of rounding to `step`, where that drops `dropped` bits that vary."""
    if dropped <= 0:
        return 0.0, 0.0
    finest = 2.0**-dropped  # the dropped part is equally likely to be any multiple of this below 1
    if rounder.ties_to_even:
        mean, variance = 0.0, (1 + 2 * finest**2) / 12
    else:
        mean, variance = finest / 2, (1 - finest**2) / 12
    if rounder.rounding == "truncate":
        mean -= 0.5
    return mean * step, variance * step**2


def _low_zeros(value: int) -> int:
    """How many of a constant's lowest bits are 0."""
    return (value & -value).bit_length() - 1 if value else _ALL_ZEROS


def sources(settings: Settings) -> Iterator[Source]:
    """Every rounding of every level."""
    ops = arithmetic(settings)
    assert ops.rounder is not None
    products = _products(ops)
    last_stage = products[-1].stage
    # How many low bits of a sample are always 0, indexed [parity of its line, its own parity].
    zeros = np.zeros((2, 2), int)

    for level in range(1, settings.levels + 1):
        step = 2.0 ** -settings.frac_bits(level)

        # The level's input is the last LL band, with this level's fraction bits. Here and below, a
        # negative count of zeros is the number of varying bits that are dropped.
        input_zeros = zeros[EVEN, EVEN] + settings.frac_bits(level) - settings.frac_bits(level - 1)
        mean, variance = _moments(level_rounder(settings, level - 1, level), -input_zeros, step)
        for first, second in product((EVEN, ODD), repeat=2):
            yield Source(level, mean, variance, Place(0, first), Place(0, second))
        zeros = np.full((2, 2), max(0, input_zeros))

        for first_pass in (True, False):
            for line, (stage, read, written, factor) in product((EVEN, ODD), products):
                product_zeros = zeros[line, read] + _low_zeros(factor) - ops.rounder.shift
                if read == written:  # a scaling replaces the sample
                    zeros[line, written] = max(0, product_zeros)
                else:  # a step adds to it
                    zeros[line, written] = max(0, min(product_zeros, zeros[line, written]))
                mean, variance = _moments(ops.rounder, -product_zeros, step)
                if first_pass:
                    yield Source(level, mean, variance, Place(stage, written), Place(0, line))
                else:
                    yield Source(level, mean, variance, Place(last_stage, line), Place(stage, written))
            zeros = zeros.T  # the next pass's lines run the other way
