"""The side information of a direction-adaptive transform, and the directions that it stands for.

With `directions="segments"` the side information is "directions", of (levels, 2 passes, segments), and
"partition", each pixel's segment, unless the object is one segment. With "blocks" and "auto" it is "tree":
the symbols of a quadtree for each pass of each level, in the order in which the passes run.
"""

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ..interface import Side
from . import quadtree
from .stages import Stage, stages
from .steering import OFFSETS, STRAIGHT


def checked_array(side: Side, name: str, shape: tuple[int | None, ...], limit: int) -> Array:
    """The side array `name`, if it has this shape (None is any size) and whole numbers below `limit`."""
    if name not in side:
        raise InputError(f'this transform needs the side information "{name}"')
    array = np.asarray(side[name])
    fits = array.ndim == len(shape) and all(
        size in (None, has) for size, has in zip(shape, array.shape, strict=True)
    )
    if not fits:
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"the {name} must be an array of ({wanted}), not {array.shape}")
    whole = array.dtype.kind in "biu"
    if not whole or (array.size and (int(array.min()) < 0 or int(array.max()) >= limit)):
        raise InputError(f"the {name} must hold whole numbers from 0 to {limit - 1}")
    return array.view(np.uint8) if array.dtype.kind == "b" else array


def direction_maps(labels: Array, settings: Settings, side: Side) -> list[list[Array]]:
    """The direction that a transform chose at every sample.

    Parameters
    ----------
    labels, settings, side
        Those of a `Decomposition` that was made with `directions`.

    Returns
    -------
    list
        `maps[level - 1][pass]` is an array of the size of that level's input, with directions from 0 to 8.

    Raises
    ------
    InputError
        If `side` is not valid side information for this shape and these settings.
    """
    known = ("directions", "partition") if settings.directions == "segments" else ("tree",)
    for name in side:
        if name not in known:
            raise InputError(f'directions="{settings.directions}" has no side information "{name}"')
    if settings.directions == "segments":
        return _maps_of_segments(labels, settings, side)
    return _maps_of_trees(labels, settings, side)


def _maps_of_segments(labels: Array, settings: Settings, side: Side) -> list[list[Array]]:
    table = checked_array(side, "directions", (settings.levels, 2, None), len(OFFSETS))
    if table.size == 0:
        raise InputError("the directions must cover at least one segment")
    if "partition" in side:
        side = {"partition": checked_array(side, "partition", labels.shape, table.shape[2])}
    return [
        [of_each_segment[stage.partition] for of_each_segment in passes]
        for passes, stage in zip(table, stages(labels, settings, side), strict=True)
    ]


def read_tree(symbols: Array, stage: Stage, settings: Settings) -> tuple[Array, Array]:
    """The map of one pass under the tree at the front of `symbols`, and the symbols after that tree."""
    area = stage.tree_area(settings)
    blocks = quadtree.BLOCKS[str(settings.directions)]
    directions = np.full(stage.labels.shape, STRAIGHT, np.uint8)
    directions[area], rest = quadtree.read(symbols, stage.labels[area], blocks)
    return directions, rest


def _maps_of_trees(labels: Array, settings: Settings, side: Side) -> list[list[Array]]:
    symbols = checked_array(side, "tree", (None,), quadtree.SPLIT + 1)
    maps = []
    for stage in stages(labels, settings, side):
        first, symbols = read_tree(symbols, stage, settings)
        second, symbols = read_tree(symbols, stage, settings)
        maps.append([first, second])
    if len(symbols):
        raise InputError("the tree of directions is too long for this shape")
    return maps


def side_of_map(directions: Array, labels: Array, settings: Settings) -> Side:
    """The side information that gives each pixel its direction in a map, in every pass of every level."""
    partition = checked_array({"direction map": directions}, "direction map", labels.shape, len(OFFSETS))
    each = np.tile(np.arange(len(OFFSETS), dtype=np.uint8), (settings.levels, 2, 1))
    return {"directions": each, "partition": np.where(labels != 0, partition, 0).astype(np.uint8)}
