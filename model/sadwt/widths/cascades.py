"""Bounds across levels, on the transform's linear part.

Level by level, a bound lets every input of a level be at its extreme at once. The low-pass filter
before it cannot deliver that, and the bounds here count what cancels between the levels.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from ..spec.arithmetic import Arithmetic
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Floats
from .ranges import SLACK, gains, hull, overlap, reach, segment_nodes, segments, spread

# How many levels of a whole frame are bounded together. The work grows 16-fold with each.
FRAME_DEPTH = 4


def _portable(gain: Floats) -> Floats:
    """Round gains outwards to a grid, so that the last bits of a machine's matrix product do not matter."""
    return np.ceil((np.abs(gain) + SLACK) * 2**24) / 2**24 * (-1, 1)


@lru_cache(maxsize=1024)
def _link(ops: Arithmetic, start: int, length: int) -> Floats:
    """The weights between a segment's low-pass coefficients (rows) and its samples (columns)."""
    forms = segment_nodes(ops, start, length)[-1]
    return (forms.T if ops.inverse else forms)[start::2].copy()


@lru_cache(maxsize=16)
def frame_gains(ops: Arithmetic) -> Floats:
    """The gains along a line of any length and phases, indexed [levels - 1, parity of the coarsest band].

    Forward, that is from the samples to one coefficient. Inverse, it is from one band to one sample.
    """
    worst = np.zeros((FRAME_DEPTH, 2, 2))
    # All the finer levels together reach no further than the coarsest one does by itself.
    for start, length in segments(4 * reach(ops) + 2):
        forms = segment_nodes(ops, start, length)[-1]
        lines = [forms.T if ops.inverse else forms]
        for depth in range(FRAME_DEPTH):
            if depth:
                lines = [
                    line @ _link(ops, first, 2 * line.shape[1] - 1 + first + last)
                    for line in lines
                    for first in (EVEN, ODD)
                    for last in (EVEN, ODD)
                ]
            for parity in (EVEN, ODD):
                bands = [line[start ^ parity :: 2] for line in lines]
                found = [gains(band.T if ops.inverse else band) for band in bands]
                worst[depth, parity] = hull(np.vstack([worst[depth, parity], *found]))
    return _portable(worst)


def _extents(ops: Arithmetic) -> list[tuple[int, int]]:
    """Every case of a node: how many samples its segment has before and after it, as far as it can see."""
    return list(product(range(reach(ops) + 1), range(reach(ops) + 1)))


@lru_cache(maxsize=256)
def node_filters(ops: Arithmetic) -> Floats:
    """Every filter that a mask can give a node, centred on it: indexed [operation, parity, case, tap].

    The last case is a sample far from any boundary.
    """
    half = reach(ops)
    filters = np.zeros((half + 1, 2, (half + 1) ** 2, 2 * half + 1))
    for (case, (before, after)), parity in product(enumerate(_extents(ops)), (EVEN, ODD)):
        nodes = np.array(segment_nodes(ops, (parity + before) % 2, before + after + 1))
        filters[:, parity, case, half - before : half + after + 1] = nodes[:, before]
    return filters


def _after_low_pass(ops: Arithmetic, filters: Floats) -> Floats:
    """The gains of [..., case, tap] filters on the low band of their line, at their worst over its masks.

    The line's segments add up independently, so dynamic programming over their ends finds the worst.
    """
    half = reach(ops)
    size = 6 * half + 1
    weights = np.zeros((*filters.shape[:-1], size))
    weights[..., half:-half:2] = filters
    # A case needs the even samples of its segment inside the shape, and the next ones outside.
    offset, (before, after) = np.arange(size) - 3 * half, np.array(_extents(ops)).T[..., None]
    inside = (offset % 2 == 0) & (-2 * before <= offset) & (offset <= 2 * after)
    outside = (before < half) & (offset == -2 * before - 2) | (after < half) & (offset == 2 * after + 2)

    # best[i]: the largest gains of the samples before i - 1, where that sample is outside the shape.
    best = np.zeros((size + 2, *filters.shape[:-1], 2))
    for end in range(size + 1):
        best[end + 1] = best[end]
        for first in range(end):
            start = offset[first] % 2
            forms = weights[..., first + start : end : 2] @ _link(ops, start, end - first)
            total = best[first] + np.abs(gains(forms))
            total[..., outside[:, first:end].any(axis=1), :] = -np.inf
            np.maximum(best[end + 1], total, out=best[end + 1])
        if end < size:
            best[end + 1][..., inside[:, end], :] = -np.inf
    return _portable(best[-1])


@lru_cache(maxsize=256)
def shape_spans(ops: Arithmetic, levels: int, pixel: tuple[int, int]) -> Floats:
    """The spans of a forward transform's nodes under any mask, for each level as `level_spans` has them.

    The passes alternate between the axes, and each line has a mask of its own, so the cascade does not
    separate. But a pass is its centre tap plus a rest. The centre tap leaves each line where it is, so
    through it the pass before and the pass after act on one line, and cancel in part. The rest is
    bounded in the same way, one pass earlier.
    """
    nodes = node_filters(ops)
    centre = nodes[-1, :, -1, reach(ops)]
    rest = nodes[-1].copy()
    rest[:, :, reach(ops)] -= centre[:, None]
    filters = np.concatenate([rest[None], nodes])
    alone = gains(filters)
    chained = _after_low_pass(ops, filters)

    # Each is indexed [parity in the pass before, the rest and then each operation, parity].
    passes: list[Floats] = []
    lows = [np.array(pixel, float)]
    for done in range(2 * levels):
        lines = []
        for line in (EVEN, ODD) if done % 2 else (EVEN, EVEN):
            cases = spread(alone, passes[-1][EVEN, -1, line] if done else lows[0])
            if done >= 2:
                through_centre = spread(chained, spread(gains(centre[[line]]), lows[done - 2]))
                cases = overlap(cases, through_centre + spread(alone, passes[-1][EVEN, 0, line]))
            lines.append([[hull(spans) for spans in by_parity] for by_parity in cases])
        passes.append(np.array(lines))
        lows.append(passes[-1][EVEN, -1, EVEN])
    return np.array(passes)[:, :, 1:].reshape(levels, 2, 2, -1, 2, 2)
