"""The packed output: the object's coefficients alone, tagged, on one stream."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.packed import TAG_BITS, tag

from ..datapath.level import Level
from ..streams.queue import Queue
from ..streams.registers import Fork
from .axis import Port
from .compactor import Compactor, _one_of


class Packer(wiring.Component):
    """Takes each level's in-place array on `i{level}`, and gives the words of `sadwt.packed` on `o`.

    Frames never mix. Each ends with a beat of empty words that is marked `last`.
    """

    latency = Compactor._STAGES + 1 + Queue.latency + 2 * Fork.latency

    def __init__(self, levels: Sequence[Level], port: Port):
        self._port = port
        self._compactors = [Compactor(level, port.lanes, level is levels[-1]) for level in levels]
        side = data.StructLayout({"last": 1, "last_row": 1})
        self.beat = data.StructLayout({"samples": data.ArrayLayout(port.lane_bits, port.lanes), "side": side})
        ports = {f"i{level.plan.level}": In(stream.Signature(level.beat)) for level in levels}
        super().__init__({**ports, "o": Out(stream.Signature(self.beat))})

    def _words(self, m: Module, level: int, items: data.View) -> Value:
        words = Signal(data.ArrayLayout(self._port.lane_bits, len(items)), name=f"words{level}")
        for word, item in zip(words, items, strict=True):
            band = Mux(item.odd_y, tag(0, 1, 0), 0) | Mux(item.odd_x, tag(0, 0, 1), 0)
            m.d.comb += word[:-TAG_BITS].eq(item.value)
            m.d.comb += word[-TAG_BITS:].eq(Mux(item.used, tag(level, 0, 0) | band, 0))
        return words.as_value()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.register = output = Fork(self.beat)
        count = len(self._compactors)
        done = Signal(count)  # the levels that have closed the current frame
        reached = Cat(1, *(compactor.feeds for compactor in self._compactors[:-1]))
        ending = Signal()
        finished = Signal()
        offers = Cat(compactor.o.valid for compactor in self._compactors)
        choices = []
        for index, compactor in enumerate(self._compactors):
            m.submodules[f"level{index + 1}"] = compactor
            wiring.connect(m, wiring.flipped(getattr(self, f"i{index + 1}")), compactor.i)
            source, beat = compactor.o, compactor.o.payload
            m.d.comb += [compactor.reached.eq(reached[index]), compactor.finished.eq(finished)]
            chosen = offers[index:] == 1  # the deepest level goes first
            m.d.comb += source.ready.eq(chosen & output.i.ready)
            choices.append((chosen, Cat(beat.items[0].used, self._words(m, index + 1, beat.items))))
            with m.If(source.ready & beat.end):
                m.d.sync += done[index].eq(1)
        picked = _one_of(choices)
        m.d.comb += finished.eq(ending & output.i.ready)
        m.d.sync += ending.eq((done | ~reached).all() & ~finished)
        with m.If(finished):
            m.d.sync += done.eq(0)
        m.d.comb += [
            output.i.valid.eq(picked[0] | ending),
            output.i.payload.samples.eq(picked[1:]),
            output.i.payload.side.last.eq(ending),
            output.i.payload.side.last_row.eq(1),
        ]
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m
