"""What became of each frame in a run in which a live source lost beats.

The model cannot say which frames a core abandons or drops then: that depends on what its queues held. So the
frames that came out are fitted to those that went in, and the `error` output must account for each that is
not exact.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sadwt.support.arrays import Array

from ..beats import Beats, Stream
from ..engines.job import Event, Received
from .compare import Expected, Findings
from .result import DROPPED, EXACT, FLAGGED, counted
from .spool import Spooled

# So many of the cheapest ways to read the output are followed from one frame to the next.
_READINGS = 16
# The cost of a reading in which the core breaks a rule. It outweighs any number of abandoned frames.
_BROKEN = 10**9


class Losses:
    """The beats that the video source lost in one batch. `lost` has the clock and the number of each."""

    def __init__(self, lost: Array, frames: Sequence[Spooled]):
        self.count = len(lost)
        self._frames = frames
        # The (clock, beat within the frame) of the first loss in each frame that has one, by its index.
        self._first: dict[int, tuple[int, int]] = {}
        for index, frame in enumerate(frames):
            row = int(np.searchsorted(lost[:, 1], frame.first_beat))
            if row < len(lost) and lost[row, 1] < frame.first_beat + frame.beats:
                self._first[index] = (int(lost[row, 0]), int(lost[row, 1]) - frame.first_beat)

    def where(self, source: Stream, first_frame: int) -> str:
        """Where the first beat was lost. `first_frame` is the number of the batch's first frame."""
        index, (clock, beat) = next(iter(self._first.items()))
        y, beat_in_line = divmod(beat, source.line_beats(self._frames[index].width))
        return f"clock {clock}, in frame {first_frame + index} at x={beat_in_line * source.lanes}, y={y}"

    def verdicts(self, received: Received) -> list[str]:
        """The verdicts that best explain what the first sink took: the fewest abandoned, nearest a loss."""
        readings = [_Reading(cost=0, beats=0, verdicts=())]
        for index, frame in enumerate(self._frames):
            expected = frame.expected(0)
            best: dict[int, _Reading] = {}  # by the beats that each has explained
            longer = [
                each for reading in readings for each in self._go_on(reading, index, expected, received)
            ]
            for reading in sorted(longer, key=_Reading.rank):
                best.setdefault(reading.beats, reading)
            readings = list(best.values())[:_READINGS]
        whole = min(readings, key=lambda reading: reading.cost + _BROKEN * (reading.beats != received.count))
        return list(whole.verdicts)

    def _go_on(
        self, reading: "_Reading", index: int, expected: Expected, received: Received
    ) -> list["_Reading"]:
        """The ways in which `reading` can go on with the frame at `index`."""
        planned = self._frames[index].verdict
        loss = self._first.get(index)
        if planned == DROPPED or (loss and loss[1] == 0):  # without its first beat a frame never starts
            return [reading.plus(DROPPED, beats=0, cost=0)]
        distance = min(abs(index - other) for other in self._first)
        ways = [reading.plus(DROPPED, beats=0, cost=1 + distance)]
        window = received.beats(reading.beats, expected.spoilt().due.most_beats)
        length = expected.spoilt().length(window)
        if length > len(window):
            return ways
        if not loss and _fits(expected, window[:length]):
            return [*ways, reading.plus(planned, length, cost=0)]
        if _fits(expected.spoilt(), window[:length]):
            return [*ways, reading.plus(FLAGGED, length, cost=distance)]
        return [*ways, reading.plus(FLAGGED if loss else planned, length, cost=_BROKEN)]

    def unflagged(self, verdicts: Sequence[str], ends: Sequence[int], events: Sequence[Event]) -> list[int]:
        """The indices of the frames that are not exact although `error` was low.

        It must be high at some time between the frame's first loss, or else its start, and the clock in
        `ends` at which its output ended. A dropped frame has no such end.
        """
        starts = [event.clock for event in events if event.kind == "frame"]
        edges = [event.clock for event in events if event.kind in ("error-rose", "error-fell")]
        silent = []
        for index, (verdict, start, end) in enumerate(zip(verdicts, starts, ends, strict=False)):
            since = self._first[index][0] if index in self._first else start
            passed = bisect_right(edges, since)  # after an odd number of edges, `error` is high
            rises_in_time = passed < len(edges) and (verdict == DROPPED or edges[passed] <= end)
            if verdict != EXACT and not (passed % 2 or rises_in_time):
                silent.append(index)
        return silent


class _Reading(NamedTuple):
    """One way to read the first `beats` of the output, as frames with these `verdicts`."""

    cost: int
    beats: int
    verdicts: tuple[str, ...]

    def rank(self) -> tuple[int, list[bool]]:
        """Cheapest first, and among equals the one that drops frames latest.

        An overflow abandons the frame that is under way, and drops those that follow.
        """
        return self.cost, [verdict == DROPPED for verdict in self.verdicts]

    def plus(self, verdict: str, beats: int, cost: int) -> "_Reading":
        return _Reading(self.cost + cost, self.beats + beats, (*self.verdicts, verdict))


def _fits(expected: Expected, actual: Beats) -> bool:
    findings = Findings()
    expected.compare(0, actual, findings)
    return not findings.total


def report(source: Stream, count: int, where: str, cure: str) -> str:
    """The one problem that stands for all the losses of a run."""
    return f"{source.name} lost {counted(count, 'beat')}, the first at {where}: {cure}"
