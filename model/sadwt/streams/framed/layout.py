"""The parts of a frame and their sizes, for the hardware and the software alike. `header` has the header.

A frame is whole beats, and little-endian::

    header | blocks, in any order | end beat | checksum beat

A *channel* is a string of bytes: the shape, or the coefficients of one level of one stack. A *block* is a
head beat and the next `BLOCK_BEATS` beats of one channel. Only a channel's last block may be shorter.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from ...spec.core import CoreSettings
from ...spec.settings import Settings
from ...spec.video import VIDEOS, Stack
from ...widths.plan import forward_plan, lane_bits
from ..planes import check_settings


class Field(NamedTuple):
    """An unsigned number of `size` bytes, which starts `offset` bytes into a beat or a header."""

    offset: int
    size: int

    @property
    def span(self) -> slice:
        """Its bytes."""
        return slice(self.offset, self.offset + self.size)

    @property
    def bits(self) -> slice:
        """Its bits, where the beat or the header is one wide value."""
        return slice(8 * self.offset, 8 * (self.offset + self.size))

    @property
    def most(self) -> int:
        """The largest number that it holds."""
        return (1 << 8 * self.size) - 1

    def read(self, data: bytes | bytearray) -> int:
        return int.from_bytes(data[self.span], "little")

    def placed(self, value: int) -> int:
        """The wide value that has `value` in this field and 0 elsewhere."""
        return value << 8 * self.offset


HEADER_BYTES = 64  # before the zeros that fill its last beat
MIN_BEAT_BYTES = 4
BEAT_SIZES = tuple(MIN_BEAT_BYTES << shift for shift in range(9))
BLOCK_BEATS = 32
TRAILER_BEATS = 2  # the end beat and the checksum beat

# The fields of a head and of the end beat. Every other byte of those beats is 0.
MARK = Field(0, 1)
CHANNEL = Field(1, 1)  # in a head: the channel's number
COUNT = Field(2, 1)  # in a head: the beats that follow, 1 to BLOCK_BEATS
DAMAGED = Field(3, 1)  # in the end beat: 1 if the frame's video was malformed or overflowed, else 0
BLOCK_MARK = 0xB5
END_MARK = 0xE5
# In the checksum beat, whose other bytes are 0: `zlib.crc32` of all the frame's earlier beats.
CRC = Field(0, 4)

SHAPE_CHANNEL = 0
# A level's channel has the number `level + CHANNELS_A_STACK * the index of its stack`.
CHANNELS_A_STACK = 16
LABEL_SIZES = (0, 1, 2, 4, 8)  # the bits that a label may take in the shape's channel
SAMPLE_SIZES = (2, 4, 8)  # the bytes that a coefficient may take

# A beat is this much wider than the busiest line needs, at least.
_SPARE = 1.1


def head_word(channel: int, count: int) -> int:
    """The beat that starts a block of `count` beats."""
    return MARK.placed(BLOCK_MARK) | CHANNEL.placed(channel) | COUNT.placed(count)


def end_word(damaged: bool) -> int:
    """The trailer's first beat."""
    return MARK.placed(END_MARK) | DAMAGED.placed(int(damaged))


@dataclass(frozen=True)
class Channel:
    """One string of bytes in a frame.

    Attributes
    ----------
    number
        What a block's head calls it.
    name
        "shape", or the end of the level's stream's name, such as "l1" and "c2".
    stack, level
        Whose coefficients it holds. They are None and 0 for the shape.
    components, sample_bytes
        The samples of a position, which stand side by side, and the bytes of each. Both are 0 for the shape.
    group_beats
        The fewest beats that hold a whole number of positions. Zeros fill the channel's last group.
    """

    number: int
    name: str
    stack: Stack | None = None
    level: int = 0
    components: int = 0
    sample_bytes: int = 0
    group_beats: int = 1

    @property
    def position_bytes(self) -> int:
        """The bytes of one position's samples."""
        return self.components * self.sample_bytes


@dataclass(frozen=True, kw_only=True)
class Layout:
    """All that the frames of one core have in common. `Layout.of` gives a core's.

    Attributes
    ----------
    settings
        The transform. Each frame has its own phases, whatever they are here.
    video, lanes, label_bits
        As in the core's settings.
    beat_bytes
        The width of the stream, a power of two.
    sample_bytes
        The bytes of a coefficient at each level, finest first.
    """

    settings: Settings
    video: str
    lanes: int
    label_bits: int
    beat_bytes: int
    sample_bytes: tuple[int, ...]

    @classmethod
    def of(cls, settings: Settings, core: CoreSettings) -> "Layout":
        """The layout of the frames that a core gives or takes. A `CoreConfig` can be `core`."""
        check_settings(settings)
        # The plan with shapes serves whole frames too, so that label_bits does not change a sample's size.
        widths = [lane_bits(plan.result) for plan in forward_plan(settings)]
        sample_bytes = tuple(min(size for size in SAMPLE_SIZES if 8 * size >= bits) for bits in widths)
        return cls(
            settings=settings,
            video=core.video,
            lanes=core.lanes,
            label_bits=core.label_bits,
            beat_bytes=_beat_bytes(core, sample_bytes),
            sample_bytes=sample_bytes,
        )

    @property
    def stored_label_bits(self) -> int:
        """The bits that a label takes in the shape's channel: 1, 2, 4 or 8, or 0 if there is no shape."""
        return _stored_label_bits(self.label_bits)

    @property
    def header_beats(self) -> int:
        """The beats of the header."""
        return _divided_up(HEADER_BYTES, self.beat_bytes)

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """The shape if there is one, and then each stack's levels, finest first."""
        channels = [Channel(SHAPE_CHANNEL, "shape")] if self.label_bits else []
        for index, stack in enumerate(VIDEOS[self.video].stacks):
            components = len(stack.components)
            for level, size in enumerate(self.sample_bytes, 1):
                number = CHANNELS_A_STACK * index + level
                group = math.lcm(components * size, self.beat_bytes) // self.beat_bytes
                channels.append(
                    Channel(number, f"{stack.letter}{level}", stack, level, components, size, group)
                )
        return tuple(channels)

    def channel(self, name: str) -> Channel:
        """The channel "shape", "l1", "c2" and so on."""
        return {channel.name: channel for channel in self.channels}[name]

    def row_labels(self, width: int) -> int:
        """The labels in a row of the shape's channel: zeros fill the row's last video beat."""
        return _divided_up(width, self.lanes) * self.lanes

    def shape_beats(self, width: int, height: int) -> int:
        """The beats of the shape's channel, without its heads."""
        return _divided_up(height * self.row_labels(width) * self.stored_label_bits, 8 * self.beat_bytes)

    def level_beats(self, channel: Channel, positions: int) -> int:
        """The beats of a level's channel that holds so many positions, without its heads."""
        groups = _divided_up(positions * channel.position_bytes, channel.group_beats * self.beat_bytes)
        return groups * channel.group_beats

    def most_bytes(self, width: int, height: int) -> int:
        """The most bytes that a frame of this size takes, with any shape and any phases: a buffer's size."""
        beats = self.header_beats + with_heads(self.shape_beats(width, height)) + TRAILER_BEATS
        for stack in VIDEOS[self.video].stacks:
            beats += self._most_stack_beats(stack, width // stack.x_step, height)
        return beats * self.beat_bytes

    def _most_stack_beats(self, stack: Stack, width: int, height: int) -> int:
        """A full mask takes the most. The phases decide which band gets the last of an odd count."""

        @cache
        def from_level(level: int, columns: int, rows: int) -> int:
            channel = self.channel(f"{stack.letter}{level}")
            if level == self.settings.levels:
                return with_heads(self.level_beats(channel, columns * rows))
            return max(
                with_heads(self.level_beats(channel, columns * rows - low_columns * low_rows))
                + from_level(level + 1, low_columns, low_rows)
                for low_columns in (columns // 2, (columns + 1) // 2)
                for low_rows in (rows // 2, (rows + 1) // 2)
            )

        return from_level(1, width, height)


def block_count(beats: int) -> int:
    """The blocks of a channel of so many beats."""
    return _divided_up(beats, BLOCK_BEATS)


def with_heads(beats: int) -> int:
    """The beats that a channel of so many beats takes in a frame."""
    return beats + block_count(beats)


def _beat_bytes(core: CoreSettings, sample_bytes: tuple[int, ...]) -> int:
    """The narrowest stream that carries the busiest line of a full mask as fast as the video comes.

    In one line of video, some level gives a row of details alone. Each finer level then gives a row of which
    every second position is LL, and so is not sent. A level's rows are half as long as those before it.
    """
    busiest = finer = 0.0  # bytes for each sample of the video
    for index, size in enumerate(sample_bytes):
        row = size / 2**index
        busiest = max(busiest, finer + row)
        finer += row / 2
    a_pixel = busiest * len(VIDEOS[core.video].port) + _stored_label_bits(core.label_bits) / 8
    a_clock = core.lanes * a_pixel * with_heads(BLOCK_BEATS) / BLOCK_BEATS
    return max(MIN_BEAT_BYTES, 2 ** math.ceil(math.log2(a_clock * _SPARE)))


def _stored_label_bits(label_bits: int) -> int:
    return min(size for size in LABEL_SIZES if size >= label_bits)


def _divided_up(number: int, divisor: int) -> int:
    return -(-number // divisor)
