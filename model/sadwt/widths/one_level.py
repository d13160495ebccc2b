"""Bounds on the nodes of one level, from bounds on its input, under every mask.

Each node is a weighted sum (see `segments`). Its bound is the worst over all segments, with every input
and every rounding error at whichever of its extremes is worse.

A *level table* holds a span for every node of a level. Its axes are:

pass
    `FIRST_PASS` or `SECOND_PASS`.
line parity
    The parity of the row or column that the pass runs along. In the second forward pass, the even lines
    hold the first pass's low band and the odd lines its high band.
operation
    An index into `Arithmetic.operations`. `RESULT` is the last.
sample parity
    The parity of the sample along its line.
end
    `LEAST` or `MOST`.
"""

from functools import lru_cache

import numpy as np

from ..spec.arithmetic import Arithmetic
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Floats
from .segments import RESULT, operation_count, reach, segment_nodes, segments
from .spans import gains, hull, integers_within, spread

FIRST_PASS, SECOND_PASS = 0, 1


@lru_cache(maxsize=256)
def _gains_of_every_case(ops: Arithmetic) -> dict[int, Floats]:
    """For each parity, the gains of its samples in every short segment: [operation, case, input, end].

    The three inputs are the even samples, the odd samples and the rounding errors. They are kept apart
    because each has a span of its own.
    """
    found: dict[int, list[Floats]] = {EVEN: [], ODD: []}
    # The longest has a sample in its middle that sees neither end.
    for start, length in segments(2 * reach(ops) + 1):
        nodes = np.array(segment_nodes(ops, start, length, errors=True))
        evens, odds = slice(start, length, 2), slice(1 - start, length, 2)
        errors = slice(length, None)
        by_input = np.stack([gains(nodes[..., inputs]) for inputs in (evens, odds, errors)], axis=2)
        found[EVEN].append(by_input[:, evens])
        found[ODD].append(by_input[:, odds])
    return {parity: np.concatenate(each, axis=1) for parity, each in found.items()}


def _line_spans(ops: Arithmetic, even: Floats, odd: Floats) -> Floats:
    """The spans of one pass's nodes, indexed [operation, sample parity, end], given those of its samples."""
    assert ops.rounder is not None
    inputs = np.array([even, odd, ops.rounder.error])
    spans = np.empty((operation_count(ops), 2, 2))
    for parity in (EVEN, ODD):
        for operation, case_gains in enumerate(_gains_of_every_case(ops)[parity]):
            span_of_each_case = spread(case_gains, inputs).sum(axis=1)
            spans[operation, parity] = hull(span_of_each_case)
    return spans


def level_spans(ops: Arithmetic, source: Floats, integers: bool = True) -> Floats:
    """The level table for an input with the spans `source`.

    Parameters
    ----------
    ops
        The pass, forward or inverse.
    source
        The spans of the first pass's input, indexed [line parity, sample parity, end], in raw integers.
    integers
        Whether the nodes hold integers, so that their spans can be narrowed to integers. False when the
        spans are those of errors against exact arithmetic.
    """
    table = np.empty((2, 2, operation_count(ops), 2, 2))
    for one_pass in (FIRST_PASS, SECOND_PASS):
        for line in (EVEN, ODD):
            spans = _line_spans(ops, source[line, EVEN], source[line, ODD])
            table[one_pass, line] = integers_within(spans) if integers else spans
        # The next pass runs along the other axis, so line parity and sample parity change places.
        source = table[one_pass, :, RESULT].swapaxes(0, 1)
    return table
