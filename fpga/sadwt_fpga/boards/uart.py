"""A UART of 8 data bits, no parity and one stop bit. `divisor` is the length of a bit in clocks."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

MIN_DIVISOR = 8
FRAME_BITS = 10


class Receiver(wiring.Component):
    """Samples each bit of `line` in its middle. A byte without a stop bit is dropped."""

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.line, level, init=1)
        timer, bits_left = Signal(range(self.divisor)), Signal(range(FRAME_BITS + 1))

        m.d.sync += self.o.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~level):
                m.d.sync += [bits_left.eq(FRAME_BITS), timer.eq(self.divisor // 2 - 1)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [bits_left.eq(bits_left - 1), timer.eq(self.divisor - 1)]
            with m.If((bits_left == FRAME_BITS) & level):  # a glitch, not a start bit
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.o.valid.eq(level)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level))
        return m


class Transmitter(wiring.Component):
    """Sends the bytes of `i` on `line`."""

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer, bits_left = Signal(range(self.divisor)), Signal(range(FRAME_BITS))
        waiting = Signal(8)
        m.d.comb += self.i.ready.eq((timer == 0) & (bits_left == 0))

        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(bits_left != 0):
            m.d.sync += [bits_left.eq(bits_left - 1), timer.eq(self.divisor - 1)]
            m.d.sync += Cat(self.line, waiting).eq(Cat(waiting, Const(1, 1)))
        with m.Elif(self.i.valid):
            m.d.sync += [bits_left.eq(FRAME_BITS - 1), timer.eq(self.divisor - 1)]
            m.d.sync += [self.line.eq(0), waiting.eq(self.i.payload)]
        return m
