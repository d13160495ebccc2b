"""The search for the picture and mask that drive one node of the forward transform furthest.

A node is a weighted sum of pixels. For a given mask, the worst picture is white where the weight is
positive and black where it is negative. So the search is for the mask with the largest *gain*: the sum
of the weights' magnitudes.

It follows the weights back from the node to the pixels, one pass at a time. Each pass that it adds reads
samples that the passes before did not, and simulated annealing decides which of those new samples lie
inside the shape. `annealing` describes the arrays and the numbering of the passes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...spec.arithmetic import arithmetic
from ...spec.settings import Settings
from ...support.arrays import Array, Floats
from ...widths.plan import places
from ...widths.segments import RESULT, node_filters, reach
from .annealing import anneal, reweigh
from .nodes import Node

# The most levels that are searched: the work grows fourfold with each.
DEPTH = 6
# The samples of this many passes are annealed together, so that a choice is judged by its later effects.
_PASSES_TOGETHER = 4
# A sample stays inside if its neighbours weigh less than this part of the pass's largest weight.
_NEGLIGIBLE = 0.01
# The loss that the first sweep accepts from a flip, on average, as a part of the neighbours' weight.
_FIRST_TEMPERATURE = 0.02
# This many passes next to the node are cheap and decide much. They are searched from several starts.
_EARLY_PASSES = 5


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


def attack(settings: Settings, node: Node, band: str, sweeps: int = 8, seed: int = 0) -> Attack:
    """Search for the worst mask for a node's samples at the places of `band`.

    `sweeps` is the effort: both the number of starts, and how often each sample is tried. With 0 there
    is no search, and the mask is the whole frame.
    """
    whole_frame = sweeps == 0
    levels = node.level if whole_frame else min(node.level, DEPTH)
    found = _Search(settings, replace(node, level=levels), band, sweeps, seed).run()

    # If the finest levels were not searched, the pixels are spread so far apart that each is a segment
    # of its own in those levels, and passes through them unchanged.
    spacing = 2 ** (node.level - levels)
    size = len(found.mask) * spacing
    # The search assumes even phases. This margin puts its first sample at an even place in every level.
    top = sum(phase_y << level for level, (phase_y, _) in enumerate(settings.phases))
    left = sum(phase_x << level for level, (_, phase_x) in enumerate(settings.phases))

    mask = np.full((top + size, left + size), whole_frame)
    weights = np.zeros(mask.shape)
    mask[top::spacing, left::spacing] = found.mask
    weights[top::spacing, left::spacing] = found.weights
    return Attack(mask, weights)


class _State(NamedTuple):
    """A mask and every pass's weights under it. The search changes both in place."""

    mask: NDArray[np.bool_]
    weights: Floats


class _Search:
    """The search for one node's worst mask, with even phases."""

    def __init__(self, settings: Settings, node: Node, band: str, sweeps: int, seed: int):
        ops = arithmetic(settings)
        self.reach = reach(ops)
        self.sweeps = sweeps
        self.rng = np.random.default_rng(seed)
        self.transposed = settings.order != "columns"

        passes = [(axis, 2**level) for level in reversed(range(node.level)) for axis in (1, 0)]
        if node.pass_index == 0:
            del passes[0]  # the node comes before its level's second pass
        self.passes = np.array(passes)
        # The node's own pass stops at the node's operation. The others run to their last.
        operations = [node.operation] + [RESULT] * (len(passes) - 1)
        self.filters = node_filters(ops)[operations]

        # The attacked sample lies in the middle of a frame whose edges it cannot see.
        spacing = 2 ** (node.level - 1)
        middle = 2 * self.reach + 2
        self.size = 2 * middle * spacing
        self.target = tuple((middle + parity) * spacing for parity in places(settings)[band])

    def run(self) -> Attack:
        """Search the early passes several times, and the other passes from the best of those."""
        early = min(len(self.passes), _EARLY_PASSES)
        starts = (self._start(early) for _ in range(max(1, self.sweeps)))
        best = max(starts, key=lambda state: np.abs(state.weights[early]).sum())
        for number in range(early, len(self.passes)):
            self._add_pass(best, number)
        mask, weights = best.mask, best.weights[-1]
        return Attack(mask.T, weights.T) if self.transposed else Attack(mask, weights)

    def _start(self, passes: int) -> _State:
        """Search the first few `passes`, beginning with a whole frame."""
        frame = (self.size, self.size)
        state = _State(np.ones(frame, bool), np.zeros((len(self.passes) + 1, *frame)))
        state.weights[0][self.target] = 1
        for number in range(passes):
            self._add_pass(state, number)
        return state

    def _add_pass(self, state: _State, number: int) -> None:
        """Carry the weights back through pass `number`, and anneal the samples of the newest passes."""
        passes = self.passes[: number + 1]
        everywhere = np.array([(0, self.size - 1), (0, self.size - 1)])
        reweigh(self.filters, passes, state.mask, state.weights, number, everywhere)

        newest = range(len(passes))[-_PASSES_TOGETHER:]
        for temperature in np.linspace(_FIRST_TEMPERATURE, 0, self.sweeps):
            by_pass = [self._new_samples(state, each) for each in newest]
            flips = np.concatenate([flips for flips, _ in by_pass])
            nearby = np.concatenate([nearby for _, nearby in by_pass])
            losses = temperature * nearby * self.rng.exponential(size=len(flips))
            order = self.rng.permutation(len(flips))
            anneal(self.filters, passes, state.mask, state.weights, flips[order], losses[order])

    def _new_samples(self, state: _State, number: int) -> tuple[Array, Floats]:
        """The samples that pass `number` is the first to read, as flips, and the weight near each."""
        axis, spacing = self.passes[number]
        # Both arrays are indexed [place along the line, line].
        magnitudes = np.abs(state.weights[number, ::spacing, ::spacing])
        if axis == 1:
            magnitudes = magnitudes.T
        nearby = np.zeros_like(magnitudes)
        for distance in range(1, self.reach + 1):
            nearby[distance:] += magnitudes[:-distance] / distance**2
            nearby[:-distance] += magnitudes[distance:] / distance**2

        new = (nearby > _NEGLIGIBLE * magnitudes.max()) & (magnitudes == 0)
        _, node_spacing = self.passes[0]
        if spacing < node_spacing:
            new[::2] = False  # a finer level's even samples are the low band, which the passes before decide
        along, line = np.nonzero(new)
        y, x = (along, line) if axis == 0 else (line, along)
        flips = np.stack([np.full_like(y, number), y * spacing, x * spacing], axis=1)
        return flips, nearby[along, line]
