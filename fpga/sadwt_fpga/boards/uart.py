"""A UART of 8 data bits, no parity and one stop bit.

The line rests at 1. A byte is a start bit of 0, the data from the lowest bit up, and a stop bit of 1.
"""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .protocol import LINE_BITS_PER_BYTE

# With fewer clocks in a bit, the receiver could not find the bit's middle closely enough.
MIN_DIVISOR = 8


class Receiver(wiring.Component):
    """Turns a serial line into bytes. It samples each bit in its middle.

    Parameters
    ----------
    divisor
        The clocks in one bit.

    Ports
    -----
    line : in, 1 bit
        The serial line. It may change at any time, because it is synchronised here.
    o : out, stream of 8 bits
        The bytes. Each is valid for one clock and cannot wait. One without a stop bit is dropped.

    Timing
    ------
    The latency is 3 clocks from the middle of the stop bit. For example, with a divisor of 8::

        clock      0      8   16  24  32  40  48  56  64  72    78  79  80
        (bit)      start  d0  d1  d2  d3  d4  d5  d6  d7  stop
        line       0      1   0   1   0   0   0   0   0   1     1   1   1
        o_valid    0      0   0   0   0   0   0   0   0   0     0   1   0
        o_payload  -      -   -   -   -   -   -   -   -   -     -   5   -
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.line, level, init=1)
        timer = Signal(range(self.divisor))  # the clocks until the middle of the next bit
        bits_left = Signal(range(LINE_BITS_PER_BYTE + 1))  # the bits still to be sampled
        idle = bits_left == 0
        in_start_bit = bits_left == LINE_BITS_PER_BYTE
        in_stop_bit = bits_left == 1

        m.d.sync += self.o.valid.eq(0)
        with m.If(idle):
            with m.If(~level):
                m.d.sync += bits_left.eq(LINE_BITS_PER_BYTE)
                m.d.sync += timer.eq(self.divisor // 2 - 1)
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += bits_left.eq(bits_left - 1)
            m.d.sync += timer.eq(self.divisor - 1)
            with m.If(in_start_bit & level):
                # The line is high again after half a bit: that was a glitch, so go back to idle.
                m.d.sync += bits_left.eq(0)
            with m.Elif(in_stop_bit):
                m.d.sync += self.o.valid.eq(level)
            with m.Else():
                # Shift in from the top. The eight data bits push the start bit out again.
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level))
        return m


class Transmitter(wiring.Component):
    """Sends bytes on a serial line.

    Parameters
    ----------
    divisor
        The clocks in one bit.

    Ports
    -----
    i : in, stream of 8 bits
        The bytes.
    line : out, 1 bit
        The serial line, straight from a register.

    Timing
    ------
    The latency is 1 clock from taking a byte to its start bit. The next byte can be taken in the last clock
    of the stop bit, so bytes follow each other with no gap. For example, with a divisor of 8::

        clock      0  1      9   17  25  33  41  49  57  65  73    79  80  81
        i_valid    1  0      0   0   0   0   0   0   0   0   0     1   1   0
        i_ready    1  0      0   0   0   0   0   0   0   0   0     0   1   0
        i_payload  5  -      -   -   -   -   -   -   -   -   -     6   6   -
        line       1  0      1   0   1   0   0   0   0   0   1     1   1   0
        (bit)         start  d0  d1  d2  d3  d4  d5  d6  d7  stop          start
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = Signal(range(self.divisor))  # the further clocks for which the line keeps its bit
        bits_left = Signal(range(LINE_BITS_PER_BYTE))  # the bits that follow the one on the line
        unsent = Signal(8)  # those bits, the next one lowest
        m.d.comb += self.i.ready.eq((timer == 0) & (bits_left == 0))

        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(bits_left != 0):
            m.d.sync += self.line.eq(unsent[0])
            # The first 1 that is shifted in comes out after the data, as the stop bit.
            m.d.sync += unsent.eq(Cat(unsent[1:], Const(1, 1)))
            m.d.sync += bits_left.eq(bits_left - 1)
            m.d.sync += timer.eq(self.divisor - 1)
        with m.Elif(self.i.valid):
            m.d.sync += self.line.eq(0)  # the start bit
            m.d.sync += unsent.eq(self.i.payload)
            m.d.sync += bits_left.eq(LINE_BITS_PER_BYTE - 1)
            m.d.sync += timer.eq(self.divisor - 1)
        return m
