"""The inverse transform of one stack of components."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import Stack
from sadwt.widths.plan import accepted_word

from ..config import CoreConfig
from ..levels.lowband import Merge
from ..streams.beats import PLACE
from .seating import Seating


class Synthesis(wiring.Component):
    """The inverse levels of one stack, each fed with its coefficients and the next deeper level's output.

    Parameters
    ----------
    config, stack
        The core, and which of its stacks this is.

    Ports
    -----
    i : in, a stream of beats with the `PLACE` flags for each level
        Each level's in-place array, in whole frames. A sample has the word that an inverse core accepts, or
        in a loopback core the forward level's. Each `ready` is slow, and waits for the deeper level.
    o : out, stream of the first level's beats
        The frames, clamped to the range of a sample.

    Attributes
    ----------
    seating
        Its levels, datapaths and spreaders.
    inputs
        The streams of `i` by their names: "l1", "l2" and so on, or for chroma "c1".

    Timing
    ------
    The latency from the deepest level is `latency` clocks, beside the lines that the levels hold back.
    """

    def __init__(self, config: CoreConfig, stack: Stack):
        self.stack = stack
        self.seating = Seating(config, stack, inverse=True)
        levels = self.seating.levels
        self.latency = self.seating.latency + Merge.latency * len(levels)
        is_loopback = config.direction == "loopback"
        self._words = [plan.result if is_loopback else accepted_word(plan) for plan in config.plans()]
        sources = {
            f"{stack.letter}{level.plan.level}": Out(stream.Signature(level.fmt.beat(word, **PLACE)))
            for level, word in zip(levels, self._words, strict=True)
        }
        super().__init__({"i": In(wiring.Signature(sources)), "o": Out(stream.Signature(levels[0].beat))})
        self.inputs = {name: getattr(self.i, name) for name in sources}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        levels = self.seating.levels
        self.seating.add_to(m)
        deeper_levels = [*levels[1:], None]
        for level, deeper, word, source in zip(
            levels, deeper_levels, self._words, self.inputs.values(), strict=True
        ):
            m.submodules[f"merge{level.plan.level}"] = merge = Merge(level.fmt, word, level, deeper)
            wiring.connect(m, wiring.flipped(source), merge.i)
            wiring.connect(m, merge.o, level.i)
            if deeper:
                wiring.connect(m, self.seating.spread(m, deeper, deeper.o[0]), merge.low)
        wiring.connect(m, levels[0].o[0], wiring.flipped(self.o))
        return m
