"""Bounds across levels that hold under any mask. They leave out rounding, which `plan` adds.

`one_level` lets every input of a pass be at an extreme at the same time. From level 2 on that cannot
happen: neighbouring inputs come from one low-pass filter, and share most of their samples. Counting this
gives tighter bounds.

Number the passes 0, 1, 2, ... through all levels. They alternate between the axes::

    pass k - 2          pass k - 1          pass k
    along the line  ->  across the line ->  along the line  ->  the node
                    u                   y

Passes k - 2 and k act on the same line, and could be bounded as one filter, but pass k - 1 lies between
them. So split that pass's filter into its centre tap c and its other taps, and bound the two parts apart::

    y = c * u + others(u)
    node = F(y) = c * F(u) + F(others(u))

where F is the node's own filter. In the first term pass k - 1 is only a factor, so F follows the low-pass
of pass k - 2 directly, and `_gains_after_low_pass` finds the worst mask for the two together. The second
term is bounded by F's gains times the span of others(u). That span was found one pass earlier, by
treating "the other taps" as one more node of pass k - 1.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..spec.arithmetic import Arithmetic
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Array, Floats
from .segments import RESULT, cases, low_band_weights, node_filters, reach
from .spans import gains, hull, overlap, rounded_outwards, spread

# The filters that are bounded for each pass are "the other taps", and then each operation's node.
_OTHER_TAPS = 0
_NODES = slice(1, None)
# Among `cases`, a sample far from any boundary.
_INTERIOR = -1


class _Window(NamedTuple):
    """The stretch of a line that one node can see through a low-pass filter, centred on the node.

    Attributes
    ----------
    offsets
        Each sample's distance from the node. The low-pass coefficients are at the even offsets.
    must_be_inside, must_be_outside
        Indexed [case, sample]: what the mask must be for the node to meet that case. The coefficients of
        the node's own segment are inside, and the next one past each end that it can see is outside.
    """

    offsets: Array
    must_be_inside: Array
    must_be_outside: Array


def _window(ops: Arithmetic) -> _Window:
    # The node sees `reach` coefficients each way, two samples apart, and each of them sees `reach` samples.
    offsets = np.arange(-3 * reach(ops), 3 * reach(ops) + 1)
    inside = np.zeros((len(cases(ops)), len(offsets)), bool)
    outside = np.zeros_like(inside)
    for case, (before, after) in enumerate(cases(ops)):
        inside[case] = (offsets % 2 == 0) & (offsets >= -2 * before) & (offsets <= 2 * after)
        if before < reach(ops):
            outside[case] |= offsets == -2 * (before + 1)
        if after < reach(ops):
            outside[case] |= offsets == 2 * (after + 1)
    return _Window(offsets, inside, outside)


def _gains_after_low_pass(ops: Arithmetic, filters: Floats) -> Floats:
    """The gains of each filter when it follows a low-pass on the same line, at their worst over all masks.

    `filters` are indexed [..., case, tap], and the result [..., case, end].

    A mask cuts the window into segments. No weight crosses from one segment to another, so the gains are a
    sum over the segments. Dynamic programming then finds the worst mask from left to right, without trying
    them all. The negative and the positive gain are maximised apart, and may have different worst masks.
    """
    window = _window(ops)
    size = len(window.offsets)
    # Each filter's taps, placed on the samples where its inputs, the low-pass coefficients, stand.
    taps = np.zeros((*filters.shape[:-1], size))
    taps[..., reach(ops) : -reach(ops) : 2] = filters

    # best[i] is the largest magnitude of the gains on the samples before sample i, over the masks in which
    # sample i - 1 is outside, so that a new segment may start at i. It is -inf if the case permits none.
    best = np.zeros((size + 2, *filters.shape[:-1], 2))
    for gap in range(size + 1):
        # Find best[gap + 1], where sample `gap` is outside. Either the sample before it is outside too, ...
        largest = best[gap].copy()
        # ... or a segment runs from some sample `first` up to the gap.
        for first in range(gap):
            start = window.offsets[first] % 2
            weights = taps[..., first + start : gap : 2] @ low_band_weights(ops, start, gap - first)
            total = best[first] + np.abs(gains(weights))
            forbidden = window.must_be_outside[:, first:gap].any(axis=1)
            total[..., forbidden, :] = -np.inf
            largest = np.maximum(largest, total)
        if gap < size:  # the last gap is past the window's end
            largest[..., window.must_be_inside[:, gap], :] = -np.inf
        best[gap + 1] = largest
    return rounded_outwards(best[-1])


def _worst_case(spans: Floats) -> Floats:
    """From spans indexed [filter, sample parity, case, end], the hull over the cases."""
    return np.array([[hull(by_case) for by_case in by_parity] for by_parity in spans])


@lru_cache(maxsize=256)
def shape_spans(ops: Arithmetic, levels: int, pixel: tuple[float, float]) -> Floats:
    """A level table (see `one_level`) for each level of a forward transform, in pixel steps.

    `pixel` is the least and the greatest pixel value.
    """
    nodes = node_filters(ops)
    middle = reach(ops)
    # Any number would do as the centre tap, since the other taps are whatever is left. This is the centre
    # tap of the whole pass far from a boundary, for even and for odd samples.
    centre_tap = nodes[RESULT, :, _INTERIOR, middle]
    other_taps = nodes[RESULT].copy()
    other_taps[:, :, middle] -= centre_tap[:, None]

    filters = np.concatenate([other_taps[None], nodes])  # [filter, sample parity, case, tap]
    own_gains = gains(filters)
    gains_after_low_pass = _gains_after_low_pass(ops, filters)

    # passes[k] is indexed [line parity, filter, sample parity, end].
    passes: list[Floats] = []
    # low_inputs[k] is the span of the input of pass k on the lines that lead to LL.
    low_inputs = [np.array(pixel, float)]
    for k in range(2 * levels):
        # Which band of pass k - 1 the even and the odd lines of pass k hold. A level's first pass gets LL,
        # so all its lines hold the low band.
        is_first_of_level = k % 2 == 0
        bands = (EVEN, EVEN) if is_first_of_level else (EVEN, ODD)
        lines = []
        for band in bands:
            y = passes[k - 1][EVEN, RESULT, band] if k > 0 else low_inputs[0]
            spans = spread(own_gains, y)  # the plain bound, as in `one_level`
            if k >= 2:
                times_centre_tap = spread(gains(centre_tap[[band]]), low_inputs[k - 2])
                through_centre = spread(gains_after_low_pass, times_centre_tap)
                through_others = spread(own_gains, passes[k - 1][EVEN, _OTHER_TAPS, band])
                spans = overlap(spans, through_centre + through_others)
            lines.append(_worst_case(spans))
        passes.append(np.array(lines))
        low_inputs.append(passes[k][EVEN, RESULT, EVEN])

    only_nodes = np.array(passes)[:, :, _NODES]
    return only_nodes.reshape(levels, 2, *only_nodes.shape[1:])
