"""The search for the picture and mask that drive one node of the forward transform furthest.

A node is a weighted sum of pixels. For a given mask, the worst picture is white where the weight is
positive and black where it is negative, so the search is for the mask with the largest sum of |weights|.
It follows the weights back from the node, one pass at a time. Each pass brings in samples that no later
pass has seen, and simulated annealing decides which of the newest samples lie inside the shape.

Inside this module a picture's axis 0 is the axis of a level's first pass.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...spec.arithmetic import arithmetic
from ...spec.settings import Settings
from ...support.arrays import Array, Floats
from ...support.compiling import compiled
from ...widths.plan import places
from ...widths.segments import node_filters, reach
from .nodes import Node

# The samples of this many passes are annealed together, so that a choice is judged by its later effects.
_PASSES_TOGETHER = 4
# Samples whose neighbours weigh less than this part of the pass's largest weight are left inside.
_NEGLIGIBLE = 0.01
_FIRST_TEMPERATURE = 0.02
# The first passes are cheap and decide much, so the search goes on from the best of several starts.
_EARLY_PASSES = 5
# The most levels that are searched: the work grows fourfold with each.
DEPTH = 6


@dataclass(frozen=True, eq=False)
class Attack:
    """A mask, and each pixel's weight in one sample of a node under that mask."""

    mask: NDArray[np.bool_]
    weights: Floats

    @property
    def gain(self) -> float:
        """The sum of the weights' magnitudes."""
        return float(np.abs(self.weights).sum())

    def pictures(self, settings: Settings) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The pictures that give the sample its least and its greatest value."""
        low, high = np.int32(settings.pixel.low), np.int32(settings.pixel.high)
        return np.where(self.weights < 0, high, low), np.where(self.weights > 0, high, low)


@compiled()
def _weigh_line(filters: Array, mask: Array, given: Array, weights: Array, first: int, last: int) -> float:
    """Set a line's input `weights` from `first` to `last` from those `given` to its results.

    Returns how much the sum of their magnitudes grew.
    """
    half, size = filters.shape[2] // 2, len(mask)
    growth = 0.0
    for i in range(first, last + 1):
        growth -= abs(weights[i])
        weights[i] = 0
    for at in range(max(0, first - half), min(size, last + half + 1)):
        if given[at] == 0 or not mask[at]:
            continue
        before = after = 0
        while before < min(half, at) and mask[at - before - 1]:
            before += 1
        while after < min(half, size - 1 - at) and mask[at + after + 1]:
            after += 1
        for i in range(max(first, at - before), min(last, at + after) + 1):
            weights[i] += given[at] * filters[at & 1, before * (half + 1) + after, i - at + half]
    for i in range(first, last + 1):
        growth += abs(weights[i])
    return growth


@compiled()
def _reweigh(filters: Array, passes: Array, mask: Array, weights: Array, top: int, box: Array) -> float:
    """Update `weights[p + 1]` of each pass p from `top`, after a change within `box`.

    `passes` has each pass's (axis, spacing of its samples), and `box` the (first, last) on each axis.
    Returns how much the last pass's gain grew.
    """
    half, growth = filters.shape[3] // 2, 0.0
    for p in range(top, len(passes)):
        axis, spacing = passes[p]
        box[axis, 0] = max(0, box[axis, 0] - (half + 1) * spacing)
        box[axis, 1] = min(len(mask) - spacing, box[axis, 1] + (half + 1) * spacing)
        first, last = box[axis, 0] // spacing, box[axis, 1] // spacing
        # Only the first pass that is undone has weights on its odd lines.
        apart = spacing * 2 if axis == 1 and p > 0 else spacing
        growth = 0.0
        for line in range(-(-box[1 - axis, 0] // apart) * apart, box[1 - axis, 1] + 1, apart):
            if axis == 0:
                inside, given, own = (
                    mask[::spacing, line],
                    weights[p, ::spacing, line],
                    weights[p + 1, ::spacing, line],
                )
            else:
                inside, given, own = (
                    mask[line, ::spacing],
                    weights[p, line, ::spacing],
                    weights[p + 1, line, ::spacing],
                )
            growth += _weigh_line(filters[p], inside, given, own, first, last)
    return growth


@compiled()
def _anneal(filters: Array, passes: Array, mask: Array, weights: Array, flips: Array, losses: Array) -> None:
    """Try each of `flips`, a (pass, y, x), and keep it unless the gain falls by its entry of `losses`."""
    box = np.empty((2, 2), np.int64)
    for i in range(len(flips)):
        top, y, x = flips[i]
        for _ in range(2):
            mask[y, x] = not mask[y, x]
            box[0], box[1] = y, x
            if _reweigh(filters, passes, mask, weights, top, box) > -losses[i] + 1e-12 * (not mask[y, x]):
                break


def _fresh(given: Floats, number: int, axis: int, spacing: int, half: int) -> tuple[Array, Floats]:
    """The samples that pass `number` is the first to see, as flips, and the weight that is near each."""
    size = np.abs(given[::spacing, ::spacing] if axis == 0 else given[::spacing, ::spacing].T)
    near = np.zeros_like(size)
    for distance in range(1, half + 1):
        near[distance:] += size[:-distance] / distance**2
        near[:-distance] += size[distance:] / distance**2
    along, line = np.nonzero((near > _NEGLIGIBLE * size.max()) & (size == 0))
    if number > 1 or (number == 1 and axis == 1):  # the even samples were seen by the pass after this one
        along, line = along[along % 2 == 1], line[along % 2 == 1]
    y, x = (along, line) if axis == 0 else (line, along)
    return np.stack([np.full_like(y, number), y * spacing, x * spacing], axis=1), near[along, line]


def attack(settings: Settings, node: Node, band: str, sweeps: int = 8, seed: int = 0) -> Attack:
    """Search for the worst mask for a node's samples at the places of `band`.

    It makes `sweeps` starts, and tries each sample as often. With 0, the mask is the whole frame. Levels
    more than `DEPTH` before the node get single samples, which pass through them unchanged.
    """
    level = min(node.level, DEPTH) if sweeps else node.level
    found = _search(settings, replace(node, level=level), band, sweeps, seed)
    spacing = 1 << node.level - level
    # Rows and columns before the object give its first sample an even position at every level.
    y, x = (sum(phase << at for at, phase in enumerate(axis)) for axis in zip(*settings.phases, strict=True))
    size = len(found.mask) * spacing
    mask, weights = np.full((y + size, x + size), not sweeps), np.zeros((y + size, x + size))
    mask[y::spacing, x::spacing], weights[y::spacing, x::spacing] = found.mask, found.weights
    return Attack(mask, weights)


def _search(settings: Settings, node: Node, band: str, sweeps: int, seed: int) -> Attack:
    ops, rng = arithmetic(settings), np.random.default_rng(seed)
    half, table = reach(ops), node_filters(ops)
    every = [(axis, 1 << level) for level in reversed(range(node.level)) for axis in (1, 0)]
    passes = np.array(every[1 - node.pass_index :])
    filters = table[[node.operation] + [-1] * (len(passes) - 1)]
    size = (4 * half + 4) << node.level - 1
    y, x = ((2 * half + 2 + parity) << node.level - 1 for parity in places(settings)[band])

    def deepen(mask: Array, weights: Floats, counts: range) -> tuple[Array, Floats]:
        for count in counts:
            _reweigh(filters, passes[:count], mask, weights, count - 1, np.array([(0, size - 1)] * 2))
            for temperature in np.linspace(_FIRST_TEMPERATURE, 0, sweeps):
                newest = range(max(0, count - _PASSES_TOGETHER), count)
                found = [_fresh(weights[p], p, passes[p, 0], passes[p, 1], half) for p in newest]
                flips, near = (np.concatenate(part) for part in zip(*found, strict=True))
                losses, order = (
                    temperature * near * rng.exponential(size=len(near)),
                    rng.permutation(len(near)),
                )
                _anneal(filters, passes[:count], mask, weights, flips[order], losses[order])
        return mask, weights

    def start() -> tuple[Array, Floats]:
        weights = np.zeros((len(passes) + 1, size, size))
        weights[0, y, x] = 1
        return deepen(np.ones((size, size), bool), weights, range(1, early + 1))

    early = min(len(passes), _EARLY_PASSES)
    best = max((start() for _ in range(max(1, sweeps))), key=lambda state: np.abs(state[1][early]).sum())
    mask, weights = deepen(*best, range(early + 1, len(passes) + 1))
    return Attack(mask, weights[-1]) if settings.order == "columns" else Attack(mask.T, weights[-1].T)
