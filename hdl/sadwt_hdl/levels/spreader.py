"""The queue that lets a level work at half the pace of the finer level beside it."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..streams.queue import BlockQueue, round_depth
from ..streams.signals import wire
from .level import Level

# The beats that arrive before the level takes its first: they cross the queue, and wait for a turn.
_HEAD_START = BlockQueue.latency + 2


def needs_spreader(finer: Level, level: Level) -> bool:
    """Whether the rows of LL samples that pass between two levels are faster than the deeper one's turns."""
    # With several lanes, every beat of an LL row has LL samples. With one lane, every second beat has.
    beats_apart = 2 if finer.fmt.lanes == 1 else 1
    return finer.period * beats_apart < level.period


class Spreader(wiring.Component):
    """Holds half a row of LL samples, between a level that moves a beat a clock and one of half that pace.

    The finer level moves such a row in one line of video, and then none for three lines or more. The deeper
    level takes two lines over it. So it ends a line later in a forward core, and starts a line earlier in an
    inverse one. In a forward core::

        line of video   0      1      2      3      4      5
        i               ======                      ======
        o               - - -  - - -                - - -  - - -

    Parameters
    ----------
    beat
        The layout of a beat.
    row
        The beats of the longest row.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of `beat`
        The rows.
    o : out, stream of `beat`
        The same beats.

    Attributes
    ----------
    depth
        The beats that it can hold.

    Timing
    ------
    The latency is 3 clocks for the first beat of a row.
    """

    latency = BlockQueue.latency

    def __init__(self, beat: Any, row: int, cells: Cells = PLAIN):
        self._cells = cells
        self.beat = beat
        self.depth = round_depth(row // 2 + _HEAD_START)
        super().__init__({"i": In(stream.Signature(self.beat)), "o": Out(stream.Signature(self.beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.queue = queue = BlockQueue(self.beat, self.depth, self._cells.block_ram)
        taken = wire(m, self.i.valid & self.i.ready, "taken")
        m.d.comb += self.i.ready.eq(queue.room)
        m.d.comb += queue.claim.eq(taken)
        m.d.comb += queue.i.valid.eq(taken)
        m.d.comb += queue.i.payload.eq(self.i.payload)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m
