"""Turns what a bench recorded into a verdict."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from .beats import Stream
from .compare import compare
from .job import Event, read_received
from .result import Mismatch, Result
from .traffic import Passage

_DETAILS_A_STREAM = 5
_BROKEN_RULES = {
    "valid-in-reset": "tvalid was high in reset",
    "valid-fell": "tvalid fell before the beat was taken",
    "beat-changed": "a beat changed before it was taken",
}


class Judge:
    """Goes through a finished job's acts, each a list of frames that ends in a reset or drains."""

    def __init__(self, folder: Path, sinks: Sequence[Stream], events: Sequence[Event]):
        self._folder, self._sinks, self._events = folder, sinks, events
        self._details: dict[str, list[Mismatch]] = {sink.name: [] for sink in sinks}
        self._problems: list[str] = []
        self._differences = self._frames = self._coefficients = self._pixels = self._cycles = 0
        self._steady_pixels = self._steady_cycles = 0

    def verdict(self, acts: Sequence[Sequence[Passage]], engine: str) -> Result:
        for number, passages in enumerate(acts[: self._events[-1].act + 1]):
            self._act(number, passages, [event for event in self._events if event.act == number])
            self._frames += len(passages)
        return Result(
            engine=engine,
            frames=self._frames,
            mismatches=self._differences + len(self._problems),
            details=tuple(mismatch for found in self._details.values() for mismatch in found),
            problems=tuple(self._problems),
            coefficients=self._coefficients,
            pixels=self._pixels,
            cycles=self._cycles,
            sustained=self._steady_pixels / self._steady_cycles if self._steady_cycles else None,
        )

    def _act(self, number: int, passages: Sequence[Passage], events: Sequence[Event]) -> None:
        hung = self._check_rules(events)
        cut = bool(passages[-1].reset_after) and not hung
        # For each frame, the clock of its last beat on any stream; infinite if it did not come out whole.
        ends = np.max([self._stream(number, at, passages, cut) for at in range(len(self._sinks))], axis=0)
        if not hung:
            self._check_error(passages, events, cut)
        whole = [(end, passage) for end, passage in zip(ends, passages, strict=True) if 0 < end < np.inf]
        self._coefficients += sum(passage.count for _, passage in whole)
        self._pixels += sum(passage.area for _, passage in whole)
        if whole:
            start = next((event.clock for event in events if event.kind == "start"), 0)
            last = int(max(end for end, _ in whole))
            self._cycles += last + 1 - start
            self._steady_cycles += last - int(whole[0][0])
            self._steady_pixels += sum(passage.area for _, passage in whole[1:])

    def _stream(self, act: int, at: int, passages: Sequence[Passage], cut: bool) -> list[float]:
        """Compare one sink's beats, and give the clock at which each frame ended there (0 if it has none)."""
        sink = self._sinks[at]
        received, line_ends = read_received(self._folder, act, sink)
        details, ends = self._details[sink.name], []
        beats = lines = 0
        for frame, passage in enumerate(passages, self._frames):
            expected = passage.expected[at]
            actual = received[beats : beats + len(expected.beats)]
            differences, found = compare(sink, frame, expected, actual, _DETAILS_A_STREAM - len(details))
            self._differences += differences
            details += found
            if len(actual) < len(expected.beats) and len(received) >= beats and not cut:
                share = f"{len(actual)} of the {len(expected.beats)} beats"
                self._problems.append(f"{sink.name} stopped after {share} of frame {frame}")
            beats += len(expected.beats)
            lines += int(np.count_nonzero(actual[:, -1]))
            if len(actual) < len(expected.beats):
                ends.append(np.inf)
            else:
                ends.append(float(line_ends[lines - 1]) if lines and len(actual) else 0.0)
        if len(received) > beats:
            self._problems.append(
                f"{sink.name} gave {len(received) - beats} beats after the last that was due"
            )
        return ends

    def _check_rules(self, events: Sequence[Event]) -> bool:
        """Report the broken AXI rules and a hang, and say whether there was a hang."""
        broken = [event for event in events if event.kind in _BROKEN_RULES]
        for (kind, stream), times in Counter((event.kind, event.stream) for event in broken).items():
            clock = next(event.clock for event in broken if (event.kind, event.stream) == (kind, stream))
            again = f", and {times - 1} more times" if times > 1 else ""
            self._problems.append(f"{stream}: {_BROKEN_RULES[kind]}, at clock {clock}{again}")
        hang = next((event for event in events if event.kind == "hang"), None)
        if hang:
            blocked = ", ".join(event.stream for event in events if event.kind == "blocked")
            state = f"it takes no beat from {blocked}" if blocked else "it has taken all its input"
            self._problems.append(
                f"the core hangs: {state} and offers no beat (given up at clock {hang.clock})"
            )
        return hang is not None

    def _check_error(self, passages: Sequence[Passage], events: Sequence[Event], cut: bool) -> None:
        """`error` must rise for each run of faulty frames and for no sound one, and fall after each run."""
        changes = [event for event in events if event.kind.startswith("error-")]
        rises = [event.clock for event in changes if event.kind == "error-rose"]
        faulty = [passage.fault is not None for passage in passages]
        runs = sum(key for key, _ in groupby(faulty))
        if len(rises) > sum(faulty):
            self._problems.append(
                f"error rose {len(rises)} times for {sum(faulty)} faulty frames, first at clock {rises[0]}"
            )
        elif not cut and len(rises) < runs:
            self._problems.append(f"error rose {len(rises)} times for {runs} runs of faulty frames")
        elif not cut and len(changes) % 2 != faulty[-1]:
            last = (
                "a faulty frame, but error is low" if faulty[-1] else "a sound frame, but error is still high"
            )
            self._problems.append(f"the run ended with {last}")
