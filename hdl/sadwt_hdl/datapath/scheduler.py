"""Whose turn it is, on a datapath that several levels share."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out
from amaranth.utils import exact_log2

from sadwt.spec.schedule import turn_periods


class Scheduler(wiring.Component):
    """Gives each clock to one level, in the fixed order of the recursive pyramid algorithm.

    The finest level gets every second clock, the next one every second of the others, and so on. The deepest
    gets all that are left. Each level's rows arrive at half the rate of the level before, so each gets just
    what it needs while all are busy at once.

    The order does not depend on the data. A level that has no beat leaves its slot empty, and no level can
    take another's.

    Parameters
    ----------
    levels
        How many levels take turns.
    slots
        The clocks of a turn: 1, or 2 for a level whose two components follow each other.

    Ports
    -----
    turns : out, 1 bit for each level
        The bit of the level whose turn starts. The finest is bit 0.
    level : out, wide enough to count the levels
        The number of that bit, for the whole turn.

    Timing
    ------
    The latency from the end of reset to the first turn is 1 clock. For example, with four levels::

        clock   0  1  2  3  4  5  6  7  8  9 10
        turns   0  1  2  1  4  1  2  1  8  1  2
        level   -  0  1  0  2  0  1  0  3  0  1
    """

    def __init__(self, levels: int, slots: int = 1):
        self._slots = slots
        self._periods = turn_periods(levels)
        super().__init__({"turns": Out(levels), "level": Out(range(levels))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(max(self._periods) * self._slots))
        slot_bits = exact_log2(self._slots)
        m.d.sync += count.eq(count + 1)
        m.d.sync += self.turns.eq(0)
        # Level k's turns are those whose number ends in exactly k ones.
        for level, period in enumerate(self._periods):
            count_in_period = count[: slot_bits + exact_log2(period)]
            with m.If(count_in_period == (2**level - 1) * self._slots):
                m.d.sync += self.turns[level].eq(1)
                m.d.sync += self.level.eq(level)
        return m
