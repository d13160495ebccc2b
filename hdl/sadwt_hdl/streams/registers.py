"""Registers for streams that can stall."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .signals import wire


class Fork(wiring.Component):
    """A register that offers each beat to the branches that want it, until all of them have taken it.

    With one branch it is a plain register of a stream.

    Parameters
    ----------
    layout
        The shape of a beat.
    branches
        The number of outputs.

    Ports
    -----
    i : in, stream of `layout`
        The beats. `i.ready` is low while any branch is stalled.
    wanted : in, 1 bit for each branch
        Which branches are to get the beat on `i`. Left unconnected, all of them.
    o : out, a stream of `layout` for each branch
        Each branch's beats.

    Timing
    ------
    The latency is 1 clock. For example, with two branches, of which the second stalls on the beat 7 and does
    not want the beat 8::

        clock       0  1  2  3  4
        i_valid     1  1  1  0  0
        i_ready     1  0  1  1  1
        i_payload   7  8  8  -  -
        wanted      3  1  1  -  -
        o0_valid    0  1  0  1  0
        o0_ready    1  1  1  1  1
        o0_payload  -  7  -  8  -
        o1_valid    0  1  1  0  0
        o1_ready    0  0  1  1  1
        o1_payload  -  7  7  -  -
    """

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
            stalled = branch.valid & ~branch.ready
            m.d.sync += branch.valid.eq(Mux(self.i.ready, self.i.valid & wanted, stalled))
            m.d.comb += branch.payload.eq(held)
        return m


class Skid(wiring.Component):
    """A register of a stream whose `i.ready` is a register too, so that no path leads from `o` back to `i`.

    `i.ready` therefore falls a clock after `o` stalls. A spare register takes the beat of that clock.

    Parameters
    ----------
    layout
        The shape of a beat.

    Ports
    -----
    i : in, stream of `layout`
        The beats.
    o : out, stream of `layout`
        The same beats, in order.

    Timing
    ------
    The latency is 1 clock. For example, the beat 8 waits in the spare register::

        clock      0  1  2  3  4  5  6  7
        i_valid    0  1  1  1  1  1  0  0
        i_ready    0  1  1  0  0  1  1  1
        i_payload  -  7  8  9  9  9  -  -
        o_valid    0  0  1  1  1  1  1  0
        o_ready    0  0  0  0  1  1  1  1
        o_payload  -  -  7  7  7  8  9  -
    """

    latency = 1

    def __init__(self, layout: Any):
        signature = stream.Signature(layout)
        super().__init__({"i": In(signature), "o": Out(signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held = Signal.like(self.i.payload, name="held", reset_less=True)
        spare = Signal.like(self.i.payload, name="spare", reset_less=True)
        # From the second clock after reset this is the inverse of `i.ready`. It is a register of its own
        # because each of the two steers a whole beat, and one register would be slow to drive both.
        spare_full = Signal()
        held_free = wire(m, ~self.o.valid | self.o.ready, "held_free")
        offered = wire(m, (self.i.valid & self.i.ready) | spare_full, "offered")

        with m.If(self.i.ready):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(held_free):
            m.d.sync += held.eq(Mux(spare_full, spare, self.i.payload))
        m.d.sync += spare_full.eq(offered & ~held_free)
        m.d.sync += self.i.ready.eq(held_free | ~offered)
        m.d.sync += self.o.valid.eq(offered | ~held_free)
        m.d.comb += self.o.payload.eq(held)
        return m
