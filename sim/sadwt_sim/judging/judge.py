"""Turns what an engine recorded into a `Result`.

For each batch, the judge checks three things: the beats of each sink against the model's, the engine's events
against the AXI4-Stream rules, and the core's `error` output against the faults that were sent and the beats
that were lost. It also times the frames that came out whole.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..beats import TLAST
from ..engines.job import Event, Received, losses_file, read_pairs
from .compare import Expected, Findings, Raster
from .losses import Losses, report
from .result import DROPPED, UNFINISHED, WRONG, Result, counted
from .rules import broken_rules, hang_of, wrong_error
from .spool import Spooled
from .traffic import Traffic

_VIDEO_OUT = "m_axis_video"


def judge(
    folder: Path,
    traffic: Traffic,
    batches: Sequence[Sequence[Spooled]],
    events: Sequence[Event],
    *,
    engine: str,
    cure: str,
    tell: Callable[[str], None],
) -> Result:
    """The verdict on the finished job in `folder`, which sent `batches` and gave `events`.

    `cure` is the advice to give if beats were lost.
    """
    court = _Judge(folder, traffic, tell)
    played = events[-1].batch + 1  # an engine gives up after a batch that hangs
    for number, frames in enumerate(batches[:played]):
        court.judge_batch(number, frames, [event for event in events if event.batch == number])
    return court.result(engine, cure)


class _Judge:
    """Gathers what is wrong, batch by batch."""

    def __init__(self, folder: Path, traffic: Traffic, tell: Callable[[str], None]):
        self.folder = folder
        self.traffic = traffic
        self.tell = tell
        self.findings = [Findings() for _ in traffic.sinks]
        self.problems: list[str] = []
        self.verdicts: list[str] = []  # of the frames of the earlier batches
        self.wrong: set[int] = set()  # the numbers of the frames that differ from the model
        self.totals = _Totals()
        self.lost_beats = 0
        self.first_loss = ""
        self.line_gaps = 0

    def judge_batch(self, batch: int, frames: Sequence[Spooled], events: Sequence[Event]) -> None:
        first_frame = len(self.verdicts)
        source = self.traffic.sources[0]
        received = [Received(self.folder, batch, sink) for sink in self.traffic.sinks]
        losses = Losses(read_pairs(losses_file(self.folder, batch, source.name)), frames)
        verdicts = losses.verdicts(received[0]) if losses.count else [frame.verdict for frame in frames]
        hang = hang_of(events)
        # A reset in mid-frame excuses the output that is missing, unless the core hung before it came.
        cut_short = bool(frames[-1].reset_after) and not hang
        ends_by_sink = [
            self._compare_stream(index, frames, verdicts, each, cut_short)
            for index, each in enumerate(received)
        ]
        # The clock of the last beat of each frame that came out whole.
        ends = [max(clocks) for clocks in zip(*ends_by_sink, strict=False)]

        self.problems += broken_rules(events)
        if hang:
            self.problems.append(hang)
        elif losses.count:
            for index in losses.unflagged(verdicts, ends, events):
                self.wrong.add(first_frame + index)
                self.problems.append(
                    f"frame {first_frame + index} was spoilt by the loss, but error stayed low"
                )
        elif problem := wrong_error(frames, events, len(self.traffic.sources), cut_short):
            self.problems.append(problem)

        if losses.count:
            self.lost_beats += losses.count
            self.first_loss = self.first_loss or losses.where(source, first_frame)
        self.line_gaps += int(received[0].line_ends()[:, 1].sum())
        self.totals.add(frames, verdicts, ends, _start_clock(events))
        self.verdicts += verdicts[: len(ends)] + [UNFINISHED] * (len(frames) - len(ends))

    def _compare_stream(
        self,
        sink: int,
        frames: Sequence[Spooled],
        verdicts: Sequence[str],
        received: Received,
        cut_short: bool,
    ) -> list[int]:
        """Compare what the sink with this index took in one batch with the model, and add to its findings.

        Returns the clock of each frame's last beat, for the frames that came out whole: the list stops at the
        first that did not. A frame that has no beats on this stream gets 0.
        """
        findings, name = self.findings[sink], received.stream.name
        end_clocks = []
        beats = lines = given = 0  # so far in this batch; `given` counts the frames that were not dropped
        for number, (frame, verdict) in enumerate(zip(frames, verdicts, strict=True), len(self.verdicts)):
            self.tell(f"comparing {name}: frame {number + 1}")
            expected = _expected(frame, sink, verdict, received).numbered(given)
            window = received.beats(beats, expected.due.most_beats)
            length = expected.length(window)
            actual = window[:length]
            found_before = findings.total
            expected.compare(number, actual, findings)
            if findings.total > found_before:
                self.wrong.add(number)
            beats += len(actual)
            if len(actual) < length:
                if not cut_short:
                    findings.problems.append(f"{name} stopped after {len(actual)} beats of frame {number}")
                break
            given += verdict != DROPPED
            lines += int(np.count_nonzero(actual[:, TLAST]))
            end_clocks.append(int(received.line_ends(lines - 1, 1)[0, 0]) if lines and length else 0)
        if extra := received.count - beats:
            findings.problems.append(f"{name} gave {counted(extra, 'beat')} after the last that was due")
        return end_clocks

    def result(self, engine: str, cure: str) -> Result:
        problems = []
        if self.lost_beats:
            problems.append(report(self.traffic.sources[0], self.lost_beats, self.first_loss, cure))
        problems += self.problems
        details = []
        for found in self.findings:
            problems += found.problems
            details += found.details
        totals = self.totals
        return Result(
            engine=engine,
            frames=len(self.verdicts),
            mismatches=sum(found.count for found in self.findings) + len(problems),
            details=tuple(details),
            problems=tuple(problems),
            coefficients=totals.coefficients,
            pixels=totals.pixels,
            cycles=totals.cycles,
            sustained=totals.steady_pixels / totals.steady_cycles if totals.steady_cycles else None,
            lost_beats=self.lost_beats,
            line_gaps=self.line_gaps if self.traffic.sinks[0].name == _VIDEO_OUT else None,
            verdicts=tuple(
                WRONG if number in self.wrong else verdict for number, verdict in enumerate(self.verdicts)
            ),
        )


def _expected(frame: Spooled, sink: int, verdict: str, received: Received) -> Expected:
    """What a sink must give for a frame. Only a loss of beats makes `verdict` differ from the frame's own."""
    if verdict == DROPPED:
        return Raster(received.stream, received.stream.blank())
    expected = frame.expected(sink)
    return expected if verdict == frame.verdict else expected.spoilt()


def _start_clock(events: Sequence[Event]) -> int:
    """The clock at which the core took a batch's first beat."""
    return next((event.clock for event in events if event.kind == "start"), 0)


@dataclass
class _Totals:
    """The counts of a `Result`, added up over the frames that came out whole.

    The steady counts leave out each batch's first frame, and with it the core's latency.
    """

    coefficients: int = 0
    pixels: int = 0
    cycles: int = 0
    steady_pixels: int = 0
    steady_cycles: int = 0

    def add(
        self, frames: Sequence[Spooled], verdicts: Sequence[str], ends: Sequence[int], start: int
    ) -> None:
        """Count a batch that began at clock `start`, and whose frames ended at the clocks `ends`."""
        whole = []
        end_clocks = []
        for frame, verdict, end in zip(frames, verdicts, ends, strict=False):
            if end > 0:  # a frame that the core rightly dropped has no beats on any stream
                whole.append(frame)
                end_clocks.append(end)
                self.coefficients += frame.coefficients if verdict == frame.verdict else 0
        if not whole:
            return
        self.pixels += sum(frame.area for frame in whole)
        self.cycles += max(end_clocks) + 1 - start
        self.steady_pixels += sum(frame.area for frame in whole[1:])
        self.steady_cycles += max(end_clocks) - end_clocks[0]
