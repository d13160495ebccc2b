"""A quadtree that gives each block of samples a direction: the search for the best one, and its symbols.

A rectangle is tiled with square *roots*. A node is either a *leaf*, which has one direction, or is split into
four. A tree is stored as a symbol for each node that holds part of the object: a leaf's direction, or
`SPLIT`. The symbols go depth by depth from the roots, each depth in raster order.

A *grid* is an array with an item for each block of one size.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from .steering import OFFSETS, STRAIGHT

SPLIT = len(OFFSETS)  # the symbol after the directions
# What the search takes each symbol to cost: a code in which splits and straight leaves are the commonest.
SYMBOL_BITS = np.full(SPLIT + 1, 4.0)
SYMBOL_BITS[[STRAIGHT, SPLIT]] = 2.0


class Blocks(NamedTuple):
    """The sizes of block that a tree may have."""

    leaf: int  # the side of the smallest, in samples of the level: a power of two
    depth: int  # the number of splits from a root to the smallest


BLOCKS = {"blocks": Blocks(leaf=16, depth=2), "auto": Blocks(leaf=4, depth=6)}


def _merged(grid: Array) -> Array:
    """The grid of blocks that are twice as large: sums of 2x2 items, or for booleans whether any is set."""
    height, width = grid.shape[:2]
    other_axes = [(0, 0)] * (grid.ndim - 2)
    grid = np.pad(grid, [(0, height % 2), (0, width % 2), *other_axes])
    return grid[::2, ::2] + grid[::2, 1::2] + grid[1::2, ::2] + grid[1::2, 1::2]


def _spread(grid: Array, shape: tuple[int, ...], times: int = 2) -> Array:
    """The grid of this `shape` whose blocks are `times` smaller. Each has the item of the block around it."""
    return grid.repeat(times, axis=0).repeat(times, axis=1)[: shape[0], : shape[1]]


def occupancy(labels: Array, blocks: Blocks) -> list[Array]:
    """Which blocks hold part of the object: a grid for each depth, from the roots to the smallest leaves."""
    smallest = labels != 0
    for _ in range(blocks.leaf.bit_length() - 1):
        smallest = _merged(smallest)
    grids = [smallest]
    for _ in range(blocks.depth):
        grids.insert(0, _merged(grids[0]))
    return grids


def _best_symbols(costs: Array, occupied: list[Array], price: float) -> list[Array]:
    """For each depth, the grid of the symbols that are best for its blocks if the tree reaches them."""
    grids: list[Array] = []
    finer_totals = None  # the least total of each block of the next depth down
    for present in reversed(occupied):
        totals = costs + price * SYMBOL_BITS[:SPLIT]  # [y, x, symbol]
        if finer_totals is not None:
            totals = np.dstack([totals, _merged(finer_totals) + price * SYMBOL_BITS[SPLIT]])
        least = totals.min(axis=2)
        # A tie goes to the straight direction.
        grids.insert(0, np.where(totals[..., STRAIGHT] == least, STRAIGHT, totals.argmin(axis=2)))
        finer_totals = least * present
        costs = _merged(costs)
    return grids


def search(costs: Array, occupied: list[Array], price: float) -> Array:
    """The symbols of the tree with the least sum of its leaves' costs and `price` times its bits.

    `costs[y, x, direction]` is the cost of each of the smallest blocks. `occupied` is from `occupancy`.
    """
    symbols = []
    split = None  # the blocks of the depth above that the tree reaches and splits
    for best, present in zip(_best_symbols(costs, occupied, price), occupied, strict=True):
        reached = present if split is None else present & _spread(split, present.shape)
        symbols.append(best[reached])
        split = reached & (best == SPLIT)
    return np.concatenate(symbols).astype(np.uint8)


def read(symbols: Array, labels: Array, blocks: Blocks) -> tuple[Array, Array]:
    """Each sample's direction under the tree at the front of `symbols`, and the symbols after that tree."""
    occupied = occupancy(labels, blocks)
    # Each block's direction, or SPLIT while that is still to be read.
    grid = np.full(occupied[0].shape, SPLIT, np.uint8)
    for depth, present in enumerate(occupied):
        if depth > 0:
            grid = _spread(grid, present.shape)
        grid[(grid == SPLIT) & ~present] = STRAIGHT  # a block outside the object has no symbol
        unread = grid == SPLIT
        count = np.count_nonzero(unread)
        if count > len(symbols):
            raise InputError("the tree of directions ends too soon for this shape")
        grid[unread] = symbols[:count]
        symbols = symbols[count:]
    if (grid == SPLIT).any():
        raise InputError(f"the tree of directions splits a block of {blocks.leaf}x{blocks.leaf} samples")
    return _spread(grid, labels.shape, blocks.leaf), symbols
