"""One lifting step down the columns. `columns.ColumnPass` has the schedule that the steps follow."""

from typing import Any, NamedTuple

from amaranth import Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.arithmetic import Arithmetic, Step
from sadwt.spec.fixedpoint import Word

from ..arithmetic.steps import LiftingStep
from ..cells.choice import Cells
from ..streams.beats import Selection, convert
from ..streams.pipeline import Delay
from .memory import LineMemory, addresses
from .slots import Slots


class StepWords(NamedTuple):
    """The words of a step's sample, of its neighbours and of its result."""

    centre: Word
    neighbour: Word
    result: Word


class ColumnStep(wiring.Component):
    """One lifting step down the columns, for all lanes, with the line memory that holds its upper neighbours.

    The sample below one centre is the sample above the next, two rows later. So the step takes `below` from
    the step before it, and keeps it in its memory until then.

    Parameters
    ----------
    slots
        The datapath's slots.
    ops, step
        The pass's arithmetic, and this step of it.
    words
        The step's words.
    cells
        The core's hard cells.
    last
        This is the pass's last step. In a row in which it rests, its result is the sample in its memory,
        which no step will change again.

    Ports
    -----
    valid, address, replace : in, as for a `LineMemory`
        Announce a beat. With `replace`, `below` goes into the memory.
    works : in, 1 bit
        The steps work in this beat's row. Only the last step has this port.
    centre, below : in, a sample for each lane
        The sample that the step changes, and its lower neighbour.
    selection : in, 2 bits for each lane
        Which neighbours of `centre` lie in its segment. Left is above.
    result : out, a sample for each lane
        The changed sample, which is the next step's `below`.
    above : out, a sample for each lane
        The upper neighbour, which is the next step's `centre`. The last step lacks this port.

    Attributes
    ----------
    result_word
        The word of `result`.

    Timing
    ------
    A beat is announced 2 clocks before its other inputs, so that its memory is read in time. The latency from
    those inputs to both outputs is that of the lifting step.
    """

    def __init__(self, slots: Slots, ops: Arithmetic, step: Step, words: StepWords, cells: Cells, last: bool):
        self._words = words
        self._last = last
        self._places = slots.fmt.places
        # The last step passes neighbours through, so its centre and its result must hold one too.
        self._centre_word = words.centre | words.neighbour if last else words.centre
        self.result_word = words.result | words.neighbour if last else words.result
        self._line = LineMemory(slots.samples(words.neighbour), addresses(slots), cells.block_ram)
        self._steps = [
            LiftingStep(ops, step, self._centre_word, words.neighbour, self.result_word, cells)
            for _ in self._places
        ]
        self.latency = self._steps[0].latency
        ports = {"valid": In(1), "address": In(addresses(slots)), "replace": In(1)}
        if last:
            ports["works"] = In(1)
        ports["centre"] = In(slots.samples(words.centre))
        ports["below"] = In(slots.samples(words.neighbour))
        ports["selection"] = In(data.ArrayLayout(Selection, slots.fmt.lanes))
        ports["result"] = Out(slots.samples(self.result_word))
        if not last:
            ports["above"] = Out(slots.samples(words.neighbour))
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.line = line = self._line
        m.d.comb += line.valid.eq(self.valid)
        m.d.comb += line.address.eq(self.address)
        m.d.comb += line.replace.eq(self.replace)
        m.d.comb += line.new.eq(self.below)
        if not self._last:
            m.d.comb += self.above.eq(Delay(m, line.old, "above")[self.latency])

        for (at, lane, _, name), step in zip(self._places, self._steps, strict=True):
            m.submodules[f"lane{name}"] = step
            centre = convert(self.centre[at], self._words.centre, self._centre_word)
            selection = self.selection[lane].as_value()
            if self._last:  # at rest, the finished sample goes through with no neighbours, and so unchanged
                finished = convert(line.old[at], self._words.neighbour, self._centre_word)
                centre = Mux(self.works, centre, finished)
                selection = Mux(self.works, selection, 0)
            m.d.comb += step.centre.eq(Delay(m, centre, f"centre{name}")[step.centre_time])
            m.d.comb += step.left.eq(line.old[at])
            m.d.comb += step.right.eq(self.below[at])
            m.d.comb += step.selection.eq(selection)
            m.d.comb += self.result[at].eq(step.result)
        return m
