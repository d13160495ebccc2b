"""The forward transform of one stack of components."""

from itertools import pairwise
from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import Stack

from ..config import CoreConfig
from ..levels.lowband import Decimate
from .seating import Seating


class Analysis(wiring.Component):
    """The forward levels of one stack, each fed with the LL band of the one before.

    Parameters
    ----------
    config, stack
        The core, and which of its stacks this is.

    Ports
    -----
    i : in, stream of the first level's beats
        Whole frames. `i.ready` is a register, and does not wait for `i.valid`.
    o : out, a stream of its beats for each level
        Each level's in-place array.

    Attributes
    ----------
    seating
        Its levels, datapaths and spreaders.
    outputs
        The streams of `o` by their names: "l1", "l2" and so on, or for chroma "c1".

    Timing
    ------
    The latency to the deepest level is `latency` clocks, beside the lines that the levels hold back.
    """

    def __init__(self, config: CoreConfig, stack: Stack):
        self.stack = stack
        self.seating = Seating(config, stack, inverse=False)
        self.latency = self.seating.latency
        levels = self.seating.levels
        results = {f"{stack.letter}{level.plan.level}": Out(stream.Signature(level.beat)) for level in levels}
        super().__init__(
            {"i": In(stream.Signature(levels[0].i.payload.shape())), "o": Out(wiring.Signature(results))}
        )
        self.outputs = {name: getattr(self.o, name) for name in results}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        levels = self.seating.levels
        self.seating.add_to(m)
        wiring.connect(m, wiring.flipped(self.i), levels[0].i)
        for level, deeper in pairwise(levels):
            m.submodules[f"decimate{level.plan.level}"] = decimate = Decimate(level, deeper)
            wiring.connect(m, level.o[1], decimate.i)
            wiring.connect(m, self.seating.spread(m, deeper, decimate.o), deeper.i)
        for level, output in zip(levels, self.outputs.values(), strict=True):
            wiring.connect(m, level.o[0], wiring.flipped(output))
        return m
