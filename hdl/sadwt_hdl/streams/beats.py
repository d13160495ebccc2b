"""What one clock carries between blocks: a sample for each lane, and the `side` that describes them."""

from dataclasses import dataclass
from typing import Any

from amaranth import Const, Module, Shape, Signal, Value
from amaranth.lib import data, stream

from sadwt.spec.core import CFG_BITS
from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN

from ..config import CoreConfig

# Which sides of a sample have a neighbour in its own segment. In a column, left is above.
Selection = data.StructLayout({"left": 1, "right": 1})

# Flags that place a beat in its level's lattice: the parity of its first lane and of its row, and whether
# it holds an LL sample.
PLACE = {"odd_x": 1, "odd_y": 1, "low": 1}
# `last` and `last_row`, as the next level sees them.
LOW_ENDS = {"last_low": 1, "last_low_row": 1}


def shape_of(word: Word) -> Shape:
    return Shape(word.bits, word.signed)


def convert(value: Value, source: Word, target: Word) -> Value:
    """A value of `source` as a `target`. The caller knows from the plan that `target` holds it."""
    value = value.shift_left(target.frac_bits - source.frac_bits)
    if len(value) >= target.bits:
        value = value[: target.bits]
        return value.as_signed() if target.signed else value
    return value


def pipe(layout: Any) -> stream.Signature:
    """A stream inside a level's pipeline, which never stalls."""
    return stream.Signature(layout, always_ready=True)


def copy_side(target: data.View, source: data.View, **fields: Any) -> list[Any]:
    """Assignments to each field of `target`: from `fields`, or else from `source` if it has the field."""
    values = {name: source[name] for name, _ in source.shape()} | fields
    return [target[name].eq(values[name]) for name, _ in target.shape() if name in values]


@dataclass(frozen=True, kw_only=True)
class Format:
    """The beats of one level.

    Attributes
    ----------
    width, height
        The level's largest plane, in samples.
    phase
        The level's (y, x) phase, or None where the two lowest bits of `side.phases` hold it.
    phase_bits, threshold_bits
        The widths of the settings that travel with each frame.
    """

    lanes: int = 1
    label_bits: int = 1
    width: int
    height: int
    phase: tuple[int, int] | None = (0, 0)
    phase_bits: int = 0
    threshold_bits: int = 0

    @classmethod
    def of_level(cls, config: CoreConfig, level: int) -> "Format":
        """A level's format. Its lines are half as long as the last level's, and so are its beats."""
        halvings = level - 1
        return cls(
            lanes=max(1, config.lanes >> halvings),
            label_bits=config.label_bits,
            width=-(-config.max_width >> halvings),
            height=-(-config.max_height >> halvings),
            phase=None if config.runtime_phase else config.settings.phases[halvings],
            phase_bits=2 * (config.settings.levels - halvings) if config.runtime_phase else 0,
            threshold_bits=CFG_BITS if config.direction == "loopback" else 0,
        )

    @property
    def beats(self) -> int:
        """The beats of the longest line."""
        return -(-self.width // self.lanes)

    @property
    def lane_index_bits(self) -> int:
        return (self.lanes - 1).bit_length()

    @property
    def frame_fields(self) -> dict[str, Any]:
        """What is the same for a whole frame. `tail` is the last lane in use in a line's last beat."""
        widths = {"tail": self.lane_index_bits, "phases": self.phase_bits, "threshold": self.threshold_bits}
        return {name: bits for name, bits in widths.items() if bits}

    def beat(self, word: Word, **extra: Any) -> data.StructLayout:
        """A beat of samples of `word`, whose side has the `extra` fields too.

        `last` marks a line's last beat, and `last_row` every beat of a frame's last line. A sample outside
        the shape, or in a spare lane, is 0 and has label 0.
        """
        labels = {"labels": data.ArrayLayout(self.label_bits, self.lanes)} if self.label_bits else {}
        side = data.StructLayout({**labels, "last": 1, "last_row": 1, **self.frame_fields, **extra})
        return data.StructLayout({"samples": data.ArrayLayout(shape_of(word), self.lanes), "side": side})

    def phase_of(self, frame: data.View) -> tuple[Value, Value]:
        """The (y, x) phase of a frame."""
        if self.phase is None:
            return frame.phases[1], frame.phases[0]
        return Const(self.phase[0], 1), Const(self.phase[1], 1)

    def parities(self, lane: int) -> tuple[int, ...]:
        """The parities that this lane's samples can have."""
        return (0, 1) if self.lanes == 1 or self.phase is None else ((self.phase[1] + lane) % 2,)

    def has_parity(self, side: data.View, lane: int, parity: int) -> Value:
        """Whether this lane's sample is at a position of this parity along x."""
        if len(self.parities(lane)) == 1:
            return Const(parity in self.parities(lane), 1)
        return side.odd_x if (parity + lane) % 2 else ~side.odd_x

    def is_low(self, side: data.View, lane: int) -> Value:
        """Whether this lane's sample is at an LL position."""
        return side.low if self.lanes == 1 else side.low & self.has_parity(side, lane, EVEN)

    def in_line(self, side: data.View, lane: int) -> Value:
        """Whether this lane is in use."""
        return ~side.last | (side.tail >= lane) if lane else Const(1, 1)

    def inside(self, side: data.View, lane: int) -> Value:
        """Whether this lane's sample belongs to the shape."""
        return side.labels[lane].any() if self.label_bits else self.in_line(side, lane)

    def place(self, m: Module, side: data.View, step: Value, frame_end: Value) -> dict[str, Value]:
        """The `PLACE` flags of the current beat of a raster scan that moves on at each `step`."""
        column, row = Signal(name="column_parity"), Signal(name="row_parity")
        with m.If(step):
            m.d.sync += column.eq(~column & ~side.last)
            with m.If(side.last):
                m.d.sync += row.eq(~row & ~frame_end)
        phase_y, phase_x = self.phase_of(side)
        odd_x, odd_y = column ^ phase_x if self.lanes == 1 else phase_x, row ^ phase_y
        return {"odd_x": odd_x, "odd_y": odd_y, "low": ~odd_y & ~self.lacks_low(side, odd_x, side.last)}

    def lacks_low(self, side: data.View, odd_x: Value, last: Value) -> Value:
        """Whether a beat whose first lane has this parity holds one odd sample and nothing else."""
        return odd_x if self.lanes == 1 else odd_x & last & (side.tail == 0)
