"""Channels cut into blocks, and blocks sorted into channels again. Nothing here looks inside a channel."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ...support.errors import InputError
from ..cursor import Cursor
from .layout import (
    BLOCK_BEATS,
    BLOCK_MARK,
    CHANNEL,
    COUNT,
    DAMAGED,
    END_MARK,
    MARK,
    Layout,
    block_count,
    end_word,
    head_word,
)


class Block(NamedTuple):
    """One block: where its head is, its channel's number, and the bytes that follow the head."""

    offset: int
    channel: int
    data: bytes


@dataclass(frozen=True)
class Body:
    """The blocks of a frame, or of a piece of one.

    Attributes
    ----------
    blocks
        In their order. Where the data stops early, the last has only the bytes that are there.
    end
        The offset of the end beat, or None if the data stops before it.
    damaged
        The end beat's flag.
    """

    blocks: tuple[Block, ...]
    end: int | None = None
    damaged: bool = False

    @property
    def order(self) -> tuple[int, ...]:
        """The channel of each block."""
        return tuple(block.channel for block in self.blocks)

    def channels(self) -> dict[int, bytes]:
        """The bytes of each channel that has a block, by its number."""
        parts: dict[int, list[bytes]] = {}
        for block in self.blocks:
            parts.setdefault(block.channel, []).append(block.data)
        return {number: b"".join(pieces) for number, pieces in parts.items()}


def join(channels: Mapping[int, bytes], layout: Layout, order: Sequence[int] | None = None) -> bytes:
    """The blocks of these channels, with their heads.

    `order` has the channel of each block. Without it, one whole channel follows another.
    """
    beat = layout.beat_bytes
    needed = Counter({number: block_count(len(data) // beat) for number, data in channels.items()})
    if order is None:
        order = list(needed.elements())
    given = Counter(order)
    for number in sorted(needed | given):
        if given[number] != needed[number]:
            raise InputError(
                f"the order has {given[number]} blocks of channel {number}, not {needed[number]}"
            )
    unsent = {number: io.BytesIO(data) for number, data in channels.items()}
    parts = []
    for number in order:
        data = unsent[number].read(BLOCK_BEATS * beat)
        parts += [head_word(number, len(data) // beat).to_bytes(beat, "little"), data]
    return b"".join(parts)


def split(data: bytes, layout: Layout, start: int | None = None) -> Body:
    """The blocks in a frame's bytes, up to the end beat or as far as the bytes go.

    `start` is the offset of a head. By default it is the first, behind the header. For a piece that has no
    header, `first_head` finds one.
    """
    cursor = Cursor(io.BytesIO(data))
    cursor.skip(layout.header_beats * layout.beat_bytes if start is None else start)
    return read_body(cursor, layout)


def first_head(data: bytes, layout: Layout) -> int | None:
    """The offset of the first head or end beat in a piece that starts at any beat behind a header.

    Coefficients can look like a head, so one counts only if the blocks that follow it are in order too.
    """
    beat = layout.beat_bytes
    last = min(BLOCK_BEATS * beat, len(data) - beat)
    for start in range(0, last + 1, beat):
        try:
            split(data, layout, start)
        except InputError:
            continue
        return start
    return None


def read_body(cursor: Cursor, layout: Layout, limit: int | None = None) -> Body:
    """Read from a head up to and with the end beat, or until the data stops.

    Raises
    ------
    InputError
        If a beat that should be a head is none, or a block starts past the offset `limit`.
    """
    beat = layout.beat_bytes
    heads = _heads(tuple(channel.number for channel in layout.channels))
    blocks: list[Block] = []
    ended: set[int] = set()  # the channels that have had a short block
    while True:
        offset = cursor.offset
        head = cursor.read(beat)
        if len(head) < beat:
            return Body(tuple(blocks))
        word = int.from_bytes(head, "little")
        if word not in heads:
            if word not in (end_word(False), end_word(True)):
                raise InputError(f"at byte {offset:,}, {_fault(head, layout)}")
            return Body(tuple(blocks), offset, bool(DAMAGED.read(head)))
        number, count = heads[word]
        if number in ended:
            raise InputError(f"at byte {offset:,}, channel {number} goes on after a short block")
        if limit is not None and offset > limit:
            raise InputError(f"at byte {offset:,}, it goes on past the most that a frame of its size takes")
        if count < BLOCK_BEATS:
            ended.add(number)
        blocks.append(Block(offset, number, cursor.read(count * beat)))


@cache
def _heads(numbers: tuple[int, ...]) -> dict[int, tuple[int, int]]:
    """The channel and the count of every valid head. Looking one up checks all its bits at once."""
    counts = range(1, BLOCK_BEATS + 1)
    return {head_word(number, count): (number, count) for number in numbers for count in counts}


def _fault(beat: bytes, layout: Layout) -> str:
    """Why a beat is neither a head nor an end beat."""
    mark, number, count = MARK.read(beat), CHANNEL.read(beat), COUNT.read(beat)
    if not any(beat):
        return "there are zeros in place of a block or the trailer: the DMA may have stopped early"
    if mark == END_MARK:
        return "the trailer has bits that should be 0"
    if mark != BLOCK_MARK:
        return f"{beat[:4].hex(' ')} starts no block and no trailer: bytes are lost, added or changed"
    if all(channel.number != number for channel in layout.channels):
        return f"a block has the channel {number}, which this frame does not have"
    if not 1 <= count <= BLOCK_BEATS:
        return f"a block has {count} beats, not 1 to {BLOCK_BEATS}"
    return "a block's head has bits that should be 0"
