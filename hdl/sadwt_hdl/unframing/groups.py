"""The queue of one channel's samples, between a port and its expander."""

from math import ceil
from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed.layout import BLOCK_BEATS, Channel, Layout

from ..cells.choice import PLAIN, Cells
from ..streams.beats import pipe
from ..streams.pipeline import Delay, register
from ..streams.queue import BlockQueue, round_depth
from ..streams.registers import Relay
from ..streams.signals import wire
from .blocks import BlockFilter, marked_beat

# The groups that can follow once `room` has fallen: one from each stage of the filter, the one that is being
# gathered, one from the beat that the port is transferring, and the frame's end.
_OVERSHOOT = BlockFilter.latency + 3
# The clocks from a frame's last beat to its end's place in the queue, by which all its faults are known.
_CHECKING = 3


class GroupQueue(wiring.Component):
    """Gathers a channel's beats into groups, cuts each sample down to its own bits, and holds the groups.

    It holds two blocks more than it is asked to, because a channel comes a block at a time.

    Parameters
    ----------
    layout, channel
        The format of the core's frames, and the channel.
    sample
        The shape of a coefficient or a label. A stored one that this cannot hold is a fault.
    least
        The samples that it must be able to hold.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, pipe of `marked_beat`
        The beats of a `BlockFilter`. Three clocks or more lie between two frames.
    room : out, 1 bit
        For that filter.
    o : out, stream of `group`
        Each frame's groups of `samples`, and then a beat with `end` and no samples. `fault` tells of a fault
        since the beat before: one of the filter's, a sample out of range, or a group that is cut short.

    Attributes
    ----------
    depth, group
        The groups that it can hold, and their layout.

    Timing
    ------
    The latency from a group's last beat to `o` is 5 clocks. It gives a group in every second clock at most.
    """

    latency = 1 + BlockQueue.latency + Relay.latency

    def __init__(self, layout: Layout, channel: Channel, sample: Shape, least: int, cells: Cells = PLAIN):
        self._cells = cells
        self._sample = sample
        self._beats = channel.group_beats
        self._stored_bits = 8 * channel.sample_bytes or layout.stored_label_bits
        samples = 8 * layout.beat_bytes * channel.group_beats // self._stored_bits
        self.group = data.StructLayout({"samples": data.ArrayLayout(sample, samples), "end": 1, "fault": 1})
        groups = ceil(least / samples) + ceil(2 * BLOCK_BEATS / channel.group_beats) + _OVERSHOOT
        self.depth = round_depth(groups)
        super().__init__(
            {"i": In(pipe(marked_beat(layout))), "room": Out(1), "o": Out(stream.Signature(self.group))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        queue = BlockQueue(self.group, self.depth, self._cells.block_ram, overshoot=_OVERSHOOT)
        m.submodules.queue = queue
        m.submodules.output_register = output = Relay(self.group)

        ends = Delay(m, self.i.valid & beat.last, "ends", reset=True)
        gathered, complete, cut_short = self._gather(m, ends[1])
        stored = [
            gathered.word_select(index, self._stored_bits) for index in range(len(self.o.payload.samples))
        ]
        too_large = Cat(self._too_large(value) for value in stored)
        too_large = register(m, Mux(complete, too_large, 0), "too_large_t2", reset=True)

        writes = wire(m, complete | ends[_CHECKING], "writes")
        fault = Signal()  # it goes into the queue with the next group, or with the end
        m.d.sync += fault.eq((fault & ~writes) | (self.i.valid & beat.fault) | too_large.any() | cut_short)

        m.d.comb += self.room.eq(queue.room)
        m.d.comb += queue.claim.eq(writes)
        m.d.comb += queue.i.valid.eq(writes)
        m.d.comb += queue.i.payload.samples.eq(Cat(value[: self._sample.width] for value in stored))
        m.d.comb += queue.i.payload.end.eq(ends[_CHECKING])
        m.d.comb += queue.i.payload.fault.eq(fault)
        wiring.connect(m, queue.o, output.i)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m

    def _gather(self, m: Module, ended: Value) -> tuple[Signal, Value, Value]:
        """The channel's latest beats, whether they have just become a group, and whether one is cut short."""
        beat = self.i.payload
        arrives = wire(m, self.i.valid & beat.own, "arrives")
        gathered = Signal(self._beats * len(beat.data), reset_less=True)
        place = Signal(self._beats, init=1)  # bit j: the next beat is its group's beat j
        with m.If(arrives):
            m.d.sync += gathered.eq(Cat(gathered, beat.data)[len(beat.data) :])
            m.d.sync += place.eq(place.rotate_left(1))
        with m.If(ended):
            m.d.sync += place.eq(1)
        return gathered, register(m, arrives & place[-1], "complete", reset=True), ended & ~place[0]

    def _too_large(self, value: Value) -> Value:
        """Whether a stored sample has bits above its own that are not those of its sign."""
        if not self._sample.signed:
            return value[self._sample.width :].any()
        top_bits = value[self._sample.width - 1 :]
        return top_bits.any() & ~top_bits.all()
