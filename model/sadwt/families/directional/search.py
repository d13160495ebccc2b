"""The search for the best directions: pass by pass, those that leave the smallest high band."""

import numpy as np

from ...spec.arithmetic import arithmetic
from ...spec.bands import lattice
from ...spec.settings import Settings
from ...spec.wavelets import ODD
from ...support.arrays import Array
from ...support.errors import InputError
from ..interface import Side
from . import quadtree
from .side import checked_array, read_tree
from .stages import Stage, masked, stages
from .steering import OFFSETS, STRAIGHT, Pass, bordered

# To be worth sending, one bit of side information must lower the sum of the high band's magnitudes by this
# many times their mean.
BIT_PRICE = 4.0


def _numbered(side: Side, labels: Array) -> Array:
    """The caller's partition with the object's segments numbered from 0, in the order of their labels."""
    given = checked_array(side, "partition", labels.shape, 2**32)
    names, numbers = np.unique(given[labels != 0], return_inverse=True)
    partition = np.zeros(labels.shape, np.min_scalar_type(max(len(names) - 1, 0)))
    partition[labels != 0] = numbers
    return partition


def _costs(lifting: Pass, channels: list[Array], groups: Array, count: int, settings: Settings) -> Array:
    """`costs[group, direction]`: the sum of the high-band magnitudes, given each odd sample's group."""
    magnitudes = lifting.magnitudes(channels, arithmetic(settings))
    return np.stack([np.bincount(groups, each, count) for each in magnitudes], axis=1).astype(np.float64)


def _best_tree(lifting: Pass, channels: list[Array], stage: Stage, settings: Settings) -> tuple[Array, Array]:
    """One pass's tree, and the map that it stands for."""
    blocks = quadtree.BLOCKS[str(settings.directions)]
    rows, columns = stage.tree_area(settings)
    occupied = quadtree.occupancy(stage.labels[rows, columns], blocks)
    leaves = occupied[-1]  # the smallest blocks
    y, x = lifting.where[ODD]
    leaf_of_sample = ((y - rows.start) // blocks.leaf) * leaves.shape[1] + (x - columns.start) // blocks.leaf
    costs = _costs(lifting, channels, leaf_of_sample, leaves.size, settings)
    price = BIT_PRICE * costs[:, STRAIGHT].sum() / max(len(y) * len(channels), 1)
    symbols = quadtree.search(costs.reshape(*leaves.shape, len(OFFSETS)), occupied, price)
    return symbols, read_tree(symbols, stage, settings)[0]


def _best_directions(
    lifting: Pass, channels: list[Array], stage: Stage, count: int, settings: Settings
) -> tuple[Array, Array]:
    """One pass's direction for each of `count` segments, straight where that is as good, and their map."""
    costs = _costs(lifting, channels, stage.partition[lifting.where[ODD]], count, settings)
    best = np.where(costs[:, STRAIGHT] == costs.min(axis=1), STRAIGHT, costs.argmin(axis=1)).astype(np.uint8)
    return best, best[stage.partition]


def best_side(channels: list[Array], labels: Array, settings: Settings, given: Side) -> Side:
    """The side information with the best directions. `given` may hold the caller's "partition".

    Each pass is run with the directions chosen for it, so that the next one is priced on its real input.
    """
    if given and (settings.directions != "segments" or set(given) != {"partition"}):
        raise InputError(f'directions="{settings.directions}" takes no {", ".join(given)}')
    side = {"partition": _numbered(given, labels)} if given else {}
    count = int(side["partition"].max()) + 1 if side else 1
    channels = [masked(channel, labels, settings) for channel in channels]
    found = []
    for stage in stages(labels, settings, side):
        channels = [bordered(channel) for channel in channels]
        for lifting in stage.passes(settings):
            if settings.directions == "segments":
                symbols, directions = _best_directions(lifting, channels, stage, count, settings)
            else:
                symbols, directions = _best_tree(lifting, channels, stage, settings)
            found.append(symbols)
            for channel in channels:
                lifting.run(channel, directions, arithmetic(settings))
        channels = [lifting.picture(channel)[lattice("LL", stage.phase)] for channel in channels]
    if settings.directions == "segments":
        return {**side, "directions": np.reshape(found, (settings.levels, 2, count))}
    return {"tree": np.concatenate(found)}
