"""Turns what an engine recorded into a `Result`.

For each batch, the judge checks three things: the beats of each sink against the model's, the engine's events
against the AXI4-Stream rules, and the core's `error` output against the faults that were sent. It also times
the frames that came out whole.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from sadwt.spec.settings import MAX_LEVELS

from ..beats import TLAST
from ..engines.job import NO_STREAM, Event, Received, read_received
from .compare import Expected, Findings
from .result import Result, counted
from .traffic import FrameTraffic, Traffic

# The kinds of event that break a rule, and how each is reported.
_BROKEN_RULES = {
    "valid-in-reset": "tvalid was high in reset",
    "valid-fell": "tvalid fell before the beat was taken",
    "beat-changed": "a beat changed before it was taken",
    "combinational": "an output followed an input between clock edges",
}


def judge(
    folder: Path,
    traffic: Traffic,
    batches: Sequence[Sequence[FrameTraffic]],
    events: Sequence[Event],
    engine: str,
) -> Result:
    """The verdict on the finished job in `folder`, which sent `batches` and gave `events`."""
    findings = [Findings() for _ in traffic.sinks]
    problems: list[str] = []
    totals = _Totals()
    played = events[-1].batch + 1  # an engine gives up after a batch that hangs
    for number, frames in enumerate(batches[:played]):
        batch_events = [event for event in events if event.batch == number]
        hang = _hang(batch_events)
        # A reset in mid-frame excuses the output that is missing, unless the core hung before it came.
        cut_short = bool(frames[-1].reset_after) and not hang
        problems += _broken_rules(batch_events)
        if hang:
            problems.append(hang)
        elif problem := _wrong_error(frames, batch_events, len(traffic.sources), cut_short):
            problems.append(problem)

        ends_by_sink = []
        for index, sink in enumerate(traffic.sinks):
            expected = [frame.expected[index] for frame in frames]
            received = read_received(folder, number, sink)
            ends_by_sink.append(
                _compare_stream(sink.name, expected, received, totals.frames, cut_short, findings[index])
            )
        totals.add(frames, ends_by_sink, _start_clock(batch_events))

    details = []
    for found in findings:
        problems += found.problems
        details += found.details
    return Result(
        engine=engine,
        frames=totals.frames,
        mismatches=sum(found.count for found in findings) + len(problems),
        details=tuple(details),
        problems=tuple(problems),
        coefficients=totals.coefficients,
        pixels=totals.pixels,
        cycles=totals.cycles,
        sustained=totals.steady_pixels / totals.steady_cycles if totals.steady_cycles else None,
    )


def _compare_stream(
    name: str,
    expected: Sequence[Expected],
    received: Received,
    first_frame: int,
    cut_short: bool,
    findings: Findings,
) -> list[int]:
    """Compare what the sink `name` took in one batch with the `expected` frames, and add to its `findings`.

    `first_frame` is the number of the batch's first frame in the whole run.

    Returns the clock of each frame's last beat, for the frames that came out whole: the list stops at the
    first that did not. A frame that has no beats on this stream gets 0.
    """
    end_clocks = []
    remaining = received.beats
    lines = 0
    for number, frame in enumerate(expected, first_frame):
        length = frame.length(remaining)
        actual = remaining[:length]
        remaining = remaining[length:]
        frame.compare(number, actual, findings)
        if len(actual) < length:
            if not cut_short:
                findings.problems.append(f"{name} stopped after {len(actual)} beats of frame {number}")
            break
        lines += int(np.count_nonzero(actual[:, TLAST]))
        end_clocks.append(int(received.line_ends[lines - 1]) if lines and length else 0)
    if len(remaining):
        findings.problems.append(f"{name} gave {counted(len(remaining), 'beat')} after the last that was due")
    return end_clocks


def _broken_rules(events: Sequence[Event]) -> list[str]:
    """A line for each rule that a stream broke, with the first clock at which it did."""
    clocks = defaultdict(list)
    for event in events:
        if event.kind in _BROKEN_RULES:
            clocks[event.kind, event.stream].append(event.clock)
    problems = []
    for (kind, stream), (first, *later) in clocks.items():
        where = "" if stream == NO_STREAM else f"{stream}: "
        again = f", and {counted(len(later), 'more time')}" if later else ""
        problems.append(f"{where}{_BROKEN_RULES[kind]}, at clock {first}{again}")
    return problems


def _hang(events: Sequence[Event]) -> str | None:
    """The report of a batch's hang, or None if it had none."""
    hang = next((event for event in events if event.kind == "hang"), None)
    if hang is None:
        return None
    blocked = ", ".join(event.stream for event in events if event.kind == "blocked")
    state = f"it takes no beat from {blocked}" if blocked else "it has taken all its input"
    return f"the core hangs: {state} and offers no beat (given up at clock {hang.clock})"


def _wrong_error(
    frames: Sequence[FrameTraffic], events: Sequence[Event], sources: int, cut_short: bool
) -> str | None:
    """What the `error` output did wrong in a batch, or None if nothing.

    It must rise at least once for each run of faulty frames, and at most once for each faulty frame. At the
    end it must be high if the last frame was faulty, and low if not. Of a batch that a reset cut short, only
    the upper limit is checked.
    """
    rises = [event.clock for event in events if event.kind == "error-rose"]
    falls = [event.clock for event in events if event.kind == "error-fell"]
    faulty = [frame.fault is not None for frame in frames]
    fewest = sum(1 for is_faulty, _ in groupby(faulty) if is_faulty)
    most = sum(faulty)
    if sources > 1:
        # Each input of an inverse core meets a fault in its own time, and `error` is the OR of them all.
        # So the pulses of different frames can merge, and one frame can give a pulse for each level.
        fewest = min(fewest, 1)
        most *= MAX_LEVELS
    if len(rises) > most or (len(rises) < fewest and not cut_short):
        times = "once" if len(rises) == 1 else f"{len(rises)} times"
        first = f", first at clock {rises[0]}" if rises else ""
        return f"error rose {times} for {counted(sum(faulty), 'faulty frame')}{first}"
    ends_high = len(rises) > len(falls)
    if cut_short or ends_high == faulty[-1]:
        return None
    last = "a faulty frame, but error is low" if faulty[-1] else "a sound frame, but error is high"
    return f"the run ended with {last}"


def _start_clock(events: Sequence[Event]) -> int:
    """The clock at which the core took a batch's first beat."""
    return next((event.clock for event in events if event.kind == "start"), 0)


@dataclass
class _Totals:
    """The counts of a `Result`, added up over the batches.

    `frames` counts every frame that was sent, and the others only those that came out whole. The steady
    counts leave out each batch's first frame, and with it the core's latency.
    """

    frames: int = 0
    coefficients: int = 0
    pixels: int = 0
    cycles: int = 0
    steady_pixels: int = 0
    steady_cycles: int = 0

    def add(self, frames: Sequence[FrameTraffic], ends_by_sink: Sequence[Sequence[int]], start: int) -> None:
        """Count a batch that began at clock `start`. `ends_by_sink` is what `_compare_stream` returned."""
        self.frames += len(frames)
        came_out = min(len(ends) for ends in ends_by_sink)
        whole = []
        end_clocks = []
        for index, frame in enumerate(frames[:came_out]):
            end = max(ends[index] for ends in ends_by_sink)
            if end > 0:  # a frame that the core rightly dropped has no beats on any stream
                whole.append(frame)
                end_clocks.append(end)
        if not whole:
            return
        self.coefficients += sum(frame.coefficients for frame in whole)
        self.pixels += sum(frame.area for frame in whole)
        self.cycles += max(end_clocks) + 1 - start
        self.steady_pixels += sum(frame.area for frame in whole[1:])
        self.steady_cycles += max(end_clocks) - end_clocks[0]
