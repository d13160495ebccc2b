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
_PASSES = {"columns": ColumnPass, "rows": RowPass}


class Level(wiring.Component):
    """One level of the transform: a sequencer, a pipeline that never stalls, and a queue.

    The pipeline has the column pass, the row pass and any rounding. The sequencer admits a beat only when the
    queue has room for its result. A forward level turns samples into their in-place array of coefficients,
    and an inverse level does the opposite.

    Parameters
    ----------
    fmt
        The level's format.
    plan
        The model's plan of the level, which gives its direction, its arithmetic and every word.
    feeds_deeper
        A forward level that has a deeper one behind it.
    pixel
        For the last inverse level: the range to which it clamps.
    dsp
        Use hard multipliers.

    Ports
    -----
    i : in, stream of beats of `plan.source`
        Whole frames.
    o : out, one stream of `beat`, or two with `feeds_deeper`
        Output 0 has the results. Output 1, if there is one, has those of the same beats that hold an LL
        sample.

    Attributes
    ----------
    word, beat
        The word of a result, and the layout of a beat of results.
    lines
        The lines that the level holds back: one for each lifting step.
    columns, queue
        The blocks that hold its memory.

    Timing
    ------
    A beat of row r leaves `latency` clocks after the same beat of row r + N came in, for N lifting steps.
    After a frame's last line the level takes no input for N line times.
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
        self.fmt = fmt
        self.plan = plan
        self.word = pixel or plan.result
        self.inverse = plan.passes[0].arithmetic.inverse
        self.lines = len(plan.passes[0].steps)

        self._sequencer = Sequencer(fmt, plan.source, self.lines)
        self._stages = self._pipeline(clamps=pixel is not None, dsp=dsp)
        self.columns = self._stages["columns"]
        clocks = sum(stage.latency for stage in self._stages.values())

        flags = {} if self.inverse else dict(PLACE)
        if feeds_deeper:
            flags |= LOW_ENDS
        self.beat = fmt.beat(self.word, **flags)
        self.queue = Queue.behind(self.beat, clocks, overshoot=Sequencer.overshoot)
        branches = 2 if feeds_deeper else 1
        self._fork = Fork(self.beat, branches)
        self.latency = Sequencer.latency + clocks + Queue.latency + Fork.latency
        # A deep queue lands in block RAM, whose output comes too late in the clock to pick the branches.
        self._retime = None
        if feeds_deeper and self.queue.depth > _LUT_RAM_DEPTH:
            self._retime = Fork(self.beat)
            self.latency += Fork.latency
        super().__init__(
            {
                "i": In(stream.Signature(fmt.beat(plan.source))),
                "o": Out(stream.Signature(self.beat)).array(branches),
            }
        )

    def _pipeline(self, clamps: bool, dsp: bool) -> dict[str, Any]:
        """The stages by name, in order. A forward level rounds its input, an inverse one its output."""
        fmt = self.fmt
        plan = self.plan
        flags = self._sequencer.flags
        first, second = plan.passes
        stages: dict[str, Any] = {}
        if not self.inverse and plan.rounder.shift:
            stages["round"] = Rounding(fmt, flags, plan.rounder, plan.source, first.source, first.source)
        for part in plan.passes:
            stages[part.axis] = _PASSES[part.axis](fmt, part, flags, dsp=dsp)
        if self.inverse and (plan.rounder.shift or clamps):
            stages["round"] = Rounding(fmt, flags, plan.rounder, second.result, plan.result, self.word)
        return stages

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer
        wiring.connect(m, wiring.flipped(self.i), sequencer.i)
        source = sequencer.o
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            wiring.connect(m, source, stage.i)
            source = stage.o

        m.submodules.queue = queue = self.queue
        m.d.comb += sequencer.room.eq(queue.room)
        m.d.comb += queue.claim.eq(sequencer.claim)
        m.d.comb += queue.i.valid.eq(source.valid)
        m.d.comb += queue.i.payload.samples.eq(source.payload.samples)
        m.d.comb += copy_side(queue.i.payload.side, source.payload.side)
        source = queue.o
        if self._retime is not None:
            m.submodules.retime = self._retime
            wiring.connect(m, source, self._retime.i)
            source = self._retime.o[0]

        m.submodules.branches = fork = self._fork
        wiring.connect(m, source, fork.i)
        if len(self.o) > 1:
            m.d.comb += fork.wanted[1].eq(source.payload.side.low)
        for branch, output in zip(fork.o, self.o, strict=True):
            wiring.connect(m, branch, wiring.flipped(output))
        return m
