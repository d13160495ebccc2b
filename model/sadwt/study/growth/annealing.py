"""The adversary's compiled loops: change a mask one sample at a time, and keep the weights up to date.

Passes are numbered backwards: pass 0 is the node's own, and the last is the one that reads the pixels.
Axis 0 is the axis of a level's first pass. The functions share these arrays:

``passes[p]``
    Pass p's axis, and the spacing of its samples in pixels.
``filters[p, parity, case, tap]``
    Pass p's filters, centred on the result, for each case of `node_filters`.
``mask[y, x]``
    True inside the shape. It is square.
``weights[p, y, x]``
    The weight that the node gives to each result of pass p, stored at that sample's pixel. A pass's
    inputs are the next pass's results, so their weights are ``weights[p + 1]``.

The *gain* is the sum of the magnitudes of the weights on the last pass's inputs.
"""

import numpy as np

from ...support.arrays import Array
from ...support.compiling import compiled

# Removing a sample must gain at least this much, so that a sample which makes no difference stays inside.
_LEAST_GAIN = 1e-12


@compiled()
def _weigh_line(filters: Array, mask: Array, results: Array, inputs: Array, first: int, last: int) -> float:
    """Work out the weights of one line's `inputs`, from `first` to `last`, from those of its `results`.

    Returns how much the sum of their magnitudes grew.
    """
    reach = filters.shape[2] // 2
    size = len(mask)
    growth = 0.0
    for i in range(first, last + 1):
        growth -= abs(inputs[i])
        inputs[i] = 0
    for at in range(max(0, first - reach), min(size, last + reach + 1)):
        if results[at] == 0 or not mask[at]:
            continue
        # A result's filter depends on how far its segment goes on to either side.
        before = 0
        while before < min(reach, at) and mask[at - before - 1]:
            before += 1
        after = 0
        while after < min(reach, size - 1 - at) and mask[at + after + 1]:
            after += 1
        case = before * (reach + 1) + after
        for i in range(max(first, at - before), min(last, at + after) + 1):
            inputs[i] += results[at] * filters[at & 1, case, i - at + reach]
    for i in range(first, last + 1):
        growth += abs(inputs[i])
    return growth


@compiled()
def reweigh(filters: Array, passes: Array, mask: Array, weights: Array, first_pass: int, box: Array) -> float:
    """Update the weights on the inputs of each pass from `first_pass` on. Returns how much the gain grew.

    `box[axis]` is the first and the last pixel at which the mask changed. Each pass spreads the change
    further along its axis, and `box` is widened in place to follow it.
    """
    reach = filters.shape[3] // 2
    growth = 0.0
    for p in range(first_pass, len(passes)):
        axis, spacing = passes[p]
        box[axis, 0] = max(0, box[axis, 0] - (reach + 1) * spacing)
        box[axis, 1] = min(len(mask) - spacing, box[axis, 1] + (reach + 1) * spacing)
        first = box[axis, 0] // spacing
        last = box[axis, 1] // spacing
        # A finer level reaches the node through its LL band alone, so its second pass has weights on
        # the even lines only.
        line_spacing = spacing * 2 if axis == 1 and p > 0 else spacing
        first_line = (box[1 - axis, 0] + line_spacing - 1) // line_spacing * line_spacing
        growth = 0.0  # only the last pass's growth is the gain's
        for line in range(first_line, box[1 - axis, 1] + 1, line_spacing):
            if axis == 0:
                inside = mask[::spacing, line]
                results = weights[p, ::spacing, line]
                inputs = weights[p + 1, ::spacing, line]
            else:
                inside = mask[line, ::spacing]
                results = weights[p, line, ::spacing]
                inputs = weights[p + 1, line, ::spacing]
            growth += _weigh_line(filters[p], inside, results, inputs, first, last)
    return growth


@compiled()
def _flip(filters: Array, passes: Array, mask: Array, weights: Array, flip: Array, box: Array) -> float:
    """Move one sample into or out of the shape. Returns how much the gain grew. `box` is scratch space."""
    first_pass, y, x = flip
    mask[y, x] = not mask[y, x]
    box[0, :] = y
    box[1, :] = x
    return reweigh(filters, passes, mask, weights, first_pass, box)


@compiled()
def anneal(filters: Array, passes: Array, mask: Array, weights: Array, flips: Array, losses: Array) -> None:
    """Try each of `flips` in turn, and undo it if it lowers the gain by its entry of `losses` or more.

    A flip is (the first pass that sees the sample, y, x).
    """
    box = np.empty((2, 2), np.int64)
    for i in range(len(flips)):
        growth = _flip(filters, passes, mask, weights, flips[i], box)
        _, y, x = flips[i]
        needed = -losses[i] if mask[y, x] else -losses[i] + _LEAST_GAIN
        if growth <= needed:
            _flip(filters, passes, mask, weights, flips[i], box)
