"""Puts the traffic of a run on disk, so that only one frame is in memory at a time."""

import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path

from sadwt import InputError

from ..engines.job import Due, beats_file
from ..stimulus.frames import Frame
from .compare import Expected
from .traffic import FrameTraffic, Outline, Traffic


@dataclass(frozen=True, eq=False, kw_only=True)
class Spooled(Outline):
    """A frame whose beats and expected output are on disk.

    Attributes
    ----------
    first_beat, beats
        Where the frame starts on the first source, counted from its batch's first beat, and its length there.
    due
        How much each sink must wait for.
    files
        Where each sink's expected output is.
    """

    first_beat: int
    beats: int
    due: list[Due]
    files: list[Path]

    def expected(self, sink: int) -> Expected:
        """What must come out of the sink with this index."""
        expected: Expected = pickle.loads(self.files[sink].read_bytes())  # written by `spool` in this run
        return expected


def spool(
    folder: Path, traffic: Traffic, frames: Frame | Iterable[Frame], tell: Callable[[str], None]
) -> list[list[Spooled]]:
    """Write each source's beats for an engine, and what the model expects for the judge.

    Returns the frames in batches. A frame that is cut short by a reset is the last of its batch.
    """
    batches: list[list[Spooled]] = []
    last: Spooled | None = None
    for number, frame in enumerate(traffic.each(frames)):
        tell(f"modelling: frame {number + 1}")
        if last and frame.fault == "no-start":
            _refuse_unfinished(last)
        if last is None or last.reset_after:
            batches.append([])
            first_beat = 0
        else:
            first_beat = last.first_beat + last.beats
        try:
            files = _write(folder, traffic, frame, len(batches) - 1, number)
        except OSError as error:
            raise InputError(f"cannot keep frame {number} in {folder}: {error.strerror or error}") from None
        last = Spooled(
            **{field.name: getattr(frame, field.name) for field in fields(Outline)},
            first_beat=first_beat,
            beats=len(frame.sent[0]),
            due=[expected.due for expected in frame.expected],
            files=files,
        )
        batches[-1].append(last)
    if last is None:
        raise InputError("there is no frame to simulate")
    _refuse_unfinished(last)
    return batches


def _refuse_unfinished(frame: Spooled) -> None:
    if frame.fault == "short-frame":
        raise InputError("a short frame needs a start of frame after it, or it is only unfinished")


def _write(folder: Path, traffic: Traffic, frame: FrameTraffic, batch: int, number: int) -> list[Path]:
    """Add a frame's beats to its batch's. Returns the files of its expected output."""
    for source, beats in zip(traffic.sources, frame.sent, strict=True):
        with beats_file(folder, batch, source.name).open("ab") as file:
            beats.tofile(file)
    files = [folder / f"frame{number}.{sink.name}.expected" for sink in traffic.sinks]
    for path, expected in zip(files, frame.expected, strict=True):
        with path.open("wb") as file:
            pickle.dump(expected, file, pickle.HIGHEST_PROTOCOL)
    return files
