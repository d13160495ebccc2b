"""The free places of the framer's RAM."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import pipe
from ..streams.pipeline import Delay
from ..streams.queue import Queue


class BlockPool(wiring.Component):
    """Lends out the *places* of a RAM, each of which holds one block, and takes them back in any order.

    Parameters
    ----------
    places
        How many there are, a power of two.
    overshoot
        How many may still be taken once `room` has fallen.

    Ports
    -----
    place : out, the number of a place
        A free place.
    take : in, 1 bit
        High for one clock to take it.
    room : out, 1 bit
        More than `overshoot` places are free.
    returned : in, pipe of the number of a place
        The places that are free again.

    Attributes
    ----------
    queue
        The queue of the places that have come back.

    Timing
    ------
    The latency from `returned` to `room` is 3 clocks. For example, with two places and no overshoot::

        clock             0  1  2  3  4  5  6
        room              1  1  0  0  0  1  0
        take              1  1  0  0  0  1  0
        place             0  1  -  -  -  1  -
        returned_valid    0  0  1  0  0  0  0
        returned_payload  -  -  1  -  -  -  -
    """

    def __init__(self, places: int, overshoot: int):
        self._places = places
        self._overshoot = overshoot
        # Places are taken without a look at `valid`. A `BlockQueue` would not do: after a stall it can leave
        # a gap between two beats that it has long had.
        self.queue = Queue(range(places), places)
        super().__init__(
            {"place": Out(range(places)), "take": In(1), "room": Out(1), "returned": In(pipe(range(places)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.queue = queue = self.queue
        wiring.connect(m, wiring.flipped(self.returned), queue.i)
        m.d.comb += queue.claim.eq(self.returned.valid)

        # After a reset a counter names each place once. So the queue needs no initial contents.
        first_loans = Signal(range(self._places + 1))
        all_lent = first_loans[-1]
        with m.If(self.take & ~all_lent):
            m.d.sync += first_loans.eq(first_loans + 1)
        m.d.comb += self.place.eq(Mux(all_lent, queue.o.payload, first_loans))
        m.d.comb += queue.o.ready.eq(self.take & all_lent)

        # The free places beyond the overshoot, less one, so that the sign bit says whether there are none.
        spare = Signal(signed(len(first_loans)), init=self._places - self._overshoot - 1)
        comes_back = Delay(m, self.returned.valid, "returned", reset=True)[queue.latency]
        with m.If(comes_back != self.take):
            m.d.sync += spare.eq(spare + Cat(1, self.take.replicate(len(spare) - 1)))  # 1 or -1
        m.d.comb += self.room.eq(~spare[-1])
        return m
