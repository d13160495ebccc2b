"""The datapath of 4:2:2 chroma in a core of one lane, on which Cb and Cr take turns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ..streams.beats import Format
from ..streams.pipeline import register
from .datapath import NOTICE, Datapath


class PairedDatapath(Datapath):
    """A `Datapath` for beats of two components, with the arithmetic of one.

    With one pixel a clock, a pair of Cb and Cr comes in every second clock only. So each turn lasts two
    clocks, and the second component has the slot that would be idle. To the passes, each component of each
    level is a level of its own. The two share all that is outside: a sequencer, a queue and their labels. For
    levels 2 to 4::

        clock   0    1    2    3    4    5    6    7
        slot    2Cb  2Cr  3Cb  3Cr  2Cb  2Cr  4Cb  4Cr

    Parameters
    ----------
    formats, plans
        The format and the model's plan of each level that it serves, finest first. They have one lane of two
        components.
    cells
        The core's hard cells.

    Ports
    -----
    level* : in, the wires of a `Seat`, for each level
        As in a `Datapath`. Even a lone level has a turn in every second clock only.

    Timing
    ------
    The latency is the seat's: that of a shared `Datapath` at half the pace, and one more clock for the second
    component.
    """

    slots_a_turn = 2

    def _slot_formats(self, formats: Sequence[Format]) -> Sequence[Format]:
        return [replace(fmt, components=1) for fmt in formats for _ in range(fmt.components)]

    def _interleave(self, m: Module, slots: Any) -> None:
        single = slots.payload.shape()
        samples = data.ArrayLayout(single["samples"].shape.elem_shape, 2)
        issue = self._take_turns(m, data.StructLayout({"samples": samples, "side": single["side"].shape}))
        # The first turn is announced in clock 1 after reset, and its beat is issued `NOTICE` clocks later.
        second = Signal(name="second_slot", init=(1 + NOTICE) % 2)
        m.d.sync += second.eq(~second)

        slot = Signal(single, reset_less=True)
        slot_valid = Signal()
        waiting = register(m, issue.beat.samples[1], "second_sample")
        m.d.sync += slot.samples[0].eq(Mux(second, waiting, issue.beat.samples[0]))
        with m.If(~second):
            m.d.sync += slot_valid.eq(issue.valid)
            m.d.sync += slot.side.eq(issue.beat.side)
        m.d.comb += slots.valid.eq(slot_valid)
        m.d.comb += slots.payload.eq(slot)
        m.d.comb += slots.next_level.eq(Cat(second, issue.level))

    def _deal(self, m: Module, slots: Any) -> None:
        owner = register(m, slots.next_level, "leaving_level")
        beat = register(m, slots.payload, "leaving")
        first = register(m, beat.samples[0], "first_sample")
        self._give_back(m, slots.valid & owner[0], owner[1:], [first, beat.samples[0]], beat.side)
