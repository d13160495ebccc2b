"""What a bench is asked to do, and what it saw: the files between `cosimulate` and either engine.

A job is a list of acts. Each starts with a reset, sends its beats, and ends once all have come out or
at its cut. In the job's folder:

- job.txt: the bench's settings, then a paragraph an act (see `Job.write`);
- STREAM.pauses: a byte a clock, repeated for ever; where it is 1 a source idles or a sink stalls;
- ACT.STREAM.beats: the beats to send, or those received; ACT.STREAM.ends: the clock of each tlast;
- events.txt: a line "ACT CLOCK KIND STREAM" for all else that the bench saw.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..beats import Beats, Stream

RESET_CLOCKS = 1


class Due(NamedTuple):
    """A sink is done once it has `beats` beats, `lines` of them with tlast. More than `most` are too many."""

    beats: int
    lines: int
    most: int


@dataclass(frozen=True)
class Act:
    """`cut`, unless 0, is the number of the first source's beats after which the act is broken off.

    `due` has an entry for each sink. `settings` has a value for each setting port, for each beat of the
    first source that starts a frame.
    """

    cut: int
    due: Sequence[Due]
    settings: Sequence[int]


@dataclass(frozen=True, kw_only=True)
class Job:
    """The bench's settings, and the ports that it works.

    A design that holds everything up for `patience` clocks has hung. After an act's last beat the bench
    looks for more during `linger` clocks. With `lazy`, sinks wait for tvalid before they raise tready.
    """

    seed: int
    reset_clocks: int = RESET_CLOCKS
    patience: int
    linger: int
    lazy: bool
    sources: Sequence[str]
    sinks: Sequence[str]
    settings: Sequence[str]
    acts: Sequence[Act]

    def write(self, folder: Path) -> None:
        lines: list[Sequence[object]] = [
            [self.seed, self.reset_clocks, self.patience, self.linger, int(self.lazy)]
        ]
        lines += [[len(names), *names] for names in (self.sources, self.sinks, self.settings)]
        lines += [
            [len(self.acts)],
            *([a.cut, *chain(*a.due), len(a.settings), *a.settings] for a in self.acts),
        ]
        (folder / "job.txt").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))

    @classmethod
    def read(cls, folder: Path) -> "Job":
        words = iter((folder / "job.txt").read_text().split())

        def counted() -> Iterator[str]:
            return islice(words, int(next(words)))

        seed, reset_clocks, patience, linger, lazy = map(int, islice(words, 5))
        sources, sinks, settings = (list(counted()) for _ in range(3))
        acts = [
            Act(
                int(next(words)), [Due(*map(int, islice(words, 3))) for _ in sinks], list(map(int, counted()))
            )
            for _ in range(int(next(words)))
        ]
        return cls(
            seed=seed,
            reset_clocks=reset_clocks,
            patience=patience,
            linger=linger,
            lazy=bool(lazy),
            sources=sources,
            sinks=sinks,
            settings=settings,
            acts=acts,
        )


class Event(NamedTuple):
    """Something that a bench saw.

    The kinds: start (the act's first beat), error-rose, error-fell, valid-in-reset, valid-fell,
    beat-changed, combinational, hang, blocked (a source, at a hang) and finished.
    """

    act: int
    clock: int
    kind: str
    stream: str


def read_events(folder: Path) -> list[Event]:
    path = folder / "events.txt"
    lines = map(str.split, path.read_text().splitlines()) if path.exists() else ()
    return [Event(int(act), int(clock), kind, stream) for act, clock, kind, stream in lines]


def beats_file(folder: Path, act: int, stream: str) -> Path:
    return folder / f"{act}.{stream}.beats"


def read_received(folder: Path, act: int, stream: Stream) -> tuple[Beats, NDArray[np.uint64]]:
    """The beats that a sink took in an act, and the clock of each that had tlast."""
    path = beats_file(folder, act, stream.name)
    return np.fromfile(path, np.uint8).reshape(-1, stream.stride), np.fromfile(
        path.with_suffix(".ends"), "<u8"
    )
