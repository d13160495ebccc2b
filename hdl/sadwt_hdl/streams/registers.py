"""Flow control: where a pipeline that never stalls meets streams that do."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Fork(wiring.Component):
    """A register that offers each beat to every branch of `o` that is `wanted`, until all have taken it."""

    latency = 1

    def __init__(self, layout: Any, branches: int = 1):
        signature = stream.Signature(layout)
        super().__init__(
            {
                "i": In(signature),
                "wanted": In(branches, init=2**branches - 1),
                "o": Out(signature).array(branches),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held = Signal(self.i.payload.shape(), reset_less=True)
        m.d.comb += self.i.ready.eq(Cat(~branch.valid | branch.ready for branch in self.o).all())
        with m.If(self.i.ready):
            m.d.sync += held.eq(self.i.payload)
        for branch, wanted in zip(self.o, self.wanted, strict=True):
            m.d.comb += branch.payload.eq(held)
            m.d.sync += branch.valid.eq(
                Mux(self.i.ready, self.i.valid & wanted, branch.valid & ~branch.ready)
            )
        return m


class Skid(wiring.Component):
    """A register with a spare place behind it, so that `i.ready` is a register too."""

    latency = 1

    def __init__(self, layout: Any):
        signature = stream.Signature(layout)
        super().__init__({"i": In(signature), "o": Out(signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spare, held = (Signal.like(self.i.payload, name=name, reset_less=True) for name in ("spare", "held"))
        # After reset's first clock this is the inverse of `i.ready`: each has half of a large fan-out.
        full = Signal()
        free = ~self.o.valid | self.o.ready
        offered = (self.i.valid & self.i.ready) | full
        with m.If(self.i.ready):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(free):
            m.d.sync += held.eq(Mux(full, spare, self.i.payload))
        m.d.sync += [full.eq(offered & ~free), self.i.ready.eq(free | ~offered)]
        m.d.sync += self.o.valid.eq(offered | ~free)
        m.d.comb += self.o.payload.eq(held)
        return m
