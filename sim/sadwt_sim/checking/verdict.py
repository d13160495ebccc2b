"""What the check of a capture compared, and what it found."""

from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

from ..judging.compare import Findings
from ..judging.result import counted

# The most lines of each kind that the text has for one stream. The JSON has them all.
_SHOWN = 12


@dataclass(frozen=True, kw_only=True)
class Part:
    """A stretch of one frame that was compared.

    Attributes
    ----------
    frame
        The frame's number on its stream, from 0 at the start of the capture.
    picture
        Which of the model's frames it is, from 0, if the model has several.
    strand
        The level or the shape that it is of, in a stream that interleaves those. Otherwise "".
    unit, first, count, total
        It has `count` of that frame's or strand's `total` beats or words, from number `first` on.
    rows
        The first and the last row that it touches, in the picture or in the level's in-place array.
    coefficients
        The samples inside the shape that it has. Previews do not count.
    placed_by
        What told its place.
    """

    frame: int
    picture: int | None = None
    strand: str = ""
    unit: str = "beat"
    first: int
    count: int
    total: int
    rows: tuple[int, int]
    coefficients: int
    placed_by: str

    @property
    def whole(self) -> bool:
        return self.count == self.total

    @property
    def frame_name(self) -> str:
        return str(self.frame) if self.picture is None else f"{self.frame} (picture {self.picture})"

    def __str__(self) -> str:
        name = f"frame {self.frame_name}" + (f", {self.strand}" if self.strand else "")
        if not self.count:
            return f"{name}: none of {counted(self.total, self.unit)}"
        span = f"{self.unit}s {self.first} to {self.first + self.count - 1} of {self.total}"
        return f"{name}: {span}, rows {self.rows[0]} to {self.rows[1]}, placed by {self.placed_by}"


@dataclass(kw_only=True)
class StreamVerdict:
    """The check of one stream.

    Attributes
    ----------
    source
        Where in the capture the stream is.
    beats
        All that the capture has of it.
    unplaced
        The stretches that were not compared, and why they have no place. They are no failure.
    unwritten
        The beats at the end of a dump that were taken for the unused rest of its buffer.
    """

    name: str
    source: str = ""
    beats: int = 0
    parts: list[Part] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    unwritten: int = 0
    findings: Findings = field(default_factory=Findings)

    @property
    def mismatches(self) -> int:
        return self.findings.total

    @property
    def coefficients(self) -> int:
        return sum(part.coefficients for part in self.parts)

    @property
    def frames(self) -> int:
        """The frames that it has a part of."""
        return self.parts[-1].frame + 1 if self.parts else 0

    def complain(self, problem: str) -> None:
        self.findings.problems.append(f"{self.name}: {problem}")

    def extend(self, other: "StreamVerdict") -> None:
        """Add what was found in a later piece of the stream."""
        self.parts += other.parts
        self.unplaced += other.unplaced
        self.findings.add(other.findings.count, other.findings.details)
        self.findings.problems += other.findings.problems

    def lines(self) -> list[str]:
        """What was compared, for a person. Whole frames in a row share a line."""
        frames = [list(parts) for _, parts in groupby(self.parts, lambda part: part.frame)]
        lines = []
        for whole, group in groupby(frames, lambda parts: all(part.whole for part in parts)):
            parts = [part for frame in group for part in frame]
            first, last = parts[0].frame_name, parts[-1].frame_name
            if whole:
                lines.append(f"frame {first}: whole" if first == last else f"frames {first} to {last}: whole")
            else:
                lines += map(str, parts)
        lines = _first_few(lines) + _first_few([f"not compared: {text}" for text in self.unplaced])
        if self.unwritten:
            lines.append(
                f"not compared: {counted(self.unwritten, 'beat')} that look like an unwritten buffer"
            )
        return [
            f"{self.name}: {counted(self.beats, 'beat')} ({self.source})",
            *(f"  {each}" for each in lines),
        ]

    def to_dict(self) -> dict[str, Any]:
        parts = [asdict(part) | {"whole": part.whole} for part in self.parts]
        counts = {"beats": self.beats, "unwritten_beats": self.unwritten}
        return {"source": self.source, **counts, "parts": parts, "unplaced": self.unplaced}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The check of a capture. `str(verdict)` is a report that starts with PASS or FAIL.

    Attributes
    ----------
    kind
        What the capture was read as: "csv", "vcd", "hex" or "raw".
    notes
        What was assumed, and what the capture lacks.
    """

    kind: str
    streams: list[StreamVerdict]
    notes: list[str]

    @property
    def mismatches(self) -> int:
        return sum(stream.mismatches for stream in self.streams)

    @property
    def ok(self) -> bool:
        return self.mismatches == 0

    @property
    def coefficients(self) -> int:
        return sum(stream.coefficients for stream in self.streams)

    @property
    def frames(self) -> int:
        return max(stream.frames for stream in self.streams)

    def to_dict(self) -> dict[str, Any]:
        """JSON data. The keys that a `Result` has too mean the same."""
        return {
            "ok": self.ok,
            "format": self.kind,
            "frames": self.frames,
            "mismatches": self.mismatches,
            "details": [asdict(each) for stream in self.streams for each in stream.findings.details],
            "problems": [each for stream in self.streams for each in stream.findings.problems],
            "coefficients": self.coefficients,
            "streams": {stream.name: stream.to_dict() for stream in self.streams},
        }

    def __str__(self) -> str:
        compared = f"{counted(self.coefficients, 'coefficient')}, {counted(self.frames, 'frame')}"
        if self.ok:
            lines = [f"PASS: no mismatch in {compared}"]
        else:
            lines = [f"FAIL: {counted(self.mismatches, 'mismatch')} with the model in {compared}"]
        for stream in self.streams:
            lines += [*_first_few(stream.findings.problems), *map(str, stream.findings.details)]
        for stream in self.streams:
            lines += stream.lines()
        return "\n  ".join(lines)


def _first_few(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _SHOWN else [*lines[:_SHOWN], f"and {len(lines) - _SHOWN} more"]
