"""Tells a framer of each frame that starts."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..ports.frames import frame_layout
from ..streams.beats import Format
from ..streams.signals import wire


class Announcer(wiring.Component):
    """Stands between a sampler and its receiver, and keeps a copy of each frame that the receiver begins.

    Parameters
    ----------
    fmt
        The first level's format.

    Ports
    -----
    i : in, stream of `frame_layout`
        Each frame that starts on the video input.
    o : out, stream of `frame_layout`
        The same, for the receiver. It waits while `frames` has a beat.
    begins : in, 1 bit
        The receiver takes the frame on `o`, and will pass it on.
    frames : out, stream of `frame_layout`
        Each such frame.

    Timing
    ------
    The latency is 0 to `o`, and 1 clock from `begins` to `frames`. For example::

        clock          0  1  2  3
        i_valid        1  1  1  1
        i_last_x       7  8  8  8
        o_valid        1  0  0  1
        o_ready        1  1  1  1
        begins         1  0  0  0
        frames_valid   0  1  1  0
        frames_ready   0  0  1  0
        frames_last_x  -  7  7  -
    """

    def __init__(self, fmt: Format):
        frames = stream.Signature(frame_layout(fmt))
        super().__init__({"i": In(frames), "o": Out(frames), "begins": In(1), "frames": Out(frames)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        vacant = wire(m, ~self.frames.valid, "vacant")
        m.d.comb += self.o.payload.eq(self.i.payload)
        m.d.comb += self.o.valid.eq(self.i.valid & vacant)
        m.d.comb += self.i.ready.eq(self.o.ready & vacant)

        held = Signal.like(self.i.payload, name="held", reset_less=True)
        with m.If(vacant):
            m.d.sync += held.eq(self.i.payload)
        m.d.sync += self.frames.valid.eq(Mux(vacant, self.begins, ~self.frames.ready))
        m.d.comb += self.frames.payload.eq(held)
        return m
