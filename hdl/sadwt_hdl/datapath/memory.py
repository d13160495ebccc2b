"""A line of block RAM."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..streams.pipeline import Delay, register

# Tells Yosys that no address is read while it is written, so that it adds no logic for that case.
NO_COLLISION = {"no_rw_check": 1}


class LineMemory(wiring.Component):
    """One word for each beat of a line.

    `valid` and `last` announce a beat. `latency` clocks later, `old` is the word of its column, and with
    `write` that word becomes `new`. A column's beats must be more than `latency` clocks apart: an address
    is then never read while it is written.
    """

    # The RAM's own clock, and a register straight behind it: a block RAM's output is slow.
    latency = 2

    def __init__(self, shape: Any, depth: int):
        self._depth = depth
        super().__init__({"valid": In(1), "last": In(1), "old": Out(shape), "new": In(shape), "write": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = max(2, self._depth)
        m.submodules.ram = ram = memory.Memory(
            shape=len(Value.cast(self.new)), depth=depth, init=[], attrs=NO_COLLISION | {"ram_style": "block"}
        )
        reader, writer = ram.read_port(), ram.write_port()
        column = Signal(range(depth))
        with m.If(self.valid):
            m.d.sync += column.eq(Mux(self.last, 0, column + 1))
        m.d.comb += [
            reader.addr.eq(column),
            reader.en.eq(self.valid),
            self.old.eq(register(m, reader.data, "word")),
            writer.addr.eq(Delay(m, column, "column")[self.latency]),
            writer.data.eq(self.new),
            writer.en.eq(Delay(m, self.valid, "valid", reset=True)[self.latency] & self.write),
        ]
        return m
