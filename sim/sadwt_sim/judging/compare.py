"""What one frame of an output stream must be, and the names of the places where it is not.

Each format of output has a subclass of `Expected`. A new format needs a new class, and no change to
the judge.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from sadwt import Band, Decomposition, InputError
from sadwt.spec.bands import BANDS
from sadwt.streams.framed.channels import video_of
from sadwt.streams.packed import unpack
from sadwt.support.arrays import Array
from sadwt.support.errors import InputWarning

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

    @property
    def total(self) -> int:
        """The differences and the problems."""
        return self.count + len(self.problems)

    def add(self, count: int, mismatches: Iterable[Mismatch]) -> None:
        """Count `count` differences. Only the first few `mismatches` are read, so give a generator."""
        self.count += count
        self.details += islice(mismatches, DETAILS_PER_STREAM - len(self.details))


class Expected(ABC):
    """One frame as it must come out of one stream."""

    @property
    @abstractmethod
    def due(self) -> Due:
        """How many beats a sink must wait for."""

    @abstractmethod
    def length(self, received: Beats) -> int:
        """How many beats at the start of `received` are this frame's: more than there are, if it is cut."""

    @abstractmethod
    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        """Check the beats of frame number `frame`, as far as `actual` goes, and add to `findings`."""

    @abstractmethod
    def spoilt(self) -> "Expected":
        """What must come out if the core abandons this frame at a place that is not known."""

    def numbered(self, given: int) -> "Expected":
        """This frame, where the core has `given` so many before it since its reset. Few formats care."""
        return self


def length_to_tlast(received: Beats, most: int) -> int:
    """The length of a frame that ends with its one tlast, and has at `most` so many beats."""
    ends = np.flatnonzero(received[:most, TLAST])
    return int(ends[0]) + 1 if len(ends) else most


def place_in_band(level: int, phase: tuple[int, int], x: int, y: int) -> dict[str, Any]:
    """The fields of a `Mismatch` that name the coefficient at `x` and `y` of a level's in-place array."""
    phase_y, phase_x = phase
    band = _BAND_AT[(y + phase_y) % 2, (x + phase_x) % 2]
    return {"level": level, "band": band, "x": x // 2, "y": y // 2}


@dataclass(frozen=True, eq=False)
class Raster(Expected):
    """A frame of pixels, or one level's plane of coefficients, whose every beat is known.

    Attributes
    ----------
    beats
        The beats that must come.
    width, phase
        The samples in a line, and the level's (y, x) phase. They serve to name the place of a mismatch.
    exact
        If False, only the start-of-frame flags and tlast are compared.
    components
        The name of each sample in a lane; none for grey. "C" is Cb in even pixels and Cr in odd ones.
    """

    stream: Stream
    beats: Beats
    width: int = 0
    phase: tuple[int, int] = (0, 0)
    exact: bool = True
    components: Sequence[str] = ()

    @property
    def due(self) -> Due:
        return Due(beats=len(self.beats), lines=0, most_beats=len(self.beats))

    def length(self, received: Beats) -> int:
        return len(self.beats)

    def spoilt(self) -> "Raster":
        return replace(self, exact=False)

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
                for name, columns in differs.items():
                    for column in np.flatnonzero(columns[row]).tolist():
                        yield Mismatch(
                            frame=frame,
                            stream=self.stream.name,
                            field=name,
                            expected=int(wanted_fields[name][row, column]),
                            actual=int(actual_fields[name][row, column]),
                            **self._place(int(wrong_beats[row]), name, column),
                        )

        findings.add(int(in_any_field.sum()), mismatches())

    def _fields(self, beats: Beats) -> dict[str, Array]:
        """The fields to compare, each with a row for each beat and a column for each sample, lane or beat."""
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

    def _place(self, beat: int, name: str, column: int) -> dict[str, Any]:
        """The fields of a `Mismatch` that say where a `column` of the field `name` is."""
        lane, component = divmod(column, self.stream.components) if name == "value" else (column, None)
        y, beat_in_line = divmod(beat, self.stream.line_beats(self.width))
        x = beat_in_line * self.stream.lanes + lane
        place: dict[str, Any] = {"beat": beat, "x": x, "y": y}
        if self.stream.level:
            place |= place_in_band(self.stream.level, self.phase, x, y)
        if self.components and component is not None:
            own = self.components[component]
            place["component"] = ("Cb", "Cr")[x % 2] if own == "C" else own
        return place


@dataclass(frozen=True, eq=False)
class Packed(Expected):
    """A frame of the packed stream, which must unpack to `model`.

    Its bands may interleave in any way, so its beats are not known beforehand. It ends with its one tlast.
    `components` has the names of each stack's, or none for grey. If it is not `exact`, only the
    start-of-frame flags and tlast are compared.
    """

    stream: Stream
    model: Decomposition
    components: Sequence[Sequence[str]] = ((),)
    exact: bool = True

    @property
    def due(self) -> Due:
        stacks = self.model.stacks
        # An abandoned frame has no more words than a sound one: it loses pixels, and gains none.
        words = sum(stack.count * np.atleast_3d(stack.bands[0].values).shape[2] for stack in stacks)
        full_beats = -(-words // self.stream.samples)
        # Each level may end with a beat that is partly empty, and an empty beat ends the frame.
        return Due(beats=full_beats, lines=1, most_beats=full_beats + len(stacks) * self.model.levels + 1)

    def length(self, received: Beats) -> int:
        return length_to_tlast(received, self.due.most_beats)

    def spoilt(self) -> "Packed":
        return replace(self, exact=False)

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        name = self.stream.name
        self._compare_start_flags(frame, actual, findings)
        if len(actual) < self.length(actual):
            return  # part of a frame cannot be unpacked
        if not actual[-1, TLAST]:
            findings.problems.append(f"{name}: frame {frame} has no end in {len(actual)} beats")
        if not self.exact:
            return
        words = self.stream.values(actual).astype(f"u{self.stream.lane_bits // 8}")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", InputWarning)  # it tells of words in the wrong order
                model = self.model
                unpacked = unpack(words, model.settings, labels=model.labels, video=video_of(model))
        except (InputError, InputWarning) as error:
            findings.problems.append(f"{name}: frame {frame} cannot be unpacked: {error}")
            return
        for wanted, got, names in zip(self.model.stacks, unpacked.stacks, self.components, strict=True):
            for wanted_band, actual_band in zip(wanted, got, strict=True):
                self._compare_band(frame, wanted_band, actual_band, names, findings)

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

    def _compare_band(
        self, frame: int, wanted: Band, actual: Band, names: Sequence[str], findings: Findings
    ) -> None:
        wanted_values, actual_values = np.atleast_3d(wanted.values, actual.values)
        places = np.argwhere(wanted_values != actual_values)
        mismatches = (
            Mismatch(
                frame=frame,
                stream=self.stream.name,
                field="value",
                expected=int(wanted_values[y, x, component]),
                actual=int(actual_values[y, x, component]),
                level=wanted.level,
                band=wanted.name,
                x=int(x),
                y=int(y),
                component=names[component] if names else None,
            )
            for y, x, component in places
        )
        findings.add(len(places), mismatches)
