"""What lies between a forward level and its inverse in a loopback core."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import PLACE, Format, copy_side
from ..streams.pipeline import Delay, register
from ..streams.queue import Queue
from ..streams.registers import Fork
from .level import Level
from .lowband import Merge


def inverse_format(fmt: Format) -> Format:
    """A level's format behind its `Bridge`: the threshold is spent, and only its own phase is left."""
    return replace(fmt, threshold_bits=0, phase_bits=min(2, fmt.phase_bits))


def bridge_depths(forward: Sequence[Level], inverse: Sequence[Level]) -> list[int]:
    """The beats that each level's bridge must hold, finest first.

    A level's details wait while its LL goes through the deeper levels and back. The next level, of N lines
    each way, returns an LL row 2N rows late, plus its own wait; each of its rows is two of this level's.
    That and one more row rule out deadlock. To keep the rate there is also room for the deeper pipelines'
    clocks, and for the fewer than 2N rows that a deeper level drains at a frame's end.
    """
    depths: list[int] = []
    wait = clocks = 0
    for there, back in zip(reversed(forward), reversed(inverse), strict=True):
        rows = wait + (wait > 0) + (2 * there.lines if there.plan.level > 1 else 0)
        clocks += 2 * Bridge.latency
        depths.insert(0, min(rows, 2 * there.fmt.height) * there.fmt.beats + clocks)
        wait = 2 * (there.lines + back.lines + wait)
        clocks += there.latency + Merge.latency + back.latency
    return depths


class Bridge(wiring.Component):
    """Zeroes a forward `level`'s details that are smaller than `side.threshold`. Holds `depth` beats."""

    _THRESHOLD = 2
    latency = _THRESHOLD + Queue.latency + Fork.latency

    def __init__(self, level: Level, depth: int):
        self._level, self.depth = level, depth
        self.beat = inverse_format(level.fmt).beat(level.word, **PLACE)
        super().__init__({"i": In(stream.Signature(level.beat)), "o": Out(stream.Signature(self.beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, beat = self._level.fmt, self.i.payload
        m.submodules.queue = queue = Queue(self.beat, self.depth)
        m.submodules.register = output = Fork(self.beat)
        taken = self.i.valid & self.i.ready
        m.d.comb += [self.i.ready.eq(queue.room), queue.claim.eq(taken)]
        m.d.comb += queue.i.valid.eq(Delay(m, taken, "valid", reset=True)[self._THRESHOLD])
        side, samples = Delay(m, beat.side, "side"), register(m, beat.samples, "samples")
        m.d.comb += copy_side(queue.i.payload.side, side[self._THRESHOLD])
        least = beat.side.threshold.shift_left(self._level.word.frac_bits)
        for lane, sample in enumerate(beat.samples):
            below = register(m, sample < least, f"below{lane}")
            above = register(m, (sample + least - 1) >= 0, f"above{lane}")
            kept = Mux(below & above & ~fmt.is_low(side[1], lane), 0, samples[lane])
            m.d.comb += queue.i.payload.samples[lane].eq(register(m, kept, f"kept{lane}"))
        wiring.connect(m, queue.o, output.i)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        return m
