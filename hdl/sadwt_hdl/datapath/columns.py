"""The pass down the columns, on line memories."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.widths.plan import PassPlan

from ..cells.choice import PLAIN, Cells
from ..streams.beats import Selection, convert, shape_of
from ..streams.pipeline import Delay, register
from .boundary import ColumnBoundary
from .column_scales import ScaleAfter, ScaleBefore
from .column_steps import ColumnStep, StepWords
from .memory import ColumnScan, LineMemory, addresses
from .slots import Escort, Slots

# The time at which the memory `recent` has been read, and the time after the boundary controller's register.
_READ = LineMemory.latency
_START = _READ + 1


class _Beat(NamedTuple):
    """What is known of a beat of row t, as delay lines that each step taps at its own time."""

    escort: Escort
    address: Delay
    selections: list[Delay]  # for each step, each lane's selection of neighbours


def _singles(selection: data.View) -> Value:
    """For each lane, whether its sample has no neighbour."""
    return Cat(~lane.left & ~lane.right for lane in selection)


class ColumnPass(wiring.Component):
    """The 1-D transform down the columns, on line memories. While row t comes in, row t - N goes out.

    A step can change a row once the row below it has been through the step before. So all N steps work while
    every second row arrives, each one row behind the last, and rest in the rows between. In a forward 9/7::

        row that arrives    0  1  2  3  4  5  6  7  8
        step 0 changes      -  -  1  -  3  -  5  -  7
        step 1 changes      -  -  0  -  2  -  4  -  6
        step 2 changes      -  -  -  -  1  -  3  -  5
        step 3 changes      -  -  -  -  0  -  2  -  4
        row that leaves     -  -  -  -  0  1  2  3  4

    In a row of work, the last step's result leaves. In a row of rest, the row that the last step but one made
    leaves, from the last step's memory. The memory `recent` holds row t - 1, and the labels above it::

        row t ──┬──────────────► below ┌────────┐ result ──► below ┌────────┐ result ──► ...
                └─► recent ───► centre │ step 0 │ above ──► centre │ step 1 │ above ───► ...
                                       └─ line ─┘                  └─ line ─┘

    Parameters
    ----------
    slots
        The datapath's slots.
    plan
        The words of the pass.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, pipe of slots of `plan.source`
        Row t. After a frame's last row come N dummy ones.
    o : out, pipe of slots of `plan.result`
        Row t - N, if the frame has that row. It has its own labels, and the rest of row t's side.

    Attributes
    ----------
    after
        The slots of `o`. They lose `side.odd_y` and `side.dummy`.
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
        i_side_dummy         0    0    0    0    0    1    1
        o_valid              0    0    1    1    1    1    1
        o_samples0           -    -   14    8   13  -14   23
    """

    turns = 0

    def __init__(self, slots: Slots, plan: PassPlan, cells: Cells = PLAIN):
        self._slots = slots
        self._plan = plan
        self._cells = cells
        ops = plan.arithmetic
        self._before = ScaleBefore(slots, plan, cells) if ops.scaled and ops.inverse else None

        # Step k changes what step k - 2 made, by neighbours that step k - 1 made.
        first = plan.source if self._before is None else plan.scaled
        made = [first, first, *plan.steps]
        self._steps = [
            ColumnStep(slots, ops, step, StepWords(*made[k : k + 3]), cells, last=k == len(ops.steps) - 1)
            for k, step in enumerate(ops.steps)
        ]
        last_word = self._steps[-1].result_word
        self._after = ScaleAfter(slots, plan, last_word, cells) if ops.scaled and not ops.inverse else None

        stages = [stage for stage in (self._before, *self._steps, self._after) if stage is not None]
        self.latency = _START + sum(stage.latency for stage in stages)
        self.words: list[Word] = [plan.source, *made[1:-1]]
        self._recent: dict[str, Any] = {
            "sample": data.ArrayLayout(shape_of(plan.source), slots.fmt.components)
        }
        self.history_bits = 0
        if slots.fmt.label_bits:
            self._recent["history"] = ColumnBoundary.history_layout(slots.fmt.label_bits, len(ops.steps))
            self.history_bits = self._recent["history"].size
        self.after = slots.without("odd_y", "dummy")
        super().__init__({"i": In(slots.pipe(plan.source)), "o": Out(self.after.pipe(plan.result))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = len(self._steps)
        side = self.i.payload.side
        escort = Escort(m, self.i.valid, side, self.i.next_level)
        samples = Delay(m, self.i.payload.samples, "samples")

        m.submodules.scan = scan = ColumnScan(self._slots, count)
        m.d.comb += scan.valid.eq(self.i.valid)
        m.d.comb += scan.next_level.eq(self.i.next_level)
        m.d.comb += scan.last.eq(side.last)
        m.d.comb += scan.dummy.eq(side.dummy)
        real_rows = Delay(m, scan.real_rows, "real_rows")

        recent = self._recent_memory(m, scan.address, samples[_READ])
        previous = Signal(self.i.payload.samples.shape(), name=f"previous_t{_START}", reset_less=True)
        m.d.sync += previous.eq(Cat(lane.sample for lane in recent.old))
        selections, labels = self._boundaries(m, recent, escort.side[_READ], real_rows[_READ])

        beat = _Beat(escort, Delay(m, scan.address, "address"), selections)
        self._lift(m, beat, previous, samples[_START])

        last_clock = self.latency - 1
        leaves = register(m, escort.valid[last_clock] & real_rows[last_clock][count], "leaves", reset=True)
        own_labels = {} if labels is None else {"labels": labels[self.latency]}
        escort.deliver(self.o, self.latency, valid=leaves, **own_labels)
        return m

    def _recent_memory(self, m: Module, address: Value, samples: data.View) -> LineMemory:
        """The memory of row t - 1. Every beat replaces its samples, and `_boundaries` its history."""
        word = data.ArrayLayout(data.StructLayout(self._recent), self._slots.fmt.lanes)
        m.submodules.recent = recent = LineMemory(word, addresses(self._slots), self._cells.block_ram)
        m.d.comb += recent.valid.eq(self.i.valid)
        m.d.comb += recent.address.eq(address)
        m.d.comb += recent.replace.eq(1)
        for at, lane, component, _ in self._slots.fmt.places:
            m.d.comb += recent.new[lane].sample[component].eq(samples[at])
        return recent

    def _boundaries(
        self, m: Module, recent: LineMemory, side: data.View, real_rows: Value
    ) -> tuple[list[Delay], Delay | None]:
        """A boundary controller for each lane. Gives each step's selections, and the labels of row t - N."""
        fmt = self._slots.fmt
        boundaries = [ColumnBoundary(fmt.label_bits, len(self._steps)) for _ in range(fmt.lanes)]
        for lane, boundary in enumerate(boundaries):
            m.submodules[f"boundary{lane}"] = boundary
            m.d.comb += boundary.real_rows.eq(real_rows)
            if fmt.label_bits:
                m.d.comb += boundary.label.eq(side.labels[lane])
                m.d.comb += boundary.history.eq(recent.old[lane].history)
                m.d.comb += recent.new[lane].history.eq(boundary.next_history)

        selections = []
        for k in range(len(self._steps)):
            of_lanes = Cat(boundary.selection[k] for boundary in boundaries)
            of_lanes = data.ArrayLayout(Selection, fmt.lanes)(of_lanes)
            selections.append(Delay(m, of_lanes, f"step{k}_selection", start=_READ))
        if not fmt.label_bits:
            return selections, None
        return selections, Delay(m, Cat(each.oldest for each in boundaries), "leaving_labels", start=_READ)

    def _lift(self, m: Module, beat: _Beat, centre: data.View, below: data.View) -> None:
        """The steps and the scaling, from rows t - 1 and t to the samples of `o`."""

        def works(time: int) -> Value:
            """Whether the steps work in row t: they do if the first one changes row t - 1."""
            return beat.escort.side[time].odd_y != self._plan.arithmetic.steps[0].parity

        time = _START
        if self._before is not None:
            m.submodules.scale = scale = self._before
            m.d.comb += scale.newest.eq(below)
            m.d.comb += scale.previous.eq(centre)
            m.d.comb += scale.works.eq(works(time))
            m.d.comb += scale.single.eq(_singles(beat.selections[0][time]))
            centre, below = scale.centre, scale.below
            time += scale.latency

        for k, step in enumerate(self._steps):
            m.submodules[f"step{k}"] = step
            early = time - LineMemory.latency
            m.d.comb += step.valid.eq(beat.escort.valid[early])
            m.d.comb += step.address.eq(beat.address[early])
            # `ScaleBefore` gives the first step's memory a better sample in the row of rest.
            m.d.comb += step.replace.eq(1 if k == 0 and self._before is not None else works(early))
            m.d.comb += step.centre.eq(centre)
            m.d.comb += step.below.eq(below)
            m.d.comb += step.selection.eq(beat.selections[k][time])
            if step is self._steps[-1]:
                m.d.comb += step.works.eq(works(time))
            else:
                centre, below = step.above, step.result
            time += step.latency

        results, word = self._steps[-1].result, self._steps[-1].result_word
        if self._after is not None:
            m.submodules.scale = after = self._after
            m.d.comb += after.samples.eq(results)
            m.d.comb += after.odd.eq(beat.escort.side[time].odd_y)  # N is even, so row t - N is like row t
            m.d.comb += after.single.eq(_singles(beat.selections[-1][time]))
            results, word = after.result, self._plan.scaled
        for result, sample in zip(results, self.o.payload.samples, strict=True):
            m.d.comb += sample.eq(convert(result, word, self._plan.result))
