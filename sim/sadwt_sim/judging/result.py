"""The verdict of a co-simulation."""

from dataclasses import asdict, dataclass
from typing import Any


def counted(count: int, noun: str) -> str:
    """Such as "1 beat" or "2 mismatches"."""
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    """One value that differs from the model's.

    `frame` counts grey frames and `beat` the frame's beats on `stream`, both from 0. `field` is "value",
    "label", "start of frame", "end of line" or "padding". A coefficient has a `level` and a `band`,
    and `x` and `y` are its position in that band; for a pixel they are its position in the picture.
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

    def __str__(self) -> str:
        place = [f"frame {self.frame}"]
        place += [f"level {self.level}"] if self.level else []
        place += [f"band {self.band}"] if self.band else []
        place += [f"x={self.x}, y={self.y}"] if self.x is not None else []
        where = self.stream if self.beat is None else f"{self.stream}, beat {self.beat}"
        return f"{', '.join(place)}: expected {self.field} {self.expected}, got {self.actual} ({where})"


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a co-simulation found.

    Attributes
    ----------
    mismatches
        The values, labels and flags that differ, plus one for each of `problems`. 0 means all is well.
    details
        The first few that differ on each stream.
    problems
        All else that went wrong: a hang, missing or extra beats, a broken AXI rule, a wrong `error` output.
    coefficients
        The samples inside the shape, over all frames that were compared whole.
    pixels
        The frames' whole area.
    cycles
        Clocks from the first beat in to the last beat out.
    sustained
        Pixels a clock between the end of the first frame and the end of the last, which leaves the latency
        out. None for a single frame.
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

    @property
    def ok(self) -> bool:
        return self.mismatches == 0

    @property
    def pixels_per_clock(self) -> float:
        """Over the whole run, with the latency of one frame."""
        return self.pixels / self.cycles if self.cycles else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {"ok": self.ok, **asdict(self), "pixels_per_clock": self.pixels_per_clock}

    def __str__(self) -> str:
        frames = counted(self.frames, "frame")
        if not self.ok:
            head = f"FAIL: {counted(self.mismatches, 'mismatch')} with the model in {frames}"
            return "\n  ".join([head, *self.problems, *map(str, self.details)])
        sustained = "" if self.sustained is None else f" ({self.sustained:.3f} sustained)"
        return (
            f"PASS: no mismatch in {counted(self.coefficients, 'coefficient')}, {frames}, "
            f"{self.cycles} clocks, {self.pixels_per_clock:.3f} pixels a clock{sustained}"
        )
