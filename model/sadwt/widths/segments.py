"""Every node of a pass as a weighted sum of the samples of its segment.

Only the rounding keeps a pass from being linear. Treat each rounding's error as one more input, and every
node is exactly a weighted sum: of the samples of its own segment, and of the errors made so far.

The weights depend on the mask only through the segment's start parity and length. A lifting step looks
one sample to each side, so after N steps a node has seen N samples to each side, and cannot tell where
its segment ends if that is further away. A few short segments therefore hold every case there is.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..spec.arithmetic import Arithmetic, Step
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Array, Floats

# Among a pass's operations, the index of the last. The samples after it are the pass's result.
RESULT = -1


def reach(ops: Arithmetic) -> int:
    """How many samples to either side a pass can see."""
    return len(ops.steps)


def operation_count(ops: Arithmetic) -> int:
    """The lifting steps and the scaling. The scaling counts even where its factors are all 1."""
    return len(ops.steps) + 1


def segments(longest: int) -> Iterator[tuple[int, int]]:
    """The (parity of the first sample, length) of every segment up to `longest`."""
    for length in range(1, longest + 1):
        for start in (EVEN, ODD):
            yield start, length


def segment_nodes(ops: Arithmetic, start: int, length: int, errors: bool = False) -> list[Floats]:
    """A matrix of weights for each operation of the pass, on a segment whose first sample has parity `start`.

    Row i is the segment's sample i after that operation. The first `length` columns weigh the segment's
    input samples. With `errors`, each operation has `length` more columns, which weigh the rounding errors
    that it makes at each sample.
    """
    columns = length * (1 + operation_count(ops)) if errors else length
    weights = np.eye(length, columns)
    parities = (start + np.arange(length)) % 2
    nodes = []
    for number, operation in enumerate(ops.operations, 1):
        weights = weights.copy()
        if isinstance(operation, Step):
            error_weights = _lift(weights, parities, ops, operation)
        else:
            error_weights = _scale(weights, parities, ops)
        if errors:
            weights[:, number * length : (number + 1) * length] = np.diag(error_weights)
        nodes.append(weights)
    return nodes


def _lift(weights: Floats, parities: Array, ops: Arithmetic, step: Step) -> Floats:
    """Apply a lifting step to `weights`, in place. Returns its rounding error's weight at each sample."""
    length = len(weights)
    error_weights = np.zeros(length)
    if length == 1:  # a single sample has no neighbour, so nothing is added
        return error_weights
    sign = -1 if ops.inverse else 1
    written = np.flatnonzero(parities == step.parity)
    # At a segment's end, the missing neighbour is replaced by the opposite one.
    left = np.where(written > 0, written - 1, written + 1)
    right = np.where(written < length - 1, written + 1, written - 1)
    weights[written] += sign * step.factor / ops.one * (weights[left] + weights[right])
    error_weights[written] = sign
    return error_weights


def _scale(weights: Floats, parities: Array, ops: Arithmetic) -> Floats:
    """Apply the scaling to `weights`, in place. Returns its rounding error's weight at each sample."""
    is_single = len(weights) == 1
    by_parity = [ops.one, ops.scales.odd_single] if is_single else [ops.scales.low, ops.scales.high]
    factors = np.array(by_parity)[parities]
    weights *= factors[:, None] / ops.one
    # A product with a whole number needs no rounding.
    return (factors % ops.one != 0).astype(float)


@lru_cache(maxsize=1024)
def low_band_weights(ops: Arithmetic, start: int, length: int) -> Floats:
    """The weights between a segment's low-pass coefficients (rows) and its samples (columns).

    In a forward pass, a row says how a coefficient is made from the samples. In an inverse pass, it says
    what the coefficient adds to each sample.
    """
    return coefficient_weights(ops, start, length)[start::2].copy()


def coefficient_weights(ops: Arithmetic, start: int, length: int) -> Floats:
    """As `low_band_weights`, with a row for every coefficient, low-pass and high-pass interleaved."""
    weights = segment_nodes(ops, start, length)[RESULT]
    return weights.T if ops.inverse else weights


def cases(ops: Arithmetic) -> list[tuple[int, int]]:
    """Every situation of a node: how many samples its segment has before it, and how many after.

    A count of `reach(ops)` stands for that many or more. So the last case is far from any boundary.
    """
    counts = range(reach(ops) + 1)
    return [(before, after) for before in counts for after in counts]


@lru_cache(maxsize=256)
def node_filters(ops: Arithmetic) -> Floats:
    """Every filter that a mask can give a node, indexed [operation, parity, case, tap].

    The cases are those of `cases`. The node's own position is the middle tap, `reach(ops)`.
    """
    middle = reach(ops)
    filters = np.zeros((operation_count(ops), 2, len(cases(ops)), 2 * middle + 1))
    for case, (before, after) in enumerate(cases(ops)):
        for parity in (EVEN, ODD):
            start = (parity + before) % 2
            nodes = np.array(segment_nodes(ops, start, before + 1 + after))
            filters[:, parity, case, middle - before : middle + after + 1] = nodes[:, before]
    return filters
