"""The translation-invariant transform of Wu and Su: the search over all 4**levels choices of `phases`.

The choices form a tree: each LL band has four children, one for each pair of phases. All the LL bands of
a level lie in one mosaic, with outside samples between them, so a level takes four transforms of about
the picture's size however many nodes it has.

A *configuration* is a path through that tree, as two numbers (y, x) whose bit `level - 1` is the phase of
that level, counted from the corner of the object's bounding box. Nothing else in the search knows where the
object lies, so a shifted object meets the same costs, and even the same ties.

This module ranks the configurations by a cheap cost. `sadwt.extensions.phases` walks the same tree to rank
them by rate and distortion.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import isqrt
from typing import NamedTuple

import numpy as np

from ..families import family_of
from ..spec.bands import bounding_box, kept_bands
from ..spec.gains import band_gains
from ..spec.settings import Phases, Settings
from ..support.arrays import Array, Floats
from ..support.errors import InputError
from .colour import to_samples

# Without a step from the caller, the cheap cost takes this share of the range of the object's samples.
_STEP_OF_RANGE = 1 / 16
# A phase of 1 is the same as moving the picture by one sample. These are the four moves, as (down, right).
_MOVES = ((0, 0), (0, 1), (1, 0), (1, 1))


class NodeBands(NamedTuple):
    """One channel's band `key` at each of a square of a level's `nodes`.

    `values` and `labels` are indexed [node y, row, node x, column].
    """

    level: int
    key: str
    nodes: tuple[slice, slice]
    values: Array
    labels: Array


def _mosaics(squares: list[Array]) -> list[Array]:
    """Lay tiles side by side in one picture, and return that picture moved by each of `_MOVES`.

    `squares` is one square of tiles, or four that make a larger square. Each is indexed
    [tile y, row, tile x, column].
    """
    tiles_a_square, height, _, width = squares[0].shape
    squares_a_side = isqrt(len(squares))
    # Even sizes give all tiles one parity. A spare row and column keep them apart, moved or not.
    tile_height = height + 2 - height % 2
    tile_width = width + 2 - width % 2
    rows = squares_a_side * tiles_a_square * tile_height
    columns = squares_a_side * tiles_a_square * tile_width

    # The mosaic follows one row and one sample of zeros. A view that starts earlier in this memory is then
    # the mosaic moved down or right, with no copy.
    margin = columns + 1
    memory = np.zeros(margin + rows * columns, squares[0].dtype)
    tiles = memory[margin:].reshape(
        squares_a_side, tiles_a_square, tile_height, squares_a_side, tiles_a_square, tile_width
    )
    for (y, x), square in zip(_MOVES, squares, strict=False):
        tiles[y, :, :height, x, :, :width] = square
    starts = [margin - down * columns - right for down, right in _MOVES]
    return [memory[start : start + rows * columns].reshape(rows, columns) for start in starts]


def _as_tiles(mosaic: Array, count: int) -> Array:
    """A mosaic of `count` by `count` tiles, indexed [tile y, row, tile x, column]."""
    return mosaic.reshape(count, len(mosaic) // count, count, -1)


def walk(image: Array, labels: Array, settings: Settings) -> Iterator[NodeBands]:
    """Every band of every node. A node's (y, x) are the lowest `level` bits of its configurations'."""
    plain = replace(settings, phases=(), fixed=None, directions=None, cross_borders=False)
    family = family_of(plain)
    box = bounding_box(labels)
    for channel in to_samples(image[box], labels[box], plain):
        lows = [_as_tiles(channel, 1)]
        low_labels = [_as_tiles(labels[box], 1)]
        for level in range(1, settings.levels + 1):
            count = 2 ** (level - 1)  # the parents along each side
            moved = zip(_MOVES, _mosaics(lows), _mosaics(low_labels), strict=True)
            lows = []
            low_labels = []
            for (y, x), samples, shape in moved:
                bands = next(family.analyse(samples, shape, {}))  # one level only
                nodes = (slice(y * count, (y + 1) * count), slice(x * count, (x + 1) * count))
                for name in kept_bands(level, settings.levels):
                    values, band_labels = (_as_tiles(array, count) for array in bands[name])
                    yield NodeBands(level, f"{name}{level}", nodes, values, band_labels)
                lows.append(_as_tiles(bands["LL"].values, count))
                low_labels.append(_as_tiles(bands["LL"].labels, count))


def phases_of(configuration: tuple[int, int], labels: Array, settings: Settings) -> Phases:
    """The `phases` setting that gives a configuration, for the object where it lies in its frame."""
    rows, columns = bounding_box(labels)
    along_y = _phases_along_axis(configuration[0], rows.start, settings)
    along_x = _phases_along_axis(configuration[1], columns.start, settings)
    return tuple(zip(along_y, along_x, strict=True))


def _phases_along_axis(path: int, corner: int, settings: Settings) -> list[int]:
    """Each level's phase, if the bits of `path` are those counted from the box's corner at `corner`."""
    # An odd phase adds a position before the frame where coefficients move, and otherwise drops one.
    positions_added = 1 if settings.singles == "mpeg4" else -1
    phases = []
    for level in range(settings.levels):
        wanted = (path >> level) & 1
        phase = (corner + wanted) % 2
        phases.append(phase)
        corner = (corner + positions_added * phase - wanted) // 2  # where the corner lies in LL
    return phases


def zero_costs(settings: Settings) -> list[Floats]:
    """For each level, a cost of 0 at each of its nodes."""
    return [np.zeros((2**level, 2**level)) for level in range(1, settings.levels + 1)]


def path_sums(by_level: list[Floats]) -> Floats:
    """For each configuration, the sum of the costs of its nodes."""
    total = np.zeros((1, 1))
    for nodes in by_level:
        total = np.tile(total, (2, 2)) + nodes
    return total


def _log_magnitudes(values: Array, scale: float) -> Floats:
    """Each node's sum of `log2(1 + scale * |value|)`, exact at powers of two and linear between them."""
    magnitudes = values.astype(np.float32)
    np.abs(magnitudes, out=magnitudes)
    magnitudes *= scale
    magnitudes += 1
    # Read as an integer, a float32 is that logarithm with 23 fraction bits, plus 127.
    total = magnitudes.view(np.int32).sum(axis=1, dtype=np.int64).sum(axis=2)
    samples_a_node = values.shape[1] * values.shape[3]
    return total / 2**23 - 127 * samples_a_node


def entropy_costs(image: Array, labels: Array, settings: Settings, step: float | None = None) -> Floats:
    """The cheap cost of each configuration: `log2(1 + |c| / step)` summed over its weighted coefficients."""
    if step is None:
        inside = image[labels != 0]
        sample_range = float(inside.max()) - float(inside.min()) if inside.size else 0
        step = sample_range * _STEP_OF_RANGE or 1
    if not 0 < step < np.inf:
        raise InputError(f"the quantiser step must be a positive number, not {step!r}")
    gains = band_gains(settings)
    costs = zero_costs(settings)
    for band in walk(image, labels, settings):
        costs[band.level - 1][band.nodes] += _log_magnitudes(band.values, gains[band.key] ** 0.5 / step)
    return path_sums(costs)


def ranked_phases(
    image: Array, labels: Array, settings: Settings, count: int, step: float | None = None
) -> list[Phases]:
    """The `count` best choices of `phases` under the cheap cost, best first."""
    ranking = np.argsort(entropy_costs(image, labels, settings, step), axis=None, kind="stable")
    configurations = [divmod(int(index), 2**settings.levels) for index in ranking[:count]]
    return [phases_of(configuration, labels, settings) for configuration in configurations]


def best_phases(image: Array, labels: Array, settings: Settings, step: float | None = None) -> Phases:
    """The best `phases` under the cheap cost, for a picture that a quantiser of this `step` will code."""
    return ranked_phases(image, labels, settings, 1, step)[0]
