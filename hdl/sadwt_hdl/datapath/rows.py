"""The pass along the rows."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.arithmetic import Arithmetic, Step
from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD
from sadwt.widths.plan import PassPlan

from ..streams.beats import Format, Selection, convert, copy_side, pipe
from ..streams.pipeline import Delay, Window
from .boundary import RowBoundary
from .steps import LiftingStep, Scale

# The words of the even and of the odd samples.
Words = tuple[Word, Word]
Layout = Callable[[Word], data.StructLayout]


def _either(words: Words, parities: tuple[int, ...] = (EVEN, ODD)) -> Word:
    """A word that holds a sample of any of these parities."""
    return words[parities[0]] | words[parities[-1]]


class RowStep(wiring.Component):
    """One lifting step along a row, on each sample of a beat that has the step's parity.

    The other samples pass unchanged. A lane whose samples never have that parity gets no arithmetic.

    Parameters
    ----------
    fmt
        The level's format.
    layout
        Gives the layout of a beat for a word. Its side has each lane's `selection` of neighbours.
    ops, step
        The pass's arithmetic, and this step of it.
    words
        The words of the even and of the odd samples, before the step.
    made
        The word of the samples that the step changes.
    dsp
        Use hard multipliers.

    Ports
    -----
    i : in, pipe of beats, wide enough for both `words`
        The row before the step.
    o : out, pipe of beats, wide enough for the unchanged samples and for `made`
        The row after the step.

    Timing
    ------
    A beat waits until the next one of its line arrives, and a line's last beat for one clock. It then goes
    through the lifting step. While a line has no gaps, the latency is one clock more than that step's.
    """

    def __init__(
        self, fmt: Format, layout: Layout, ops: Arithmetic, step: Step, words: Words, made: Word, dsp: bool
    ):
        self._fmt = fmt
        self._parity = step.parity
        self._before = words
        self.words: Words = (words[EVEN], made) if step.parity else (made, words[ODD])
        self._units = {
            lane: LiftingStep(
                ops,
                step,
                _either(words, parities),
                words[1 - step.parity],
                _either(self.words, parities),
                dsp=dsp,
            )
            for lane in range(fmt.lanes)
            if step.parity in (parities := fmt.parities(lane))
        }
        self.latency = Window.latency + next(iter(self._units.values())).latency
        super().__init__({"i": In(pipe(layout(_either(words)))), "o": Out(pipe(layout(_either(self.words))))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        arriving = self.i.payload
        source = _either(self._before)
        result = _either(self.words)
        neighbour = self._before[1 - self._parity]
        window = Window(m, self.i.valid, arriving)
        held = Window.latency  # the time of the held beat
        samples = list(window.held.samples)
        row: list[Value] = [window.keep(samples[-1], "left_of_held"), *samples, arriving.samples[0]]
        for lane, sample in enumerate(samples):
            before = _either(self._before, fmt.parities(lane))
            after = _either(self.words, fmt.parities(lane))
            value = convert(sample, source, before)
            if lane in self._units:
                m.submodules[f"lane{lane}"] = unit = self._units[lane]
                active = fmt.has_parity(arriving.side, lane, self._parity)
                # A sample of the other parity is given no neighbours, so the step adds nothing to it.
                selection = Selection(Mux(active, arriving.side.selection[lane].as_value(), 0))
                m.d.comb += unit.selection.eq(window.keep(selection, f"held_active_selection{lane}"))
                m.d.comb += unit.centre.eq(value)
                m.d.comb += unit.left.eq(convert(row[lane], source, neighbour))
                m.d.comb += unit.right.eq(convert(row[lane + 2], source, neighbour))
                value = unit.result
            else:
                value = Delay(m, value, f"unchanged{lane}", start=held)[self.latency]
            m.d.comb += self.o.payload.samples[lane].eq(convert(value, after, result))
        m.d.comb += self.o.valid.eq(Delay(m, window.valid, "valid", start=held, reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, window.held.side, "side", start=held)[self.latency])
        return m


class RowScale(wiring.Component):
    """Scales every sample of a beat by the factor of its parity along the row.

    Parameters
    ----------
    fmt
        The level's format.
    layout
        Gives the layout of a beat for a word. Its side has each lane's `selection` of neighbours.
    ops
        The pass's arithmetic.
    words
        The words of the even and of the odd samples, before the scaling.
    made
        The word of a scaled sample.
    dsp
        Use hard multipliers.

    Ports
    -----
    i : in, pipe of beats, wide enough for both `words`
        The row before the scaling.
    o : out, pipe of beats of `made`
        The row after it.

    Timing
    ------
    The latency is that of the slowest lane's scaling. The other lanes are delayed to match.
    """

    def __init__(self, fmt: Format, layout: Layout, ops: Arithmetic, words: Words, made: Word, dsp: bool):
        self._fmt = fmt
        self._before = words
        self.words: Words = (made, made)
        parities = [fmt.parities(lane) for lane in range(fmt.lanes)]
        self._units = [Scale(ops, own, _either(words, own), made, dsp=dsp) for own in parities]
        self.latency = max(unit.latency for unit in self._units)
        super().__init__({"i": In(pipe(layout(_either(words)))), "o": Out(pipe(layout(made)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        beat = self.i.payload
        for lane, unit in enumerate(self._units):
            m.submodules[f"lane{lane}"] = unit
            own = _either(self._before, fmt.parities(lane))
            selection = beat.side.selection[lane]
            scaled = Delay(m, unit.result, f"scaled{lane}", start=unit.latency)
            m.d.comb += unit.sample.eq(convert(beat.samples[lane], _either(self._before), own))
            m.d.comb += unit.odd.eq(fmt.has_parity(beat.side, lane, ODD))
            m.d.comb += unit.single.eq(~selection.left & ~selection.right)
            m.d.comb += self.o.payload.samples[lane].eq(scaled[self.latency])
        m.d.comb += self.o.valid.eq(Delay(m, self.i.valid, "valid", reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, beat.side, "side")[self.latency])
        return m


class RowPass(wiring.Component):
    """The 1-D transform along the rows: the boundary controller, then the steps and the scaling.

    An inverse pass scales first.

    Parameters
    ----------
    fmt
        The level's format.
    plan
        The model's plan of the pass.
    flags
        The further fields of a beat's side, which the sequencer sets.
    dsp
        Use hard multipliers.

    Ports
    -----
    i : in, pipe of beats of `plan.source`
        The rows.
    o : out, pipe of beats of `plan.result`
        The transformed rows, with each coefficient at its sample's position.

    Timing
    ------
    A beat takes `latency` clocks while its line arrives without gaps. In a gap, each stage holds one beat
    back, and a line's last beat pushes those out. For example, the forward 5/3 with one lane and labels of 1,
    whose latency is 7::

        clock         0   1   2   3   4   5   6   7   8   9  10
        i_valid       1   1   1   0   0   0   0   0   0   0   0
        i_samples0   10  20  14   -   -   -   -   -   -   -   -
        i_side_odd_x  0   1   0   -   -   -   -   -   -   -   -
        i_side_last   0   0   1   -   -   -   -   -   -   -   -
        o_valid       0   0   0   0   0   0   0   1   1   1   0
        o_samples0    -   -   -   -   -   -   -  14   8  18   -
    """

    def __init__(self, fmt: Format, plan: PassPlan, flags: dict[str, Any], *, dsp: bool = False):
        self._plan = plan
        ops = plan.arithmetic

        def layout(word: Word) -> data.StructLayout:
            return fmt.beat(word, **flags, selection=data.ArrayLayout(Selection, fmt.lanes))

        self._boundary = RowBoundary(fmt, fmt.beat(plan.source, **flags))
        self._stages: dict[str, RowStep | RowScale] = {}
        words: Words = (plan.source, plan.source)
        if ops.scaled and ops.inverse:
            self._stages["scale"] = RowScale(fmt, layout, ops, words, plan.scaled, dsp)
            words = self._stages["scale"].words
        for k, (step, made) in enumerate(zip(ops.steps, plan.steps, strict=True)):
            self._stages[f"step{k}"] = RowStep(fmt, layout, ops, step, words, made, dsp)
            words = self._stages[f"step{k}"].words
        if ops.scaled and not ops.inverse:
            self._stages["scale"] = RowScale(fmt, layout, ops, words, plan.scaled, dsp)
            words = self._stages["scale"].words
        self._made = _either(words)
        self.latency = self._boundary.latency + sum(stage.latency for stage in self._stages.values())
        super().__init__(
            {"i": In(pipe(fmt.beat(plan.source, **flags))), "o": Out(pipe(fmt.beat(plan.result, **flags)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.boundary = boundary = self._boundary
        wiring.connect(m, wiring.flipped(self.i), boundary.i)
        source = boundary.o
        added = {"selection": boundary.selection}
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            m.d.comb += stage.i.valid.eq(source.valid)
            m.d.comb += stage.i.payload.samples.eq(source.payload.samples)
            m.d.comb += copy_side(stage.i.payload.side, source.payload.side, **added)
            source = stage.o
            added = {}
        for made, sample in zip(source.payload.samples, self.o.payload.samples, strict=True):
            m.d.comb += sample.eq(convert(made, self._made, self._plan.result))
        m.d.comb += self.o.valid.eq(source.valid)
        m.d.comb += copy_side(self.o.payload.side, source.payload.side)
        return m
