"""One pass of lifting along directions (Lin and Su, section 2.4).

A plain pass lifts a sample with the two beside it in its own line. Here its two neighbours lie on opposite
sides of it in one of nine directions, and so may be in other lines. They are always an odd number of
positions along the line from it, so they have the other parity, and the pass can be undone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...spec.arithmetic import Arithmetic, Scales, Step
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Array

# By direction: a sample's neighbours lie at plus and minus this many (lines across, positions along).
OFFSETS = np.array([(-3, 1), (-2, 1), (-1, 1), (-1, 3), (0, 1), (1, 3), (1, 1), (2, 1), (3, 1)])
STRAIGHT = 4  # the direction of a plain pass
# The furthest that a neighbour can be. A level's second pass stays within the low or the high half of the
# first, so its lines are two apart.
MARGIN = 2 * int(OFFSETS.max())
# The neighbour of a sample that has none. This index is in the margin, where every sample is 0.
_NO_NEIGHBOUR = 0


def bordered(array: Array) -> Array:
    """A flat copy of a level's samples or regions, with the margin that a `Pass` needs round them."""
    return np.pad(array, MARGIN).reshape(-1)


class Links(NamedTuple):
    """Some samples, and the two neighbours that lift each. All are indices into a `bordered` array."""

    own: Array
    left: Array
    right: Array


class Pass:
    """One pass of a level.

    Parameters
    ----------
    regions
        A number for each sample, which is 0 outside the shape. A neighbour must have the same number.
    axis
        "rows" or "columns": the lines that the pass runs along.
    phase
        The level's (y, x) phase.
    second
        Whether this is the level's second pass.

    Attributes
    ----------
    where
        By parity: the coordinates (y, x) of the samples inside the shape, as two arrays.
    """

    def __init__(self, regions: Array, axis: str, phase: tuple[int, int], second: bool):
        self._regions = bordered(regions)
        self._stride = regions.shape[1] + 2 * MARGIN
        y, x = np.nonzero(regions)
        phase_y, phase_x = phase
        if axis == "rows":
            across = self._stride
            along = 1
            parities = (x + phase_x) % 2
        else:
            across = 1
            along = self._stride
            parities = (y + phase_y) % 2
        if second:
            across *= 2
        self._jumps = OFFSETS @ (across, along)  # by direction: the distance to a neighbour's index
        self.where = [(y[parities == parity], x[parities == parity]) for parity in (EVEN, ODD)]
        self._indices = [(y + MARGIN) * self._stride + x + MARGIN for y, x in self.where]

    def _neighbours(self, own: Array, direction: Array | int) -> Links:
        """The neighbours in a direction. One from another region is replaced by the opposite one."""
        left = own - self._jumps[direction]
        right = own + self._jumps[direction]
        region = self._regions[own]
        has_left = self._regions[left] == region
        has_right = self._regions[right] == region
        links = Links(own, left=np.where(has_left, left, right), right=np.where(has_right, right, left))
        alone = np.flatnonzero(~(has_left | has_right))
        links.left[alone] = _NO_NEIGHBOUR
        links.right[alone] = _NO_NEIGHBOUR
        return links

    def _links(self, parity: int, direction: Array | int) -> Links:
        """The links of one parity's samples. One with no neighbour in its direction is lifted straight."""
        links = self._neighbours(self._indices[parity], direction)
        alone = np.flatnonzero(links.left == _NO_NEIGHBOUR)
        straight = self._neighbours(links.own[alone], STRAIGHT)
        links.left[alone] = straight.left
        links.right[alone] = straight.right
        return links

    def run(self, samples: Array, directions: Array, ops: Arithmetic) -> None:
        """Lift the `bordered` samples in place, each along its own entry of the map `directions`."""
        links = [self._links(parity, directions[self.where[parity]]) for parity in (EVEN, ODD)]
        for operation in ops.operations:
            if isinstance(operation, Step):
                _lift(samples, links[operation.parity], operation, ops)
            elif ops.scaled:
                _scale(samples, links, operation)

    def magnitudes(self, channels: list[Array], ops: Arithmetic) -> Iterator[Array]:
        """For each direction in turn, the high-band magnitudes at `where[ODD]`, summed over the channels."""
        steps = ops.steps[:-1]  # the last update leaves the high band as it is
        parities = {step.parity for step in steps}
        high_band = self._indices[ODD]
        for direction in range(len(OFFSETS)):
            links = {parity: self._links(parity, direction) for parity in parities}
            total = np.zeros(len(high_band))
            for channel in channels:
                samples = channel.copy()
                for step in steps:
                    _lift(samples, links[step.parity], step, ops)
                total += np.abs(samples[high_band])
            yield total

    def picture(self, samples: Array) -> Array:
        """The `bordered` samples without their margin."""
        return samples.reshape(-1, self._stride)[MARGIN:-MARGIN, MARGIN:-MARGIN]


def _lift(samples: Array, links: Links, step: Step, ops: Arithmetic) -> None:
    """Run one lifting step, or undo it."""
    change = step.factor * (samples[links.left] + samples[links.right])
    if ops.rounder:
        change = ops.rounder(change)
    samples[links.own] += -change if ops.inverse else change


def _scale(samples: Array, links_by_parity: list[Links], scales: Scales) -> None:
    """Scale the low and the high band. A sample with no neighbour was not lifted, and stays as it is."""
    for links, factor in zip(links_by_parity, (scales.low, scales.high), strict=True):
        lifted = links.own[links.left != _NO_NEIGHBOUR]
        samples[lifted] *= factor
