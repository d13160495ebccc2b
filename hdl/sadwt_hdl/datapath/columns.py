"""The pass down the columns, on line memories.

With N steps, all of them work while every second row t arrives, a *trigger* row: step k, from 0, updates row
t - 1 - k. Its right neighbour is what the step before has just made (for step 0, row t itself). Its left
neighbour is the same thing two rows ago, from the step's line memory. Its centre is the left neighbour of the
step before (for step 0, row t - 1). Row t - N leaves. In the rows between, the last step's memory holds the
finished row.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD
from sadwt.widths.plan import PassPlan

from ..streams.beats import Format, Selection, convert, copy_side, pipe, shape_of
from ..streams.pipeline import Delay, register
from .boundary import ColumnBoundary
from .memory import LineMemory
from .steps import LiftingStep, Scale


class ColumnLane(wiring.Component):
    """The arithmetic of one lane. It has no memory of its own.

    At time 0 it takes the samples of rows t and t - 1, the boundary controller's `selection` and `trigger`.
    At `times[k]` it gives step k's right neighbour on `new{k}`, and takes its left one on `old{k}`.
    `result` is the sample of row t - N, at `latency`.
    """

    def __init__(self, plan: PassPlan, dsp: bool):
        ops = plan.arithmetic
        self._plan, self._centre_parity = plan, ops.steps[0].parity
        self._scales_first = ops.scaled and ops.inverse
        # A step's neighbours are words[k], and it makes words[k + 1].
        self.words = [plan.scaled if self._scales_first else plan.source, *plan.steps]
        self._results = [*self.words[1:-1], self.words[-1] | self.words[-2]]
        self._centres = [self.words[0], *self.words[:-3], self.words[-3] | self.words[-2]]
        self._steps = [
            LiftingStep(ops, step, self._centres[k], self.words[k], self._results[k], dsp=dsp)
            for k, step in enumerate(ops.steps)
        ]
        self._before, self._after = [], []
        if self._scales_first:
            parities = (self._centre_parity, 1 - self._centre_parity)
            self._before = [Scale(ops, [parity], plan.source, plan.scaled, dsp=dsp) for parity in parities]
        elif ops.scaled:
            self._after = [Scale(ops, [EVEN, ODD], self._results[-1], plan.scaled, dsp=dsp)]
        self.times = [max((scale.latency for scale in self._before), default=0)]
        for step in self._steps:
            self.times.append(self.times[-1] + step.latency)
        self.latency = self.times[-1] + sum(scale.latency for scale in self._after)
        ports = {"newest": In(shape_of(plan.source)), "previous": In(shape_of(plan.source)), "trigger": In(1)}
        ports |= {"selection": In(data.ArrayLayout(Selection, len(ops.steps)))}
        for k, word in enumerate(self.words[:-1]):
            ports |= {f"new{k}": Out(shape_of(word)), f"old{k}": In(shape_of(word))}
        super().__init__({**ports, "result": Out(shape_of(plan.result))})

    def writes(self, k: int, trigger: Value) -> Value | int:
        """Whether `new{k}` goes into the line memory."""
        return 1 if k == 0 and self._scales_first else trigger

    def _scale_first(self, m: Module) -> tuple[Value, Value]:
        """Rows t - 1 and t, scaled.

        Whether row t is a single sample is not known yet. As a neighbour it is not one, so it is scaled as
        usual. A row later, when the scaler is idle, it is scaled again in full knowledge, for the line
        memory.
        """
        single = ~self.selection[0].left & ~self.selection[0].right
        m.submodules.scale_centre, m.submodules.scale_neighbour = centre, neighbour = self._before
        m.d.comb += [
            centre.sample.eq(self.previous),
            centre.odd.eq(self._centre_parity),
            centre.single.eq(single),
            neighbour.sample.eq(Mux(self.trigger, self.newest, self.previous)),
            neighbour.odd.eq(1 - self._centre_parity),
            neighbour.single.eq(single & ~self.trigger),
        ]
        return (
            Delay(m, centre.result, "scaled_centre", start=centre.latency)[self.times[0]],
            Delay(m, neighbour.result, "scaled_neighbour", start=neighbour.latency)[self.times[0]],
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        trigger = Delay(m, self.trigger, "trigger")
        centre, right = self._scale_first(m) if self._scales_first else (self.previous, self.newest)
        for k, step in enumerate(self._steps):
            m.submodules[f"step{k}"] = step
            time, left = self.times[k], getattr(self, f"old{k}")
            selection = self.selection[k].as_value()
            if step is self._steps[-1]:  # between triggers it passes its own memory's word on
                selection = Mux(self.trigger, selection, 0)
                own, passed = self.words[k - 1], self.words[k]
                both = self._centres[k]
                centre = Mux(trigger[time], convert(centre, own, both), convert(left, passed, both))
            m.d.comb += [
                step.selection.eq(Delay(m, selection, f"selection{k}")[time]),
                step.centre.eq(centre),
                step.left.eq(left),
                step.right.eq(right),
                getattr(self, f"new{k}").eq(right),
            ]
            right = step.result
            if step is not self._steps[-1]:
                centre = Delay(m, left, f"centre{k + 1}", start=time)[self.times[k + 1]]
        word = self._results[-1]
        for scale in self._after:
            m.submodules.scale = scale
            leaving, time = self.selection[len(self._steps) - 1], self.times[-1]
            m.d.comb += [
                scale.sample.eq(right),
                scale.odd.eq(trigger[time] != self._centre_parity),
                scale.single.eq(Delay(m, ~leaving.left & ~leaving.right, "single")[time]),
            ]
            right, word = scale.result, self._plan.scaled
        m.d.comb += self.result.eq(convert(right, word, self._plan.result))
        return m


class ColumnPass(wiring.Component):
    """Takes row t on `i`, and `latency` clocks later gives row t - N on `o`, if the frame has that row.

    The side of a beat has the `Sequencer`'s flags. `words` are the words that the line memories hold for each
    column, beside `history_bits` for the boundary controller.
    """

    # The time at which the lanes start: a register follows the boundary controller.
    _START = LineMemory.latency + 1

    def __init__(self, fmt: Format, plan: PassPlan, flags: dict[str, Any], *, dsp: bool = False):
        self._fmt, self._plan, self._count = fmt, plan, len(plan.steps)
        self._lanes = [ColumnLane(plan, dsp) for _ in range(fmt.lanes)]
        self.latency = self._START + self._lanes[0].latency
        self.words: list[Word] = [plan.source, *self._lanes[0].words[:-1]]
        self._recent = {"sample": shape_of(plan.source)}
        self.history_bits = 0
        if fmt.label_bits:
            self._recent["history"] = ColumnBoundary.history_layout(fmt.label_bits, self._count)
            self.history_bits = self._recent["history"].size
        super().__init__(
            {"i": In(pipe(fmt.beat(plan.source, **flags))), "o": Out(pipe(fmt.beat(plan.result, **flags)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, start, read = self._fmt, self._START, LineMemory.latency
        valid, side = Delay(m, self.i.valid, "valid", reset=True), Delay(m, self.i.payload.side, "side")
        samples = Delay(m, self.i.payload.samples, "samples")
        trigger = Delay(m, side[0].odd_y != self._plan.arithmetic.steps[0].parity, "trigger")

        def line_memory(name: str, shape: Any, time: int, write: Value | int) -> LineMemory:
            """A memory of one `shape` a lane, whose old word is there at `time`."""
            m.submodules[name] = line = LineMemory(data.ArrayLayout(shape, fmt.lanes), fmt.beats)
            early = time - read
            m.d.comb += [line.valid.eq(valid[early]), line.last.eq(side[early].last), line.write.eq(write)]
            return line

        recent = line_memory("recent", data.StructLayout(self._recent), read, 1)
        labels = (
            Signal(data.ArrayLayout(fmt.label_bits, fmt.lanes), name="labels") if fmt.label_bits else None
        )
        for index, lane in enumerate(self._lanes):
            m.submodules[f"lane{index}"] = lane
            m.submodules[f"boundary{index}"] = boundary = ColumnBoundary(fmt.label_bits, self._count)
            m.d.comb += [
                boundary.real_rows.eq(side[read].real_rows),
                recent.new[index].sample.eq(samples[read][index]),
                lane.newest.eq(samples[start][index]),
                lane.previous.eq(register(m, recent.old[index].sample, f"previous{index}")),
                lane.selection.eq(register(m, boundary.selection, f"selection{index}")),
                lane.trigger.eq(trigger[start]),
                self.o.payload.samples[index].eq(lane.result),
            ]
            if labels is not None:
                m.d.comb += [
                    boundary.label.eq(side[read].labels[index]),
                    boundary.history.eq(recent.old[index].history),
                    recent.new[index].history.eq(boundary.next_history),
                    labels[index].eq(boundary.oldest),
                ]
        for k, word in enumerate(self.words[1:]):
            time = start + self._lanes[0].times[k]
            line = line_memory(f"line{k}", shape_of(word), time, self._lanes[0].writes(k, trigger[time]))
            m.d.comb += line.new.eq(Cat(getattr(lane, f"new{k}") for lane in self._lanes))
            m.d.comb += [
                getattr(lane, f"old{k}").eq(line.old[index]) for index, lane in enumerate(self._lanes)
            ]

        leaves = valid[self.latency - 1] & side[self.latency - 1].real_rows[self._count]
        m.d.comb += self.o.valid.eq(register(m, leaves, "leaves", reset=True))
        delayed = {} if labels is None else {"labels": Delay(m, labels, "labels", start=read)[self.latency]}
        m.d.comb += copy_side(self.o.payload.side, side[self.latency], **delayed)
        return m
