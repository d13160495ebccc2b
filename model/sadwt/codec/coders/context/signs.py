"""The fast model's probability of a sign: a logistic regression on the signs of its neighbours.

Each band has its own weights, which go on learning from the signs that are coded.
"""

import numpy as np

from ....support.arrays import Array
from ...entropy.logistic import squash
from ...entropy.rangecoder import ONE, Stream, code
from ...native.loops import inline, wide
from ...planes import Layout, Planes
from .bands import BandRecord

_INPUTS = 8
# The first weights in `logistic.UNIT`s, in the order of the inputs in `code_sign`.
_FIRST_WEIGHTS = {
    "LL": (100, 100, 0, 0, 40, 40, 0, 0),
    "HL": (-90, 50, -10, 10, -8, -8, 0, 0),
    "LH": (50, -90, 10, -10, -8, -8, 0, 0),
    "HH": (-20, -20, -10, -10, 4, 4, 0, 0),
}
_WEIGHT_BITS = 16  # a weight is kept with this many more fraction bits
# A weight moves by 90 / 2**4 units, a logit of 0.044, times its input times the error in the probability.
_LEARNING_RATE = 90
_LEARNING_RATE_BITS = 4


def first_sign_weights(layout: Layout) -> Array:
    """The weights before any sign is coded, as a flat [band, input]."""
    return np.array([_FIRST_WEIGHTS[place.name] for place in layout], np.int64).ravel() << _WEIGHT_BITS


@inline
def code_sign(
    stream: Stream, planes: Planes, weights: Array, band: BandRecord, at: int, positive: int
) -> int:
    """Code whether a coefficient is positive, and learn from it. Returns 1, 0 or `END`."""
    sign = planes.sign  # 0 where it is not known yet, as at `at` itself
    row = planes.stride
    inputs = (
        wide(sign[at - 1] + sign[at + 1]),  # left and right
        wide(sign[at - row] + sign[at + row]),  # above and below
        wide(sign[at - 2] + sign[at + 2]),  # two to the left and right
        wide(sign[at - 2 * row] + sign[at + 2 * row]),  # two above and below
        wide(sign[at - row - 1] + sign[at + row + 1]),  # the falling diagonal
        wide(sign[at - row + 1] + sign[at + row - 1]),  # the rising diagonal
        wide(sign[at + band.to_cousin]),
        wide(sign[at + band.to_previous_channel]),
    )
    first = band.index * _INPUTS
    total = 0
    for i in range(_INPUTS):
        total += weights[first + i] * inputs[i]
    probability = squash(total >> _WEIGHT_BITS)
    positive = code(stream, probability, positive)
    step = ((positive * ONE - probability) * _LEARNING_RATE) >> _LEARNING_RATE_BITS
    for i in range(_INPUTS):
        weights[first + i] += step * inputs[i]
    return positive
