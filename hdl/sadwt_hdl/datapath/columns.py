"""The pass down the columns, on line memories. `ColumnPass` has its schedule."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD
from sadwt.widths.plan import PassPlan

from ..streams.beats import Format, Selection, convert, copy_side, pipe, shape_of
from ..streams.pipeline import Delay, register
from ..streams.signals import fields_of
from .boundary import ColumnBoundary
from .memory import LineMemory
from .steps import LiftingStep, Scale


class _StepWords(NamedTuple):
    """The words of one step's sample, of its neighbours and of its result."""

    centre: Word
    neighbour: Word
    result: Word


def _step_words(words: list[Word]) -> list[_StepWords]:
    """The words of each step. Step k's neighbours have `words[k]`, and it makes `words[k + 1]`."""
    steps = []
    for k in range(len(words) - 1):
        steps.append(_StepWords(centre=words[max(k - 1, 0)], neighbour=words[k], result=words[k + 1]))
    # Between trigger rows the last step passes a neighbour through, so its centre and result must hold one.
    centre, neighbour, result = steps.pop()
    steps.append(_StepWords(centre=centre | neighbour, neighbour=neighbour, result=result | neighbour))
    return steps


class ColumnLane(wiring.Component):
    """The arithmetic of the column pass for one lane: its N lifting steps and its scaling.

    It has no memory of its own. While a trigger row t arrives, step k changes the sample of row t - 1 - k.
    Its lower neighbour is what the step before has just made, or for step 0 row t itself. Its upper neighbour
    is that same output from two rows earlier, read from a line memory. Its centre is the upper neighbour of
    the step before, or for step 0 row t - 1. Between trigger rows no step works, and the last step passes on
    the finished sample that its line memory holds.

    Parameters
    ----------
    plan
        The model's plan of the pass.
    dsp
        Use hard multipliers.

    Ports
    -----
    newest, previous : in, as wide as `plan.source`
        The samples of rows t and t - 1.
    trigger : in, 1 bit
        The steps work in this row.
    selection : in, 2 bits for each step
        Which neighbours of each step's sample lie in its segment. Left is above.
    new : out, a field for each step, as wide as its neighbours
        Each step's lower neighbour, for its line memory.
    old : in, a field for each step, as wide as its neighbours
        Each step's upper neighbour, from its line memory.
    result : out, as wide as `plan.result`
        The finished sample of row t - N.

    Attributes
    ----------
    words
        Step k's neighbours have `words[k]`, and it makes `words[k + 1]`.
    times
        The time at which each step starts, and then the time at which the last one ends.

    Timing
    ------
    The samples, `trigger` and `selection` come at time 0. A step's fields of `new` and `old` belong to the
    time at which it starts, after the steps before it and after an inverse pass's scaling. The latency to
    `result` is that of all the steps and the scaling.
    """

    def __init__(self, plan: PassPlan, dsp: bool):
        ops = plan.arithmetic
        self._plan = plan
        self._centre_parity = ops.steps[0].parity
        self._scales_first = ops.scaled and ops.inverse
        self.words = [plan.scaled if self._scales_first else plan.source, *plan.steps]
        step_words = _step_words(self.words)
        self._last_words = step_words[-1]
        self._steps = [
            LiftingStep(ops, step, words.centre, words.neighbour, words.result, dsp=dsp)
            for step, words in zip(ops.steps, step_words, strict=True)
        ]
        self._before = []
        self._after = []
        if self._scales_first:
            parities = (self._centre_parity, 1 - self._centre_parity)
            self._before = [Scale(ops, [parity], plan.source, plan.scaled, dsp=dsp) for parity in parities]
        elif ops.scaled:
            self._after = [Scale(ops, [EVEN, ODD], self._last_words.result, plan.scaled, dsp=dsp)]
        self.times = [max((scale.latency for scale in self._before), default=0)]
        for step in self._steps:
            self.times.append(self.times[-1] + step.latency)
        self.latency = self.times[-1] + sum(scale.latency for scale in self._after)
        ports = {"newest": In(shape_of(plan.source)), "previous": In(shape_of(plan.source)), "trigger": In(1)}
        ports |= {"selection": In(data.ArrayLayout(Selection, len(ops.steps)))}
        neighbours = data.StructLayout({f"step{k}": shape_of(word) for k, word in enumerate(self.words[:-1])})
        ports |= {"new": Out(neighbours), "old": In(neighbours)}
        super().__init__({**ports, "result": Out(shape_of(plan.result))})

    def writes(self, k: int, trigger: Value) -> Value | int:
        """Whether step k's field of `new` goes into its line memory."""
        return 1 if k == 0 and self._scales_first else trigger

    def _scale_first(self, m: Module) -> tuple[Value, Value]:
        """Rows t - 1 and t, scaled.

        Whether row t is a single sample is not known yet. As a neighbour it is not one, so it is scaled as
        usual. A row later, when the scaler is idle, it is scaled again in full knowledge, for the line
        memory.
        """
        single = ~self.selection[0].left & ~self.selection[0].right
        centre, neighbour = self._before
        m.submodules.scale_centre = centre
        m.submodules.scale_neighbour = neighbour
        m.d.comb += centre.sample.eq(self.previous)
        m.d.comb += centre.odd.eq(self._centre_parity)
        m.d.comb += centre.single.eq(single)
        m.d.comb += neighbour.sample.eq(Mux(self.trigger, self.newest, self.previous))
        m.d.comb += neighbour.odd.eq(1 - self._centre_parity)
        m.d.comb += neighbour.single.eq(single & ~self.trigger)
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
            time = self.times[k]
            left = fields_of(self.old)[k]
            selection = self.selection[k].as_value()
            if step is self._steps[-1]:  # between trigger rows, its centre is its line memory's word
                selection = Mux(self.trigger, selection, 0)
                own = self.words[k - 1]
                passed = self.words[k]
                both = self._last_words.centre
                centre = Mux(trigger[time], convert(centre, own, both), convert(left, passed, both))
            m.d.comb += step.selection.eq(Delay(m, Selection(selection), f"step{k}_selection")[time])
            m.d.comb += step.centre.eq(centre)
            m.d.comb += step.left.eq(left)
            m.d.comb += step.right.eq(right)
            m.d.comb += fields_of(self.new)[k].eq(right)
            right = step.result
            if step is not self._steps[-1]:
                centre = Delay(m, left, f"step{k + 1}_centre", start=time)[self.times[k + 1]]
        word = self._last_words.result
        for scale in self._after:
            m.submodules.scale = scale
            leaving = self.selection[len(self._steps) - 1]
            time = self.times[-1]
            m.d.comb += scale.sample.eq(right)
            m.d.comb += scale.odd.eq(trigger[time] != self._centre_parity)
            m.d.comb += scale.single.eq(Delay(m, ~leaving.left & ~leaving.right, "single")[time])
            right = scale.result
            word = self._plan.scaled
        m.d.comb += self.result.eq(convert(right, word, self._plan.result))
        return m


class ColumnPass(wiring.Component):
    """The 1-D transform down the columns, on line memories. While row t comes in, row t - N goes out.

    All N lifting steps work while every second row arrives, a *trigger* row: step k changes row t - 1 - k.
    The memory `recent` holds row t - 1 and the labels. The memory `line0` holds the upper neighbours of step
    0, `line1` those of step 1, and so on.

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
        Row t. After a frame's last row come N dummy ones.
    o : out, pipe of beats of `plan.result`
        Row t - N, if the frame has that row.

    Attributes
    ----------
    words, history_bits
        What the line memories hold for each column: these words, and so many bits for the labels.

    Timing
    ------
    A beat pushes its result out after `latency` clocks. For example, one column of five rows with labels of
    1, in the forward 5/3. Here each column of the table is one row of the frame::

        row                  0    1    2    3    4    5    6
        i_valid              1    1    1    1    1    1    1
        i_samples0          10   20   14    8   30    -    -
        i_side_odd_y         0    1    0    1    0    1    0
        i_side_real_rows     1    3    7   15   15   14   12
        (step 0 changes)     -    -    1    -    3    -    -
        (step 1 changes)     -    -    0    -    2    -    4
        (row that leaves)    -    -    0    1    2    3    4
        o_valid              0    0    1    1    1    1    1
        o_samples0           -    -   14    8   13  -14   23
    """

    # The time at which the lanes start: a register follows the boundary controller.
    _START = LineMemory.latency + 1

    def __init__(self, fmt: Format, plan: PassPlan, flags: dict[str, Any], *, dsp: bool = False):
        self._fmt = fmt
        self._plan = plan
        self._count = len(plan.steps)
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
        fmt = self._fmt
        start = self._START
        read = LineMemory.latency
        valid = Delay(m, self.i.valid, "valid", reset=True)
        side = Delay(m, self.i.payload.side, "side")
        samples = Delay(m, self.i.payload.samples, "samples")
        trigger = Delay(m, side[0].odd_y != self._plan.arithmetic.steps[0].parity, "trigger")

        def line_memory(name: str, shape: Any, time: int, write: Value | int) -> LineMemory:
            """A memory of one `shape` a lane, whose old word is there at `time`."""
            m.submodules[name] = line = LineMemory(data.ArrayLayout(shape, fmt.lanes), fmt.beats)
            early = time - read
            m.d.comb += line.valid.eq(valid[early])
            m.d.comb += line.last.eq(side[early].last)
            m.d.comb += line.write.eq(write)
            return line

        recent = line_memory("recent", data.StructLayout(self._recent), read, 1)
        labels = (
            Signal(data.ArrayLayout(fmt.label_bits, fmt.lanes), name="leaving_labels")
            if fmt.label_bits
            else None
        )
        for index, lane in enumerate(self._lanes):
            m.submodules[f"lane{index}"] = lane
            m.submodules[f"boundary{index}"] = boundary = ColumnBoundary(fmt.label_bits, self._count)
            m.d.comb += boundary.real_rows.eq(side[read].real_rows)
            m.d.comb += recent.new[index].sample.eq(samples[read][index])
            m.d.comb += lane.newest.eq(samples[start][index])
            m.d.comb += lane.previous.eq(register(m, recent.old[index].sample, f"previous{index}_t{start}"))
            m.d.comb += lane.selection.eq(register(m, boundary.selection, f"lane{index}_selection_t{start}"))
            m.d.comb += lane.trigger.eq(trigger[start])
            m.d.comb += self.o.payload.samples[index].eq(lane.result)
            if labels is not None:
                m.d.comb += boundary.label.eq(side[read].labels[index])
                m.d.comb += boundary.history.eq(recent.old[index].history)
                m.d.comb += recent.new[index].history.eq(boundary.next_history)
                m.d.comb += labels[index].eq(boundary.oldest)
        for k, word in enumerate(self.words[1:]):
            time = start + self._lanes[0].times[k]
            line = line_memory(f"line{k}", shape_of(word), time, self._lanes[0].writes(k, trigger[time]))
            m.d.comb += line.new.eq(Cat(fields_of(lane.new)[k] for lane in self._lanes))
            for index, lane in enumerate(self._lanes):
                m.d.comb += fields_of(lane.old)[k].eq(line.old[index])

        leaves = valid[self.latency - 1] & side[self.latency - 1].real_rows[self._count]
        m.d.comb += self.o.valid.eq(register(m, leaves, f"leaves_t{self.latency}", reset=True))
        delayed = (
            {} if labels is None else {"labels": Delay(m, labels, "leaving_labels", start=read)[self.latency]}
        )
        m.d.comb += copy_side(self.o.payload.side, side[self.latency], **delayed)
        return m
