"""Counts through the beats of a frame, which in the framed format has no marks for its lines."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..ports.frames import frame_layout
from ..streams.beats import PLACE, Format, copy_side
from ..streams.signals import wire


def place_layout(fmt: Format) -> data.StructLayout:
    """The `side` of a beat that is still to get its samples. With `closing` it is a frame's end."""
    return data.StructLayout({"side": fmt.side(**PLACE), "closing": 1})


def unlabelled(fmt: Format) -> Format:
    """The same format without labels."""
    return replace(fmt, label_bits=0)


class Raster(wiring.Component):
    """Gives the place of each beat of a frame, and then one more that closes the frame.

    Parameters
    ----------
    fmt
        The format of the beats.

    Ports
    -----
    frame : in, stream of `frame_layout`
        Each frame's size and phases. A `bad` one has no beats, and is only closed.
    o : out, stream of `place_layout`, without labels
        The places, in raster order.

    Timing
    ------
    The latency is 1 clock. For example, a frame of 2 by 2, with `o.ready` high::

        clock            0  1  2  3  4  5  6
        frame_valid      1  0  0  0  0  0  0
        frame_last_x     1  -  -  -  -  -  -
        frame_last_y     1  -  -  -  -  -  -
        frame_bad        0  -  -  -  -  -  -
        o_valid          0  1  1  1  1  1  0
        o_closing        -  0  0  0  0  1  -
        o_side_last      -  0  1  0  1  -  -
        o_side_last_row  -  0  0  1  1  -  -
        o_side_low       -  1  0  0  0  -  -
    """

    latency = 1

    def __init__(self, fmt: Format):
        self._fmt = fmt
        super().__init__(
            {
                "frame": In(stream.Signature(frame_layout(fmt))),
                "o": Out(stream.Signature(place_layout(unlabelled(fmt)))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        closing = Signal(reset_less=True)
        idle = wire(m, ~self.o.valid, "idle")
        step = wire(m, self.o.valid & self.o.ready & ~closing, "step")
        side = self._scan(m, idle, step)
        parities = fmt.scan(m, side, step)

        m.d.comb += self.frame.ready.eq(idle)
        m.d.sync += self.o.valid.eq(Mux(idle, self.frame.valid, ~(closing & self.o.ready)))
        with m.If(idle):
            m.d.sync += closing.eq(self.frame.payload.bad)
        with m.Elif(step):
            m.d.sync += closing.eq(side.last & side.last_row)
        m.d.comb += self.o.payload.closing.eq(closing)
        m.d.comb += copy_side(self.o.payload.side, side, **parities, low=fmt.has_low(side, **parities))
        return m

    def _scan(self, m: Module, idle: Value, step: Value) -> data.View:
        """The side of the current beat, without its `PLACE` flags."""
        fmt = self._fmt
        offered = self.frame.payload
        frame = Signal.like(offered, name="current", reset_less=True)
        last_beat = frame.last_x[fmt.lane_index_bits :]
        # Each flag is worked out a step ahead, from the number of the next beat or row.
        next_beat = Signal.like(last_beat, name="next_beat", reset_less=True)
        next_row = Signal.like(frame.last_y, name="next_row", reset_less=True)
        last = Signal(reset_less=True)
        last_row = Signal(reset_less=True)
        one_beat_lines = Signal(reset_less=True)
        with m.If(idle):
            one_beat = wire(m, offered.last_x[fmt.lane_index_bits :] == 0, "one_beat")
            m.d.sync += [frame.eq(offered), next_beat.eq(1), next_row.eq(1)]
            m.d.sync += [one_beat_lines.eq(one_beat), last.eq(one_beat), last_row.eq(offered.last_y == 0)]
        with m.Elif(step & last):
            m.d.sync += [next_beat.eq(1), last.eq(one_beat_lines)]
            m.d.sync += [next_row.eq(next_row + 1), last_row.eq(next_row == frame.last_y)]
        with m.Elif(step):
            m.d.sync += [next_beat.eq(next_beat + 1), last.eq(next_beat == last_beat)]

        side = Signal(unlabelled(fmt).side())
        tail = frame.last_x[: fmt.lane_index_bits]
        m.d.comb += copy_side(side, frame, last=last, last_row=last_row, tail=tail)
        return side
