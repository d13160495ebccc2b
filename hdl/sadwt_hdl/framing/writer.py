"""Where each beat of each channel goes in the framer's RAM."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed.layout import BLOCK_BEATS

from ..collecting.merger import merged_beat
from ..streams.beats import pipe
from ..streams.pipeline import Delay, register
from ..streams.signals import one_hot_mux, wire


def closed_block(places: int, numbers: Sequence[int]) -> data.StructLayout:
    """A block that is ready to be sent: its `place` in the RAM, its channel's `number`, and its `beats`.

    One with `finish` has a place but no beats. It stands for the end of a frame.
    """
    return data.StructLayout(
        {
            "place": range(places),
            "number": range(max(numbers) + 1),
            "beats": range(BLOCK_BEATS + 1),
            "finish": 1,
        }
    )


def address(place: Value, index: Value) -> Value:
    """Where the RAM has the beat `index` of the block at `place`."""
    return Cat(index, place)


class BlockWriter(wiring.Component):
    """Writes each channel's beats into that channel's open block.

    A block's first beat takes a place from the pool. The block is closed when it is full, or when its channel
    closes the frame.

    Parameters
    ----------
    bits
        The bits of a beat.
    numbers
        What a block's head calls each channel.
    places
        The blocks that the RAM holds.

    Ports
    -----
    i : in, stream of `merged_beat`
        The beats of all channels. `i.ready` is `room`.
    room : in, 1 bit
        The pool has room. Up to 2 more places may be taken once it has fallen.
    place : in, the number of a place
        A free place.
    take : out, 1 bit
        High for one clock to take it.
    write : out, pipe of an address `at` and `bits`
        What the RAM is to store.
    closed : out, pipe of `closed_block`
        Each block, in the clock that stores its last beat or later.

    Timing
    ------
    The latency from `i` to `write` and `closed` is 3 clocks.
    """

    latency = 3
    overshoot = 2

    def __init__(self, bits: int, numbers: Sequence[int], places: int):
        self._numbers = numbers
        self.block = closed_block(places, numbers)
        super().__init__(
            {
                "i": In(stream.Signature(merged_beat(bits, len(numbers)))),
                "room": In(1),
                "place": In(range(places)),
                "take": Out(1),
                "write": Out(pipe(data.StructLayout({"at": range(places * BLOCK_BEATS), "bits": bits}))),
                "closed": Out(pipe(self.block)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        m.d.comb += self.i.ready.eq(self.room)
        taken = wire(m, self.i.valid & self.room, "taken")
        writes = Delay(m, wire(m, taken & beat.used, "writes"), "writes", reset=True)
        ends = Delay(m, taken & beat.end, "ends", reset=True)
        finishes = Delay(m, taken & beat.finish, "finishes", reset=True)
        channel = Delay(m, beat.channel, "channel")

        # Time 0: how many beats the channel's open block has already.
        index = Delay(m, self._count(m, writes[0], finishes[0]), "index")

        # Time 1: whether the beat opens or closes a block. A closing beat of filler alone is not written.
        is_first = wire(m, index[1] == 0, "is_first")
        is_last = wire(m, index[1] == BLOCK_BEATS - 1, "is_last")
        closes = Mux(writes[1], is_last | ends[1], ends[1] & ~is_first) | finishes[1]
        m.d.sync += self.take.eq((writes[1] & is_first) | finishes[1])
        m.d.sync += self.closed.valid.eq(register(m, closes, "closes_t2", reset=True))

        # Time 2: the block's place.
        place = register(m, self._place(m, channel[2]), "place_t3")
        numbers = [Const(number, self.block["number"].shape) for number in self._numbers]
        block = self.closed.payload
        m.d.comb += block.place.eq(place)
        m.d.comb += block.number.eq(register(m, one_hot_mux(channel[2], numbers), "number_t3"))
        m.d.comb += block.beats.eq(register(m, index[2] + writes[2], "beats_t3"))
        m.d.comb += block.finish.eq(finishes[3])

        m.d.comb += self.write.valid.eq(writes[3])
        m.d.comb += self.write.payload.at.eq(address(place, index[3]))
        m.d.comb += self.write.payload.bits.eq(Delay(m, beat.bits, "bits")[3])
        return m

    def _count(self, m: Module, writes: Value, finishes: Value) -> Value:
        """Counts the beats in each channel's open block. Gives the count for the beat on `i`."""
        channel = self.i.payload.channel
        counts = [Signal(range(BLOCK_BEATS), name=f"beats_of_channel{number}") for number in self._numbers]
        for count, is_its_own in zip(counts, channel, strict=True):
            with m.If(finishes):
                m.d.sync += count.eq(0)
            with m.Elif(writes & is_its_own):
                m.d.sync += count.eq(count + 1)
        return one_hot_mux(channel, counts)

    def _place(self, m: Module, channel: Value) -> Value:
        """Keeps the place of each channel's open block. Gives that of `channel`, or the one that it takes."""
        places = [
            Signal.like(self.place, name=f"place_of_channel{number}", reset_less=True)
            for number in self._numbers
        ]
        for place, is_its_own in zip(places, channel, strict=True):
            with m.If(self.take & is_its_own):
                m.d.sync += place.eq(self.place)
        return Mux(self.take, self.place, one_hot_mux(channel, places))
