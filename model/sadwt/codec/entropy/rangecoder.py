"""A binary range coder whose stream can be cut at any byte.

The stream is one long binary fraction. The encoder keeps an interval that the fraction must lie in. For each
bit it splits the interval in proportion to the bit's probability, and keeps the lower part for a 1 and the
upper part for a 0. The decoder makes the same splits, and sees on which side the fraction lies.

Only a *window* of seven bytes of the fraction is in the registers. When the interval has become narrow, the
window moves on by four bytes.

A decoder that has only a prefix knows the fraction to lie between the prefix followed by zeros and the prefix
followed by ones. It goes on for as long as both give the same bit.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..native.loops import inline, kernel, wide

# What comes back in place of a bit once the encoder has filled its budget, or once the decoder's bytes no
# longer settle the bit. Every later bit is END too.
END = -1

# A probability is always that of a 1, as an integer in which ONE stands for certainty.
PROBABILITY_BITS = 16
ONE = 1 << PROBABILITY_BITS
HALF = ONE // 2

# The registers, as indices into `Stream.state`. _CODE, _RANGE and _DOUBT count the window's lowest bit.
_DECODING = 0  # 1 in a decoder, 0 in an encoder
_CODE = 1  # encoder: the interval's lower end; decoder: how far the fraction lies above that end
_RANGE = 2  # the interval's width
_POSITION = 3  # the next byte of `Stream.data` to write or to read
_LIMIT = 4  # encoder: the budget in bytes; decoder: the number of bytes that it has
_DOUBT = 5  # decoder: the most that bytes missing from a prefix could add to _CODE
_ENDED = 6  # 1 once the stream has ended
_REGISTERS = 7

_WINDOW_BYTES = 7
_MOVE_BYTES = 4
_LEAST_RANGE = 1 << 8 * (_WINDOW_BYTES - _MOVE_BYTES)  # with a narrower interval, the window moves
_SPARE_BYTES = 32  # room for what an encoder writes past its budget before it ends


class Stream(NamedTuple):
    """An encoder or a decoder."""

    state: Array  # the registers, as int64
    data: Array  # the bytes: an encoder's buffer, or all that a decoder has


def writer(capacity: int) -> Stream:
    """An encoder that ends once its first `capacity` bytes are final."""
    stream = Stream(np.zeros(_REGISTERS, np.int64), np.zeros(capacity + _SPARE_BYTES, np.uint8))
    stream.state[_RANGE] = 1 << 8 * _WINDOW_BYTES
    stream.state[_LIMIT] = capacity
    return stream


def reader(data: bytes) -> Stream:
    """A decoder of a stream or of any prefix of one."""
    stream = Stream(np.zeros(_REGISTERS, np.int64), np.frombuffer(bytearray(data), np.uint8))
    stream.state[_DECODING] = 1
    stream.state[_LIMIT] = len(data)
    stream.state[_RANGE] = 1  # filling the window widens this to the encoder's first range
    _move_window(stream.state, stream.data, _WINDOW_BYTES)
    return stream


@inline
def ended(stream: Stream) -> bool:
    """Whether the stream has ended, so that `code` returns `END`."""
    return stream.state[_ENDED] != 0


def bits_used(stream: Stream) -> int:
    """The length of what an encoder has coded so far, rounded up to a whole bit."""
    to_window_end = 8 * (int(stream.state[_POSITION]) + _WINDOW_BYTES)
    still_free = int(stream.state[_RANGE]).bit_length() - 1
    return to_window_end - still_free


def limit(stream: Stream) -> int:
    """The number of bytes after which an encoder ends."""
    return int(stream.state[_LIMIT])


def set_limit(stream: Stream, size: int) -> None:
    """Make an encoder end after `size` bytes, or at its capacity if that is less."""
    stream.state[_LIMIT] = min(size, len(stream.data) - _SPARE_BYTES)


def finish(stream: Stream) -> bytes:
    """The fewest bytes that decode to all that was coded, whatever bytes follow them."""
    state = stream.state.copy()
    low = int(state[_CODE])
    high = low + int(state[_RANGE])
    for count in range(_WINDOW_BYTES + 1):
        # The fractions that share the window's first `count` bytes span one unit. It must fit the interval.
        unit = 1 << 8 * (_WINDOW_BYTES - count)
        state[_CODE] = (low + unit - 1) // unit * unit
        if state[_CODE] + unit <= high:
            break
    _move_window(state, stream.data, count)
    return stream.data[: state[_POSITION]].tobytes()


def finish_whole(stream: Stream) -> bytes:
    """`finish` for an encoder that must not have been cut short."""
    if ended(stream):
        raise RuntimeError("the encoder's buffer was too small")
    return finish(stream)


@inline
def _read_bytes(state: Array, data: Array, count: int) -> None:
    """Shift `count` bytes into the decoder's window. A missing byte reads as 0, and adds 255 of doubt."""
    value = state[_CODE]
    doubt = min(state[_DOUBT], state[_RANGE] - 1)  # more would change no decision, and could overflow
    for i in range(state[_POSITION], state[_POSITION] + count):
        present = i < state[_LIMIT]
        value = (value << 8) | (data[i] if present else 0)
        doubt = (doubt << 8) | (0 if present else 0xFF)
    state[_CODE] = value
    state[_DOUBT] = doubt


@inline
def _write_bytes(state: Array, data: Array, count: int) -> None:
    """Shift `count` bytes out of the encoder's window."""
    at = state[_POSITION]
    value = state[_CODE]
    if value >> 8 * _WINDOW_BYTES:  # a carry out of the window goes into the bytes already written
        for i in range(at - 1, -1, -1):
            data[i] += 1
            if data[i]:
                break
    for i in range(count):
        data[at + i] = (value >> 8 * (_WINDOW_BYTES - 1 - i)) & 0xFF
    staying_bits = 8 * (_WINDOW_BYTES - count)
    state[_CODE] = (value & ((1 << staying_bits) - 1)) << 8 * count
    # The encoder runs four bytes past its budget, so that the bytes within the budget are final: a later
    # carry could reach them only through 32 ones in a row.
    if at >= state[_LIMIT] + _MOVE_BYTES:
        state[_ENDED] = 1


@kernel
def _move_window(state: Array, data: Array, count: int) -> None:
    """Move the window on by `count` bytes."""
    if state[_DECODING]:
        _read_bytes(state, data, count)
    else:
        _write_bytes(state, data, count)
    state[_POSITION] += count
    state[_RANGE] <<= 8 * count


@inline
def encoding(stream: Stream) -> bool:
    """Whether this is an encoder."""
    return stream.state[_DECODING] == 0


@inline
def _if_zero(bit: int, value: int) -> int:
    """`value` if `bit` is 0, and otherwise 0. A mask is faster than a branch that is often mispredicted."""
    return value & (bit - 1)


@inline
def code(stream: Stream, probability: int, bit: int) -> int:
    """Code one bit that is 1 with this probability, from 1 to `ONE - 1`. Returns the bit, or `END`."""
    state = stream.state
    if state[_ENDED]:
        return END
    value = state[_CODE]
    width = state[_RANGE]
    split = (width >> PROBABILITY_BITS) * probability  # the width of the lower part, which stands for a 1
    if state[_DECODING]:
        bit = wide(value < split)
        if bit != (value + state[_DOUBT] < split):  # the missing bytes could change the bit
            state[_ENDED] = 1
            return END
        state[_CODE] = value - _if_zero(bit, split)
    else:
        state[_CODE] = value + _if_zero(bit, split)
    width = split if bit else width - split
    state[_RANGE] = width
    if width < _LEAST_RANGE:
        _move_window(state, stream.data, _MOVE_BYTES)
    return bit
