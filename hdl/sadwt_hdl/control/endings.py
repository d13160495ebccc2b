"""Finds the end of a frame whose results leave by a stream for each level."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.pipeline import register
from ..streams.signals import wire
from .taps import PROGRESS


class LevelEndings(wiring.Component):
    """Reports each frame once, when every level's stream has given its part of it.

    The streams stall by themselves, so any can be several frames ahead of another. Each therefore has a count
    of the frames that it is through with, and that are not yet reported.

    A level whose frame has no LL position gives the deeper ones nothing, so they are through with that frame
    too. The counts do not tell frames apart. If such a frame overtakes one that has all levels, then one of
    the two may be reported before it has left.

    Parameters
    ----------
    levels
        The level of each stream. Each stack's streams stand together, from level 1 on.
    most_ahead
        The most frames by which a stream can be ahead of another.

    Ports
    -----
    i : in, a `PROGRESS` for each stream
        The streams that it watches.
    done : out, 1 bit
        High for one clock for each frame.

    Timing
    ------
    The latency is 4 clocks, and one more for each level that the frame lacks. It reports a frame in every
    second clock at most, which is more often than a core can take one. For example, with two levels::

        clock     0  1  2  3  4  5  6  7
        i0_moves  1  0  0  0  0  0  0  0
        i0_ends   1  -  -  -  -  -  -  -
        i0_low    1  -  -  -  -  -  -  -
        i1_moves  0  0  1  0  0  0  0  0
        i1_ends   -  -  1  -  -  -  -  -
        done      0  0  0  0  0  0  1  0
    """

    latency = 4

    def __init__(self, levels: Sequence[int], most_ahead: int):
        self._levels = levels
        self._most_ahead = most_ahead
        super().__init__({"i": In(data.ArrayLayout(PROGRESS, len(levels))), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        behind = []
        spared: Value = Const(0, 1)  # how many frames have just turned out to have nothing for this level
        for index, (level, tap) in enumerate(zip(self._levels, self.i, strict=True)):
            if level == 1:
                spared = Const(0, 1)
            name = f"stream{index}"
            ends = register(m, tap.moves & tap.ends, f"{name}_ends", reset=True)
            through = register(m, (ends + spared)[: level.bit_length()], f"{name}_through", reset=True)

            # The count less one, so that its sign alone says whether it is 0. Reports can fall behind a burst
            # of frames, hence the 2.
            surplus = Signal(range(-1, 2 * self._most_ahead), init=-1, name=f"{name}_surplus")
            m.d.sync += surplus.eq(surplus + wire(m, through - self.done, f"{name}_change"))
            behind.append(surplus[-1])

            stops = ends & ~self._has_had_low(m, name, tap, ends)
            spared = register(m, (spared + stops)[: level.bit_length()], f"{name}_spares", reset=True)
        m.d.sync += self.done.eq(~Cat(behind).any() & ~self.done)
        return m

    def _has_had_low(self, m: Module, name: str, tap: data.View, ends: Value) -> Signal:
        """Whether the stream's frame has had an LL position. It is whole in the clock of `ends`."""
        has_had_low = Signal(name=f"{name}_has_had_low")
        m.d.sync += has_had_low.eq((tap.moves & tap.low) | (has_had_low & ~ends))
        return has_had_low
