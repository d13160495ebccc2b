"""The scaling down the columns: after the steps of a forward pass, and before those of an inverse one."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD
from sadwt.widths.plan import PassPlan

from ..arithmetic.scale import Scale
from ..cells.choice import Cells
from ..streams.pipeline import Delay
from .slots import Slots


class ScaleAfter(wiring.Component):
    """Scales the row that leaves a forward column pass.

    Parameters
    ----------
    slots
        The datapath's slots.
    plan
        The words of the pass.
    word
        The word of the last step's result.
    cells
        The core's hard cells.

    Ports
    -----
    samples : in, a sample of `word` for each lane
        The row.
    odd : in, 1 bit
        It is an odd row.
    single : in, 1 bit for each lane
        The sample is the whole of its segment.
    result : out, a sample of `plan.scaled` for each lane
        The scaled row.

    Timing
    ------
    The latency is that of a `Scale`.
    """

    def __init__(self, slots: Slots, plan: PassPlan, word: Word, cells: Cells):
        self._places = slots.fmt.places
        self._scales = [Scale(plan.arithmetic, [EVEN, ODD], word, plan.scaled, cells) for _ in self._places]
        self.latency = self._scales[0].latency
        super().__init__(
            {
                "samples": In(slots.samples(word)),
                "odd": In(1),
                "single": In(slots.fmt.lanes),
                "result": Out(slots.samples(plan.scaled)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for (at, lane, _, name), scale in zip(self._places, self._scales, strict=True):
            m.submodules[f"lane{name}"] = scale
            m.d.comb += scale.sample.eq(self.samples[at])
            m.d.comb += scale.odd.eq(self.odd)
            m.d.comb += scale.single.eq(self.single[lane])
            m.d.comb += self.result[at].eq(scale.result)
        return m


class ScaleBefore(wiring.Component):
    """Scales rows t - 1 and t for the first step of an inverse column pass.

    A sample's factor depends on whether it is a single, and for row t that is not known until row t + 1
    comes. But a single is nobody's neighbour. So in a row in which the steps work, row t is scaled as if it
    were none. In the next row they rest, and it is scaled again, in full knowledge, for the first step's
    memory::

        the steps    centre       below
        work         row t - 1    row t, as if it were no single
        rest         -            row t - 1

    Parameters
    ----------
    slots
        The datapath's slots.
    plan
        The words of the pass.
    cells
        The core's hard cells.

    Ports
    -----
    newest, previous : in, a sample of `plan.source` for each lane
        Rows t and t - 1.
    works : in, 1 bit
        The steps work in row t.
    single : in, 1 bit for each lane
        The sample of row t - 1 is the whole of its segment.
    centre, below : out, a sample of `plan.scaled` for each lane
        The first step's inputs.

    Timing
    ------
    The latency is that of the slower of its two scalings.
    """

    def __init__(self, slots: Slots, plan: PassPlan, cells: Cells):
        ops = plan.arithmetic
        self._places = slots.fmt.places
        self._parity = ops.steps[0].parity

        def scales(parity: int) -> list[Scale]:
            return [Scale(ops, [parity], plan.source, plan.scaled, cells) for _ in self._places]

        self._centre_scales = scales(self._parity)
        self._below_scales = scales(1 - self._parity)
        self.latency = max(self._centre_scales[0].latency, self._below_scales[0].latency)
        super().__init__(
            {
                "newest": In(slots.samples(plan.source)),
                "previous": In(slots.samples(plan.source)),
                "works": In(1),
                "single": In(slots.fmt.lanes),
                "centre": Out(slots.samples(plan.scaled)),
                "below": Out(slots.samples(plan.scaled)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for at, lane, _, name in self._places:
            centre = self._centre_scales[at]
            below = self._below_scales[at]
            m.d.comb += centre.sample.eq(self.previous[at])
            m.d.comb += centre.odd.eq(self._parity)
            m.d.comb += centre.single.eq(self.single[lane])
            m.d.comb += below.sample.eq(Mux(self.works, self.newest[at], self.previous[at]))
            m.d.comb += below.odd.eq(1 - self._parity)
            m.d.comb += below.single.eq(self.single[lane] & ~self.works)
            for role, scale, port in (("centre", centre, self.centre), ("below", below, self.below)):
                m.submodules[f"{role}_lane{name}"] = scale
                scaled = Delay(m, scale.result, f"scaled_{role}{name}", start=scale.latency)
                m.d.comb += port[at].eq(scaled[self.latency])
        return m
