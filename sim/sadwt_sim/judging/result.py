"""The verdict of a co-simulation."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

# What became of a frame. `Result.verdicts` explains them.
EXACT, FLAGGED, DROPPED, UNFINISHED, WRONG = "exact", "flagged", "dropped", "unfinished", "wrong"


def counted(count: int, noun: str) -> str:
    """Such as "1 beat" or "2 mismatches"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count} {noun}es" if noun.endswith("ch") else f"{count} {noun}s"


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    """One value that differs from the model's.

    ``str(mismatch)`` is one line that says all of the below.

    Attributes
    ----------
    frame : int
        The frame's number, from 0. In a grey core each channel of a colour picture counts as one.
    stream : str
        The output stream, such as ``"m_axis_l2"``.
    field : str
        What differs: "value", "label", "start of frame", "end of line" or "padding"; in the framed stream
        also "tkeep", "damaged flag", "checksum", or a byte of the header.
    expected : int
        The model's value. A fixed-point coefficient is given as its raw integer.
    actual : int
        The core's value.
    beat : int or None
        The beat of this frame on `stream`, from 0. None for a coefficient of the packed stream.
    level : int or None
        A coefficient's level, from 1. None for a pixel.
    band : str or None
        A coefficient's band: "LL", "HL", "LH" or "HH". None for a pixel.
    x : int or None
        A coefficient's column in its band, or a pixel's in the picture. None for a flag of the packed stream.
    y : int or None
        The row, likewise.
    component : str or None
        A value's component in colour video, such as "G" or "Cb". None in a grey core, and for a flag.
    """

    frame: int
    stream: str
    field: str
    expected: int
    actual: int
    beat: int | None = None
    level: int | None = None
    band: str | None = None
    x: int | None = None
    y: int | None = None
    component: str | None = None

    def __str__(self) -> str:
        place = [f"frame {self.frame}"]
        if self.component:
            place.append(f"component {self.component}")
        if self.level:
            place.append(f"level {self.level}")
        if self.band:
            place.append(f"band {self.band}")
        if self.x is not None:
            place.append(f"x={self.x}, y={self.y}")
        where = self.stream if self.beat is None else f"{self.stream}, beat {self.beat}"
        return f"{', '.join(place)}: expected {self.field} {self.expected}, got {self.actual} ({where})"


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a co-simulation found.

    ``str(result)`` is a report for a person, which starts with PASS or FAIL.

    Attributes
    ----------
    engine : str
        The engine that ran: "cocotb" or "native".
    frames : int
        The frames that were simulated. In a grey core each channel of a colour picture counts as one.
    mismatches : int
        The values, labels and flags that differ, plus one for each of `problems`. 0 means all is well.
    details : tuple of Mismatch
        The first five that differ on each stream.
    problems : tuple of str
        All else that went wrong: lost beats, a hang, missing or extra beats, a broken AXI4-Stream rule, or a
        wrong ``error`` output.
    coefficients : int
        The samples inside the shape, of every component, in the frames that came out whole.
    pixels : int
        The area of those frames, inside the shape or not.
    cycles : int
        Clocks from the first beat in to the last beat out.
    sustained : float or None
        Pixels a clock between the end of the first frame and the end of the last, which leaves the latency
        out. None for a single frame.
    lost_beats : int
        The beats that a live source offered and the core refused. Any number of them is one of `problems`.
    line_gaps : int or None
        The clocks in which ``m_axis_video`` had tready and no tvalid, between a line's first and last beat.
        They are no mismatch. None if the core has no video output.
    verdicts : tuple of str
        What became of each frame: "exact"; "flagged", which is abandoned with ``error`` high; "dropped";
        "unfinished", after a reset or a hang; or "wrong".
    """

    engine: str
    frames: int
    mismatches: int
    details: tuple[Mismatch, ...]
    problems: tuple[str, ...]
    coefficients: int
    pixels: int
    cycles: int
    sustained: float | None
    lost_beats: int = 0
    line_gaps: int | None = None
    verdicts: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the core did all that the model and the rules ask."""
        return self.mismatches == 0

    @property
    def pixels_per_clock(self) -> float:
        """The rate over the whole run. Unlike `sustained`, it includes the core's latency once."""
        return self.pixels / self.cycles if self.cycles else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: every attribute, with `ok` and `pixels_per_clock`."""
        return {"ok": self.ok, **asdict(self), "pixels_per_clock": self.pixels_per_clock}

    def __str__(self) -> str:
        frames = counted(self.frames, "frame")
        if not self.ok:
            head = f"FAIL: {counted(self.mismatches, 'mismatch')} with the model in {frames}"
            lines = [head, *self.problems, *map(str, self.details)]
            if self.lost_beats:
                fates = ", ".join(f"{count} {verdict}" for verdict, count in Counter(self.verdicts).items())
                lines.append(f"frames: {fates}")
            return "\n  ".join(lines)
        sustained = "" if self.sustained is None else f" ({self.sustained:.3f} sustained)"
        return (
            f"PASS: no mismatch in {counted(self.coefficients, 'coefficient')}, {frames}, "
            f"{self.cycles} clocks, {self.pixels_per_clock:.3f} pixels a clock{sustained}"
        )
