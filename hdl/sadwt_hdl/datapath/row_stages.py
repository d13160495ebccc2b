"""The stages of the pass along the rows: a lifting step, and the scaling."""

from typing import Any, NamedTuple

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.arithmetic import Arithmetic, Step
from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD

from ..arithmetic.scale import Scale
from ..arithmetic.steps import LiftingStep
from ..cells.choice import Cells
from ..streams.beats import convert
from ..streams.pipeline import Delay, register
from .boundary import RowBoundary, with_selection
from .contexts import Contexts
from .slots import Escort, Slots


class RowWords(NamedTuple):
    """The words of a row's even samples and of its odd ones, between two stages."""

    even: Word
    odd: Word

    def either(self, parities: tuple[int, ...] = (EVEN, ODD)) -> Word:
        """A word that holds a sample of any of these parities."""
        return self[parities[0]] | self[parities[-1]]


class RowStep(wiring.Component):
    """One lifting step along a row, on each sample of a beat that has the step's parity.

    It works on the beat that its `RowBoundary` holds. With four lanes::

        the beat before          the held beat          the beat that arrives
        .   .   .   a        |   b   c   d   e   |      f   .   .   .

    Each sample's neighbours are beside it in the row a to f, and `a` is all that is kept of the beat before.
    Samples of the other parity pass unchanged. A lane that never has the step's parity gets no arithmetic.

    Parameters
    ----------
    slots
        The datapath's slots.
    ops, step
        The pass's arithmetic, and this step of it.
    words
        The words of the row before the step.
    made
        The word of the samples that the step changes.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, pipe of slots, wide enough for both `words`
        The row before the step.
    o : out, pipe of slots, wide enough for the unchanged samples and for `made`
        The row after the step, with the further flags of a `RowBoundary`.

    Attributes
    ----------
    after
        The words of the row after the step.

    Timing
    ------
    While a line has no gaps, the latency is one turn of its level, and then that of the lifting step.
    """

    turns = RowBoundary.turns

    def __init__(self, slots: Slots, ops: Arithmetic, step: Step, words: RowWords, made: Word, cells: Cells):
        self._slots = slots
        self._parity = step.parity
        self._before = words
        self._neighbour = words[1 - step.parity]
        self.after = words._replace(odd=made) if step.parity == ODD else words._replace(even=made)
        self._steps = {}
        for place in slots.fmt.places:
            parities = slots.fmt.parities(place.lane)
            if step.parity in parities:
                centre, result = words.either(parities), self.after.either(parities)
                self._steps[place.at] = LiftingStep(ops, step, centre, self._neighbour, result, cells)
        self.latency = next(iter(self._steps.values())).latency
        changed = with_selection(slots).pipe(self.after.either())
        super().__init__({"i": In(slots.pipe(words.either())), "o": Out(changed)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._slots.fmt
        m.submodules.boundary = boundary = RowBoundary(self._slots, self._before.either())
        wiring.connect(m, wiring.flipped(self.i), boundary.i)
        held = boundary.o.payload

        contexts = Contexts(m, self.i.next_level, self._slots.levels)
        count = fmt.components
        last_lane = fmt.lanes - 1
        left_of_held = contexts.keep(held.samples[-count:], boundary.o.valid, "left_of_held")
        # The row from a to f, a lane's components side by side. So the left neighbour of sample k is entry k,
        # and its right one is two lanes further on.
        row = [*left_of_held.value, *held.samples, *self.i.payload.samples[:count]]
        neighbours = [convert(sample, self._before.either(), self._neighbour) for sample in row]

        for at, lane, component, name in fmt.places:
            parities = fmt.parities(lane)
            # A step takes its centre at time 1, when the context has the last lane's sample anyway.
            if lane == last_lane:
                at_time_1 = left_of_held.stored[component]
            else:
                at_time_1 = register(m, held.samples[at], f"sample{name}_t1")
            value = convert(at_time_1, self._before.either(), self._before.either(parities))
            if at in self._steps:
                m.submodules[f"lane{name}"] = step = self._steps[at]
                # A sample of the other parity is given no neighbours, so the step adds nothing to it.
                is_changed = fmt.has_parity(held.side, lane, self._parity)
                m.d.comb += step.selection.eq(Mux(is_changed, held.side.selection[lane].as_value(), 0))
                m.d.comb += step.centre.eq(value)
                m.d.comb += step.left.eq(neighbours[at])
                m.d.comb += step.right.eq(neighbours[at + 2 * count])
                value = step.result
            else:
                value = Delay(m, value, f"unchanged{name}", start=1)[self.latency]
            result = convert(value, self.after.either(parities), self.after.either())
            m.d.comb += self.o.payload.samples[at].eq(result)
        Escort(m, boundary.o.valid, held.side, self.i.next_level).deliver(self.o, self.latency)
        return m


class RowScale(wiring.Component):
    """Scales every sample of a beat by the factor of its parity along the row.

    Parameters
    ----------
    slots
        The datapath's slots.
    ops
        The pass's arithmetic.
    words
        The words of the row before the scaling.
    made
        The word of a scaled sample.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, pipe of slots, wide enough for both `words`
        The row before the scaling, with the further flags of a `RowBoundary`.
    o : out, pipe of slots of `made`
        The row after it.

    Attributes
    ----------
    after
        The words of the row after the scaling.

    Timing
    ------
    The latency is that of the slowest lane's scaling. The other lanes are delayed to match.
    """

    turns = 0

    def __init__(self, slots: Slots, ops: Arithmetic, words: RowWords, made: Word, cells: Cells):
        self._fmt = slots.fmt
        self._before = words
        self.after = RowWords(made, made)
        parities = [slots.fmt.parities(place.lane) for place in slots.fmt.places]
        self._scales = [Scale(ops, own, words.either(own), made, cells) for own in parities]
        self.latency = max(scale.latency for scale in self._scales)
        slots = with_selection(slots)
        super().__init__({"i": In(slots.pipe(words.either())), "o": Out(slots.pipe(made))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        beat = self.i.payload
        for (at, lane, _, name), scale in zip(fmt.places, self._scales, strict=True):
            m.submodules[f"lane{name}"] = scale
            own = self._before.either(fmt.parities(lane))
            selection = beat.side.selection[lane]
            m.d.comb += scale.sample.eq(convert(beat.samples[at], self._before.either(), own))
            m.d.comb += scale.odd.eq(fmt.has_parity(beat.side, lane, ODD))
            m.d.comb += scale.single.eq(~selection.left & ~selection.right)
            scaled = Delay(m, scale.result, f"scaled{name}", start=scale.latency)
            m.d.comb += self.o.payload.samples[at].eq(scaled[self.latency])
        Escort(m, self.i.valid, beat.side, self.i.next_level).deliver(self.o, self.latency)
        return m
