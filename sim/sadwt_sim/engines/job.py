"""The files through which `cosimulate` tells an engine what to do, and the engine tells what it saw.

A job is a list of batches. A batch starts with a reset, sends the beats of some frames, and ends when all
the output has come. It can also be cut short, which is how a reset in mid-frame is tested.

The job's folder holds::

    job.txt              in    the `Job`; see `Job.write`
    STREAM.pauses        in    a byte a clock, repeated for ever: 1 makes a source idle or a sink stall
    BATCH.STREAM.beats   in    for a source, the beats to send, laid out as in beats.py
                         out   for a sink, the beats that it took
    BATCH.STREAM.ends    out   for a sink, the clock of each tlast, as 64-bit little-endian integers
    events.txt           out   a line "BATCH CLOCK KIND STREAM" for each `Event`

harness.cpp reads and writes the same files, so a change here needs one there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..beats import Beats, Stream

RESET_CLOCKS = 1
# The stream of an event that belongs to none.
NO_STREAM = "-"
# An engine prints this now and then, followed by the number of beats that its sinks have taken.
PROGRESS_PREFIX = "delivered "


class Due(NamedTuple):
    """How much output a sink waits for.

    It is done once it has taken `beats` beats, `lines` of them with tlast. More than `most_beats` are too
    many. The two counts of beats differ only for the packed stream, whose length depends on the stalls.
    """

    beats: int
    lines: int
    most_beats: int


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The frames between two resets.

    Attributes
    ----------
    cut_after
        The batch is broken off when the first source has sent so many beats. 0 lets it run to its end.
    due
        An entry for each sink.
    cfg_values
        For each beat of the first source that starts a frame, a value for each of the job's `cfg_ports`.
    """

    cut_after: int
    due: Sequence[Due]
    cfg_values: Sequence[int]


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that an engine must know, beside the beats and the pauses.

    Attributes
    ----------
    seed
        For the noise on inputs that the design must ignore. It is never 0.
    reset_clocks
        The length of the reset before each batch.
    hang_clocks
        A design that takes and offers no beat for longer than this has hung.
    tail_clocks
        How long to go on after a batch's last beat, to catch beats that should not come.
    lazy
        Sinks wait for tvalid before they raise tready.
    sources, sinks
        The names of the design's input and output streams.
    cfg_ports
        The names of the inputs that the design samples with a frame's first beat on the first source.
    """

    seed: int
    reset_clocks: int = RESET_CLOCKS
    hang_clocks: int
    tail_clocks: int
    lazy: bool
    sources: Sequence[str]
    sinks: Sequence[str]
    cfg_ports: Sequence[str]
    batches: Sequence[Batch]

    def write(self, folder: Path) -> None:
        """Write job.txt. It is plain words, with each list after its length, so that C++ needs no parser."""
        lines: list[Sequence[object]] = [
            [self.seed, self.reset_clocks, self.hang_clocks, self.tail_clocks, int(self.lazy)],
            [len(self.sources), *self.sources],
            [len(self.sinks), *self.sinks],
            [len(self.cfg_ports), *self.cfg_ports],
            [len(self.batches)],
        ]
        for batch in self.batches:
            lines.append([batch.cut_after])
            lines += [[due.beats, due.lines, due.most_beats] for due in batch.due]
            lines.append([len(batch.cfg_values), *batch.cfg_values])
        (folder / "job.txt").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))

    @classmethod
    def read(cls, folder: Path) -> "Job":
        """The inverse of `write`."""
        words = iter((folder / "job.txt").read_text().split())

        def number() -> int:
            return int(next(words))

        def word_list() -> list[str]:
            length = number()
            return [next(words) for _ in range(length)]

        def batch(sinks: Sequence[str]) -> Batch:
            return Batch(
                cut_after=number(),
                due=[Due(beats=number(), lines=number(), most_beats=number()) for _ in sinks],
                cfg_values=[int(word) for word in word_list()],
            )

        # Each argument takes the next words of the file, so their order matters.
        return cls(
            seed=number(),
            reset_clocks=number(),
            hang_clocks=number(),
            tail_clocks=number(),
            lazy=bool(number()),
            sources=word_list(),
            sinks=(sinks := word_list()),
            cfg_ports=word_list(),
            batches=[batch(sinks) for _ in range(number())],
        )


class Event(NamedTuple):
    """Something that an engine saw, other than a beat.

    The kinds are::

        start            the design took the batch's first beat
        error-rose       the design's `error` output went high
        error-fell       it went low
        valid-in-reset   `stream` offered a beat at the end of a reset
        valid-fell       `stream` withdrew a beat before it was taken
        beat-changed     `stream` changed a beat before it was taken
        combinational    an output changed between clock edges (the native engine only)
        hang             nothing moved for `Job.hang_clocks`, and the job was given up
        blocked          after a hang: the source `stream` still had a beat to send
        finished         the engine came to its end without a crash; always the last event
    """

    batch: int
    clock: int
    kind: str
    stream: str


def read_events(folder: Path) -> list[Event]:
    """The events of a job, in order. There are none if the engine crashed before it wrote any."""
    path = folder / "events.txt"
    if not path.exists():
        return []
    events = []
    for line in path.read_text().splitlines():
        batch, clock, kind, stream = line.split()
        events.append(Event(int(batch), int(clock), kind, stream))
    return events


def pauses_file(folder: Path, stream: str) -> Path:
    return folder / f"{stream}.pauses"


def beats_file(folder: Path, batch: int, stream: str) -> Path:
    return folder / f"{batch}.{stream}.beats"


def line_ends_file(folder: Path, batch: int, stream: str) -> Path:
    return folder / f"{batch}.{stream}.ends"


class Received(NamedTuple):
    """The `beats` that a sink took in one batch, and in `line_ends` the clock of each that had tlast."""

    beats: Beats
    line_ends: NDArray[np.uint64]


def read_received(folder: Path, batch: int, stream: Stream) -> Received:
    beats = np.fromfile(beats_file(folder, batch, stream.name), np.uint8)
    line_ends = np.fromfile(line_ends_file(folder, batch, stream.name), "<u8")
    return Received(beats.reshape(-1, stream.beat_bytes), line_ends)
