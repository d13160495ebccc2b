"""What one clock carries between blocks.

A *beat* has `samples` and a `side` that describes them. Each lane has one sample, or in colour one for each
component, side by side. The components share the lane's label. The fields of a side::

    labels        each lane's label; 0 is outside the shape. Absent from a core without labels.
    last          the beat ends its line
    last_row      the beat is in the frame's last line
    tail          the last lane in use in a line's last beat. Absent with one lane.
    phases        with run-time phases: the x and y phase of this level, then those of the deeper ones
    threshold     in a loopback core: the frame's `cfg_threshold`

Some blocks add the fields of `PLACE` or `LOW_ENDS`, or their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from amaranth import Const, Module, Shape, Signal, Value
from amaranth.lib import data, stream

from sadwt.spec.core import CFG_BITS
from sadwt.spec.fixedpoint import Word
from sadwt.spec.schedule import level_lanes
from sadwt.spec.video import VIDEOS, Stack
from sadwt.spec.wavelets import EVEN, ODD

from ..config import CoreConfig

# Which sides of a sample have a neighbour in its own segment. In a column, left is above.
Selection = data.StructLayout({"left": 1, "right": 1})

# Where a beat lies among its level's even and odd positions, with the frame's phases taken into account.
PARITIES = {
    "odd_x": 1,  # lane 0 is at an odd position along the row
    "odd_y": 1,  # the row is an odd one
}
PLACE = {
    **PARITIES,
    "low": 1,  # some lane is at an LL position: even both ways
}
# What `last` and `last_row` are to be for the beat's LL samples, which are the next level's input.
LOW_ENDS = {
    "last_low": 1,  # no later beat of the line has an LL sample
    "last_low_row": 1,  # no later row of the frame has one
}


class Phase(NamedTuple):
    """Whether a frame's first row and its first column count as odd."""

    y: Value
    x: Value


class SamplePlace(NamedTuple):
    """Where a sample lies in a beat."""

    at: int  # its index in `samples`
    lane: int
    component: int
    name: str  # for its nets: "1" is lane 1, and in colour "1c2" is that lane's component 2


def shape_of(word: Word) -> Shape:
    """The shape of a signal that holds a word."""
    return Shape(word.bits, word.signed)


def convert(value: Value, source: Word, target: Word) -> Value:
    """A value of `source` as a `target`. The caller knows from the plan that `target` holds it."""
    value = value.shift_left(target.frac_bits - source.frac_bits)
    if len(value) >= target.bits:
        value = value[: target.bits]
        return value.as_signed() if target.signed else value
    return value


def pipe(layout: Any) -> stream.Signature:
    """A stream with no `ready`, for a pipeline that never stalls."""
    return stream.Signature(layout, always_ready=True)


def copy_side(target: data.View, source: data.View, **fields: Any) -> list[Any]:
    """Assignments to each field of `target`: from `fields`, or else from `source` if it has the field."""
    values = {name: source[name] for name, _ in source.shape()} | fields
    return [target[name].eq(values[name]) for name, _ in target.shape() if name in values]


def pass_beats(source: Any, target: Any, order: Sequence[int] = ()) -> list[Any]:
    """Assignments that join two streams of beats. The side of `target` may have fewer fields.

    With `order`, a lane's component k is that lane's component `order[k]` in `source`.
    """
    order = order or [0]
    statements = [target.valid.eq(source.valid), source.ready.eq(target.ready)]
    for at, sample in enumerate(target.payload.samples):
        component = at % len(order)
        statements.append(sample.eq(source.payload.samples[at - component + order[component]]))
    return statements + copy_side(target.payload.side, source.payload.side)


def _divide_rounding_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


@dataclass(frozen=True, kw_only=True)
class Format:
    """The beats of one level.

    Attributes
    ----------
    lanes
        Positions in a beat.
    components
        Samples at each position.
    label_bits
        The width of a label, or 0 for whole frames only.
    width, height
        The level's largest plane, in samples.
    phase
        The level's (y, x) phase, or None where the two lowest bits of `side.phases` hold it.
    phase_bits, threshold_bits
        The widths of `side.phases` and `side.threshold`, or 0 where there is no such field.
    """

    lanes: int = 1
    components: int = 1
    label_bits: int = 1
    width: int
    height: int
    phase: tuple[int, int] | None = (0, 0)
    phase_bits: int = 0
    threshold_bits: int = 0

    @classmethod
    def of_level(cls, config: CoreConfig, level: int, stack: Stack | None = None) -> "Format":
        """A level's format: half the width, height and lanes of the level before it.

        The `stack` is by default the core's first.
        """
        stack = stack or VIDEOS[config.video].stacks[0]
        halvings = level - 1
        return cls(
            lanes=level_lanes(stack.lanes(config.lanes), level),
            components=len(stack.components),
            label_bits=config.label_bits,
            width=_divide_rounding_up(config.max_width, stack.x_step * 2**halvings),
            height=_divide_rounding_up(config.max_height, 2**halvings),
            phase=None if config.runtime_phase else config.settings.phases[halvings],
            phase_bits=2 * (config.settings.levels - halvings) if config.runtime_phase else 0,
            threshold_bits=CFG_BITS if config.direction == "loopback" else 0,
        )

    @classmethod
    def of_video(cls, config: CoreConfig) -> "Format":
        """The format of the pixels, with the components that a video port has."""
        return replace(cls.of_level(config, 1), components=len(VIDEOS[config.video].port))

    @property
    def samples(self) -> int:
        """The samples of a beat."""
        return self.lanes * self.components

    @property
    def places(self) -> list[SamplePlace]:
        """The place of each sample of a beat, in order."""
        places = []
        for at in range(self.samples):
            lane, component = divmod(at, self.components)
            name = f"{lane}c{component}" if self.components > 1 else f"{lane}"
            places.append(SamplePlace(at, lane, component, name))
        return places

    def at(self, lane: int, component: int) -> int:
        """The index in `samples` of one component of a lane."""
        return lane * self.components + component

    @property
    def beats(self) -> int:
        """The beats of the longest line."""
        return _divide_rounding_up(self.width, self.lanes)

    @property
    def lane_index_bits(self) -> int:
        """The low bits of a column's number that say which lane it is in."""
        return (self.lanes - 1).bit_length()

    @property
    def frame_fields(self) -> dict[str, Any]:
        """The widths of those fields of a side that stay the same for a whole frame."""
        widths = {"tail": self.lane_index_bits, "phases": self.phase_bits, "threshold": self.threshold_bits}
        return {name: bits for name, bits in widths.items() if bits}

    @property
    def label_fields(self) -> dict[str, Any]:
        """The field `labels`, if there are labels."""
        return {"labels": data.ArrayLayout(self.label_bits, self.lanes)} if self.label_bits else {}

    def side(self, **extra: Any) -> data.StructLayout:
        """The side of a beat, with the `extra` fields too."""
        return data.StructLayout(
            {**self.label_fields, "last": 1, "last_row": 1, **self.frame_fields, **extra}
        )

    def beat(self, word: Word, **extra: Any) -> data.StructLayout:
        """A beat of samples of `word`, whose side has the `extra` fields too.

        A sample outside the shape, or in a spare lane, is 0 and has label 0.
        """
        samples = data.ArrayLayout(shape_of(word), self.samples)
        return data.StructLayout({"samples": samples, "side": self.side(**extra)})

    def phase_of(self, frame: data.View) -> Phase:
        """The phase of a frame: constants, or bits of its field `phases`."""
        if self.phase is None:
            return Phase(y=frame.phases[1], x=frame.phases[0])
        return Phase(y=Const(self.phase[0], 1), x=Const(self.phase[1], 1))

    def parities(self, lane: int) -> tuple[int, ...]:
        """The parities that this lane's samples can have. With several lanes and a fixed phase, only one."""
        if self.lanes == 1 or self.phase is None:
            return (EVEN, ODD)
        return ((self.phase[1] + lane) % 2,)

    def has_parity(self, side: data.View, lane: int, parity: int) -> Value:
        """Whether this lane's sample is at a position of this parity along x."""
        if len(self.parities(lane)) == 1:
            return Const(parity in self.parities(lane), 1)
        return side.odd_x if (parity + lane) % 2 else ~side.odd_x

    def is_low(self, side: data.View, lane: int) -> Value:
        """Whether this lane's sample is at an LL position."""
        if self.lanes == 1:
            return side.low
        return side.low & self.has_parity(side, lane, EVEN)

    def in_line(self, side: data.View, lane: int) -> Value:
        """Whether this lane is in use: only a line's last beat can have spare lanes."""
        if lane == 0:
            return Const(1, 1)
        return ~side.last | (side.tail >= lane)

    def inside(self, side: data.View, lane: int) -> Value:
        """Whether this lane's sample belongs to the shape."""
        return side.labels[lane].any() if self.label_bits else self.in_line(side, lane)

    def scan(self, m: Module, side: data.View, step: Value) -> dict[str, Value]:
        """The `PARITIES` of the current beat of a raster scan, which has `side` and moves on at `step`."""
        column_parity = Signal()
        row_parity = Signal()
        with m.If(step):
            m.d.sync += column_parity.eq(~column_parity & ~side.last)
            with m.If(side.last):
                m.d.sync += row_parity.eq(~row_parity & ~side.last_row)
        phase = self.phase_of(side)
        # An even number of lanes puts lane 0 at the same parity in every beat.
        odd_x = column_parity ^ phase.x if self.lanes == 1 else phase.x
        return {"odd_x": odd_x, "odd_y": row_parity ^ phase.y}

    def has_low(self, side: data.View, odd_x: Value, odd_y: Value) -> Value:
        """Whether some lane of a beat with these parities is at an LL position."""
        return ~odd_y & ~self.lacks_low(side, odd_x, side.last)

    def lacks_low(self, side: data.View, odd_x: Value, last: Value) -> Value:
        """Whether a beat holds one sample only, at an odd position. `odd_x` and `last` are the beat's."""
        if self.lanes == 1:
            return odd_x
        return odd_x & last & (side.tail == 0)
