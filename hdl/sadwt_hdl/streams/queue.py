"""The queue where a pipeline that never stalls meets a stream that does."""

from math import ceil
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..cells.generic import BlockRam
from ..cells.ram import Ram
from .beats import pipe
from .pipeline import register
from .signals import wire

# The deepest queue that synthesis tools keep in LUT RAM.
_LUT_RAM_DEPTH = 32


class Storage(NamedTuple):
    """A queue or a buffer of a core, as the manifest lists it."""

    name: str
    beats: int
    beat_bits: int


class Queue(wiring.Component):
    """A first-in first-out memory, whose writer reserves each place in advance.

    A beat that has a place can never be refused, so the pipeline in front of the queue needs no `ready`.

    Parameters
    ----------
    layout
        The shape of a beat.
    depth
        The beats that the memory holds.
    overshoot
        How many places the writer may still claim once `room` has fallen.

    Ports
    -----
    i : in, pipe of `layout`
        The beats, each no earlier than its claim.
    o : out, stream of `layout`
        The same beats, in order.
    claim : in, 1 bit
        High for one clock for each beat, to reserve its place.
    room : out, 1 bit
        More than `overshoot` places are unclaimed.

    Timing
    ------
    The latency from `i` to `o` is 2 clocks. A place can be claimed again one clock after its beat has
    appeared on `o`. For example, with a depth of 2 and no overshoot::

        clock      0  1  2  3  4  5  6
        room       1  1  0  0  1  1  1
        claim      1  1  0  0  0  0  0
        i_valid    0  1  1  0  0  0  0
        i_payload  -  7  8  -  -  -  -
        o_valid    0  0  0  1  1  1  0
        o_ready    0  0  0  0  1  1  1
        o_payload  -  -  -  7  7  8  -
    """

    latency = 2

    def __init__(self, layout: Any, depth: int, *, overshoot: int = 0):
        self.depth = depth
        self._overshoot = overshoot
        super().__init__(
            {
                "i": In(pipe(layout)),
                "o": Out(stream.Signature(layout)),
                "claim": In(1),
                "room": Out(1),
            }
        )

    def _pointer(self, m: Module, name: str, step: Value) -> Signal:
        """An address that moves on at each `step`, and from the memory's end to its start."""
        pointer = Signal(range(self.depth), name=name)
        following = pointer + 1
        if self.depth != 1 << len(pointer):
            following = Mux(pointer == self.depth - 1, 0, following)
        with m.If(step):
            m.d.sync += pointer.eq(following)
        return pointer

    def _count_is_zero(self, m: Module, name: str, init: int, up: Value, down: Value) -> Value:
        """Whether a count, which starts at `init`, is 0 or less.

        The register holds the count less one, so the answer is its sign bit and needs no comparison.
        """
        less_one = Signal(signed((self.depth - 1).bit_length() + 1), name=f"{name}_less_one", init=init - 1)
        # 0...01 with `up`, or else 1...11, which is -1. The adder does not wait for `down`, which is slow.
        change = Cat(1, (~up).replicate(len(less_one) - 1))
        with m.If(up != down):
            m.d.sync += less_one.eq(less_one + change)
        return less_one[-1]

    def _readable(self, m: Module, write_at: Value) -> Value:
        """High for one clock for each beat, when it may be read from the next clock on."""
        return self.i.valid

    def _memory(self, m: Module, write_at: Value, read_at: Value, advance: Value, pop: Value) -> None:
        """Stores the beats of `i`, and drives `o`. The RAM's own register is `o.payload`."""
        m.submodules.ram = ram = Ram(len(Value.cast(self.i.payload)), self.depth)
        writer = ram.write_port()
        m.d.comb += writer.en.eq(self.i.valid)
        m.d.comb += writer.addr.eq(write_at)
        m.d.comb += writer.data.eq(self.i.payload)

        reader = ram.read_port()
        m.d.comb += reader.en.eq(pop)
        m.d.comb += reader.addr.eq(read_at)
        m.d.comb += self.o.payload.eq(reader.data)
        with m.If(advance):
            m.d.sync += self.o.valid.eq(pop)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")  # the registers behind the RAM move on
        pop = Signal()  # the oldest beat leaves the RAM
        write_at = self._pointer(m, "write_at", self.i.valid)
        readable = self._readable(m, write_at)
        empty = wire(m, self._count_is_zero(m, "stored", 0, up=readable, down=pop), "empty")
        m.d.comb += pop.eq(advance & ~empty)
        read_at = self._pointer(m, "read_at", pop)
        self._memory(m, write_at, read_at, advance, pop)

        # There is one credit for each unclaimed place, apart from those kept back for the overshoot.
        freed = register(m, pop, "freed", reset=True)
        credits = self.depth - self._overshoot
        m.d.comb += self.room.eq(~self._count_is_zero(m, "credits", credits, up=freed, down=self.claim))
        return m


class BlockQueue(Queue):
    """A `Queue` in block RAM. Such a RAM's output is slow, so one more register follows it.

    Parameters
    ----------
    layout
        The shape of a beat.
    depth
        The beats that the memory holds.
    block_ram
        The kind of block RAM.
    overshoot
        How many places the writer may still claim once `room` has fallen.

    Ports
    -----
    i : in, pipe of `layout`
        The beats, each no earlier than its claim.
    o : out, stream of `layout`
        The same beats, in order.
    claim : in, 1 bit
        High for one clock for each beat, to reserve its place.
    room : out, 1 bit
        More than `overshoot` places are unclaimed.

    Timing
    ------
    The latency from `i` to `o` is 3 clocks. For example, with a depth of 2 and no overshoot::

        clock      0  1  2  3  4  5  6  7
        room       1  1  0  0  1  1  1  1
        claim      1  1  0  0  0  0  0  0
        i_valid    0  1  1  0  0  0  0  0
        i_payload  -  7  8  -  -  -  -  -
        o_valid    0  0  0  0  1  1  1  0
        o_ready    0  0  0  0  0  1  1  1
        o_payload  -  -  -  -  7  7  8  -
    """

    latency = 3

    def __init__(self, layout: Any, depth: int, block_ram: type[BlockRam], *, overshoot: int = 0):
        self._block_ram = block_ram
        super().__init__(layout, depth, overshoot=overshoot)

    def _memory(self, m: Module, write_at: Value, read_at: Value, advance: Value, pop: Value) -> None:
        m.submodules.memory = ram = self._block_ram(len(Value.cast(self.i.payload)), self.depth)
        m.d.comb += ram.write.eq(self.i.valid)
        m.d.comb += ram.write_at.eq(write_at)
        m.d.comb += ram.write_data.eq(self.i.payload)

        m.d.comb += ram.read.eq(pop)
        m.d.comb += ram.read_at.eq(read_at)
        m.d.comb += ram.advance.eq(advance)
        m.d.comb += self.o.payload.eq(ram.read_data)
        fetched = Signal()  # the RAM has read a beat, which is not yet in its output register
        with m.If(advance):
            m.d.sync += fetched.eq(pop)
            m.d.sync += self.o.valid.eq(fetched)


def round_depth(least: int) -> int:
    """The power of two that holds so many beats. Its addresses wrap by themselves."""
    return int(1 << ceil_log2(least))


def queue_of(layout: Any, least: int, block_ram: type[BlockRam], overshoot: int = 0) -> Queue:
    """A queue of at least so many beats, in block RAM if it is deep."""
    depth = round_depth(least)
    if depth <= _LUT_RAM_DEPTH:
        return Queue(layout, depth, overshoot=overshoot)
    return BlockQueue(layout, depth, block_ram, overshoot=overshoot)


def places_behind(clocks: int, period: int, overshoot: int) -> int:
    """The depth for a beat every `period` clocks, when each arrives `clocks` after its claim."""
    # A place is taken from its claim until `latency` + 1 clocks after its beat arrives. `room` stays high
    # only while the overshoot and one more place are free as well.
    in_flight = ceil((clocks + Queue.latency + 1) / period)
    return in_flight + overshoot + 1


def queue_behind(layout: Any, clocks: int, period: int, block_ram: type[BlockRam], overshoot: int) -> Queue:
    """A queue of at least `places_behind`."""
    return queue_of(layout, places_behind(clocks, period, overshoot), block_ram, overshoot)
