"""MPEG-4's single samples: one at an odd position moves to the even position before it.

That position is outside the object, so with a binary mask it is free. The move changes the mask that
the next pass sees, so the passes run one at a time. With an odd phase the first sample has no position
before it, and the level gains an outside row or column there.
"""

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array

# Runs one pass, with even phases: (samples, labels, axis) -> the in-place array.
RunPass = Callable[[Array, Array, str], Array]


def pad(array: Array, phase: tuple[int, int]) -> Array:
    """Add the outside row and column that make the phases even."""
    return np.pad(array, ((phase[0], 0), (phase[1], 0)))


def _swap_singles(array: Array, labels: Array, axis: str) -> Array:
    """Exchange each odd single of `labels` with the position before it. Doing so twice undoes it."""
    result = array.copy()
    lines = result if axis == "rows" else result.T  # a view, so `result` changes with it
    inside = labels != 0 if axis == "rows" else labels.T != 0
    inside = np.pad(inside, ((0, 0), (0, 1)))  # the last sample gets a neighbour, outside
    before, odd_sample, after = inside[:, :-2:2], inside[:, 1:-1:2], inside[:, 2::2]
    line, pair = np.nonzero(odd_sample & ~before & ~after)
    even = (line, 2 * pair)
    odd = (line, 2 * pair + 1)
    lines[even], lines[odd] = lines[odd], lines[even]
    return result


def moved_labels(labels: Array, axes: tuple[str, ...]) -> Array:
    """The labels of the in-place array after the passes along `axes`."""
    for axis in axes:
        labels = _swap_singles(labels, labels, axis)
    return labels


def forward(samples: Array, labels: Array, axes: tuple[str, str], run: RunPass) -> Array:
    """The in-place array of one level, from padded samples and labels."""
    for done, axis in enumerate(axes):
        before = moved_labels(labels, axes[:done])
        samples = _swap_singles(run(samples, before, axis), before, axis)
    return samples


def inverse(samples: Array, labels: Array, axes: tuple[str, str], run: RunPass) -> Array:
    """Undo `forward`, given the same `labels` and `axes`."""
    for done in (1, 0):
        before = moved_labels(labels, axes[:done])
        samples = run(_swap_singles(samples, before, axes[done]), before, axes[done])
    return samples
