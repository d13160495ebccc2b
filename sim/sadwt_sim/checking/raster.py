"""The check of a stream whose every beat is known: video, or one level's coefficients."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sadwt import InputError
from sadwt.spec.bands import lattice

from ..beats import Beats
from ..captures.records import Run, as_rows
from ..judging.compare import Raster
from ..judging.result import counted
from ..signals import as_beats, signal_bits
from .placing import BY_START, Place, Tape, is_fill
from .verdict import Part, StreamVerdict


class RasterCheck:
    """Compares runs of beats with `frames`, which repeat in their order, and adds to `verdict`.

    `known` has the mask of the bits of each signal that the capture has. The others are not compared.
    `levels` is the transform's count of them, and `memory` says that the beats were read from a buffer.
    """

    def __init__(
        self,
        frames: Sequence[Raster],
        known: Mapping[str, int],
        levels: int,
        memory: bool,
        verdict: StreamVerdict,
    ):
        self.frames = frames
        self.stream = frames[0].stream
        self.levels = levels
        self.memory = memory
        self.verdict = verdict
        widths = signal_bits(self.stream)
        self.mask = as_beats(self.stream, {name: as_rows([known[name]], widths[name]) for name in known})
        self.tape = Tape(np.concatenate([frame.beats for frame in frames]) & self.mask, cyclic=True)
        # Where on the tape each frame starts, and where the last one ends.
        self.bounds = np.cumsum([0, *(len(frame.beats) for frame in frames)]).tolist()

    def check(self, run: Run, start: int | None) -> None:
        """Check one run. `start` is the beat of the frame at which it starts, if that is known."""
        beats = as_beats(self.stream, run.signals)
        if not len(self.tape):
            self.verdict.complain(f"it gave {counted(len(beats), 'beat')}, and this picture has none there")
            return
        if start is not None and start >= len(self.tape):
            raise InputError(f"--start is {start}, but {self.stream.name} has {len(self.tape)} beats a frame")
        flagged = np.flatnonzero(self.stream.start_flags(beats))
        pieces = np.split(beats, flagged[flagged > 0])
        position = None  # where on the tape the piece before has ended
        for index, piece in enumerate(pieces):
            followed = index + 1 < len(pieces)
            if position is not None:
                place = self._place_after(position, piece)
            else:
                place = self._place_first(piece, start if index == 0 else None, followed)
            if place.start is None:
                self._report_unplaced(piece, place)
            else:
                position = self._compare(
                    piece, place.start, place.why, followed, goes_on=position == place.start
                )

    def _place_first(self, piece: Beats, start: int | None, followed: bool) -> Place:
        """The place of a piece that follows no placed one. It is `followed` by a start of frame."""
        if start:
            return Place(start, "--start")
        if start == 0 or self.stream.start_flags(piece)[0]:
            return Place(min(self.bounds[:-1], key=lambda at: self.tape.differences(piece, at)), BY_START)
        by_end = [(end - len(piece)) % len(self.tape) for end in self.bounds[1:]] if followed else []
        place = self.tape.place(piece, by_end)
        if place.wrong and len(piece) >= self.bounds[1] and (self.memory or len(piece) in self.bounds):
            return Place(0, "its length")
        return place

    def _place_after(self, position: int, piece: Beats) -> Place:
        """The place of a piece with a start of frame, when the one before has ended at `position`."""
        frame = self._frame_at(position)
        start, end = self.bounds[frame : frame + 2]
        if position == start:
            return Place(position, BY_START)
        if self.tape.differences(piece, position) < self.tape.differences(piece, end):
            return Place(position, "the beats before it")  # the flag is all that is wrong
        stopped = f"frame {self.verdict.frames - 1} stopped after {position - start} of {end - start} beats"
        self.verdict.complain(stopped)
        return Place(end % len(self.tape), BY_START)

    def _report_unplaced(self, piece: Beats, place: Place) -> None:
        report = self.verdict.complain if place.wrong else self.verdict.unplaced.append
        report(f"{counted(len(piece), 'beat')} cannot be placed: {place.why}")

    def _frame_at(self, position: int) -> int:
        return int(np.searchsorted(self.bounds, position, side="right")) - 1

    def _compare(self, piece: Beats, position: int, why: str, followed: bool, goes_on: bool) -> int:
        """Compare a piece that starts at `position`, frame by frame. Returns where it ends.

        It `goes_on` from the piece before if it starts where that ended.
        """
        number = self.verdict.frames
        if goes_on and position not in self.bounds:
            number -= 1
        while True:
            index = self._frame_at(position)
            first = position - self.bounds[index]
            count = min(len(piece), self.bounds[index + 1] - position)
            self._compare_part(number, index, first, piece[:count], why)
            piece, position = piece[count:], (position + count) % len(self.tape)
            if not len(piece):
                return position
            if followed and len(piece) < len(self.frames[self._frame_at(position)].beats):
                self.verdict.complain(
                    f"it gave {counted(len(piece), 'beat')} after the end of frame {number}"
                )
                return position
            unwritten = self.memory and is_fill(self.stream.data_bytes(piece))
            if unwritten and self.tape.differences(piece, position):
                self.verdict.unwritten += len(piece)
                return position
            number += 1
            why = "the beats before it"

    def _compare_part(self, number: int, index: int, first: int, beats: Beats, why: str) -> None:
        frame = self.frames[index]
        stop = first + len(beats)
        # The model's own beats stand in for all that the capture lacks.
        actual = frame.beats[:stop].copy()
        actual[first:] = beats | (actual[first:] & ~self.mask)
        frame.compare(number, actual, self.verdict.findings)
        a_line = self.stream.line_beats(frame.width)
        self.verdict.parts.append(
            Part(
                frame=number,
                picture=index if len(self.frames) > 1 else None,
                first=first,
                count=len(beats),
                total=len(frame.beats),
                rows=(first // a_line, (stop - 1) // a_line),
                coefficients=int(self._inside[index][first:stop].sum()),
                placed_by=why,
            )
        )

    @cached_property
    def _inside(self) -> list[NDArray[np.intp]]:
        """For each frame, each beat's count of samples that are inside the shape and no previews."""
        stream = self.stream
        counts = []
        for frame in self.frames:
            a_line = max(stream.line_beats(frame.width), 1) * stream.lanes
            inside = (stream.labels(frame.beats) != 0).reshape(-1, a_line)
            inside[:, frame.width :] = False
            if stream.level and stream.level < self.levels:
                inside[lattice("LL", frame.phase)] = False
            counts.append(inside.reshape(-1, stream.lanes).sum(axis=1) * stream.components)
        return counts
