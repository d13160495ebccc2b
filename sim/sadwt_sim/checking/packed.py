"""The check of the packed stream. Each level's words are a strand."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sadwt.spec.bands import BANDS
from sadwt.streams.packed import TAG_BITS, tag
from sadwt.streams.planes import to_planes
from sadwt.support.arrays import Array

from ..beats import get_field, put_field
from ..captures.records import Run
from ..judging.compare import Packed, place_in_band
from ..judging.result import Mismatch, counted
from .placing import Rows, Tape, is_fill
from .strands import Level, Strand, check_in_turn, levels_of
from .verdict import StreamVerdict

_TAG_BYTE = -1  # of a word


class _Piece(NamedTuple):
    """What a run has of one frame: its words that are not empty, and whether it has its start and its end."""

    words: Rows
    starts: bool
    ends: bool


class PackedCheck:
    """Compares runs of beats with `frames`. The arguments are those of `RasterCheck`."""

    def __init__(
        self, frames: Sequence[Packed], known: Mapping[str, int], memory: bool, verdict: StreamVerdict
    ):
        self.stream = frames[0].stream
        self.known = known
        self.memory = memory
        self.verdict = verdict
        self.checks = [_FrameCheck(frame).check for frame in frames]

    def check(self, run: Run, start: int | None) -> None:
        """Check one run. With a `start` of 0 it starts with a frame."""
        check_in_turn(self._pieces(run, start == 0), self.checks, self.verdict)

    def _pieces(self, run: Run, starts: bool) -> Iterator[_Piece]:
        """The run, cut before each start of frame and behind each end."""
        data = run.signals["tdata"]
        words = data.reshape(len(data), self.stream.samples, -1)
        used = words[:, :, _TAG_BYTE] != 0
        empty = ~used.any(axis=1)
        has_tlast, has_flags = "tlast" in self.known, "tuser" in self.known
        last = run.signals["tlast"][:, 0] != 0 if has_tlast else empty
        flagged = run.signals["tuser"][:, 0] != 0 if has_flags else np.zeros(len(data), bool)
        if not has_tlast:
            # Of several empty beats in a row, the first ends a frame. The others are an unwritten buffer.
            last = last & np.append(True, ~last[:-1])
        cuts = np.union1d(np.flatnonzero(flagged), np.flatnonzero(last) + 1).tolist()
        for first, stop in pairwise(sorted({0, *cuts, len(data)})):
            frame = self.verdict.frames
            ends = bool(last[stop - 1])
            if first and self.memory and stop == len(data) and not ends and is_fill(data[first:]):
                self.verdict.unwritten += stop - first
                return
            if starts and has_flags and not flagged[first]:
                wrong = Mismatch(
                    frame=frame, stream=self.stream.name, field="start of frame", expected=1, actual=0, beat=0
                )
                self.verdict.findings.add(1, [wrong])
            if ends and not empty[stop - 1]:
                self.verdict.complain(f"frame {frame} has tlast on a beat that is not empty")
            if not ends and stop < len(data):
                self.verdict.complain(f"frame {frame} has no end before the next start of frame")
            yield _Piece(words[first:stop][used[first:stop]], starts or bool(flagged[first]), ends)
            starts = True


class _FrameCheck:
    """One of the model's frames, as the words of each level."""

    def __init__(self, frame: Packed):
        self.frame = frame
        self.value_bits = frame.stream.lane_bits - TAG_BITS
        self.levels = list(levels_of(frame.model))
        planes = [plane.values for stack in frame.model.stacks for plane in to_planes(stack)]
        self.strands = [
            Strand(
                name=level.name,
                unit="word",
                tape=Tape(self._words(level, plane), cyclic=False),
                items=level.samples,
                items_a_row=1,
                row_of=level.row_of,
            )
            for level, plane in zip(self.levels, planes, strict=True)
        ]

    def check(self, piece: _Piece, number: int, verdict: StreamVerdict) -> None:
        tags = piece.words[:, _TAG_BYTE]
        unclaimed = np.ones(len(tags), bool)
        for level, strand in zip(self.levels, self.strands, strict=True):
            own = np.isin(tags, self._tags(level))
            unclaimed &= ~own
            words = piece.words[own]
            start = strand.lay(words, piece.starts, piece.ends, number, verdict)
            if start is not None:
                wanted = strand.tape.rows[start : start + len(words)]
                self._compare(level, start, wanted, words[: len(wanted)], number, verdict)
        if strays := int(unclaimed.sum()):
            first = int(tags[unclaimed][0])
            verdict.complain(f"frame {number} has {counted(strays, 'word')} of no band, such as tag {first}")

    def _tags(self, level: Level) -> Array:
        """A level's tags, as (odd y, odd x, component)."""
        before = sum(
            other.components for other in self.levels if other.level == 1 and other.stack < level.stack
        )
        tags = np.zeros((2, 2, level.components), np.uint8)
        for parities in BANDS.values():
            tags[parities] = [tag(level.level, *parities, before + each) for each in range(level.components)]
        return tags

    def _words(self, level: Level, plane: Array) -> Rows:
        ys, xs = level.positions.T
        phase_y, phase_x = self.frame.model.settings.phases[level.level - 1]
        words = np.zeros((level.samples, self.frame.stream.lane_bits // 8), np.uint8)
        put_field(words, 0, self.value_bits, plane[ys, xs].ravel().astype(np.int64))
        words[:, _TAG_BYTE] = self._tags(level)[(ys + phase_y) % 2, (xs + phase_x) % 2].ravel()
        return words

    def _compare(
        self, level: Level, start: int, wanted: Rows, actual: Rows, number: int, verdict: StreamVerdict
    ) -> None:
        wrong = np.flatnonzero((wanted != actual).any(axis=1))
        names = self.frame.components[level.stack]
        phase = self.frame.model.settings.phases[level.level - 1]

        def mismatch(index: int) -> Mismatch:
            position, component = divmod(start + index, level.components)
            y, x = level.positions[position].tolist()
            pair = np.stack([wanted[index], actual[index]])
            field, values = "tag", pair[:, _TAG_BYTE]
            if values[0] == values[1]:
                field, values = "value", get_field(pair, 0, self.value_bits, signed=True)
            return Mismatch(
                frame=number,
                stream=verdict.name,
                field=field,
                expected=int(values[0]),
                actual=int(values[1]),
                component=names[component] if names else None,
                **place_in_band(level.level, phase, x, y),
            )

        verdict.findings.add(len(wrong), (mismatch(int(index)) for index in wrong))
