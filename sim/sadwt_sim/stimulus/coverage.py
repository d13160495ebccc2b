"""Functional coverage: which kinds of segment a set of frames gives each level of a core.

A segment is a run of samples with one label along a row or a column. What the hardware does at its ends
depends on its length, on the parity of its first sample, and on the lane in which that sample arrives.
"""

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
    """A kind of segment: one of `length` along `axis`, whose first sample has this `parity` and `lane`."""

    level: int
    axis: str
    parity: int
    length: int
    lane: int


def segments(labels: Array) -> tuple[Array, Array, Array]:
    """The row, the first column and the length of each run of one label along a row."""
    padded = np.pad(labels, ((0, 0), (1, 1)))
    inside = labels != 0
    rows, firsts = np.nonzero(inside & (labels != padded[:, :-2]))  # unlike the left neighbour
    _, lasts = np.nonzero(inside & (labels != padded[:, 2:]))  # unlike the right neighbour
    return rows, firsts, lasts + 1 - firsts


def _lanes(config: "CoreConfig") -> list[int]:
    """The lanes at each level of the first stack, read from the same core made forward and plain."""
    manifest = manifest_of(replace(config, direction="forward", input="levels", output="levels"))
    return [stream.lanes for stream in Stream.all_of(manifest, "output")[: config.settings.levels]]


def possible(config: "CoreConfig") -> set[Case]:
    """Every case that a core with shapes can meet in frames large enough."""
    cases = set()
    for level, lanes in enumerate(_lanes(config), 1):
        _, phase_x = config.settings.phases[level - 1]
        for axis, parity, length, lane in product(AXES, (0, 1), range(1, LONG + 1), range(lanes)):
            # Along a row the lane fixes the parity, unless there is one lane or the phase can change.
            lane_fixes_parity = axis == "rows" and lanes > 1 and not config.runtime_phase
            if not lane_fixes_parity or parity == (lane + phase_x) % 2:
                cases.add(Case(level, axis, parity, length, lane))
    return cases


def count(config: "CoreConfig", frames: Iterable[Frame]) -> Counter[Case]:
    """How often the frames without a fault meet each case."""
    met: Counter[Case] = Counter()
    level_lanes = _lanes(config)
    for frame in frames:
        if frame.fault:
            continue
        for channel in channels(frame, config):
            labels = channel.labels
            for level, lanes in enumerate(level_lanes, 1):
                phase = channel.settings.phases[level - 1]
                for axis in AXES:
                    met += _count_along(axis, labels, level, lanes, phase)
                labels = labels[lattice("LL", phase)]
    return met


def _count_along(axis: str, labels: Array, level: int, lanes: int, phase: tuple[int, int]) -> Counter[Case]:
    """The cases along one axis of one level's label map."""
    phase_y, phase_x = phase
    if axis == "rows":
        _, x, lengths = segments(labels)
        parities = (x + phase_x) % 2
    else:
        x, y, lengths = segments(labels.T)
        parities = (y + phase_y) % 2
    kinds = np.stack([parities, np.minimum(lengths, LONG), x % lanes], axis=1)
    distinct, counts = np.unique(kinds, axis=0, return_counts=True)
    met: Counter[Case] = Counter()
    for (parity, length, lane), times in zip(distinct.tolist(), counts.tolist(), strict=True):
        met[Case(level, axis, parity, length, lane)] = times
    return met
