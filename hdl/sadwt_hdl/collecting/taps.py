"""The start of a channel: which items of a level's beats it carries.

A tap takes one frame from a level, and then gives *filler* until it is restarted. The filler pushes the
frame's last items through the blocks behind it, and pads their last group.
"""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.wavelets import ODD

from ..levels.level import Level
from ..streams.beats import shape_of
from ..streams.signals import wire
from .stages import Stages


def item_beat(content: Any, lanes: int) -> data.StructLayout:
    """A beat of `lanes` items. Each has a `content` and is `real`, or is filler: 0 in all its bits.

    A lane that is not `present` holds no item.
    """
    item = data.StructLayout({"content": content, "real": 1})
    return data.StructLayout({"items": data.ArrayLayout(item, lanes), "present": lanes})


class _Tap(wiring.Component):
    """What both taps share: the hold on a frame, and the filler. `lanes` is the items in a beat of `o`."""

    latency = 1

    def __init__(self, level: Level, content: Any, lanes: int):
        self.level = level
        self.content = content
        self.lanes = lanes
        super().__init__(
            {
                "i": In(stream.Signature(level.beat)),
                "o": Out(stream.Signature(item_beat(content, lanes))),
                "reached": In(1),
                "restart": In(1),
                "feeds": Out(1),
            }
        )

    def _pick(self, m: Module, lane: int) -> tuple[Any, Value]:
        """The content that the beat on `i` has for one lane of `o`, and whether the channel carries it."""
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        side = self.i.payload.side
        stages = Stages(m, self.o.ready, self.restart)
        over = Signal()  # the frame's last beat has been taken
        m.d.comb += self.i.ready.eq(self.o.ready & self.reached & ~over)
        taken = wire(m, self.i.valid & self.i.ready, "taken")
        m.d.sync += over.eq((over | (taken & side.last & side.last_row)) & ~self.restart)
        m.d.sync += self.feeds.eq((self.feeds | (taken & side.low)) & ~self.restart)

        beat = Signal(self.o.payload.shape(), reset_less=True)
        wanted = Signal(self.lanes)
        for lane, item in enumerate(beat.items):
            content, is_wanted = self._pick(m, lane)
            m.d.comb += wanted[lane].eq(is_wanted)
            stages.load(item.content, Mux(over, 0, content))
            stages.load(item.real, ~over)
            stages.load(beat.present[lane], over | wanted[lane])
        stages.load_flag(self.o.valid, over | (self.i.valid & self.reached & wanted.any()))
        m.d.comb += self.o.payload.eq(beat)
        return m


class CoefficientTap(_Tap):
    """Gives an item for each of a level's coefficients in the object, whose `values` are its components.

    Parameters
    ----------
    level
        The forward level.
    keeps_low
        The LL samples are coefficients too, as they are at the last level.
    with_bands
        An item also has the parities that give its band, and a flag `used`, which only filler lacks.

    Ports
    -----
    i : in, stream of the level's beats
        The level's in-place array.
    o : out, stream of `item_beat`
        The beats that have a coefficient, with the level's lanes. `o.ready` must not wait for `o.valid`.
    reached : in, 1 bit
        The current frame has samples at this level. Until then `i` waits.
    restart : in, 1 bit
        High for one clock when all channels have closed the frame. After its last beat, `i` waits for that.
    feeds : out, 1 bit
        The current frame has had an LL position here, and so reaches the next level.

    Timing
    ------
    The latency is 1 clock. For example, a frame of three positions, with `reached` and `o.ready` high::

        clock                      0  1  2  3  4  5  6
        i_valid                    1  1  1  0  0  0  0
        i_ready                    1  1  1  0  0  0  1
        i_samples0                 7  0  9  -  -  -  -
        i_side_labels0             1  0  1  -  -  -  -
        i_side_last                0  0  1  -  -  -  -
        i_side_last_row            1  1  1  -  -  -  -
        restart                    0  0  0  0  0  1  0
        o_valid                    0  1  0  1  1  1  0
        o_items0_content_values0   -  7  -  9  0  0  -
        o_items0_real              -  1  -  1  0  0  -
    """

    def __init__(self, level: Level, keeps_low: bool, with_bands: bool = False):
        self._keeps_low = keeps_low
        self._with_bands = with_bands
        values = data.ArrayLayout(shape_of(level.word), level.fmt.components)
        bands = {"odd_x": 1, "odd_y": 1, "used": 1} if with_bands else {}
        super().__init__(level, data.StructLayout({"values": values, **bands}), level.fmt.lanes)

    def _pick(self, m: Module, lane: int) -> tuple[Any, Value]:
        fmt = self.level.fmt
        side = self.i.payload.side
        position = Signal(self.content, name=f"position{lane}")
        for component, value in enumerate(position.values):
            m.d.comb += value.eq(self.i.payload.samples[fmt.at(lane, component)])
        if self._with_bands:
            m.d.comb += position.odd_x.eq(fmt.has_parity(side, lane, ODD))
            m.d.comb += position.odd_y.eq(side.odd_y)
            m.d.comb += position.used.eq(1)
        inside = fmt.inside(side, lane)
        return position, inside if self._keeps_low else inside & ~fmt.is_low(side, lane)


class ShapeTap(_Tap):
    """Gives one item for each beat of a level, with the labels of all its lanes.

    Parameters
    ----------
    level
        The forward level, which must have labels.

    Ports
    -----
    i : in, stream of the level's beats
        The level's in-place array.
    o : out, stream of `item_beat`
        The labels, as one item. `o.ready` must not wait for `o.valid`.
    reached : in, 1 bit
        The current frame has samples at this level. Until then `i` waits.
    restart : in, 1 bit
        High for one clock when all channels have closed the frame. After its last beat, `i` waits for that.
    feeds : out, 1 bit
        The current frame has had an LL position here, and so reaches the next level.

    Timing
    ------
    The latency is 1 clock.
    """

    def __init__(self, level: Level):
        super().__init__(level, level.fmt.label_fields["labels"], 1)

    def _pick(self, m: Module, lane: int) -> tuple[Any, Value]:
        return self.i.payload.side.labels, Const(1, 1)


Tap = CoefficientTap | ShapeTap
