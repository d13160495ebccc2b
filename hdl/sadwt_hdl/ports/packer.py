"""The packed output: the object's coefficients alone, tagged, on one stream."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.wavelets import ODD
from sadwt.streams.packed import TAG_BITS, tag

from ..datapath.level import Level
from ..streams.beats import shape_of
from ..streams.buffers import Fork, Queue
from ..streams.pipeline import Delay, register
from .axis import Port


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
