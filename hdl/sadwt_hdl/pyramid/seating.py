"""What the forward and the inverse transform have in common: levels on datapaths, and their spreaders."""

from itertools import pairwise
from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from sadwt.spec.schedule import core_datapaths
from sadwt.spec.video import Stack

from ..cells.choice import cells_of
from ..config import CoreConfig
from ..datapath.datapath import Datapath
from ..datapath.paired import PairedDatapath
from ..levels.level import Level
from ..levels.loopback import inverse_format
from ..levels.spreader import Spreader, needs_spreader
from ..streams.beats import Format


class Seating:
    """The blocks of one stack in one direction, which an `Analysis` or a `Synthesis` joins.

    Attributes
    ----------
    datapaths, levels
        Both finest first.
    spreaders
        The queue of any level that works at half the pace of the finer one, by its level.
    """

    def __init__(self, config: CoreConfig, stack: Stack, *, inverse: bool):
        cells = cells_of(config)
        self.datapaths = _datapaths(config, stack, inverse)
        seats = [seat for datapath in self.datapaths for seat in datapath.seats]
        self.levels = []
        for seat in seats:
            if inverse:
                pixel = config.settings.sample if seat is seats[0] else None
                self.levels.append(Level(seat, pixel=pixel, cells=cells))
            else:
                self.levels.append(Level(seat, feeds_deeper=seat is not seats[-1], cells=cells))
        self.spreaders = {}
        for finer, level in pairwise(self.levels):
            if needs_spreader(finer, level):
                beat = level.beat if inverse else level.i.payload.shape()
                self.spreaders[level.plan.level] = Spreader(beat, level.fmt.beats, cells)

    @property
    def latency(self) -> int:
        """The clocks through all the levels and spreaders."""
        return sum(level.latency for level in self.levels) + Spreader.latency * len(self.spreaders)

    def add_to(self, m: Module) -> None:
        """Add the levels, and join each to its datapath, whose name has its levels: `datapath2to5`."""
        for level in self.levels:
            m.submodules[f"level{level.plan.level}"] = level
        for datapath in self.datapaths:
            first = datapath.seats[0].plan.level
            last = datapath.seats[-1].plan.level
            m.submodules[f"datapath{first}" if first == last else f"datapath{first}to{last}"] = datapath
            for seat in datapath.seats:
                wiring.connect(m, self.levels[seat.plan.level - 1].datapath, datapath.wires(seat))

    def spread(self, m: Module, level: Level, low: Any) -> Any:
        """The stream `low`, of the LL band that `level` takes or gives, behind its spreader if it has one."""
        if level.plan.level not in self.spreaders:
            return low
        m.submodules[f"spreader{level.plan.level}"] = spreader = self.spreaders[level.plan.level]
        wiring.connect(m, low, spreader.i)
        return spreader.o


def _datapaths(config: CoreConfig, stack: Stack, inverse: bool) -> list[Datapath]:
    plans = config.plans(inverse=inverse)
    formats = [Format.of_level(config, plan.level, stack) for plan in plans]
    if inverse and config.direction == "loopback":
        formats = [inverse_format(fmt) for fmt in formats]
    # A stack with less than a position a clock has idle slots, so its components share the arithmetic.
    kind = PairedDatapath if config.lanes < stack.x_step else Datapath
    return [
        kind([formats[level - 1] for level in group], [plans[level - 1] for level in group], cells_of(config))
        for group in core_datapaths(config.settings, config, stack)
    ]
