"""What a clock carries inside a datapath.

Each clock is a *slot*, which belongs to one of the datapath's levels and holds a beat of that level, or
nothing. A *pipe of slots* has three signals::

    valid        the slot holds a beat
    payload      the beat
    next_level   whose slot the next clock is, where the datapath's finest level is 0

The level is announced a clock ahead, so that a block has time to fetch what it remembers of that level. It is
right in empty slots too. A datapath of one level has no bits in `next_level`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from amaranth import Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import PARITIES, Format, copy_side, shape_of
from ..streams.pipeline import Delay

# What a sequencer adds to the side of each beat that it gives to a datapath.
ISSUE_FLAGS = {
    **PARITIES,
    "dummy": 1,  # the beat is in one of the lines that follow a frame, to push its last rows out
    "last_low_row": 1,  # as in `LOW_ENDS`, for the row that this one pushes out
}


@dataclass(frozen=True)
class Slots:
    """The slots of one datapath.

    Attributes
    ----------
    formats
        The format of each of its levels, finest first. All have the same lanes.
    flags
        The further fields of a beat's side.
    """

    formats: Sequence[Format]
    flags: dict[str, Any]

    @property
    def fmt(self) -> Format:
        """The finest level's format, whose beats can hold those of the others."""
        return self.formats[0]

    @property
    def levels(self) -> int:
        """How many levels take turns."""
        return len(self.formats)

    def adding(self, **flags: Any) -> "Slots":
        """The same slots, with more fields in a beat's side."""
        return replace(self, flags=self.flags | flags)

    def without(self, *names: str) -> "Slots":
        """The same slots, without flags that no later block needs."""
        return replace(self, flags={name: shape for name, shape in self.flags.items() if name not in names})

    def samples(self, word: Word) -> data.ArrayLayout:
        """The samples of a beat, each of `word`."""
        return data.ArrayLayout(shape_of(word), self.fmt.samples)

    def pipe(self, word: Word) -> wiring.Signature:
        """A pipe of slots, with samples of `word`."""
        beat = self.fmt.beat(word, **self.flags)
        return wiring.Signature(
            {"valid": Out(1), "payload": Out(beat), "next_level": Out(range(self.levels))}
        )


class Escort:
    """The delay lines that take a slot through a block, beside its samples: `valid`, `side` and the level."""

    def __init__(self, m: Module, valid: Value, side: data.View, next_level: Value):
        self._m = m
        self.valid = Delay(m, valid, "valid", reset=True)
        self.side = Delay(m, side, "side")
        self._next_level = Delay(m, next_level, "next_level")

    def deliver(self, o: Any, time: int, valid: Value | None = None, **fields: Any) -> None:
        """Drive all but the samples of the pipe `o` with the slot at `time`, changed as the keywords say."""
        self._m.d.comb += o.valid.eq(self.valid[time] if valid is None else valid)
        self._m.d.comb += copy_side(o.payload.side, self.side[time], **fields)
        self._m.d.comb += o.next_level.eq(self._next_level[time])


def pass_on(source: Any, target: Any) -> list[Any]:
    """Assignments that join two pipes of slots. The side of `target` may have fewer fields."""
    return [
        target.valid.eq(source.valid),
        target.payload.samples.eq(source.payload.samples),
        *copy_side(target.payload.side, source.payload.side),
        target.next_level.eq(source.next_level),
    ]
