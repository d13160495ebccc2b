"""Compactor."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.wavelets import ODD

from ..datapath.level import Level
from ..streams.beats import shape_of
from ..streams.pipeline import Delay, register
from ..streams.queue import Queue
from ..streams.registers import Fork


def _one_of(choices: Sequence[tuple[Value, Any]]) -> Value:
    """The value whose condition holds, or 0."""
    return reduce(or_, (Mux(condition, Value.cast(value), 0) for condition, value in choices))


class Compactor(wiring.Component):
    """Gathers one level's coefficients into full beats of `lanes`.

    It takes one frame while `reached`, and the next only after `finished`. A frame closes with a beat
    marked `end`, which holds what is left over, perhaps nothing. `feeds` says that the frame has had an LL
    sample, and so reaches the next level.
    """

    _STAGES = 4

    def __init__(self, level: Level, lanes: int, keeps_low: bool):
        self._level, self._lanes, self._keeps_low = level, lanes, keeps_low
        self._item = data.StructLayout({"value": shape_of(level.word), "odd_x": 1, "odd_y": 1, "used": 1})
        self.beat = data.StructLayout({"items": data.ArrayLayout(self._item, lanes), "end": 1})
        ports = {"i": In(stream.Signature(level.beat)), "o": Out(stream.Signature(self.beat))}
        super().__init__({**ports, "reached": In(1), "finished": In(1), "feeds": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, lanes, side = self._level.fmt, self._lanes, self.i.payload.side
        # Whether a beat fills a word is known only at the last stage, which then makes the claim. When
        # `room` falls, the stages, the word, the beat being taken and a closing beat are all still to come.
        m.submodules.queue = queue = Queue(self.beat, 16, overshoot=self._STAGES + 3)
        m.submodules.register = output = Fork(self.beat)
        taken = Signal()
        closing = Signal()
        over = Signal()
        ends = taken & side.last & side.last_row
        m.d.comb += taken.eq(self.i.valid & self.i.ready)
        m.d.sync += [
            closing.eq(ends),
            over.eq(ends | (over & ~self.finished)),
            self.i.ready.eq(queue.room & self.reached & ~ends & ~over),
            self.feeds.eq((self.feeds & ~self.finished) | (taken & side.low)),
        ]
        closed = Delay(m, closing, "closing", reset=True)

        arriving = Signal(data.ArrayLayout(self._item, fmt.lanes))
        for lane, item in enumerate(arriving):
            wanted = fmt.inside(side, lane) & (self._keeps_low | ~fmt.is_low(side, lane))
            m.d.comb += [item.value.eq(self.i.payload.samples[lane]), item.used.eq(taken & wanted)]
            m.d.comb += [item.odd_x.eq(fmt.has_parity(side, lane, ODD)), item.odd_y.eq(side.odd_y)]
        items = Delay(m, arriving, "items")
        used = Delay(m, Cat(item.used for item in arriving), "used", reset=True)

        # Time 1 counts the coefficients ahead of each lane, time 2 adds the places already filled, and time 3
        # moves each coefficient to its place. One that passes the word's end wraps round to start the next.
        counts = [sum(used[1][:lane], Const(0, 1))[: lanes.bit_length()] for lane in range(fmt.lanes + 1)]
        *ahead, count = (
            register(m, n, f"ahead{lane}", reset=lane == fmt.lanes) for lane, n in enumerate(counts)
        )
        filled = Signal(range(max(2, lanes)))
        total = filled + count
        m.d.sync += filled.eq(Mux(closed[2], 0, total & (lanes - 1)))
        full = Delay(m, total >= lanes, "full", start=2, reset=True)
        places = [register(m, (filled + n) & (lanes - 1), f"place{lane}") for lane, n in enumerate(ahead)]
        word = Signal(self.beat, reset_less=True)
        sends = full[4] | closed[4]
        for place in range(lanes):
            hits = [used[3][lane] & (places[lane] == place) for lane in range(fmt.lanes)]
            moved = self._item(register(m, _one_of(list(zip(hits, items[3], strict=True))), f"moved{place}"))
            hit = register(m, Cat(hits).any(), f"hit{place}", reset=True)
            kept, occupied = (
                Signal(self._item, name=f"kept{place}", reset_less=True),
                Signal(name=f"occupied{place}"),
            )
            with m.If(hit):
                m.d.sync += kept.eq(moved)
            m.d.sync += occupied.eq(Mux(sends, occupied & hit, occupied | hit))
            m.d.sync += word.items[place].eq(Mux(occupied, kept, moved))
        m.d.sync += word.end.eq(closed[4])
        sent = register(m, sends, "sent", reset=True)
        m.d.comb += [queue.i.valid.eq(sent), queue.claim.eq(sent), queue.i.payload.eq(word)]
        wiring.connect(m, queue.o, output.i)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m
