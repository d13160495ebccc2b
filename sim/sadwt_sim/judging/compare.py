"""What one frame of an output stream must be, and the names of the places where it is not."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sadwt import Decomposition, InputError
from sadwt.spec.bands import BANDS
from sadwt.streams.packed import unpack

from ..beats import Beats, Stream, get_field
from ..engines.job import Due
from .result import Mismatch

_BAND_AT = {parities: name for name, parities in BANDS.items()}
DETAILS_A_STREAM = 5


@dataclass
class Findings:
    """All that is wrong with one stream so far: a count of values, the first few by name, and the rest."""

    count: int = 0
    details: list[Mismatch] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, count: int, named: Iterator[Mismatch]) -> None:
        self.count += count
        self.details += islice(named, DETAILS_A_STREAM - len(self.details))


@dataclass(frozen=True, eq=False)
class Raster:
    """A plane of `width` samples a line. Unless `exact`, only its framing is prescribed."""

    stream: Stream
    beats: Beats
    width: int = 0
    phase: tuple[int, int] = (0, 0)
    exact: bool = True

    @property
    def due(self) -> Due:
        return Due(len(self.beats), 0, len(self.beats))

    def length(self, received: Beats) -> int:
        """How many beats from the start of `received` belong to this frame: more than all, if it is cut."""
        return len(self.beats)

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        """Check the frame as far as `actual` goes."""
        wanted = self.beats[: len(actual)]
        if np.array_equal(wanted, actual):
            return
        rows = np.flatnonzero((wanted != actual).any(axis=1))
        ours, theirs = self._fields(wanted[rows]), self._fields(actual[rows])
        differ = {name: ours[name] != theirs[name] for name in ours}
        mismatch = partial(Mismatch, frame=frame, stream=self.stream.name)
        named = (
            mismatch(
                field=name,
                expected=int(ours[name][row, lane]),
                actual=int(theirs[name][row, lane]),
                **self._place(int(rows[row]), lane),
            )
            for row in np.flatnonzero(np.hstack(list(differ.values())).any(axis=1))
            for name, lanes in differ.items()
            for lane in np.flatnonzero(lanes[row]).tolist()
        )
        findings.add(sum(int(lanes.sum()) for lanes in differ.values()), named)

    def _fields(self, beats: Beats) -> dict[str, Any]:
        """Every bit of each beat, by field, as (beat, lane)."""
        stream = self.stream
        fields = {"start of frame": stream.firsts(beats)[:, None], "end of line": beats[:, -1:]}
        if self.exact:
            used = stream.lanes * stream.lane_bits
            fields |= {"value": stream.values(beats), "label": stream.labels(beats)}
            if used < stream.tdata_bits:
                fields["padding"] = get_field(beats, used, stream.tdata_bits - used)[:, None]
        return fields

    def _place(self, beat: int, lane: int) -> dict[str, Any]:
        y, along = divmod(beat, self.stream.line_beats(self.width))
        x = along * self.stream.lanes + lane
        if not self.stream.level:
            return {"beat": beat, "x": x, "y": y}
        band = _BAND_AT[(y + self.phase[0]) % 2, (x + self.phase[1]) % 2]
        return {"beat": beat, "level": self.stream.level, "band": band, "x": x // 2, "y": y // 2}


@dataclass(frozen=True, eq=False)
class Packed:
    """A frame of the packed stream, whose bands may interleave in any way. It ends with its one tlast."""

    stream: Stream
    model: Decomposition

    @property
    def due(self) -> Due:
        full = self.stream.line_beats(self.model.count)
        return Due(full, 1, full + self.model.levels + 1)

    def length(self, received: Beats) -> int:
        ends = np.flatnonzero(received[: self.due.most, -1])
        return int(ends[0]) + 1 if len(ends) else self.due.most

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        mismatch = partial(Mismatch, frame=frame, stream=self.stream.name)
        misflagged = np.flatnonzero(self.stream.firsts(actual) != (np.arange(len(actual)) == 0)).tolist()
        flag = partial(mismatch, field="start of frame")
        findings.add(
            len(misflagged), (flag(beat=at, expected=int(at == 0), actual=int(at > 0)) for at in misflagged)
        )
        if len(actual) < self.length(actual):
            return
        if not actual[-1, -1]:
            findings.problems.append(f"{self.stream.name}: frame {frame} has no end in {len(actual)} beats")
        words = self.stream.values(actual).astype(f"u{self.stream.lane_bits // 8}")
        try:
            unpacked = unpack(words, self.model.settings, labels=self.model.labels)
        except InputError as error:
            findings.problems.append(f"{self.stream.name}: frame {frame} cannot be unpacked: {error}")
            return
        for ours, theirs in zip(self.model, unpacked, strict=True):
            places = np.argwhere(ours.values != theirs.values)
            value = partial(mismatch, field="value", level=ours.level, band=ours.name)
            named = (
                value(x=int(x), y=int(y), expected=int(ours.values[y, x]), actual=int(theirs.values[y, x]))
                for y, x in places
            )
            findings.add(len(places), named)


Expected = Raster | Packed
