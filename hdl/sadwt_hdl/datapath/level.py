"""One level of the 2-D transform, in either direction."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.widths.plan import LevelPlan

from ..streams.beats import LOW_ENDS, PLACE, Format, copy_side
from ..streams.queue import Queue
from ..streams.registers import Fork
from .columns import ColumnPass
from .rounding import Rounding
from .rows import RowPass
from .sequencer import Sequencer

# The deepest queue that synthesis tools keep in LUT RAM.
_LUT_RAM_DEPTH = 32


class Level(wiring.Component):
    """A sequencer, a pipeline that never stalls, and a queue with room for all that is in the pipeline.

    A forward level takes samples and gives its in-place array on `o[0]`. With `feeds_deeper`, `o[1]` has
    those of the same beats that hold an LL sample. An inverse level takes the in-place array and gives
    samples, which it clamps to `pixel` if that is given.

    A beat of row r leaves `latency` clocks after the same beat of row r + `lines` came in.
    """

    def __init__(
        self,
        fmt: Format,
        plan: LevelPlan,
        *,
        feeds_deeper: bool = False,
        pixel: Word | None = None,
        dsp: bool = False,
    ):
        self.fmt, self.plan, self.word = fmt, plan, pixel or plan.result
        first, second = plan.passes
        self.inverse, self.lines = first.arithmetic.inverse, len(first.steps)
        self._sequencer = Sequencer(fmt, plan.source, self.lines)
        flags = self._sequencer.flags
        stages = {
            part.axis: (ColumnPass if part.axis == "columns" else RowPass)(fmt, part, flags, dsp=dsp)
            for part in plan.passes
        }
        self.columns = stages["columns"]
        if not self.inverse and plan.rounder.shift:
            stages = {
                "round": Rounding(fmt, flags, plan.rounder, plan.source, first.source, first.source),
                **stages,
            }
        elif self.inverse and (plan.rounder.shift or pixel):
            stages["round"] = Rounding(fmt, flags, plan.rounder, second.result, plan.result, self.word)
        self._stages = stages
        clocks = sum(stage.latency for stage in stages.values())
        self.beat = beat = fmt.beat(
            self.word, **({} if self.inverse else PLACE), **(LOW_ENDS if feeds_deeper else {})
        )
        self.queue = Queue.behind(beat, clocks, overshoot=Sequencer.overshoot)
        self._fork = Fork(beat, 1 + feeds_deeper)
        # A deep queue lands in block RAM, whose output is too late to steer the branches.
        self._retime = [Fork(beat)] if feeds_deeper and self.queue.depth > _LUT_RAM_DEPTH else []
        self.latency = Sequencer.latency + clocks + Queue.latency + Fork.latency * (1 + len(self._retime))
        super().__init__(
            {
                "i": In(stream.Signature(fmt.beat(plan.source))),
                "o": Out(stream.Signature(beat)).array(1 + feeds_deeper),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer
        wiring.connect(m, wiring.flipped(self.i), sequencer.i)
        source = sequencer.o
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            wiring.connect(m, source, stage.i)
            source = stage.o
        m.submodules.queue, m.submodules.branches = queue, fork = self.queue, self._fork
        m.d.comb += [
            sequencer.room.eq(queue.room),
            queue.claim.eq(sequencer.claim),
            queue.i.valid.eq(source.valid),
            queue.i.payload.samples.eq(source.payload.samples),
            *copy_side(queue.i.payload.side, source.payload.side),
        ]
        source = queue.o
        for retime in self._retime:
            m.submodules.retime = retime
            wiring.connect(m, source, retime.i)
            source = retime.o[0]
        wiring.connect(m, source, fork.i)
        if len(self.o) > 1:
            m.d.comb += fork.wanted[1].eq(source.payload.side.low)
        for branch, output in zip(fork.o, self.o, strict=True):
            wiring.connect(m, branch, wiring.flipped(output))
        return m
