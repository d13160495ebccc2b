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
    return words[parities[0]] | words[parities[-1]]


class RowStep(wiring.Component):
    """One lifting step on every sample of a beat that has the step's parity. The others pass unchanged.

    A lane whose samples never have that parity gets no arithmetic.
    """

    def __init__(
        self, fmt: Format, layout: Layout, ops: Arithmetic, step: Step, words: Words, made: Word, dsp: bool
    ):
        self._fmt, self._parity, self._before = fmt, step.parity, words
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
        self._clocks = next(iter(self._units.values())).latency
        self.latency = Window.latency + self._clocks
        super().__init__({"i": In(pipe(layout(_either(words)))), "o": Out(pipe(layout(_either(self.words))))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, arriving = self._fmt, self.i.payload
        source, result, neighbour = _either(self._before), _either(self.words), self._before[1 - self._parity]
        window = Window(m, self.i.valid, arriving)
        samples = list(window.held.samples)
        row: list[Value] = [window.keep(samples[-1], "behind"), *samples, arriving.samples[0]]
        for lane, sample in enumerate(samples):
            before, after = (_either(words, fmt.parities(lane)) for words in (self._before, self.words))
            value = convert(sample, source, before)
            if lane in self._units:
                m.submodules[f"lane{lane}"] = unit = self._units[lane]
                active = fmt.has_parity(arriving.side, lane, self._parity)
                selection = Mux(active, arriving.side.selection[lane].as_value(), 0)
                m.d.comb += [
                    unit.selection.eq(window.keep(selection, f"selection{lane}")),
                    unit.centre.eq(value),
                    unit.left.eq(convert(row[lane], source, neighbour)),
                    unit.right.eq(convert(row[lane + 2], source, neighbour)),
                ]
                value = unit.result
            else:
                value = Delay(m, value, f"passed{lane}")[self._clocks]
            m.d.comb += self.o.payload.samples[lane].eq(convert(value, after, result))
        m.d.comb += self.o.valid.eq(Delay(m, window.valid, "valid", reset=True)[self._clocks])
        m.d.comb += self.o.payload.side.eq(Delay(m, window.held.side, "side")[self._clocks])
        return m


class RowScale(wiring.Component):
    """Scales every sample of a beat by the factor of its parity."""

    def __init__(self, fmt: Format, layout: Layout, ops: Arithmetic, words: Words, made: Word, dsp: bool):
        self._fmt, self._before = fmt, words
        self.words: Words = (made, made)
        parities = [fmt.parities(lane) for lane in range(fmt.lanes)]
        self._units = [Scale(ops, own, _either(words, own), made, dsp=dsp) for own in parities]
        self.latency = max(unit.latency for unit in self._units)
        super().__init__({"i": In(pipe(layout(_either(words)))), "o": Out(pipe(layout(made)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, beat = self._fmt, self.i.payload
        for lane, unit in enumerate(self._units):
            m.submodules[f"lane{lane}"] = unit
            own, selection = _either(self._before, fmt.parities(lane)), beat.side.selection[lane]
            scaled = Delay(m, unit.result, f"scaled{lane}", start=unit.latency)
            m.d.comb += [
                unit.sample.eq(convert(beat.samples[lane], _either(self._before), own)),
                unit.odd.eq(fmt.has_parity(beat.side, lane, ODD)),
                unit.single.eq(~selection.left & ~selection.right),
                self.o.payload.samples[lane].eq(scaled[self.latency]),
            ]
        m.d.comb += self.o.valid.eq(Delay(m, self.i.valid, "valid", reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, beat.side, "side")[self.latency])
        return m


class RowPass(wiring.Component):
    """The boundary controller, then the steps and the scaling in the plan's order.

    A beat takes `latency` clocks from `i` to `o` while its line arrives without gaps. A line's last beat
    pushes the rest of it out.
    """

    def __init__(self, fmt: Format, plan: PassPlan, flags: dict[str, Any], *, dsp: bool = False):
        self._plan, ops = plan, plan.arithmetic

        def layout(word: Word) -> data.StructLayout:
            return fmt.beat(word, **flags, selection=data.ArrayLayout(Selection, fmt.lanes))

        self._boundary = RowBoundary(fmt, fmt.beat(plan.source, **flags))
        operations: list[tuple[Step, Word] | None] = list(zip(ops.steps, plan.steps, strict=True))
        if ops.scaled:
            operations.insert(0 if ops.inverse else len(operations), None)
        self._stages: dict[str, RowStep | RowScale] = {}
        words: Words = (plan.source, plan.source)
        for operation in operations:
            stage: RowStep | RowScale
            if operation is None:
                stage = self._stages["scale"] = RowScale(fmt, layout, ops, words, plan.scaled, dsp)
            else:
                stage = RowStep(fmt, layout, ops, operation[0], words, operation[1], dsp)
                self._stages[f"step{len(self._stages.keys() - {'scale'})}"] = stage
            words = stage.words
        self._made = _either(words)
        self.latency = self._boundary.latency + sum(stage.latency for stage in self._stages.values())
        super().__init__(
            {"i": In(pipe(fmt.beat(plan.source, **flags))), "o": Out(pipe(fmt.beat(plan.result, **flags)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.boundary = boundary = self._boundary
        wiring.connect(m, wiring.flipped(self.i), boundary.i)
        source, added = boundary.o, {"selection": boundary.selection}
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            m.d.comb += [stage.i.valid.eq(source.valid), stage.i.payload.samples.eq(source.payload.samples)]
            m.d.comb += copy_side(stage.i.payload.side, source.payload.side, **added)
            source, added = stage.o, {}
        for made, sample in zip(source.payload.samples, self.o.payload.samples, strict=True):
            m.d.comb += sample.eq(convert(made, self._made, self._plan.result))
        m.d.comb += [self.o.valid.eq(source.valid), *copy_side(self.o.payload.side, source.payload.side)]
        return m
