"""A binary range coder whose stream can be cut at any byte.

One function, `code`, serves both directions: it writes the bit that it is given, or reads one, and
returns it. Each coder is therefore written once, and its decoder cannot drift from its encoder. It returns
`END` when the encoder has filled its budget, or when the bytes that the decoder has leave the bit open.
"""

from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array
from ..native.loops import inline, kernel, wide

END = -1
ONE = 1 << 16  # probabilities are P(bit = 1) * ONE
HALF = ONE // 2

# `_CODE` is the encoder's lower end, or the decoder's offset from it. `_DOUBT` is the most that missing
# bytes could add to that offset.
_DECODING, _CODE, _RANGE, _POSITION, _LIMIT, _DOUBT, _ENDED = range(7)
_WINDOW, _WORD = 7, 4  # bytes in the registers, and bytes moved at a time
_LEAST_RANGE = 1 << 8 * (_WINDOW - _WORD)
_SPARE = 32


class Stream(NamedTuple):
    """The registers and the bytes of an encoder or a decoder."""

    state: Array
    data: Array


def writer(capacity: int) -> Stream:
    """An encoder that ends once `capacity` bytes are settled."""
    stream = Stream(np.zeros(7, np.int64), np.zeros(capacity + _SPARE, np.uint8))
    stream.state[[_RANGE, _LIMIT]] = 1 << 8 * _WINDOW, capacity
    return stream


def reader(data: bytes) -> Stream:
    """A decoder of a stream or of any prefix of one."""
    stream = Stream(np.zeros(7, np.int64), np.frombuffer(bytearray(data), np.uint8))
    stream.state[[_DECODING, _RANGE, _LIMIT]] = 1, 1, len(data)
    _move(stream.state, stream.data, _WINDOW)
    return stream


def ended(stream: Stream) -> bool:
    """Whether `code` has returned `END`."""
    return bool(stream.state[_ENDED])


def bits_used(stream: Stream) -> int:
    """The length of what an encoder has coded so far, to the nearest bit above."""
    return 8 * (int(stream.state[_POSITION]) + _WINDOW) + 1 - int(stream.state[_RANGE]).bit_length()


def limit(stream: Stream, size: int | None = None) -> int:
    """The number of bytes after which an encoder ends, once set to `size` or to its capacity if less."""
    if size is not None:
        stream.state[_LIMIT] = min(size, len(stream.data) - _SPARE)
    return int(stream.state[_LIMIT])


def finish(stream: Stream) -> bytes:
    """The fewest bytes that decode to all that was coded, whatever follows them."""
    state = stream.state.copy()
    low, width = int(state[_CODE]), int(state[_RANGE])
    for count in range(_WINDOW + 1):
        unit = 1 << 8 * (_WINDOW - count)
        state[_CODE] = -(-low // unit) * unit
        if state[_CODE] + unit <= low + width:
            break
    _move(state, stream.data, count)
    return stream.data[: state[_POSITION]].tobytes()


def finish_whole(stream: Stream) -> bytes:
    """`finish` for an encoder that must not have been cut short."""
    if ended(stream):
        raise RuntimeError("the encoder's buffer was too small")
    return finish(stream)


@kernel
def _move(state: Array, data: Array, count: int) -> None:
    """Move `count` bytes out of the encoder's registers, or into the decoder's."""
    at, value = state[_POSITION], state[_CODE]
    if state[_DECODING]:
        doubt = min(state[_DOUBT], state[_RANGE] - 1)
        for i in range(at, at + count):
            present = i < state[_LIMIT]
            value = value << 8 | (data[i] if present else 0)
            doubt = doubt << 8 | (0 if present else 255)
        state[_DOUBT] = doubt
    else:
        if value >> 8 * _WINDOW:
            for i in range(at - 1, -1, -1):
                data[i] += 1
                if data[i]:
                    break
        for i in range(count):
            data[at + i] = value >> 8 * (_WINDOW - 1 - i) & 255
        value = (value & (1 << 8 * (_WINDOW - count)) - 1) << 8 * count
        # A word past the limit, no later carry reaches the bytes that are kept, short of 32 ones in a row.
        if at >= state[_LIMIT] + _WORD:
            state[_ENDED] = 1
    state[_POSITION], state[_CODE] = at + count, value
    state[_RANGE] <<= 8 * count


@inline
def encoding(stream: Stream) -> bool:
    return stream.state[_DECODING] == 0


@inline
def code(stream: Stream, probability: int, bit: int) -> int:
    """Code one bit that is 1 with this probability, from 1 to `ONE - 1`. The decoder ignores `bit`."""
    state = stream.state
    if state[_ENDED]:
        return END
    value, width = state[_CODE], state[_RANGE]
    split = (width >> 16) * probability
    if state[_DECODING]:
        bit = wide(value < split)
        if bit != (value + state[_DOUBT] < split):
            state[_ENDED] = 1
            return END
        state[_CODE] = value - (split & bit - 1)
    else:
        state[_CODE] = value + (split & bit - 1)
    state[_RANGE] = width = split if bit else width - split
    if width < _LEAST_RANGE:
        _move(state, stream.data, _WORD)
    return bit


# An adaptive probability is one integer: 32 bits of probability above a count of the bits seen so far.
_COUNT_BITS = 10
MEMORY = 255
LONG_MEMORY = (1 << _COUNT_BITS) - 1
_RATES = ONE // np.arange(2, LONG_MEMORY + 3)


def odds(probability: Any, confidence: int = 0) -> Array:
    """Adaptive probabilities that start at these values (of `ONE`), as if from `confidence` bits each."""
    return np.asarray(probability, np.int64).ravel() << 16 + _COUNT_BITS | confidence


def even_odds(count: int) -> Array:
    """`count` adaptive probabilities that know nothing yet."""
    return odds(np.full(count, HALF))


@inline
def expect(table: Array, context: int) -> int:
    """A context's probability."""
    return table[context] >> 16 + _COUNT_BITS | 1


@inline
def learn(table: Array, context: int, bit: int, memory: int) -> None:
    """Move a context's probability to the mean of its bits, of which it remembers about `memory`."""
    held = table[context]
    seen, probability = held & LONG_MEMORY, held >> _COUNT_BITS
    probability += ((-bit & 0xFFFFFFFF) - probability) * _RATES[np.uint64(seen)] >> 16
    table[context] = probability << _COUNT_BITS | seen + (seen < memory)


@inline
def decide(stream: Stream, table: Array, context: int, bit: int) -> int:
    """Code one bit with the adaptive probability of its context."""
    bit = code(stream, expect(table, context), bit)
    if bit != END:
        learn(table, context, bit, MEMORY)
    return bit


@kernel
def flag(stream: Stream, table: Array, context: int, bit: int) -> int:
    """`decide` as a call, for Python and for loops where speed matters less than size."""
    return decide(stream, table, context, bit)


NUMBER_CONTEXTS = 64


@kernel
def number(stream: Stream, table: Array, first: int, value: int) -> int:
    """Code a number below 2**32 by adaptive Exp-Golomb, in `NUMBER_CONTEXTS` contexts from `first`."""
    value += 1
    length = 0
    while length < 32:
        more = flag(stream, table, first + length, wide(value >> length > 1))
        if more != 1:
            break
        length += 1
    result = 1
    for place in range(length - 1, -1, -1):
        context = first + 32 + min(result + (1 << length) - 2, 31)
        bit = flag(stream, table, context, value >> place & 1)
        result = 2 * result + max(bit, 0)
    return END if stream.state[_ENDED] else result - 1
