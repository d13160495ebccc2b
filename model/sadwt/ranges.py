"""Proven bounds on the nodes of one 1-D pass, for every input and every mask.

A node is a weighted sum of its segment's samples plus rounding errors. A pass of N steps reaches N
samples each way, so the segments that end 0 to N samples to either side of a node are all the cases
there are. The bound is the worst over those, with each input and each error at its worst extreme.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Arithmetic
from .fixedpoint import Word
from .wavelets import EVEN, ODD

# Covers float64's error in the weights. Bounds are rounded outwards by this much before they are cut to
# the integers inside them.
_SLACK = 1e-12

# One row for each case: the sum of the positive and of the negative weights on even inputs, on odd inputs
# and on rounding errors.
Gains = NDArray[np.float64]


def segment_nodes(arithmetic: Arithmetic, start: int, length: int) -> list[NDArray[np.float64]]:
    """The linear form of a segment's samples after each operation of the pass, scaling included.

    Each matrix has a row for each sample. Its first `length` columns weigh the inputs, and the others
    weigh the rounding errors, one for each sample and operation.
    """
    operations = [*arithmetic.steps]
    order = [None, *operations] if arithmetic.inverse else [*operations, None]
    forms = np.eye(length, length * (len(order) + 1))
    index = np.arange(length)
    parity = (start + index) % 2
    left, right = np.abs(index - 1), length - 1 - np.abs(length - 2 - index)
    one, scales, nodes = arithmetic.one, arithmetic.scales, []
    for number, step in enumerate(order, 1):
        forms = forms.copy()
        if step is None:
            factors = np.array([scales.low, scales.high] if length > 1 else [one, scales.odd_single])[parity]
            forms *= factors[:, None] / one
            forms[index, number * length + index] = factors % one != 0
        elif length > 1:
            sign, at = -1 if arithmetic.inverse else 1, index[parity == step.parity]
            forms[at] += sign * step.factor / one * (forms[left[at]] + forms[right[at]])
            forms[at, number * length + at] = sign
        nodes.append(forms)
    return nodes


@lru_cache(maxsize=256)
def _gains(arithmetic: Arithmetic) -> list[tuple[Gains, Gains]]:
    """For each operation, the gains of the even and of the odd samples after it."""
    cases: list[tuple[list[Gains], list[Gains]]] = [([], []) for _ in range(len(arithmetic.steps) + 1)]
    for length in range(1, 2 * len(arithmetic.steps) + 2):
        for start in (EVEN, ODD):
            for by_parity, forms in zip(cases, segment_nodes(arithmetic, start, length), strict=True):
                groups = forms[:, start:length:2], forms[:, 1 - start : length : 2], forms[:, length:]
                sums = [pick(group, 0).sum(axis=1) for group in groups for pick in (np.maximum, np.minimum)]
                gains = np.stack(sums, axis=1)
                by_parity[EVEN].append(gains[start::2])
                by_parity[ODD].append(gains[1 - start :: 2])
    return [(np.concatenate(even), np.concatenate(odd)) for even, odd in cases]


def enclose(low: float, high: float, frac_bits: int) -> Word:
    """The integers from `low` to `high`, and the 0 of a sample outside the shape."""
    slack = _SLACK * max(1.0, -low, high)
    return Word(min(0, math.ceil(low - slack)), max(0, math.floor(high + slack)), frac_bits)


def pass_ranges(arithmetic: Arithmetic, even: Word, odd: Word, frac_bits: int) -> list[tuple[Word, Word]]:
    """The even and odd samples' ranges after each operation of a pass whose inputs are `even` and `odd`."""
    assert arithmetic.rounder is not None
    even, odd = even.widened(frac_bits), odd.widened(frac_bits)
    spans = np.array([(even.low, even.high), (odd.low, odd.high), arithmetic.rounder.error], float)
    least, most = spans.ravel(), spans[:, ::-1].ravel()

    def bound(gains: Gains) -> Word:
        return enclose((gains @ least).min(), (gains @ most).max(), frac_bits)

    return [(bound(on_even), bound(on_odd)) for on_even, on_odd in _gains(arithmetic)]
