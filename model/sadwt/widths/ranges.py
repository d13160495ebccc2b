"""Proven bounds on the nodes of one level, for every input and every mask.

A node is a weighted sum of its segment's samples plus rounding errors. A pass of N steps reaches N
samples each way, so the segments that end 0 to N samples to either side of a node are all the cases
there are. The bound is the worst over those, with each input and each error at its worst extreme.

A *span* is a last axis of (least, most). Every span holds 0, the value outside the shape.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..spec.arithmetic import Arithmetic
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Floats

# Covers float64's error in the weights. Bounds move outwards by this much before they are cut to the
# integers inside them.
SLACK = 1e-12


def segment_nodes(ops: Arithmetic, start: int, length: int, errors: bool = False) -> list[Floats]:
    """The linear form of a segment's samples after each operation of the pass, scaling included.

    Each matrix has a row for each sample, and `length` columns that weigh the inputs. With `errors`,
    further columns weigh the rounding errors, one for each operation and sample.
    """
    order = [None, *ops.steps] if ops.inverse else [*ops.steps, None]
    forms = np.eye(length, length * (1 + errors * len(order)))
    index = np.arange(length)
    parity = (start + index) % 2
    left, right = np.abs(index - 1), length - 1 - np.abs(length - 2 - index)
    one, scales, nodes = ops.one, ops.scales, []
    for number, step in enumerate(order, 1):
        forms = forms.copy()
        if step is None:
            factors = np.array([scales.low, scales.high] if length > 1 else [one, scales.odd_single])[parity]
            forms *= factors[:, None] / one
            if errors:
                forms[index, number * length + index] = factors % one != 0
        elif length > 1:
            sign, at = -1 if ops.inverse else 1, index[parity == step.parity]
            forms[at] += sign * step.factor / one * (forms[left[at]] + forms[right[at]])
            if errors:
                forms[at, number * length + at] = sign
        nodes.append(forms)
    return nodes


def segments(longest: int) -> Iterator[tuple[int, int]]:
    """The (parity of the first sample, length) of every segment up to `longest`."""
    return ((start, length) for length in range(1, longest + 1) for start in (EVEN, ODD))


def reach(ops: Arithmetic) -> int:
    """How many samples to either side a pass can see."""
    return len(ops.steps)


def gains(forms: Floats) -> Floats:
    """The sums of the negative and of the positive weights along the last axis, as a span."""
    return np.stack([np.minimum(forms, 0).sum(axis=-1), np.maximum(forms, 0).sum(axis=-1)], axis=-1)


def spread(gain: Floats, span: Floats) -> Floats:
    """The span of each form with these `gains`, when all its inputs lie in `span`."""
    return gain[..., 1:] * span + gain[..., :1] * span[..., ::-1]


def hull(spans: Floats) -> Floats:
    """The one span that holds all of these."""
    return np.array([spans[..., 0].min(initial=0), spans[..., 1].max(initial=0)])


def overlap(a: Floats, b: Floats) -> Floats:
    """What two bounds on the same nodes prove together."""
    return np.stack([np.maximum(a[..., 0], b[..., 0]), np.minimum(a[..., 1], b[..., 1])], axis=-1)


def whole(spans: Floats) -> Floats:
    """Narrow spans to the integers inside them."""
    slack = SLACK * np.abs(spans).max(axis=-1, keepdims=True, initial=1)
    return np.trunc(spans + slack * (-1, 1))


@lru_cache(maxsize=256)
def _pass_gains(ops: Arithmetic) -> list[list[Floats]]:
    """By operation and parity: each case's gains on even inputs, on odd inputs and on rounding errors."""
    cases: list[list[list[Floats]]] = [[[], []] for _ in range(len(ops.steps) + 1)]
    for start, length in segments(2 * reach(ops) + 1):
        forms = np.array(segment_nodes(ops, start, length, errors=True))
        groups = forms[..., start:length:2], forms[..., 1 - start : length : 2], forms[..., length:]
        for by_parity, rows in zip(cases, np.stack([gains(group) for group in groups], axis=2), strict=True):
            by_parity[EVEN].append(rows[start::2])
            by_parity[ODD].append(rows[1 - start :: 2])
    return [[np.concatenate(rows) for rows in by_parity] for by_parity in cases]


def level_spans(ops: Arithmetic, source: Floats, integers: bool = True) -> Floats:
    """The span of every node of a level, indexed [pass, parity of the line, operation, parity].

    `source` has the spans of the level's input, indexed [parity of the line, parity] for the first pass.
    Spans of `integers` are narrowed to integers; those of errors against exact arithmetic are not.
    """
    assert ops.rounder is not None
    table = np.empty((2, 2, len(ops.steps) + 1, 2, 2))
    for nodes in table:
        for line in (EVEN, ODD):
            inputs = np.array([*source[line], ops.rounder.error])
            nodes[line] = [
                [hull(spread(cases, inputs).sum(axis=1)) for cases in by_parity]
                for by_parity in _pass_gains(ops)
            ]
        if integers:
            nodes[:] = whole(nodes)
        source = nodes[:, -1].swapaxes(0, 1)
    return table
