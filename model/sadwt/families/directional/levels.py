"""The shape-direction-adaptive transform of Lin and Su: its levels, its side information and its search.

With `directions="segments"` the side information is "directions", of (levels, 2 passes, segments), and
"partition", each pixel's segment, unless the object is one segment. With "blocks" and "auto" it is "tree":
the symbols of a quadtree for each pass of each level, in the order in which the passes run.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...lifting.pyramid import Level
from ...spec.arithmetic import arithmetic
from ...spec.bands import BANDS, interleave, lattice
from ...spec.fixedpoint import Word
from ...spec.settings import Settings
from ...spec.wavelets import ODD
from ...support.arrays import Array
from ...support.errors import InputError
from . import quadtree
from .steering import OFFSETS, STRAIGHT, Pass, bordered

Side = Mapping[str, Array]

# One bit of side information must lower the sum of the high-band magnitudes by this many of their mean.
BIT_PRICE = 4.0


class _Stage(NamedTuple):
    """The shape of one level's input."""

    labels: Array
    partition: Array
    phase: tuple[int, int]

    def passes(self, settings: Settings) -> list[Pass]:
        regions = self.labels
        if self.partition.any() and not settings.cross_borders:
            regions = np.where(regions != 0, self.partition.astype(np.uint64) << 32 | regions, 0)
        return [Pass(regions, axis, self.phase, bool(index)) for index, axis in enumerate(settings.axes())]


def _stages(labels: Array, settings: Settings, side: Side) -> Iterator[_Stage]:
    partition = side["partition"] if "partition" in side else np.zeros(labels.shape, np.uint8)
    for phase in settings.phases:
        yield _Stage(labels, partition, phase)
        labels, partition = labels[lattice("LL", phase)], partition[lattice("LL", phase)]


def sample_type(settings: Settings) -> DTypeLike:
    return np.int64 if settings.integer else np.float64


def accepted_word(settings: Settings, level: int) -> Word:
    """The 5/3 coefficients that the inverse takes: each pass may double a magnitude, and a quantiser too."""
    return Word.of_bits(settings.pixel.bits + 2 * level + 2, True)


def _checked(side: Side, name: str, shape: tuple[int | None, ...], limit: int) -> Array:
    """The side array `name`, if it has this shape (None is any size) and whole numbers below `limit`."""
    if name not in side:
        raise InputError(f'this transform needs the side information "{name}"')
    array = np.asarray(side[name])
    if array.ndim != len(shape) or any(
        size not in (None, has) for size, has in zip(shape, array.shape, strict=True)
    ):
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"the {name} must be an array of ({wanted}), not {array.shape}")
    if array.dtype.kind not in "biu" or (
        array.size and not 0 <= int(array.min()) <= int(array.max()) < limit
    ):
        raise InputError(f"the {name} must hold whole numbers from 0 to {limit - 1}")
    return array.view(np.uint8) if array.dtype.kind == "b" else array


def direction_maps(labels: Array, settings: Settings, side: Side) -> list[list[Array]]:
    """`maps[level - 1][pass]`: the direction at each sample of that level's input. Refuses invalid `side`."""
    known = ("directions", "partition") if settings.directions == "segments" else ("tree",)
    for name in side:
        if name not in known:
            raise InputError(f'directions="{settings.directions}" has no side information "{name}"')
    if settings.directions == "segments":
        chosen = _checked(side, "directions", (settings.levels, 2, None), len(OFFSETS))
        if chosen.size == 0:
            raise InputError("the directions must cover at least one segment")
        if "partition" in side:
            side = {"partition": _checked(side, "partition", labels.shape, chosen.shape[2])}
        stages = _stages(labels, settings, side)
        return [list(pair[:, stage.partition]) for pair, stage in zip(chosen, stages, strict=True)]
    symbols, maps = _checked(side, "tree", (None,), quadtree.SPLIT + 1), []
    for stage in _stages(labels, settings, side):
        first, symbols = quadtree.read(symbols, stage.labels, quadtree.BLOCKS[str(settings.directions)])
        second, symbols = quadtree.read(symbols, stage.labels, quadtree.BLOCKS[str(settings.directions)])
        maps.append([first, second])
    if len(symbols):
        raise InputError("the tree of directions is too long for this shape")
    return maps


def side_of_map(directions: Array, labels: Array, settings: Settings) -> Side:
    """The side information that gives each pixel its direction in a map, in every pass of every level."""
    partition = _checked({"direction map": directions}, "direction map", labels.shape, len(OFFSETS))
    each = np.tile(np.arange(len(OFFSETS), dtype=np.uint8), (settings.levels, 2, 1))
    return {"directions": each, "partition": np.where(labels != 0, partition, 0).astype(np.uint8)}


def _numbered(side: Side, labels: Array) -> Array:
    """The caller's partition with the object's segments numbered from 0, in the order of their labels."""
    given = _checked(side, "partition", labels.shape, 2**32)
    names, numbers = np.unique(given[labels != 0], return_inverse=True)
    partition = np.zeros(labels.shape, np.min_scalar_type(max(len(names) - 1, 0)))
    partition[labels != 0] = numbers
    return partition


def _costs(lifting: Pass, channels: list[Array], groups: Array, count: int, settings: Settings) -> Array:
    """`costs[group, direction]`: the sum of the high-band magnitudes, given each odd sample's group."""
    magnitudes = lifting.magnitudes(channels, arithmetic(settings))
    return np.stack([np.bincount(groups, each, count) for each in magnitudes], axis=1).astype(np.float64)


def _best_tree(
    lifting: Pass, channels: list[Array], stage: _Stage, settings: Settings
) -> tuple[Array, Array]:
    """One pass's tree, and the map that it stands for."""
    blocks = quadtree.BLOCKS[str(settings.directions)]
    occupied, (y, x) = quadtree.occupancy(stage.labels, blocks), lifting.where[ODD]
    leaves = occupied[-1]
    costs = _costs(
        lifting, channels, y // blocks.leaf * leaves.shape[1] + x // blocks.leaf, leaves.size, settings
    )
    price = BIT_PRICE * costs[:, STRAIGHT].sum() / max(len(y) * len(channels), 1)
    symbols = quadtree.search(costs.reshape(*leaves.shape, len(OFFSETS)), occupied, price)
    return symbols, quadtree.read(symbols, stage.labels, blocks)[0]


def _best_directions(
    lifting: Pass, channels: list[Array], stage: _Stage, count: int, settings: Settings
) -> tuple[Array, Array]:
    """One pass's direction for each of `count` segments, straight where that is as good, and their map."""
    costs = _costs(lifting, channels, stage.partition[lifting.where[ODD]], count, settings)
    best = np.where(costs[:, STRAIGHT] == costs.min(axis=1), STRAIGHT, costs.argmin(axis=1)).astype(np.uint8)
    return best, best[stage.partition]


def _inside(channel: Array, labels: Array, settings: Settings) -> Array:
    return np.where(labels != 0, channel, 0).astype(sample_type(settings))


def complete(channels: list[Array], labels: Array, settings: Settings, side: Side) -> Side:
    """All the side information: what the caller gave, and the best directions unless they are given too."""
    if "directions" in side or "tree" in side:
        direction_maps(labels, settings, side)
        return {name: np.array(array) for name, array in side.items()}
    if side and (settings.directions != "segments" or set(side) != {"partition"}):
        raise InputError(f'directions="{settings.directions}" takes no {", ".join(side)}')
    side = {"partition": _numbered(side, labels)} if side else {}
    count = int(side["partition"].max()) + 1 if side else 1
    channels, found = [_inside(channel, labels, settings) for channel in channels], []
    for stage in _stages(labels, settings, side):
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


def analyse(channel: Array, labels: Array, settings: Settings, side: Side) -> Iterator[Level]:
    """Each level's four bands, finest first."""
    low = _inside(channel, labels, settings)
    for stage, maps in zip(
        _stages(labels, settings, side), direction_maps(labels, settings, side), strict=True
    ):
        samples = bordered(low)
        for lifting, directions in zip(stage.passes(settings), maps, strict=True):
            lifting.run(samples, directions, arithmetic(settings))
        places = {name: lattice(name, stage.phase) for name in BANDS}
        bands = {name: (lifting.picture(samples)[at], stage.labels[at]) for name, at in places.items()}
        yield bands
        low = bands["LL"][0]


def synthesise(
    low: Array, details: list[dict[str, Array]], labels: Array, settings: Settings, side: Side
) -> Array:
    """One channel from its last LL and each level's details, finest first."""
    all_maps = direction_maps(labels, settings, side)
    for stage, maps, bands in reversed(
        list(zip(_stages(labels, settings, side), all_maps, details, strict=True))
    ):
        samples = bordered(_inside(interleave({"LL": low, **bands}, stage.phase), stage.labels, settings))
        for lifting, directions in reversed(list(zip(stage.passes(settings), maps, strict=True))):
            lifting.run(samples, directions, arithmetic(settings, True))
        low = lifting.picture(samples)
    return np.ascontiguousarray(low)
