"""The files through which `cosimulate` tells an engine what to do, and the engine tells what it saw.

A job is a list of batches. A batch starts with a reset, sends the beats of some frames, and ends when all
the output has come. It can also be cut short, which is how a reset in mid-frame is tested.

The job's folder holds::

    job.txt              in    the `Job`; see `Job.write`
    STREAM.pauses        in    a byte a clock, repeated for ever: 1 makes a source idle or a sink stall
    BATCH.STREAM.beats   in    for a source, the beats to send, laid out as in beats.py
                         out   for a sink, the beats that it took
    BATCH.STREAM.ends    out   for a sink, a `PAIR` for each tlast: its clock, and the gaps in its line,
                               which are clocks with tready and without tvalid after the line's first beat
    BATCH.STREAM.lost    out   for a source, a `PAIR` for each beat that it lost: the clock, the beat's number
    events.txt           out   a line "BATCH CLOCK KIND STREAM" for each `Event`

harness.cpp reads and writes the same files, so a change here needs one there.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..beats import Beats, Stream

RESET_CLOCKS = 1
# The prefix of the AXI4-Lite port.
BUS = "s_axi"
PAIR = struct.Struct("<2Q")
# The stream of an event that belongs to none.
NO_STREAM = "-"
# An engine prints this now and then, followed by the number of beats that its sinks have taken.
PROGRESS_PREFIX = "delivered "


class Due(NamedTuple):
    """How much output a sink waits for.

    It is done once it has taken `lines` beats with tlast or, if that is 0, `beats` beats. More than
    `most_beats` are too many.
    """

    beats: int
    lines: int
    most_beats: int


class Start(NamedTuple):
    """Where a frame begins on the first source: at `beat`, counted from the batch's first.

    A live source offers nothing for `blank_clocks` before it. `cfg` has the frame's value for each of the
    job's `cfg_targets`.
    """

    beat: int
    blank_clocks: int
    cfg: Sequence[int]


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The frames between two resets.

    Attributes
    ----------
    cut_after
        The batch is broken off when the first source has sent so many beats. 0 lets it run to its end.
    due
        An entry for each sink.
    starts
        An entry for each frame.
    """

    cut_after: int
    due: Sequence[Due]
    starts: Sequence[Start]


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
    pause_start, pause_clocks
        From this clock on, no sink is ready for so many clocks.
    live
        The sources offer each beat for one clock only. A beat that the design refuses is lost.
    line_clocks
        A live source offers nothing for so many clocks after each tlast.
    registers
        The design takes its cfg values through AXI4-Lite. A frame does not start until they are written.
    sources, sinks
        The names of the design's input and output streams.
    cfg_targets
        The inputs that the design samples with a frame's first beat on the first source: the names of the
        ports, or with `registers` their addresses in decimal.
    """

    seed: int
    reset_clocks: int = RESET_CLOCKS
    hang_clocks: int
    tail_clocks: int
    lazy: bool
    pause_start: int
    pause_clocks: int
    live: bool
    line_clocks: int
    registers: bool
    sources: Sequence[str]
    sinks: Sequence[str]
    cfg_targets: Sequence[str]
    batches: Sequence[Batch]

    def write(self, folder: Path) -> None:
        """Write job.txt. It is plain words, with each list after its length, so that C++ needs no parser."""
        lines: list[Sequence[object]] = [
            [self.seed, self.reset_clocks, self.hang_clocks, self.tail_clocks, int(self.lazy)],
            [self.pause_start, self.pause_clocks, int(self.live), self.line_clocks, int(self.registers)],
            [len(self.sources), *self.sources],
            [len(self.sinks), *self.sinks],
            [len(self.cfg_targets), *self.cfg_targets],
            [len(self.batches)],
        ]
        for batch in self.batches:
            lines.append([batch.cut_after])
            lines += [[due.beats, due.lines, due.most_beats] for due in batch.due]
            lines.append([len(batch.starts)])
            lines += [[start.beat, start.blank_clocks, len(start.cfg), *start.cfg] for start in batch.starts]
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

        def start() -> Start:
            return Start(beat=number(), blank_clocks=number(), cfg=[int(word) for word in word_list()])

        def batch(sinks: Sequence[str]) -> Batch:
            return Batch(
                cut_after=number(),
                due=[Due(beats=number(), lines=number(), most_beats=number()) for _ in sinks],
                starts=[start() for _ in range(number())],
            )

        # Each argument takes the next words of the file, so their order matters.
        return cls(
            seed=number(),
            reset_clocks=number(),
            hang_clocks=number(),
            tail_clocks=number(),
            lazy=bool(number()),
            pause_start=number(),
            pause_clocks=number(),
            live=bool(number()),
            line_clocks=number(),
            registers=bool(number()),
            sources=word_list(),
            sinks=(sinks := word_list()),
            cfg_targets=word_list(),
            batches=[batch(sinks) for _ in range(number())],
        )


class Event(NamedTuple):
    """Something that an engine saw, other than a beat.

    The kinds are::

        start            the design took the batch's first beat
        frame            a frame's first beat left the first source: it was taken, or lost
        error-rose       the design's `error` output went high
        error-fell       it went low
        valid-in-reset   `stream` offered a beat at the end of a reset
        valid-fell       `stream` withdrew a beat before it was taken
        beat-changed     `stream` changed a beat before it was taken
        write-refused    a write to a register was answered with an error
        combinational    an output changed between clock edges (the native engine only)
        hang             nothing moved for `Job.hang_clocks`, and the job was given up
        blocked          after a hang: the source `stream` still had a beat to send, or the bus a write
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


def losses_file(folder: Path, batch: int, stream: str) -> Path:
    return folder / f"{batch}.{stream}.lost"


def read_pairs(path: Path, first: int = 0, count: int = -1) -> NDArray[np.int64]:
    """`count` rows of a file of `PAIR`, from row `first` on; by default all."""
    return np.fromfile(path, np.dtype("<i8"), max(2 * count, -1), offset=first * PAIR.size).reshape(-1, 2)


class Received:
    """What a sink took in one batch. It stays on disk, and is read in pieces.

    Attributes
    ----------
    count
        The number of beats.
    """

    def __init__(self, folder: Path, batch: int, stream: Stream):
        self.stream = stream
        self._beats = beats_file(folder, batch, stream.name)
        self._line_ends = line_ends_file(folder, batch, stream.name)
        self.count = self._beats.stat().st_size // stream.beat_bytes

    def beats(self, first: int, count: int) -> Beats:
        """`count` beats from number `first` on, or as many as there are."""
        size = self.stream.beat_bytes
        count = max(0, min(count, self.count - first))
        return np.fromfile(self._beats, np.uint8, count * size, offset=first * size).reshape(-1, size)

    def line_ends(self, first: int = 0, count: int = -1) -> NDArray[np.int64]:
        """The (clock, gaps) of `count` beats with tlast, from number `first` of those on; by default all."""
        return read_pairs(self._line_ends, first, count)
