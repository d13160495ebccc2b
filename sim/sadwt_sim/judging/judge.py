"""Turns what a bench recorded into a verdict."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from sadwt.spec.settings import MAX_LEVELS

from ..engines.job import Event, read_received
from .compare import Findings
from .result import Result, counted
from .traffic import Passage, Traffic

_BROKEN_RULES = {
    "valid-in-reset": "tvalid was high in reset",
    "valid-fell": "tvalid fell before the beat was taken",
    "beat-changed": "a beat changed before it was taken",
    "combinational": "an output followed an input between clock edges",
}


class Judge:
    """Goes through a finished job's acts, each a list of frames that ends in a reset or drains."""

    def __init__(self, folder: Path, traffic: Traffic, events: Sequence[Event]):
        self._folder, self._sinks, self._events = folder, traffic.sinks, events
        self._one_source = len(traffic.sources) == 1
        self._findings = [Findings() for _ in traffic.sinks]
        self._problems: list[str] = []
        self._frames = self._coefficients = self._pixels = self._cycles = 0
        self._steady_pixels = self._steady_cycles = 0

    def verdict(self, acts: Sequence[Sequence[Passage]], engine: str) -> Result:
        for number, passages in enumerate(acts[: self._events[-1].act + 1]):
            self._act(number, passages, [event for event in self._events if event.act == number])
            self._frames += len(passages)
        problems = (*self._problems, *(problem for found in self._findings for problem in found.problems))
        return Result(
            engine=engine,
            frames=self._frames,
            mismatches=sum(found.count for found in self._findings) + len(problems),
            details=tuple(mismatch for found in self._findings for mismatch in found.details),
            problems=problems,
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
        sink, findings = self._sinks[at], self._findings[at]
        rest, line_ends = read_received(self._folder, act, sink)
        ends, lines = [np.inf] * len(passages), 0
        for place, passage in enumerate(passages):
            expected, frame = passage.expected[at], self._frames + place
            length = expected.length(rest)
            actual, rest = rest[:length], rest[length:]
            expected.compare(frame, actual, findings)
            if len(actual) < length:
                if not cut:
                    findings.problems.append(
                        f"{sink.name} stopped after {len(actual)} beats of frame {frame}"
                    )
                break
            lines += int(np.count_nonzero(actual[:, -1]))
            ends[place] = float(line_ends[lines - 1]) if lines and length else 0.0
        if len(rest):
            findings.problems.append(
                f"{sink.name} gave {counted(len(rest), 'beat')} after the last that was due"
            )
        return ends

    def _check_rules(self, events: Sequence[Event]) -> bool:
        """Report the broken AXI rules and a hang, and say whether there was a hang."""
        broken = [event for event in events if event.kind in _BROKEN_RULES]
        for (kind, stream), times in Counter((event.kind, event.stream) for event in broken).items():
            clock = next(event.clock for event in broken if (event.kind, event.stream) == (kind, stream))
            where = "" if stream == "-" else f"{stream}: "
            again = f", and {counted(times - 1, 'more time')}" if times > 1 else ""
            self._problems.append(f"{where}{_BROKEN_RULES[kind]}, at clock {clock}{again}")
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
        least, most = sum(key for key, _ in groupby(faulty)), sum(faulty)
        if not self._one_source:  # each stream meets a fault in its own time, so pulses may merge or split
            least, most = min(least, 1), most * MAX_LEVELS
        if len(rises) > most or (len(rises) < least and not cut):
            times = "once" if len(rises) == 1 else f"{len(rises)} times"
            first = f", first at clock {rises[0]}" if rises else ""
            self._problems.append(f"error rose {times} for {counted(sum(faulty), 'faulty frame')}{first}")
        elif not cut and len(changes) % 2 != faulty[-1]:
            last = "a faulty frame, but error is low" if faulty[-1] else "a sound frame, but error is high"
            self._problems.append(f"the run ended with {last}")
