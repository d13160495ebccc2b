"""The two passes of the transform, for one level or for several in turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.schedule import turn_periods
from sadwt.widths.plan import LevelPlan
from sadwt.widths.sharing import shared_passes

from ..cells.choice import PLAIN, Cells
from ..streams.beats import Format, convert, copy_side, pipe
from ..streams.pipeline import Delay, register
from ..streams.signals import pick
from .columns import ColumnPass
from .rows import RowPass
from .scheduler import Scheduler
from .slots import ISSUE_FLAGS, Slots

# A level gives its beat this many clocks after its turn is announced.
NOTICE = 2
# What a result's side has, beside its format's own fields.
RESULT_FLAGS = {
    "last_low_row": 1,  # as in `LOW_ENDS`
    "before_last": 1,  # the line's next beat is its last. It means nothing in a line's last beat.
}


class Seat(NamedTuple):
    """One level's place at a datapath: its format and plan, and the clocks that it must reckon with."""

    fmt: Format
    plan: LevelPlan
    period: int  # from one of its turns to the next
    latency: int  # from a beat on `issue` to the result that it pushes out, while a line has no gaps

    @property
    def source(self) -> Word:
        """The word of the samples that the level gives to the datapath."""
        return self.plan.passes[0].source

    @property
    def result(self) -> Word:
        """The word of the samples that it gets back."""
        return self.plan.passes[1].result

    @property
    def signature(self) -> wiring.Signature:
        """The wires between the level and the datapath, as the level sees them."""
        return wiring.Signature(
            {
                "turn": In(1),
                "issue": Out(pipe(self.fmt.beat(self.source, **ISSUE_FLAGS))),
                "result": In(pipe(self.fmt.beat(self.result, **RESULT_FLAGS))),
            }
        )


class Issue(NamedTuple):
    """What the level whose turn it is gives to a shared datapath."""

    valid: Value
    beat: data.View
    level: Value  # its place among the datapath's levels


class Datapath(wiring.Component):
    """The column pass and the row pass, as one pipeline that never stalls, and that several levels can share.

    Levels that share it take turns, clock by clock, in the order of the `Scheduler`. They share all the
    arithmetic and every line memory. Only a few registers, the *contexts*, exist once for each level::

        level 2 ──►┐                                       ┌──► level 2
        level 3 ──►┼──► 2 3 2 4 2 3 2 5 ──► both passes ──►┼──► level 3
            ... ──►┘        slots                          └──► ...

    Parameters
    ----------
    formats, plans
        The format and the model's plan of each level that it serves, finest first.
    cells
        The core's hard cells.

    Ports
    -----
    level* : in, the wires of a `Seat`, for each level
        `turn` announces the level's turn. The level may give a beat on `issue` 2 clocks later, and at no
        other time. `result` has the beats that these push out. A lone level has every turn.

    Attributes
    ----------
    direction
        "forward" or "inverse".
    seats
        Each level's place.
    columns
        The pass that has the line memories.

    Timing
    ------
    A beat of row r leaves after the same beat of row r + N came in, for N lifting steps. The latency is
    the seat's: the clocks of both passes, a turn of the level for each beat that the row pass holds, and in a
    shared datapath one clock at each end.
    """

    # Each turn of a level has so many slots.
    slots_a_turn = 1

    def __init__(self, formats: Sequence[Format], plans: Sequence[LevelPlan], cells: Cells = PLAIN):
        slots = Slots(self._slot_formats(formats), ISSUE_FLAGS)
        self._shared = slots.levels > 1
        first, second = shared_passes(plans)
        self._source = first.source
        self.direction = "inverse" if first.arithmetic.inverse else "forward"
        kinds: dict[str, Any] = {"columns": ColumnPass, "rows": RowPass}
        self._passes = {}
        for plan in (first, second):
            self._passes[plan.axis] = kinds[plan.axis](slots, plan, cells)
            slots = self._passes[plan.axis].after
        self.columns = self._passes["columns"]

        clocks = sum(each.latency for each in self._passes.values())
        if self._shared:
            clocks += 1 + self.slots_a_turn  # one to enter, and one for each slot to leave
        turns = sum(each.turns for each in self._passes.values())
        periods = [period * self.slots_a_turn for period in turn_periods(len(plans))]
        self.seats = [
            Seat(fmt, plan, period, latency=clocks + turns * period)
            for fmt, plan, period in zip(formats, plans, periods, strict=True)
        ]
        super().__init__({f"level{seat.plan.level}": In(seat.signature) for seat in self.seats})

    def _slot_formats(self, formats: Sequence[Format]) -> Sequence[Format]:
        """The format of each stream of slots that the passes keep apart: one for each level."""
        return formats

    def wires(self, seat: Seat) -> Any:
        """The port of the level at `seat`."""
        return getattr(self, f"level{seat.plan.level}")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        first, second = self._passes.values()
        for name, each in self._passes.items():
            m.submodules[name] = each
        wiring.connect(m, first.o, second.i)
        if self._shared:
            self._interleave(m, first.i)
            self._deal(m, second.o)
        else:
            (seat,) = self.seats
            wires = self.wires(seat)
            m.d.comb += wires.turn.eq(1)
            m.d.comb += first.i.valid.eq(wires.issue.valid)
            m.d.comb += first.i.payload.samples.eq(wires.issue.payload.samples)
            m.d.comb += copy_side(first.i.payload.side, wires.issue.payload.side)
            m.d.comb += wires.result.valid.eq(second.o.valid)
            m.d.comb += wires.result.payload.samples.eq(second.o.payload.samples)
            m.d.comb += copy_side(wires.result.payload.side, second.o.payload.side)
        return m

    def _take_turns(self, m: Module, layout: data.StructLayout) -> Issue:
        """Announce the turns, and pick the beat of the level whose turn it is, as a beat of `layout`."""
        m.submodules.scheduler = scheduler = Scheduler(len(self.seats), self.slots_a_turn)
        issuing = Delay(m, scheduler.level, "issuing")[NOTICE]
        beats = []
        for index, seat in enumerate(self.seats):
            wires = self.wires(seat)
            m.d.comb += wires.turn.eq(scheduler.turns[index])
            # The samples get all their level's fraction bits, and from here on they are plain integers.
            beat = Signal(layout, name=f"level{seat.plan.level}_beat")
            word = (
                replace(self._source, frac_bits=seat.result.frac_bits) if len(self.seats) > 1 else seat.source
            )
            for sample, own in zip(beat.samples, wires.issue.payload.samples, strict=True):
                m.d.comb += sample.eq(convert(own, seat.source, word))
            m.d.comb += copy_side(beat.side, wires.issue.payload.side)
            beats.append(beat)
        issued = Cat(self.wires(seat).issue.valid for seat in self.seats).any()
        return Issue(issued, data.View(layout, pick(issuing, beats)), issuing)

    def _interleave(self, m: Module, slots: Any) -> None:
        """Fill each slot of the pipe `slots` from the level that it belongs to."""
        issue = self._take_turns(m, slots.payload.shape())
        m.d.comb += slots.valid.eq(register(m, issue.valid, "slot_valid", reset=True))
        m.d.comb += slots.payload.eq(register(m, issue.beat, "slot"))
        m.d.comb += slots.next_level.eq(issue.level)

    def _deal(self, m: Module, slots: Any) -> None:
        """Give the beat of each slot of the pipe `slots` back to its level."""
        level = register(m, slots.next_level, "leaving_level")
        beat = register(m, slots.payload, "leaving")
        self._give_back(m, slots.valid, level, beat.samples, beat.side)

    def _give_back(self, m: Module, valid: Value, level: Value, samples: Any, side: data.View) -> None:
        """Give `samples` and `side` to the level that `valid` and `level` named a clock before."""
        for index, seat in enumerate(self.seats):
            result = self.wires(seat).result
            its_own = valid & (level == index)
            m.d.comb += result.valid.eq(register(m, its_own, f"for_level{seat.plan.level}", reset=True))
            for sample, shared in zip(result.payload.samples, samples, strict=True):
                m.d.comb += sample.eq(shared)
            m.d.comb += copy_side(result.payload.side, side)
