"""From a channel's items to the beats of a wider stream."""

from typing import Any

from amaranth import Cat, Module, Shape, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.signals import one_hot_mux, wire
from .taps import item_beat


def channel_beat(bits: int) -> data.StructLayout:
    """So many `bits` of a channel.

    Each frame closes with a beat that has `end`. A beat that is not `used` has only filler, and is not sent.
    """
    return data.StructLayout({"bits": bits, "used": 1, "end": 1})


class Gatherer(wiring.Component):
    """Joins items into groups, in a shift register, so that its logic does not grow with a group's size.

    The first group that has any filler closes the frame, and nothing follows it until a restart.

    Parameters
    ----------
    content
        The shape of what an item holds.
    lanes, items
        The items in a beat of `i`, and in a group. The second is a multiple of the first.

    Ports
    -----
    i : in, stream of `item_beat`
        Full beats of items. `i.ready` does not wait for `i.valid`.
    o : out, stream of `channel_beat`
        The groups: the contents of their items, earliest lowest.
    restart : in, 1 bit
        Drop all items, and start the next frame.

    Timing
    ------
    The latency, from the item that fills a group to `o`, is 1 clock. For example, with items of 4 bits,
    groups of two, and `o.ready` high::

        clock             0  1  2  3  4  5  6
        i_valid           1  1  1  1  1  1  1
        i_items0_content  1  2  3  0  0  0  0
        i_items0_real     1  1  1  0  0  0  0
        o_valid           0  0  1  0  1  0  0
        o_bits            -  - 33  -  3  -  -
        o_used            -  -  1  -  1  -  -
        o_end             -  -  0  -  1  -  -
    """

    latency = 1

    def __init__(self, content: Any, lanes: int, items: int):
        assert items % lanes == 0
        self._items = items
        self._steps = items // lanes
        self.group = channel_beat(items * Shape.cast(content).width)
        super().__init__(
            {
                "i": In(stream.Signature(item_beat(content, lanes))),
                "o": Out(stream.Signature(self.group)),
                "restart": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        arriving = self.i.payload.items
        items = Signal(data.ArrayLayout(arriving[0].shape(), self._items), reset_less=True)
        steps = Signal(self._steps)  # bit j: more than j beats of the group have come
        full = steps[-1]
        closed = Signal()  # the frame's closing group has left

        m.d.comb += self.i.ready.eq(~full | self.o.ready)
        takes = wire(m, self.i.valid & self.i.ready, "takes")
        leaves = wire(m, full & self.o.ready, "leaves")
        with m.If(takes):
            m.d.sync += items.eq(Cat(*list(items)[len(arriving) :], arriving))
            m.d.sync += steps.eq(Cat(1, steps))
        with m.If(leaves):
            m.d.sync += steps.eq(takes)
        m.d.sync += closed.eq(closed | (leaves & self.o.payload.end))
        with m.If(self.restart):
            m.d.sync += steps.eq(0)
            m.d.sync += closed.eq(0)

        m.d.comb += self.o.valid.eq(full & ~closed)
        m.d.comb += self.o.payload.bits.eq(Cat(item.content for item in items))
        m.d.comb += self.o.payload.used.eq(items[0].real)
        m.d.comb += self.o.payload.end.eq(~items[-1].real)
        return m


class Slicer(wiring.Component):
    """Gives a group as several beats, lowest bits first.

    Parameters
    ----------
    bits, beats
        The bits of a beat, and the beats of a group.

    Ports
    -----
    i : in, stream of `channel_beat`
        The groups. Each is taken with its last beat.
    o : out, stream of `channel_beat`
        The beats. Only a group's last can have `end`.

    Timing
    ------
    The latency is 0: the block has no register for the bits.
    """

    def __init__(self, bits: int, beats: int):
        self._bits = bits
        self._beats = beats
        groups = stream.Signature(channel_beat(bits * beats))
        super().__init__({"i": In(groups), "o": Out(stream.Signature(channel_beat(bits)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        group = self.i.payload
        current = Signal(self._beats, init=1)  # one bit for each beat
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += current.eq(current.rotate_left(1))
        slices = [group.bits.word_select(index, self._bits) for index in range(self._beats)]
        m.d.comb += self.o.valid.eq(self.i.valid)
        m.d.comb += self.o.payload.bits.eq(one_hot_mux(current, slices))
        m.d.comb += self.o.payload.used.eq(group.used)
        m.d.comb += self.o.payload.end.eq(group.end & current[-1])
        m.d.comb += self.i.ready.eq(self.o.ready & current[-1])
        return m
