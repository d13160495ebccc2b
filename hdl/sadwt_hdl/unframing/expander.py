"""Puts a channel's samples at the positions that want them: the opposite of a compactor."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import copy_side
from ..streams.registers import Skid
from ..streams.signals import pick, wire


def _held(m: Module, enable: Value, value: Any, name: str, *, reset: bool = False) -> Any:
    """A register of `value` that moves only at `enable`."""
    held = Signal(value.shape(), name=name, reset_less=not reset)
    with m.If(enable):
        m.d.sync += held.eq(value)
    return held


class Expander(wiring.Component):
    """Gives each lane that wants one the next *item* of a channel, which is the samples of one position.

    Items come in groups. The labels alone decide which beat needs the next group, so that is worked out
    first. The beat then joins its group, and each lane picks its item::

        i ──► count ──► locate ──► register ──► join ──► shift ──► pick ──► register ──► o
                                   groups ───────┘

    If a frame's groups run out, its other beats get zeros. Those that are left when it closes are dropped.

    Parameters
    ----------
    beat
        The layout of a beat of `o`: `samples`, which is an item for each lane, and `side`.
    lanes
        The items in a beat.
    group
        The layout of a beat of `groups`. Its items are a power of two, and at least `lanes`.

    Ports
    -----
    i : in, stream of a `side`, `wants` and `closing`
        For each beat, its side and a bit for each lane that wants an item. Then one with `closing`.
    groups : in, stream of `group`
        Each frame's groups, and then its `end`. See `GroupQueue`.
    o : out, stream of `beat`
        The beats. A lane that wants no item is 0.
    error : out, 1 bit
        Rises at a group's `fault`, and if the channel has a wrong length. Falls as the next frame starts.

    Timing
    ------
    The latency is 6 clocks. For example, with two lanes and groups of two items, and `o.ready` high::

        clock             0  1  2  3  4  5  6  7  8  9
        i_valid           0  1  1  0  0  0  0  0  0  0
        i_closing         -  0  0  -  -  -  -  -  -  -
        i_wants           -  2  3  -  -  -  -  -  -  -
        groups_valid      1  1  1  1  1  1  0  0  0  0
        groups_ready      0  0  0  0  1  1  0  0  0  0
        groups_samples0   5  5  5  5  5  7  -  -  -  -
        groups_samples1   6  6  6  6  6  0  -  -  -  -
        o_valid           0  0  0  0  0  0  0  1  1  0
        o_samples0        -  -  -  -  -  -  -  0  6  -
        o_samples1        -  -  -  -  -  -  -  5  7  -
    """

    after_join = 3  # the clocks from a group on `groups` to its items on `o`
    latency = 3 + after_join

    def __init__(self, beat: data.StructLayout, lanes: int, group: data.StructLayout):
        self._lanes = lanes
        self._item_bits = beat["samples"].width // lanes
        self._items = group["samples"].width // self._item_bits  # in a group
        asked = {"side": beat["side"].shape, "wants": lanes, "closing": 1}
        self._located = data.StructLayout(
            {
                **asked,
                "fetches": 1,  # the beat needs the next group
                "newest": range(self._items),  # where in its group the last item up to this beat lies
                "later": data.ArrayLayout(range(lanes), lanes),  # the beat's items after each lane's
            }
        )
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(asked))),
                "groups": In(stream.Signature(group)),
                "o": Out(stream.Signature(beat)),
                "error": Out(1),
            }
        )

    def ask(self, m: Module, places: Any, wants: Any) -> None:
        """In the module `m` around this block, drive `i` from a stream of `place_layout`."""
        m.d.comb += self.i.valid.eq(places.valid)
        m.d.comb += places.ready.eq(self.i.ready)
        m.d.comb += copy_side(self.i.payload.side, places.payload.side)
        m.d.comb += self.i.payload.closing.eq(places.payload.closing)
        m.d.comb += self.i.payload.wants.eq(wants)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Not relays, even at a slow level: between two of those, a gap in a pipeline would never close.
        m.submodules.located = located = Skid(self._located)
        m.submodules.output_register = output = Skid(self.o.payload.shape())
        self._locate(m, located.i)
        self._fill(m, located.o[0], output.i)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m

    def _locate(self, m: Module, sink: Any) -> None:
        """Works out where the items of each beat lie. All of it moves while `sink` is ready."""
        free = sink.ready
        m.d.comb += self.i.ready.eq(free)
        asked = _held(m, free, self.i.payload, "asked")
        asked_valid = _held(m, free, self.i.valid, "asked_valid", reset=True)

        def wanted_from(lane: int) -> Value:
            return sum(asked.wants[lane:], Const(0, 1))[: self._lanes.bit_length()]

        counted = _held(m, free, asked, "counted")
        count = _held(m, free, wanted_from(0), "count")
        m.d.comb += sink.valid.eq(_held(m, free, asked_valid, "counted_valid", reset=True))
        later = [_held(m, free, wanted_from(lane + 1), f"after_lane{lane}") for lane in range(self._lanes)]

        # A frame starts as if a group had just been used up. A sum past the group's end needs the next one.
        index_bits = (self._items - 1).bit_length()
        newest = Signal(index_bits, init=self._items - 1)
        total = wire(m, newest + Mux(counted.closing, 0, count), "total")
        with m.If(free & sink.valid):
            m.d.sync += newest.eq(Mux(counted.closing, self._items - 1, total))
        m.d.comb += copy_side(sink.payload, counted, fetches=total[index_bits], newest=total)
        for lane in range(self._lanes):
            m.d.comb += sink.payload.later[lane].eq(later[lane])

    def _fill(self, m: Module, source: Any, sink: Any) -> None:
        """Joins each beat of `source` to its group, and picks the items. It moves while `sink` is ready."""
        free = sink.ready
        request, group = source.payload, self.groups.payload
        # A closing request takes every group up to the end. No other request takes the end.
        needs_group = wire(m, request.fetches | request.closing, "needs_group")
        joins = wire(m, source.valid & (self.groups.valid | ~needs_group), "joins")
        m.d.comb += self.groups.ready.eq(
            free & source.valid & (request.closing | (request.fetches & ~group.end))
        )
        m.d.comb += source.ready.eq(
            free & (~needs_group | (self.groups.valid & (group.end | ~request.closing)))
        )

        # The latest group, after as many items of the one before as a beat can still need.
        kept = self._lanes - 1
        window = Signal(data.ArrayLayout(self._item_bits, kept + self._items), reset_less=True)
        starved = Signal()  # the frame's groups have run out
        with m.If(free & joins & needs_group):
            m.d.sync += starved.eq(group.end & ~request.closing)
        with m.If(free & source.valid & request.fetches & self.groups.valid):
            m.d.sync += window.eq(Cat(Value.cast(window)[self._items * self._item_bits :], group.samples))
        joined = _held(m, free, request, "joined")
        joined_valid = _held(m, free, joins, "joined_valid", reset=True)
        wrong_length = Mux(request.closing, ~group.end, group.end)
        fault = _held(m, free, needs_group & (group.fault | wrong_length), "joined_fault")

        # Item j of `recent` is the one that lies j before the beat's last.
        recent = []
        for back in range(self._lanes):
            choices = [window[kept + index - back] for index in range(self._items)]
            recent.append(_held(m, free, pick(joined.newest, choices), f"recent{back}"))
        shifted = _held(m, free, joined, "shifted")
        filled = _held(m, free, Mux(starved, 0, joined.wants), "filled")
        m.d.comb += sink.valid.eq(_held(m, free, joined_valid & ~joined.closing, "shifted_valid", reset=True))
        items = [Mux(filled[lane], pick(shifted.later[lane], recent), 0) for lane in range(self._lanes)]
        m.d.comb += sink.payload.samples.eq(Cat(items))
        m.d.comb += sink.payload.side.eq(shifted.side)

        # Zeros must fill a channel's last group. Anything else there is an item too many.
        spare = [window[kept + index].any() & (joined.newest < index) for index in range(1, self._items)]
        surplus = _held(m, free, Mux(joined.closing, Cat(0, spare), 0), "surplus")
        closed = _held(m, free, joins & request.closing & group.end, "closed", reset=True)
        self._report(
            m,
            happens=free & _held(m, free, joined_valid, "event", reset=True),
            fault=_held(m, free, fault, "shifted_fault") | surplus.any(),
            closes=_held(m, free, closed, "shifted_closed", reset=True),
        )

    def _report(self, m: Module, happens: Value, fault: Value, closes: Value) -> None:
        """Drives `error`, from each beat and each dropped group or end that `happens`."""
        between_frames = Signal(init=1)
        with m.If(happens):
            m.d.sync += between_frames.eq(closes)
            m.d.sync += self.error.eq(fault | (self.error & ~between_frames))
