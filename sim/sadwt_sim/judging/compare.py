"""What one frame of an output stream must be, and the names of the places where it is not.

Each format of output has a class that follows `Expected`. A new format needs a new class, and no change to
the judge.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol

import numpy as np

from sadwt import Band, Decomposition, InputError
from sadwt.spec.bands import BANDS
from sadwt.streams.packed import unpack
from sadwt.support.arrays import Array

from ..beats import TLAST, Beats, Stream
from ..engines.job import Due
from .result import Mismatch

# The band of a place in a level's plane, by the parities of its (row, column).
_BAND_AT = {parities: name for name, parities in BANDS.items()}
DETAILS_PER_STREAM = 5


@dataclass
class Findings:
    """All that is wrong with one stream so far.

    Attributes
    ----------
    count
        The number of values, labels and flags that differ from the model's.
    details
        The first `DETAILS_PER_STREAM` of them.
    problems
        What is wrong but is no single value, such as a frame that stops early.
    """

    count: int = 0
    details: list[Mismatch] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, count: int, mismatches: Iterable[Mismatch]) -> None:
        """Count `count` differences. Only the first few `mismatches` are read, so give a generator."""
        self.count += count
        self.details += islice(mismatches, DETAILS_PER_STREAM - len(self.details))


class Expected(Protocol):
    """One frame as it must come out of one stream."""

    @property
    def due(self) -> Due:
        """How many beats a sink must wait for."""

    def length(self, received: Beats) -> int:
        """How many beats at the start of `received` are this frame's: more than there are, if it is cut."""

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        """Check the beats of frame number `frame`, as far as `actual` goes, and add to `findings`."""


@dataclass(frozen=True, eq=False)
class Raster:
    """A frame of pixels, or one level's plane of coefficients, whose every beat is known.

    Attributes
    ----------
    beats
        The beats that must come.
    width, phase
        The samples in a line, and the level's (y, x) phase. They serve to name the place of a mismatch.
    exact
        If False, only the start-of-frame flags and tlast are compared.
    """

    stream: Stream
    beats: Beats
    width: int = 0
    phase: tuple[int, int] = (0, 0)
    exact: bool = True

    @property
    def due(self) -> Due:
        return Due(beats=len(self.beats), lines=0, most_beats=len(self.beats))

    def length(self, received: Beats) -> int:
        return len(self.beats)

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        wanted = self.beats[: len(actual)]
        if np.array_equal(wanted, actual):
            return
        # Only the beats that differ are taken apart into their fields.
        wrong_beats = np.flatnonzero((wanted != actual).any(axis=1))
        wanted_fields = self._fields(wanted[wrong_beats])
        actual_fields = self._fields(actual[wrong_beats])
        differs = {name: wanted_fields[name] != actual_fields[name] for name in wanted_fields}
        in_any_field = np.hstack(list(differs.values()))

        def mismatches() -> Iterator[Mismatch]:
            for row in np.flatnonzero(in_any_field.any(axis=1)):
                for name, lanes in differs.items():
                    for lane in np.flatnonzero(lanes[row]).tolist():
                        yield Mismatch(
                            frame=frame,
                            stream=self.stream.name,
                            field=name,
                            expected=int(wanted_fields[name][row, lane]),
                            actual=int(actual_fields[name][row, lane]),
                            **self._place(int(wrong_beats[row]), lane),
                        )

        findings.add(int(in_any_field.sum()), mismatches())

    def _fields(self, beats: Beats) -> dict[str, Array]:
        """The fields to compare, each as (beat, lane). A field of the whole beat counts as lane 0's."""
        stream = self.stream
        fields = {
            "start of frame": stream.start_flags(beats)[:, np.newaxis],
            "end of line": beats[:, TLAST, np.newaxis],
        }
        if self.exact:
            fields["value"] = stream.values(beats)
            fields["label"] = stream.labels(beats)
            if stream.padding_bits:
                fields["padding"] = stream.padding(beats)[:, np.newaxis]
        return fields

    def _place(self, beat: int, lane: int) -> dict[str, Any]:
        """The fields of a `Mismatch` that say where a sample is: in the picture, or in its band."""
        y, beat_in_line = divmod(beat, self.stream.line_beats(self.width))
        x = beat_in_line * self.stream.lanes + lane
        if not self.stream.level:
            return {"beat": beat, "x": x, "y": y}
        phase_y, phase_x = self.phase
        band = _BAND_AT[(y + phase_y) % 2, (x + phase_x) % 2]
        return {"beat": beat, "level": self.stream.level, "band": band, "x": x // 2, "y": y // 2}


@dataclass(frozen=True, eq=False)
class Packed:
    """A frame of the packed stream, which must unpack to `model`.

    Its bands may interleave in any way, so its beats are not known beforehand. It ends with its one tlast.
    """

    stream: Stream
    model: Decomposition

    @property
    def due(self) -> Due:
        full_beats = self.stream.line_beats(self.model.count)
        # Each level may end with a beat that is partly empty, and an empty beat ends the frame.
        return Due(beats=full_beats, lines=1, most_beats=full_beats + self.model.levels + 1)

    def length(self, received: Beats) -> int:
        most = self.due.most_beats
        ends = np.flatnonzero(received[:most, TLAST])
        return int(ends[0]) + 1 if len(ends) else most

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        name = self.stream.name
        self._compare_start_flags(frame, actual, findings)
        if len(actual) < self.length(actual):
            return  # part of a frame cannot be unpacked
        if not actual[-1, TLAST]:
            findings.problems.append(f"{name}: frame {frame} has no end in {len(actual)} beats")
        words = self.stream.values(actual).astype(f"u{self.stream.lane_bits // 8}")
        try:
            unpacked = unpack(words, self.model.settings, labels=self.model.labels)
        except InputError as error:
            findings.problems.append(f"{name}: frame {frame} cannot be unpacked: {error}")
            return
        for wanted_band, actual_band in zip(self.model, unpacked, strict=True):
            self._compare_band(frame, wanted_band, actual_band, findings)

    def _compare_start_flags(self, frame: int, actual: Beats, findings: Findings) -> None:
        flags = self.stream.start_flags(actual)
        wanted = np.arange(len(actual)) == 0
        wrong_beats = np.flatnonzero(flags != wanted).tolist()
        mismatches = (
            Mismatch(
                frame=frame,
                stream=self.stream.name,
                field="start of frame",
                expected=int(wanted[beat]),
                actual=int(flags[beat]),
                beat=beat,
            )
            for beat in wrong_beats
        )
        findings.add(len(wrong_beats), mismatches)

    def _compare_band(self, frame: int, wanted: Band, actual: Band, findings: Findings) -> None:
        places = np.argwhere(wanted.values != actual.values)
        mismatches = (
            Mismatch(
                frame=frame,
                stream=self.stream.name,
                field="value",
                expected=int(wanted.values[y, x]),
                actual=int(actual.values[y, x]),
                level=wanted.level,
                band=wanted.name,
                x=int(x),
                y=int(y),
            )
            for y, x in places
        )
        findings.add(len(places), mismatches)
