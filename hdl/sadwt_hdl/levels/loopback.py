"""What lies between a forward level and its inverse in a loopback core."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..streams.beats import PLACE, Format, copy_side
from ..streams.pipeline import Delay, register
from ..streams.queue import BlockQueue
from ..streams.signals import wire
from .level import Level
from .lowband import Merge

# One clock to compare a sample with the threshold, and one to zero it.
_THRESHOLD_CLOCKS = 2


def inverse_format(fmt: Format) -> Format:
    """A level's format behind its `Bridge`, which needs neither the threshold nor the deeper phases."""
    return replace(fmt, threshold_bits=0, phase_bits=min(2, fmt.phase_bits))


def bridge_depths(forward: Sequence[Level], inverse: Sequence[Level]) -> list[int]:
    """The beats that each level's bridge must hold, finest first.

    A level's details wait in its bridge while its LL band goes through all the deeper levels and back. The
    depths are worked out from the last level, which waits for nothing, up to the first.
    """
    depths: list[int] = []
    late_rows = 0  # how many of this level's rows pass before its LL band is back
    clocks = 0  # the clocks that the LL band spends in the deeper pipelines and bridges
    for there, back in zip(reversed(forward), reversed(inverse), strict=True):
        # With room for the late rows and one more, the core cannot deadlock.
        rows = late_rows + 1 if late_rows else 0
        # The rest keeps up the rate. A level below the first needs room for the rows that it drains at a
        # frame's end, which are fewer than 2 N for N lifting steps.
        if there.plan.level > 1:
            rows += 2 * there.lines
        rows = min(rows, 2 * there.fmt.height)
        clocks += 2 * Bridge.latency
        depths.insert(0, rows * there.fmt.beats + clocks)

        # The level above also waits for this level's lines, each of which lasts as long as two of its own.
        late_rows = 2 * (there.lines + late_rows + back.lines)
        clocks += there.latency + Merge.latency + back.latency
    return depths


class Bridge(wiring.Component):
    """Zeroes a forward level's small details, and holds its coefficients until the inverse level needs them.

    A detail is small if its magnitude is less than the frame's `side.threshold`. LL samples are never zeroed.

    Parameters
    ----------
    level
        The forward level.
    depth
        The beats that it can hold.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of the beats of `level`
        The level's in-place array.
    o : out, stream of `beat`
        The same, with small details zeroed.

    Timing
    ------
    The latency is 5 clocks: 2 for the threshold and 3 for the queue. For example, with one lane and `o.ready`
    high::

        clock              0   1   2   3   4   5   6   7   8
        i_valid            1   1   1   0   0   0   0   0   0
        i_samples0         3  -3  -4   -   -   -   -   -   -
        i_side_low         1   0   0   -   -   -   -   -   -
        i_side_threshold   4   4   4   -   -   -   -   -   -
        o_valid            0   0   0   0   0   1   1   1   0
        o_samples0         -   -   -   -   -   3   0  -4   -
    """

    latency = _THRESHOLD_CLOCKS + BlockQueue.latency

    def __init__(self, level: Level, depth: int, cells: Cells = PLAIN):
        self._cells = cells
        self._level = level
        self.depth = depth
        self.beat = inverse_format(level.fmt).beat(level.word, **PLACE)
        super().__init__({"i": In(stream.Signature(level.beat)), "o": Out(stream.Signature(self.beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._level.fmt
        beat = self.i.payload
        m.submodules.queue = queue = BlockQueue(self.beat, self.depth, self._cells.block_ram)

        taken = wire(m, self.i.valid & self.i.ready, "taken")
        m.d.comb += self.i.ready.eq(queue.room)
        m.d.comb += queue.claim.eq(taken)
        m.d.comb += queue.i.valid.eq(Delay(m, taken, "valid", reset=True)[_THRESHOLD_CLOCKS])
        side = Delay(m, beat.side, "side")
        samples = Delay(m, beat.samples, "samples")
        m.d.comb += copy_side(queue.i.payload.side, side[_THRESHOLD_CLOCKS])

        # A sample is small if -limit < sample < limit. The two comparisons need no absolute value.
        limit = wire(m, beat.side.threshold.shift_left(self._level.word.frac_bits), "limit")
        for at, lane, _, name in fmt.places:
            sample = beat.samples[at]
            below = register(m, sample < limit, f"lane{name}_below_limit_t1")
            above = register(m, (sample + limit - 1) >= 0, f"lane{name}_above_minus_limit_t1")
            zeroed = below & above & ~fmt.is_low(side[1], lane)
            kept = register(m, Mux(zeroed, 0, samples[1][at]), f"lane{name}_kept_t2")
            m.d.comb += queue.i.payload.samples[at].eq(kept)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m
