"""Functional coverage: which boundary cases a set of frames puts to each level of a core."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sadwt.spec.bands import lattice
from sadwt.support.arrays import Array

from ..beats import Stream
from ..design import manifest_of
from .frames import Frame, channels

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

AXES = ("rows", "columns")
# Segments of this length or more count as one case: 9/7 reaches no further than 4 samples.
LONG = 6


class Case(NamedTuple):
    """A segment along `axis` whose first sample has this parity and arrives in this lane."""

    level: int
    axis: str
    parity: int
    length: int
    lane: int


def segments(labels: Array) -> tuple[Array, Array, Array]:
    """The row, the first column and the length of each run of one label along a row."""
    padded = np.pad(labels, ((0, 0), (1, 1)))
    inside = labels != 0
    rows, firsts = np.nonzero(inside & (labels != padded[:, :-2]))
    lasts = np.nonzero(inside & (labels != padded[:, 2:]))[1]
    return rows, firsts, lasts + 1 - firsts


def _lanes(config: "CoreConfig") -> list[int]:
    """Each level's lanes: those of its stream in the forward core that has one for each level."""
    manifest = manifest_of(replace(config, direction="forward", output="levels"))
    return [stream.lanes for stream in Stream.all_of(manifest, "output")]


def possible(config: "CoreConfig") -> set[Case]:
    """Every case that a core with shapes can meet in frames large enough."""
    cases = set()
    for level, (lanes, (_, phase_x)) in enumerate(
        zip(_lanes(config), config.settings.phases, strict=True), 1
    ):
        for axis, parity, length, lane in product(AXES, (0, 1), range(1, LONG + 1), range(lanes)):
            # Along a row the lane fixes the parity, unless there is one lane or the phase can change.
            if axis == "columns" or lanes == 1 or config.runtime_phase or parity == (lane + phase_x) % 2:
                cases.add(Case(level, axis, parity, length, lane))
    return cases


def count(config: "CoreConfig", frames: Iterable[Frame]) -> Counter[Case]:
    """How often the frames without a fault meet each case."""
    met: Counter[Case] = Counter()
    level_lanes = _lanes(config)
    for channel in (channel for frame in frames if not frame.fault for channel in channels(frame, config)):
        labels = channel.labels
        for level, (lanes, phase) in enumerate(zip(level_lanes, channel.settings.phases, strict=True), 1):
            for axis, axis_phase in zip(AXES, phase[::-1], strict=True):
                lines, firsts, lengths = segments(labels if axis == "rows" else labels.T)
                columns = firsts if axis == "rows" else lines
                found = np.stack([(firsts + axis_phase) % 2, np.minimum(lengths, LONG), columns % lanes], 1)
                for row, times in zip(*np.unique(found, axis=0, return_counts=True), strict=True):
                    met[Case(level, axis, *row.tolist())] += int(times)
            labels = labels[lattice("LL", phase)]
    return met
