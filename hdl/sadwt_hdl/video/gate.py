"""Holds each line of video back until it can go out without a gap."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..streams.pipeline import register
from ..streams.queue import BlockQueue, round_depth
from ..streams.registers import Skid
from ..streams.signals import wire


class LineQueue(BlockQueue):
    """A `BlockQueue` that gives no beat of a line until it has the line's last.

    Parameters
    ----------
    layout
        The shape of a beat, which has `side.last`.
    depth
        The beats that the memory holds: more than a line's.
    block_ram
        The kind of block RAM.
    overshoot
        How many places the writer may still claim once `room` has fallen.

    Ports
    -----
    i : in, pipe of `layout`
        The beats, each no earlier than its claim.
    o : out, stream of `layout`
        The same beats. Within a line, `o.valid` never falls.
    claim : in, 1 bit
        High for one clock for each beat, to reserve its place.
    room : out, 1 bit
        More than `overshoot` places are unclaimed.

    Timing
    ------
    The latency from a line's last beat on `i` to its first on `o` is 5 clocks.
    """

    latency = BlockQueue.latency + 2

    def _readable(self, m: Module, write_at: Value) -> Value:
        # One pointer stands behind the last whole line. A second runs after it, and frees a beat in each
        # clock.
        lines_end_at = Signal.like(write_at, name="lines_end_at")
        with m.If(self.i.valid & self.i.payload.side.last):
            m.d.sync += lines_end_at.eq(write_at + 1)
        frees = Signal()
        m.d.comb += frees.eq(self._pointer(m, "free_up_to", frees) != lines_end_at)
        return register(m, frees, "readable", reset=True)


class LineGate(wiring.Component):
    """Starts a line only when all of it is there. A display can then take it without a gap, whatever stalls.

    Parameters
    ----------
    beat
        The layout of a beat.
    line
        The beats of the longest line.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of `beat`
        The lines. `i.ready` is a register, and does not wait for `i.valid`.
    o : out, stream of `beat`
        The same beats. Within a line, `o.valid` never falls.

    Attributes
    ----------
    queue
        The queue, which takes one line while it gives the one before.

    Timing
    ------
    The latency from a line's last beat on `i` to its first on `o` is 7 clocks. For example, with `o.ready`
    high::

        clock        0  1  2  3  4  5  6  7  8  9 10 11
        i_valid      1  0  1  0  0  0  0  0  0  0  0  0
        i_samples0   7  -  8  -  -  -  -  -  -  -  -  -
        i_side_last  0  -  1  -  -  -  -  -  -  -  -  -
        o_valid      0  0  0  0  0  0  0  0  0  1  1  0
        o_samples0   -  -  -  -  -  -  -  -  -  7  8  -
    """

    latency = 1 + LineQueue.latency + Skid.latency

    def __init__(self, beat: Any, line: int, cells: Cells = PLAIN):
        self.beat = beat
        self.queue = LineQueue(beat, round_depth(line + self.latency), cells.block_ram, overshoot=1)
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.queue = queue = self.queue
        m.submodules.output_register = output = Skid(self.beat)
        m.d.comb += self.i.ready.eq(queue.room)
        taken = register(m, wire(m, self.i.valid & self.i.ready, "takes"), "taken", reset=True)
        m.d.comb += queue.claim.eq(taken)
        m.d.comb += queue.i.valid.eq(taken)
        m.d.comb += queue.i.payload.eq(register(m, self.i.payload, "taken_beat"))
        wiring.connect(m, queue.o, output.i)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m
