"""One pass of lifting along directions (Lin and Su, section 2.4)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...spec.arithmetic import Arithmetic
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Array

# Each direction's neighbours lie at plus and minus (across, along) the axis that the pass splits.
OFFSETS = np.array([(-3, 1), (-2, 1), (-1, 1), (-1, 3), (0, 1), (1, 3), (1, 1), (2, 1), (3, 1)])
STRAIGHT = 4
# The second pass runs within each half of the first, whose samples are two positions apart.
MARGIN = 2 * int(OFFSETS.max())
# A flat index in the margin, where every sample is 0.
_NOBODY = 0


def bordered(array: Array) -> Array:
    """A flat copy of a level's samples or regions, with the margin that a `Pass` needs round them."""
    return np.pad(array, MARGIN).reshape(-1)


class Links(NamedTuple):
    """Flat indices: some samples, and the two neighbours that lift each."""

    own: Array
    left: Array
    right: Array


class Pass:
    """A level's first or `second` pass along "rows" or "columns". No link leaves one of `regions`."""

    def __init__(self, regions: Array, axis: str, phase: tuple[int, int], second: bool):
        self.shape, self.regions = regions.shape, bordered(regions)
        stride = regions.shape[1] + 2 * MARGIN
        across, along = (stride, 1) if axis == "rows" else (1, stride)
        self.jumps = OFFSETS @ (across * (2 if second else 1), along)
        y, x = np.nonzero(regions)
        parity = (x + phase[1] if axis == "rows" else y + phase[0]) % 2
        # For each parity: the samples' coordinates, and their flat indices.
        self.where = [(y[parity == kind], x[parity == kind]) for kind in (EVEN, ODD)]
        self.own = [(y + MARGIN) * stride + x + MARGIN for y, x in self.where]

    def _linked(self, own: Array, direction: Array | int) -> Links:
        """A missing neighbour is replaced by the opposite one; with neither, the straight ones serve."""
        region, left, right = self.regions[own], own - self.jumps[direction], own + self.jumps[direction]
        has_left, has_right = self.regions[left] == region, self.regions[right] == region
        left, right = np.where(has_left, left, right), np.where(has_right, right, left)
        alone = np.flatnonzero(~(has_left | has_right))
        if isinstance(direction, int) and direction == STRAIGHT:
            left[alone] = right[alone] = _NOBODY
        else:
            _, left[alone], right[alone] = self._linked(own[alone], STRAIGHT)
        return Links(own, left, right)

    def run(self, samples: Array, directions: Array, ops: Arithmetic) -> None:
        """Lift the `bordered` samples in place, each along its own entry of the map `directions`."""
        links = [
            self._linked(own, directions[where]) for own, where in zip(self.own, self.where, strict=True)
        ]
        if ops.scaled and ops.inverse:
            _scale(samples, links, ops)
        for step in ops.steps:
            _lift(samples, links[step.parity], step.factor, ops)
        if ops.scaled and not ops.inverse:
            _scale(samples, links, ops)

    def magnitudes(self, channels: list[Array], ops: Arithmetic) -> Iterator[Array]:
        """For each direction in turn, the high-band magnitudes at `where[ODD]`, summed over the channels."""
        steps = ops.steps[:-1]  # the last update leaves the high band as it is
        for direction in range(len(OFFSETS)):
            links = {
                parity: self._linked(self.own[parity], direction) for parity in {s.parity for s in steps}
            }
            total = np.zeros(len(self.own[ODD]))
            for channel in channels:
                samples = channel.copy()
                for step in steps:
                    _lift(samples, links[step.parity], step.factor, ops)
                total += np.abs(samples[self.own[ODD]])
            yield total

    def picture(self, samples: Array) -> Array:
        """The `bordered` samples without their margin."""
        return samples.reshape(-1, self.shape[1] + 2 * MARGIN)[MARGIN:-MARGIN, MARGIN:-MARGIN]


def _lift(samples: Array, links: Links, factor: Any, ops: Arithmetic) -> None:
    change = factor * (samples[links.left] + samples[links.right])
    if ops.rounder:
        change = ops.rounder(change)
    samples[links.own] += -change if ops.inverse else change


def _scale(samples: Array, links: list[Links], ops: Arithmetic) -> None:
    for linked, factor in zip(links, (ops.scales.low, ops.scales.high), strict=True):
        samples[linked.own[linked.left != _NOBODY]] *= factor
