"""The queue where a pipeline that never stalls meets a stream that does."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..datapath.memory import NO_COLLISION
from .beats import pipe
from .pipeline import register


class Queue(wiring.Component):
    """A first-in first-out memory of `depth` beats, whose writer reserves each place in advance.

    The writer pulses `claim` once for each beat, at any time up to that beat's arrival on `i`. After `room`
    falls it may claim `overshoot` more. A beat reaches `o` in `latency` clocks, and its place is free again
    a clock later.
    """

    latency = 2

    def __init__(self, layout: Any, depth: int, *, overshoot: int = 0):
        self.depth, self._credits = depth, depth - overshoot - 1
        super().__init__(
            {"i": In(pipe(layout)), "o": Out(stream.Signature(layout)), "claim": In(1), "room": Out(1)}
        )

    @classmethod
    def behind(cls, layout: Any, clocks: int, *, overshoot: int = 0) -> "Queue":
        """A queue that keeps up a beat a clock, when each beat arrives `clocks` after its claim."""
        least = clocks + cls.latency + overshoot + 2
        return cls(layout, 1 << (least - 1).bit_length(), overshoot=overshoot)

    def _pointer(self, m: Module, name: str, step: Value) -> Signal:
        pointer = Signal(range(self.depth), name=name)
        wraps = self.depth != 1 << len(pointer)
        with m.If(step):
            m.d.sync += pointer.eq(Mux(pointer == self.depth - 1, 0, pointer + 1) if wraps else pointer + 1)
        return pointer

    def _below_zero(self, m: Module, name: str, init: int, up: Value, down: Value) -> Value:
        """The sign of a counter. `down` only enables it, so it may come late in the clock."""
        count = Signal(signed((self.depth - 1).bit_length() + 1), name=name, init=init)
        with m.If(up != down):
            m.d.sync += count.eq(count + Cat(1, (~up).replicate(len(count) - 1)))
        return count[-1]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = memory.Memory(
            shape=len(Value.cast(self.i.payload)), depth=self.depth, init=[], attrs=NO_COLLISION
        )
        reader, writer = ram.read_port(), ram.write_port()
        pop = Signal()
        empty = self._below_zero(m, "stored_less_one", -1, self.i.valid, pop)
        freed = register(m, pop, "freed", reset=True)
        m.d.comb += [
            self.room.eq(~self._below_zero(m, "credits", self._credits, freed, self.claim)),
            writer.addr.eq(self._pointer(m, "write_at", self.i.valid)),
            writer.data.eq(self.i.payload),
            writer.en.eq(self.i.valid),
            pop.eq(~empty & (~self.o.valid | self.o.ready)),
            reader.addr.eq(self._pointer(m, "read_at", pop)),
            reader.en.eq(pop),
            self.o.payload.eq(reader.data),
        ]
        m.d.sync += self.o.valid.eq(~empty | (self.o.valid & ~self.o.ready))
        return m
