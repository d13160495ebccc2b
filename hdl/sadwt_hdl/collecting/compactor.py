"""Closes the gaps between the items of a level that has several lanes."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.signals import one_hot_mux, wire
from .stages import Stages
from .taps import item_beat


class Compactor(wiring.Component):
    """Turns beats in which some lanes have an item into beats in which all have, and keeps their order.

    Parameters
    ----------
    content
        The shape of what an item holds.
    lanes
        The lanes of both streams, a power of two.

    Ports
    -----
    i : in, stream of `item_beat`
        The items. `i.ready` is `o.ready`.
    o : out, stream of `item_beat`
        Full beats. Nothing moves unless `o.ready` is high, so it must not wait for `o.valid`.
    restart : in, 1 bit
        Drop all items.

    Timing
    ------
    The latency, from the item that fills a beat to `o`, is 4 clocks. For example, with `o.ready` high::

        clock             0  1  2  3  4  5  6  7
        i_valid           1  1  1  0  0  0  0  0
        i_present         2  3  1  -  -  -  -  -
        i_items0_content  -  6  8  -  -  -  -  -
        i_items1_content  5  7  -  -  -  -  -  -
        o_valid           0  0  0  0  0  1  1  0
        o_items0_content  -  -  -  -  -  5  7  -
        o_items1_content  -  -  -  -  -  6  8  -
    """

    latency = 4

    def __init__(self, content: Any, lanes: int):
        self._lanes = lanes
        beats = stream.Signature(item_beat(content, lanes))
        super().__init__({"i": In(beats), "o": Out(beats), "restart": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stages = Stages(m, self.o.ready, self.restart)
        m.d.comb += self.i.ready.eq(self.o.ready)
        present = wire(m, Mux(self.i.valid, self.i.payload.present, 0), "present")
        places, fills = self._places(m, stages, present)

        items = stages.data(stages.data(self.i.payload.items, "items_t1"), "items_t2")
        present = stages.flag(stages.flag(present, "present_t1"), "present_t2")
        sends = stages.flag(fills, "fills_t3")
        for place in range(self._lanes):
            goes_here = Cat(present[lane] & (places[lane] == place) for lane in range(self._lanes))
            lanes = wire(m, goes_here, f"lane_for_place{place}")
            moved = stages.data(items[0].shape()(one_hot_mux(lanes, items)), f"moved{place}_t3")
            hit = stages.flag(lanes.any(), f"hit{place}_t3")
            m.d.comb += self.o.payload.items[place].eq(self._keep(m, stages, place, moved, hit, sends))
        m.d.comb += self.o.payload.present.eq(-1)
        stages.load_flag(self.o.valid, sends)
        return m

    def _places(self, m: Module, stages: Stages, present: Value) -> tuple[list[Value], Value]:
        """For time 2: the place of each lane's item in a beat of `o`, and whether they fill that beat.

        Places count modulo `lanes`, so an item past the beat's end wraps round to the start of the next.
        """
        lanes = self._lanes

        def present_before(lane: int) -> Value:
            return sum(present[:lane], Const(0, 1))[: lanes.bit_length()]

        ahead = [stages.data(present_before(lane), f"ahead_of_lane{lane}_t1") for lane in range(lanes)]
        count = stages.flag(present_before(lanes), "count_t1")

        filled = Signal(range(lanes))  # the places that earlier beats have filled
        total = wire(m, filled + count, "total")
        stages.load_flag(filled, total)
        places = [
            stages.data((filled + ahead[lane])[: len(filled)], f"place_of_lane{lane}_t2")
            for lane in range(lanes)
        ]
        return places, stages.flag(total >= lanes, "fills_t2")

    def _keep(self, m: Module, stages: Stages, place: int, moved: Any, hit: Value, sends: Value) -> Any:
        """The register of one place of `o`. It takes the item that has been waiting, or else the new one."""
        waiting = Signal(moved.shape(), name=f"waiting{place}", reset_less=True)
        occupied = Signal(name=f"occupied{place}")
        with m.If(hit):
            stages.load(waiting, moved)
        # Sending empties the place, unless it had an item already: then the new one is the next beat's.
        stages.load_flag(occupied, Mux(sends, occupied & hit, occupied | hit))
        return stages.data(moved.shape()(Mux(occupied, waiting, moved)), f"item{place}_t4")
