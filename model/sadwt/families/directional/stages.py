"""The shape that each level of a direction-adaptive transform works on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...spec.bands import bounding_box, lattice
from ...spec.settings import Settings
from ...support.arrays import Array
from ..interface import Side
from .steering import Pass


class Stage(NamedTuple):
    """The input of one level: each sample's label and its segment of the partition, and the level's phase."""

    labels: Array
    partition: Array
    phase: tuple[int, int]

    def tree_area(self, settings: Settings) -> tuple[slice, slice]:
        """The rows and columns that the level's quadtrees tile.

        That is the object's bounding box, so the blocks move with the object. Revision 1 tiles the frame.
        """
        if settings.revision == 1:
            return slice(0, None), slice(0, None)
        return bounding_box(self.labels)

    def passes(self, settings: Settings) -> list[Pass]:
        """The level's two passes, in the order in which they run."""
        regions = self.labels
        if self.partition.any() and not settings.cross_borders:
            # A border of the partition is then a boundary: join segment and label into one number.
            regions = np.where(regions != 0, (self.partition.astype(np.uint64) << 32) | regions, 0)
        first, second = settings.axes()
        return [Pass(regions, first, self.phase, False), Pass(regions, second, self.phase, True)]


def stages(labels: Array, settings: Settings, side: Side) -> Iterator[Stage]:
    """Each level's input, finest first."""
    partition = side["partition"] if "partition" in side else np.zeros(labels.shape, np.uint8)
    for phase in settings.phases:
        yield Stage(labels, partition, phase)
        labels = labels[lattice("LL", phase)]
        partition = partition[lattice("LL", phase)]


def sample_type(settings: Settings) -> DTypeLike:
    return np.int64 if settings.integer else np.float64


def masked(channel: Array, labels: Array, settings: Settings) -> Array:
    """A copy of `channel` in the transform's type, with 0 outside the shape."""
    return np.where(labels != 0, channel, 0).astype(sample_type(settings))
