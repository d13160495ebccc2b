"""CRC-32, as zlib and Ethernet have it, of a beat in every clock.

The register of a bit-serial CRC is linear in the bits that it has taken. Taking a bit is an XOR into bit 0
and then one `_shifted` step. So a whole beat is an XOR with some *folded* value, and then one step for each
of its bits. Here the steps of one beat are put off until the next comes: that leaves one XOR in the loop and
not two.
"""

import zlib
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import pipe
from ..streams.pipeline import Delay, register
from ..streams.signals import wire

_BITS = 32
_ONES = 2**_BITS - 1  # the register starts as this, and is inverted at the end
# What a 1 leaves in an empty register one step after it went in: as it does as a byte's last bit.
_POLYNOMIAL = zlib.crc32(b"\x80") ^ zlib.crc32(b"\x00")
# How many words one clock can XOR: three levels of LUTs.
_WORDS_A_CLOCK = 64


def _shifted(value: int, steps: int) -> int:
    """The register after so many steps without input. A negative number of them goes back in time."""
    for _ in range(steps):
        value = value >> 1 ^ (_POLYNOMIAL if value & 1 else 0)
    for _ in range(-steps):
        value = (value ^ _POLYNOMIAL) << 1 | 1 if value >> (_BITS - 1) else value << 1
    return value


def _shift(word: Value, steps: int) -> Value:
    """The logic for `_shifted`: each bit is the XOR of those bits of `word` that reach it."""
    reaches = [_shifted(1 << source, steps) for source in range(_BITS)]
    return Cat(
        Cat(word[source] for source in range(_BITS) if reaches[source] >> bit & 1).xor()
        for bit in range(_BITS)
    )


def _batches(words: Sequence[Any]) -> list[Sequence[Any]]:
    return [words[first : first + _WORDS_A_CLOCK] for first in range(0, len(words), _WORDS_A_CLOCK)]


class Checksum(wiring.Component):
    """The CRC-32 of a string of little-endian beats. One more beat, of zeros, must follow them.

    Parameters
    ----------
    bits
        The bits of a beat, a multiple of 32.

    Ports
    -----
    i : in, pipe of `bits`
        The beats.
    restart : in, 1 bit
        Forget all beats so far.
    value : out, 32 bits
        The checksum of all beats but the last, if that was 0.

    Timing
    ------
    The latency from `i` to `value` is `latency` clocks: 1 for beats of 32 bits, and up to 4 for wider ones.
    """

    def __init__(self, bits: int):
        self._bits = bits
        words = bits // _BITS
        self._folding = 0 if words == 1 else 2 if words <= _WORDS_A_CLOCK else 3
        self.latency = self._folding + 1
        super().__init__({"i": In(pipe(bits)), "restart": In(1), "value": Out(_BITS)})

    def _fold(self, m: Module) -> Value:
        """The word that has the effect of the whole beat if it goes in with the beat's first word."""
        words = [self.i.payload.word_select(index, _BITS) for index in range(self._bits // _BITS)]
        if not self._folding:
            return words[0]
        words = [
            register(m, _shift(word, -_BITS * index) if index else word, f"word{index}_t1")
            for index, word in enumerate(words)
        ]
        for time in range(2, self._folding + 1):
            words = [
                register(m, reduce(xor, batch), f"folded{index}_t{time}")
                for index, batch in enumerate(_batches(words))
            ]
        return words[0]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        folded = self._fold(m)
        state = Signal(_BITS, init=_shifted(_ONES, -self._bits))
        stepped = wire(m, _shift(state, self._bits), "stepped")
        valid = Delay(m, self.i.valid, "valid", reset=True)[self._folding]
        with m.If(self.restart):
            m.d.sync += state.eq(state.init)
        with m.Elif(valid):
            m.d.sync += state.eq(stepped ^ folded)
        m.d.comb += self.value.eq(~state)
        return m
