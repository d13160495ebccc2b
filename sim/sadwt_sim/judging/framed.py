"""What one frame of the framed stream must be, and the names of the places where it is not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sadwt import Decomposition, InputError
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.blocks import Block, Body, split
from sadwt.streams.framed.channels import channel_bytes, sent_positions
from sadwt.streams.framed.header import NUMBER, Header, header_bytes
from sadwt.streams.framed.layout import BLOCK_BEATS, TRAILER_BEATS, Channel, Layout, with_heads
from sadwt.streams.framed.reader import unpack
from sadwt.streams.framed.writer import frame_bytes
from sadwt.support.arrays import Array

from ..beats import TLAST, Beats, Stream
from ..engines.job import Due
from .compare import Expected, Findings, length_to_tlast, place_in_band
from .result import Mismatch, counted


@dataclass(frozen=True, eq=False)
class Framed(Expected):
    """A frame that must be, byte for byte, what the model writes for `model` with its blocks in that order.

    Attributes
    ----------
    layout
        The core's, with the frame's phases.
    components
        The names of each stack's components, or none for grey.
    damaged
        The trailer's flag.
    number
        The header's frame number. None accepts any.
    exact
        If False, the shape and the coefficients may be any that the model's reader accepts.
    """

    stream: Stream
    model: Decomposition
    layout: Layout
    components: Sequence[Sequence[str]] = ((),)
    damaged: bool = False
    number: int | None = None
    exact: bool = True

    @property
    def due(self) -> Due:
        layout = self.layout
        height, width = self.model.labels.shape
        beats = layout.header_beats + with_heads(layout.shape_beats(width, height)) + TRAILER_BEATS
        for channel in layout.channels:
            if channel.level:
                stack = self.model.stacks[self.stack_index(channel)]
                positions = sum(
                    np.count_nonzero(band.labels) for band in stack if band.level == channel.level
                )
                beats += with_heads(layout.level_beats(channel, int(positions)))
        return Due(beats=beats, lines=1, most_beats=layout.most_bytes(width, height) // layout.beat_bytes)

    def length(self, received: Beats) -> int:
        return length_to_tlast(received, self.due.most_beats)

    def spoilt(self) -> "Framed":
        return replace(self, damaged=True, exact=False)

    def numbered(self, given: int) -> "Framed":
        return replace(self, number=given)

    def compare(self, frame: int, actual: Beats, findings: Findings) -> None:
        if not len(actual):
            return
        check = _Check(self, frame, actual, findings)
        try:
            check.run()
        except InputError as error:
            check.problem(f"cannot be read: {error}")

    def stack_index(self, channel: Channel) -> int:
        """Which of the model's stacks a level's channel belongs to."""
        assert channel.stack is not None
        return VIDEOS[self.layout.video].stacks.index(channel.stack)


class _Check:
    """The comparison of one frame's beats, as far as they go."""

    def __init__(self, expected: Framed, frame: int, actual: Beats, findings: Findings):
        self.expected = expected
        self.layout = expected.layout
        self.frame = frame
        self.actual = actual
        self.findings = findings
        self.data = expected.stream.data_bytes(actual)
        self.number = NUMBER.read(self.data) if expected.number is None else expected.number

    def problem(self, text: str) -> None:
        self.findings.problems.append(f"{self.expected.stream.name}: frame {self.frame} {text}")

    def mismatch(self, field: str, expected: Any, actual: Any, offset: int, **place: Any) -> Mismatch:
        """A difference at byte `offset` of the frame."""
        return Mismatch(
            frame=self.frame,
            stream=self.expected.stream.name,
            field=field,
            expected=int(expected),
            actual=int(actual),
            beat=offset // self.layout.beat_bytes,
            **place,
        )

    def run(self) -> None:
        """Raises `InputError` if the bytes are no frame of this layout."""
        found_before = self.findings.total
        self._tkeep()
        self._header()
        body = split(self.data, self.layout)
        has_end = bool(self.actual[-1, TLAST])
        if self.expected.exact:
            self._channels(body)
        if body.end is not None and body.damaged != self.expected.damaged:
            self.findings.add(
                1, [self.mismatch("damaged flag", self.expected.damaged, body.damaged, body.end)]
            )
        whole = body.end is not None and len(self.data) >= body.end + TRAILER_BEATS * self.layout.beat_bytes
        if not has_end:
            if whole or len(self.actual) >= self.expected.due.most_beats:
                self.problem(f"has no tlast in {counted(len(self.actual), 'beat')}")
        elif body.end is None or len(self.data) != body.end + TRAILER_BEATS * self.layout.beat_bytes:
            self.problem(f"has tlast on beat {len(self.actual) - 1}, which is not its trailer's last")
        elif self.findings.total == found_before:
            self._whole(body)

    def _tkeep(self) -> None:
        stream = self.expected.stream
        keeps = self.actual[:, stream.keep_byte : TLAST]
        wanted = stream.pack_bytes(bytes(stream.user_byte))[0, stream.keep_byte : TLAST]
        wrong_beats = np.flatnonzero((keeps != wanted).any(axis=1)).tolist()

        def word(row: Array) -> int:
            return int.from_bytes(row.tobytes(), "little")

        size = self.layout.beat_bytes
        mismatches = (self.mismatch("tkeep", word(wanted), word(keeps[at]), at * size) for at in wrong_beats)
        self.findings.add(len(wrong_beats), mismatches)

    def _header(self) -> None:
        height, width = self.expected.model.labels.shape
        wanted = header_bytes(Header(self.layout, width, height, self.number))
        pairs = enumerate(zip(wanted, self.data, strict=False))
        wrong = [self.mismatch(f"header byte {at}", own, got, at) for at, (own, got) in pairs if own != got]
        self.findings.add(len(wrong), wrong)

    def _channels(self, body: Body) -> None:
        wanted = channel_bytes(self.expected.model, self.layout)
        for channel in self.layout.channels:
            blocks = [block for block in body.blocks if block.channel == channel.number]
            own, got = wanted[channel.number], b"".join(block.data for block in blocks)
            if len(got) > len(own) or (body.end is not None and len(got) < len(own)):
                self.problem(f"has {len(got)} bytes in its channel {channel.name}, and the model {len(own)}")
            common = min(len(own), len(got))
            if own[:common] != got[:common]:
                compare = self._coefficients if channel.level else self._labels
                compare(channel, own[:common], got[:common], blocks)

    def _offset(self, blocks: Sequence[Block], byte: int) -> int:
        """Where in the frame a byte of the channel with these blocks is."""
        block, rest = divmod(byte, BLOCK_BEATS * self.layout.beat_bytes)
        return blocks[block].offset + self.layout.beat_bytes + rest

    def _labels(self, channel: Channel, own: bytes, got: bytes, blocks: Sequence[Block]) -> None:
        bits = self.layout.stored_label_bits
        height, width = self.expected.model.labels.shape

        def labels(data: bytes) -> Array:
            shifted = np.frombuffer(data, np.uint8)[:, np.newaxis] >> np.arange(0, 8, bits, dtype=np.uint8)
            return (shifted & (2**bits - 1)).ravel()

        wanted, actual = labels(own), labels(got)
        wrong = np.flatnonzero(wanted != actual)

        def mismatches() -> Iterator[Mismatch]:
            for index in map(int, wrong):
                y, x = divmod(index, self.layout.row_labels(width))
                field, place = ("label", {"x": x, "y": y}) if y < height and x < width else ("padding", {})
                offset = self._offset(blocks, index * bits // 8)
                yield self.mismatch(field, wanted[index], actual[index], offset, **place)

        self.findings.add(len(wrong), mismatches())

    def _coefficients(self, channel: Channel, own: bytes, got: bytes, blocks: Sequence[Block]) -> None:
        size = channel.sample_bytes
        wanted, actual = (np.frombuffer(data, f"<i{size}", len(data) // size) for data in (own, got))
        wrong = np.flatnonzero(wanted != actual)
        stack_index = self.expected.stack_index(channel)
        stack, names = self.expected.model.stacks[stack_index], self.expected.components[stack_index]

        def mismatches() -> Iterator[Mismatch]:
            positions = np.argwhere(list(sent_positions(stack.labels, stack.settings))[channel.level - 1])
            for index in map(int, wrong):
                position, component = divmod(index, channel.components)
                field, place = "padding", {}
                if position < len(positions):
                    y, x = positions[position].tolist()
                    field = "value"
                    place = place_in_band(channel.level, stack.settings.phases[channel.level - 1], x, y)
                    place["component"] = names[component] if names else None
                offset = self._offset(blocks, index * size)
                yield self.mismatch(field, wanted[index], actual[index], offset, **place)

        self.findings.add(len(wrong), mismatches())

    def _whole(self, body: Body) -> None:
        """The last word on a frame whose parts are right: all its bytes, and so its checksum."""
        expected = self.expected
        if not expected.exact:
            unpack(self.data)
            return
        wanted = frame_bytes(
            expected.model, self.layout, number=self.number, damaged=expected.damaged, order=body.order
        )
        last = len(wanted) - self.layout.beat_bytes
        if wanted[:last] != self.data[:last]:
            self.problem("differs from the model's bytes")
        elif wanted != self.data:
            own, got = (int.from_bytes(data[last:], "little") for data in (wanted, self.data))
            self.findings.add(1, [self.mismatch("checksum", own, got, last)])
