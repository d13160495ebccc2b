"""A partition as a quadtree of directions: the search that pays for each node, and its symbols.

A tree is a symbol for each node that holds part of the object: a direction for a leaf, or `SPLIT`. The
symbols go depth by depth, each depth in raster order.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from .steering import OFFSETS, STRAIGHT

SPLIT = len(OFFSETS)
# What the search takes each symbol to cost: a code in which splits and straight leaves are the commonest.
SYMBOL_BITS = np.full(SPLIT + 1, 4.0)
SYMBOL_BITS[[STRAIGHT, SPLIT]] = 2.0


class Blocks(NamedTuple):
    """A tree's smallest leaf, in samples of the level, and the number of splits from a root to it."""

    leaf: int
    depth: int


BLOCKS = {"blocks": Blocks(leaf=16, depth=2), "auto": Blocks(leaf=4, depth=6)}


def _merged(grid: Array) -> Array:
    """The sums over 2x2 cells of the first two axes."""
    grid = np.pad(grid, [(0, size % 2 if axis < 2 else 0) for axis, size in enumerate(grid.shape)])
    return grid[::2, ::2] + grid[::2, 1::2] + grid[1::2, ::2] + grid[1::2, 1::2]


def _spread(grid: Array, shape: tuple[int, ...], times: int = 2) -> Array:
    return grid.repeat(times, axis=0).repeat(times, axis=1)[: shape[0], : shape[1]]


def occupancy(labels: Array, blocks: Blocks) -> list[Array]:
    """Which nodes hold part of the object, for each depth from the roots to the smallest leaves."""
    grids = [labels != 0]
    for _ in range(blocks.leaf.bit_length() - 1 + blocks.depth):
        grids.append(_merged(grids[-1]))
    return grids[: -blocks.depth - 2 : -1]


def search(costs: Array, occupied: list[Array], price: float) -> Array:
    """The symbols of the tree with the least sum of its leaves' costs and `price` times its bits.

    `costs[y, x, direction]` belongs to the smallest leaves.
    """
    choices, below = [], None
    for present in reversed(occupied):
        priced = costs + price * SYMBOL_BITS[:SPLIT]
        if below is not None:
            priced = np.dstack([priced, _merged(below) + price * SYMBOL_BITS[SPLIT]])
        least = priced.min(axis=2)
        choices.append(np.where(priced[..., STRAIGHT] == least, STRAIGHT, priced.argmin(axis=2)))
        below, costs = least * present, _merged(costs)
    symbols: list[Array] = []
    reached = occupied[0]
    for choice, present in zip(reversed(choices), occupied, strict=True):
        reached = present & _spread(reached, present.shape) if symbols else present
        symbols.append(choice[reached])
        reached = reached & (choice == SPLIT)
    return np.concatenate(symbols).astype(np.uint8)


def read(symbols: Array, labels: Array, blocks: Blocks) -> tuple[Array, Array]:
    """Each sample's direction under the tree at the front of `symbols`, and the symbols after it."""
    occupied = occupancy(labels, blocks)
    grid = np.full(occupied[0].shape, SPLIT, np.uint8)
    for depth, present in enumerate(occupied):
        grid = _spread(grid, present.shape) if depth else grid
        grid[(grid == SPLIT) & ~present] = STRAIGHT
        count = np.count_nonzero(grid == SPLIT)
        if count > len(symbols):
            raise InputError("the tree of directions ends too soon for this shape")
        grid[grid == SPLIT], symbols = symbols[:count], symbols[count:]
    if (grid == SPLIT).any():
        raise InputError(f"the tree of directions splits a block of {blocks.leaf}x{blocks.leaf} samples")
    return _spread(grid, labels.shape, blocks.leaf), symbols
