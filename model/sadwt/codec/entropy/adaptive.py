"""Probabilities that are learnt from the bits coded so far.

A coder sorts its decisions into *contexts*, so that those of one context are about equally likely to be 1.
A table has one probability for each context. It is the mean of the context's bits: of all of them at first,
and of the more recent ones once there are many.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array
from ..native.loops import inline, kernel
from .rangecoder import END, HALF, ONE, PROBABILITY_BITS, Stream, code

# An int64 for each context. Bits 0 to 9 count the bits seen, and bits 10 to 41 are the probability. That has
# 16 bits more than the range coder takes, so that small corrections add up.
Table: TypeAlias = Array
_COUNT_BITS = 10
_COUNT_MASK = (1 << _COUNT_BITS) - 1
_EXTRA_BITS = 16
_CERTAIN = (ONE << _EXTRA_BITS) - 1

# A memory is the count at which counting stops, and so about how many recent bits the mean is taken over.
MEMORY = 255
LONG_MEMORY = _COUNT_MASK
# By the count n: how far a probability moves towards a new bit. It is 1 / (n + 2) of the way, of ONE.
_RATES = ONE // (np.arange(LONG_MEMORY + 1) + 2)


def new_table(probabilities: ArrayLike, confidence: int = 0) -> Table:
    """A table that starts at these probabilities, as if each had been learnt from `confidence` bits."""
    return (np.asarray(probabilities, np.int64).ravel() << (_EXTRA_BITS + _COUNT_BITS)) | confidence


def even_table(contexts: int) -> Table:
    """A table that knows nothing yet: every probability is a half."""
    return new_table(np.full(contexts, HALF))


@inline
def expect(table: Table, context: int) -> int:
    """A context's probability, for the range coder. Its lowest bit is set, so that it is never 0."""
    return (table[context] >> (_EXTRA_BITS + _COUNT_BITS)) | 1


@inline
def bits_seen(table: Table, context: int) -> int:
    """How many bits a context has learnt from, up to its memory."""
    return table[context] & _COUNT_MASK


@inline
def learn(table: Table, context: int, bit: int, memory: int) -> None:
    """Move a context's probability towards a bit that has occurred in it."""
    seen = bits_seen(table, context)
    probability = table[context] >> _COUNT_BITS
    target = -bit & _CERTAIN  # _CERTAIN for a 1 and 0 for a 0, without a branch
    probability += ((target - probability) * _RATES[np.uint64(seen)]) >> PROBABILITY_BITS
    table[context] = (probability << _COUNT_BITS) | (seen + (seen < memory))


@inline
def code_adaptive_inline(stream: Stream, table: Table, context: int, bit: int) -> int:
    """`code_adaptive` without the cost of a call, for the hottest loops."""
    bit = code(stream, expect(table, context), bit)
    if bit != END:
        learn(table, context, bit, MEMORY)
    return bit


@kernel
def code_adaptive(stream: Stream, table: Table, context: int, bit: int) -> int:
    """Code one bit with the probability of its context, and learn from it. Returns the bit, or `END`."""
    return code_adaptive_inline(stream, table, context, bit)
