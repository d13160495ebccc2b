"""The check of the framed stream. Each channel is a strand.

A frame that the capture has from its header on is compared as `cosimulate` compares it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sadwt import InputError
from sadwt.streams.framed.blocks import Body, first_head, join, split
from sadwt.streams.framed.channels import channel_bytes
from sadwt.streams.framed.header import BEAT_BYTES, HEIGHT, PHASES, WIDTH, Header, header_bytes
from sadwt.streams.framed.layout import BLOCK_BEATS, TRAILER_BEATS

from ..beats import TLAST, Beats
from ..captures.records import Run, as_rows
from ..judging.compare import Findings
from ..judging.framed import Framed
from ..judging.result import counted
from ..signals import as_beats
from .placing import BY_START, Rows, Tape, is_fill
from .strands import Strand, check_in_turn, levels_of
from .verdict import StreamVerdict

# A header is known by its bytes up to here: the magic, the version and the lengths.
_SIGNATURE_BYTES = BEAT_BYTES.span.stop


class _Piece(NamedTuple):
    """What a run has of one frame, up to its checksum.

    `body` has its blocks, or is None if a head is damaged. It `starts` the frame if it has the header.
    """

    beats: Beats
    body: Body | None
    starts: bool


class FramedCheck:
    """Compares runs of beats with `frames`. The arguments are those of `RasterCheck`."""

    def __init__(
        self, frames: Sequence[Framed], known: Mapping[str, int], memory: bool, verdict: StreamVerdict
    ):
        self.stream = frames[0].stream
        self.layout = frames[0].layout
        self.known = known
        self.memory = memory
        self.verdict = verdict
        self.checks = [_FrameCheck(frame).check for frame in frames]
        self.header = _header(frames[0])

    def check(self, run: Run, start: int | None) -> None:
        """Check one run. With a `start` of 0 it starts with a frame."""
        check_in_turn(self._pieces(run, start == 0), self.checks, self.verdict)

    def _pieces(self, run: Run, starts: bool) -> Iterator[_Piece]:
        """The run, cut before each header."""
        beats = as_beats(self.stream, run.signals)
        unknown_keeps = ((1 << self.stream.tkeep_bits) - 1) & ~self.known.get("tkeep", 0)
        beats[:, self.stream.keep_byte : TLAST] |= as_rows([unknown_keeps], self.stream.tkeep_bits)
        data = self.stream.data_bytes(beats)
        headers = self._headers(data)
        if starts or self._is_damaged_header(data):
            headers.add(0)
        for first, stop in pairwise(sorted({0, *headers, len(beats)})):
            piece = self._piece(beats[first:stop], first in headers, followed=stop < len(beats))
            if piece is not None:
                yield piece

    def _headers(self, data: bytes) -> set[int]:
        """The beats at which a header starts."""
        found = set()
        byte = -1
        while (byte := data.find(self.header[:_SIGNATURE_BYTES], byte + 1)) >= 0:
            if byte % self.layout.beat_bytes == 0:
                found.add(byte // self.layout.beat_bytes)
        return found

    def _is_damaged_header(self, data: bytes) -> bool:
        """Whether `data` starts with most of a header's bytes that are not 0."""
        agrees = [own == got for own, got in zip(self.header, data, strict=False) if own]
        return len(data) >= len(self.header) and sum(agrees) > 0.7 * len(agrees)

    def _piece(self, beats: Beats, starts: bool, followed: bool) -> _Piece | None:
        """The frame in `beats`, or None if they show none. They are `followed` by a header."""
        size = self.layout.beat_bytes
        data = self.stream.data_bytes(beats)
        if starts:
            try:
                body = split(data, self.layout)
            except InputError:
                return _Piece(beats, None, True)  # its comparison names the cause
        else:
            found = self._headless_body(data)
            if found is None:
                return None
            body = found
        length = len(beats) + 1 if body.end is None else body.end // size + TRAILER_BEATS
        if length > len(beats) and followed:
            self.verdict.complain(f"frame {self.verdict.frames} has no whole trailer before the next header")
        elif length < len(beats) and self.memory and is_fill(data[length * size :]):
            self.verdict.unwritten += len(beats) - length
        elif length < len(beats) and not self._may_follow_a_frame(data[length * size :]):
            after = counted(len(beats) - length, "beat")
            self.verdict.complain(f"frame {self.verdict.frames} is followed by {after} that start no frame")
        if "tlast" not in self.known and length <= len(beats):
            beats[length - 1, TLAST] = 1
        return _Piece(beats[:length], body, starts)

    def _may_follow_a_frame(self, data: bytes) -> bool:
        """Whether it is the rest of a buffer, or too little of the next header to have been found."""
        return self.header.startswith(data) or (self.memory and is_fill(data))

    def _headless_body(self, data: bytes) -> Body | None:
        """The blocks of a piece that starts in mid-frame, from its first head on."""
        size = self.layout.beat_bytes
        reach = min(len(data), (BLOCK_BEATS + 1) * size)  # the first head or end beat starts before this
        start = 0
        while (found := first_head(data[start:], self.layout)) is not None and start + found < reach:
            start += found
            body = split(data, self.layout, start)
            # Two small coefficients can look like an end beat, but then the frame goes on.
            if (
                body.blocks
                or body.end is None
                or self._may_follow_a_frame(data[start + TRAILER_BEATS * size :])
            ):
                if start:
                    self.verdict.unplaced.append(
                        f"{counted(start // size, 'beat')} before the first block's head"
                    )
                return body
            start += size
        beats = counted(len(data) // size, "beat")
        if len(data) > BLOCK_BEATS * size + size and not (self.memory and is_fill(data[size:])):
            self.verdict.complain(f"{beats} without a header are no chain of blocks")
        else:
            self.verdict.unplaced.append(f"{beats} cannot be placed: they have no header and no block's head")
        return None


class _FrameCheck:
    """One of the model's frames, as the beats of each channel."""

    def __init__(self, frame: Framed):
        self.frame = frame
        self.layout = frame.layout
        self.channels = channel_bytes(frame.model, frame.layout)
        self.strands = dict(self._strands())

    def _strands(self) -> Iterator[tuple[int, Strand]]:
        """Each channel's number and its strand."""
        layout = self.layout
        height, width = self.frame.model.labels.shape
        levels = levels_of(self.frame.model)
        for channel in layout.channels:
            tape = Tape(self._rows(self.channels[channel.number]), cyclic=False)
            if channel.level:
                level = next(levels)
                strand = Strand(
                    name=level.name,
                    unit="beat",
                    tape=tape,
                    items=level.samples,
                    items_a_row=layout.beat_bytes // channel.sample_bytes,
                    row_of=level.row_of,
                )
            else:
                strand = Strand(
                    name="the shape",
                    unit="beat",
                    tape=tape,
                    items=height * layout.row_labels(width),
                    items_a_row=8 * layout.beat_bytes // layout.stored_label_bits,
                    row_of=lambda label: label // layout.row_labels(width),
                    has_coefficients=False,
                )
            yield channel.number, strand

    def _rows(self, data: bytes) -> Rows:
        return np.frombuffer(data, np.uint8).reshape(-1, self.layout.beat_bytes)

    def check(self, piece: _Piece, number: int, verdict: StreamVerdict) -> None:
        if piece.starts:
            self._check_from_header(piece, number, verdict)
        else:
            assert piece.body is not None
            self._check_headless(piece.beats, piece.body, number, verdict)
        has_checksum = piece.starts and piece.beats[-1, TLAST]
        if not has_checksum and all(part.whole for part in verdict.parts):
            verdict.unplaced.append(f"the checksum of frame {number}, as its header or trailer is cut off")

    def _check_from_header(self, piece: _Piece, number: int, verdict: StreamVerdict) -> None:
        self._explain_header(self.frame.stream.data_bytes(piece.beats), number, verdict)
        self.frame.compare(number, piece.beats, verdict.findings)
        got = piece.body.channels() if piece.body else {}
        for channel, strand in self.strands.items():
            count = min(len(got.get(channel, b"")) // self.layout.beat_bytes, len(strand.tape))
            strand.enter(0, count, BY_START, number, verdict)

    def _explain_header(self, data: bytes, number: int, verdict: StreamVerdict) -> None:
        """Say outright if the frame has another size or other phases than were given."""
        own = _header(self.frame)
        if len(data) < len(own) or not data.startswith(own[:_SIGNATURE_BYTES]):
            return
        size, own_size = (f"{WIDTH.read(header)}x{HEIGHT.read(header)}" for header in (data, own))
        if size != own_size:
            verdict.complain(f"frame {number} is {size}, and the image is {own_size}")
        if PHASES.read(data) != PHASES.read(own):
            verdict.complain(f"frame {number} has other phases than the model: give them with --phases")

    def _check_headless(self, beats: Beats, body: Body, number: int, verdict: StreamVerdict) -> None:
        got = body.channels()
        # The model's own channels stand in for all that the capture lacks.
        channels = dict(self.channels)
        for channel, strand in self.strands.items():
            rows = self._rows(got.get(channel, b""))
            start = strand.lay(rows, False, body.end is not None, number, verdict)
            if start is not None:
                spliced = strand.tape.rows.copy()
                spliced[start : start + len(rows)] = rows[: len(spliced) - start]
                channels[channel] = spliced.tobytes()
        if channels != self.channels:
            stand_in = self.frame.stream.pack_bytes(_header(self.frame) + join(channels, self.layout))
            stand_in[-1, TLAST] = 0
            found = Findings()
            self.frame.compare(number, stand_in, found)
            # Its blocks are not in the capture's order, so its beats' numbers mean nothing.
            verdict.findings.add(found.count, [replace(each, beat=None) for each in found.details])
        self._check_marks(beats, body, number, verdict)

    def _check_marks(self, beats: Beats, body: Body, number: int, verdict: StreamVerdict) -> None:
        """The flags of a piece with no header. Its checksum cannot be checked."""
        stream = self.frame.stream
        wanted = stream.pack_bytes(stream.data_bytes(beats))
        wanted[-1, TLAST] = body.end is not None and body.end // self.layout.beat_bytes + 1 < len(beats)
        if wrong := int(np.count_nonzero((wanted != beats).any(axis=1))):
            verdict.complain(f"frame {number} has a wrong tlast or tkeep on {counted(wrong, 'beat')}")
        if body.damaged:
            verdict.complain(f"frame {number} is flagged as damaged")


def _header(frame: Framed) -> bytes:
    height, width = frame.model.labels.shape
    return header_bytes(Header(frame.layout, width, height))
