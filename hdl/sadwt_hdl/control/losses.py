"""Counts the beats that a live source loses."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.registers import DATA_BITS

from ..streams.pipeline import register
from ..streams.signals import wire
from .taps import OFFER


class LossMonitor(wiring.Component):
    """Counts the beats that an input refuses, and reports them once the source is known to lose them.

    A source that waits offers a refused beat again. So a source is *live* from the first time that its next
    offer after a refusal has another `mark`. Every refusal since the reset was then a loss, the earlier ones
    too. A source that drops `valid` and later offers the same beat is not live.

    Ports
    -----
    i : in, `OFFER`
        The input that it watches.
    lost : out, 32 bits
        The clocks with `i.valid` high and `i.ready` low, or 0 until the source is live. It wraps round.
    overflow : out, 1 bit
        High when the source turns out to be live, and for each beat that it loses from then on.

    Timing
    ------
    The latency is 2 clocks. For example::

        clock     0  1  2  3  4  5  6  7  8
        i_valid   1  1  1  0  1  1  1  0  0
        i_ready   0  1  0  -  1  0  1  -  -
        i_mark    5  5  6  -  7  8  9  -  -
        lost      0  0  0  0  0  0  2  3  3
        overflow  0  0  0  0  0  0  1  1  0
    """

    latency = 2

    def __init__(self) -> None:
        super().__init__({"i": In(OFFER), "lost": Out(DATA_BITS), "overflow": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        offered = register(m, self.i.valid, "offered", reset=True)
        refused = register(m, self.i.valid & ~self.i.ready, "refused", reset=True)
        mark = register(m, self.i.mark, "mark")

        last_mark = Signal.like(mark, name="last_mark", reset_less=True)
        last_was_refused = Signal()
        with m.If(offered):
            m.d.sync += last_mark.eq(mark)
            m.d.sync += last_was_refused.eq(refused)
        moved_on = wire(m, offered & last_was_refused & (mark != last_mark), "moved_on")
        live = Signal()
        m.d.sync += live.eq(live | moved_on)

        refusals = Signal(DATA_BITS)
        with m.If(refused):
            m.d.sync += refusals.eq(refusals + 1)
        unreported = Signal()  # there is a refusal for which `overflow` has not yet been high
        m.d.sync += unreported.eq(refused | (unreported & ~live))
        m.d.comb += self.lost.eq(Mux(live, refusals, 0))
        m.d.comb += self.overflow.eq(live & unreported)
        return m
