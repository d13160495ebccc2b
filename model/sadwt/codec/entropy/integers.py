"""Whole numbers, coded as series of bits."""

from ..native.loops import kernel, wide
from .adaptive import Table, code_adaptive
from .rangecoder import END, HALF, Stream, code, ended

# The contexts of `number`: one for each step of the length, and then those of the digits.
_LONGEST = 32
_DIGIT_CONTEXTS = 32
NUMBER_CONTEXTS = _LONGEST + _DIGIT_CONTEXTS


@kernel
def number(stream: Stream, table: Table, first: int, value: int) -> int:
    """Code a number below 2**32, where small ones are the likeliest. Returns it, or `END`.

    This is an Exp-Golomb code with adaptive bits. The count of the binary digits of `value + 1` after its
    leading 1 is coded in unary, and then come those digits. It uses `NUMBER_CONTEXTS` contexts from `first`.
    """
    value += 1
    length = 0
    while length < _LONGEST:
        longer = code_adaptive(stream, table, first + length, wide((value >> length) > 1))
        if longer == END:
            return END
        if not longer:
            break
        length += 1
    digits = 1  # the leading 1, and the digits after it that are known so far
    for place in range(length - 1, -1, -1):
        # In a short number, each length and each run of earlier digits has a context of its own. Longer
        # numbers share the last context.
        context = min(digits + (1 << length) - 2, _DIGIT_CONTEXTS - 1)
        bit = code_adaptive(stream, table, first + _LONGEST + context, (value >> place) & 1)
        if bit == END:
            return END
        digits = 2 * digits + bit
    return END if ended(stream) else digits - 1


def uniform(stream: Stream, value: int, count: int) -> int:
    """Code a number from 0 to `count - 1`, all about equally likely, by halving that range.

    The result is in the range even if the stream ends.
    """
    low = 0
    while count > 1:
        half = count // 2
        if code(stream, HALF, int(value >= low + half)) == 1:
            low += half
            count -= half
        else:
            count = half
    return low
