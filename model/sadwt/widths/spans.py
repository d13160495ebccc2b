"""Intervals, and the interval of a weighted sum.

A *span* is the least and the greatest value of something, as an array's last axis of length 2. Every span
holds 0, because a sample outside the shape is 0.
"""

import numpy as np

from ..support.arrays import Floats

# The indices of a span's two ends.
LEAST, MOST = 0, 1

# Covers float64's error in the weights. A bound moves outwards by this much before it is rounded.
SLACK = 1e-12
_OUTWARDS = np.array([-1, 1])
_GRID = 2**24


def gains(weights: Floats) -> Floats:
    """The *gains* of a weighted sum: the total of its negative weights, and that of its positive ones.

    The weights are along the last axis. The gains are the sum's span for inputs between 0 and 1.
    """
    negative = np.minimum(weights, 0).sum(axis=-1)
    positive = np.maximum(weights, 0).sum(axis=-1)
    return np.stack([negative, positive], axis=-1)


def spread(gain: Floats, span: Floats) -> Floats:
    """The span of a weighted sum with these `gains`, when each of its inputs may be anywhere in `span`.

    The sum is greatest with the greatest input at every positive weight and the least at every negative
    one, and least the other way round.
    """
    negative, positive = gain[..., LEAST, None], gain[..., MOST, None]
    opposite_ends = span[..., ::-1]
    return positive * span + negative * opposite_ends


def hull(spans: Floats) -> Floats:
    """The one span that holds all of these: the worst of several cases."""
    return np.array([spans[..., LEAST].min(initial=0), spans[..., MOST].max(initial=0)])


def overlap(a: Floats, b: Floats) -> Floats:
    """The intersection of two spans. If each is a proven bound on a node, so is this."""
    least = np.maximum(a[..., LEAST], b[..., LEAST])
    most = np.minimum(a[..., MOST], b[..., MOST])
    return np.stack([least, most], axis=-1)


def integers_within(spans: Floats) -> Floats:
    """Narrow spans to the integers inside them, for nodes that hold only integers."""
    slack = SLACK * np.abs(spans).max(axis=-1, keepdims=True, initial=1)
    return np.trunc(spans + slack * _OUTWARDS)


def rounded_outwards(gain: Floats) -> Floats:
    """Gains rounded away from 0 to a fixed grid.

    The last bits of a matrix product differ between machines, and must not change a core's widths.
    """
    return np.ceil((np.abs(gain) + SLACK) * _GRID) / _GRID * _OUTWARDS
