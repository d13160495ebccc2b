"""Each frame's size and settings, from the `cfg_*` inputs to the receiver of every level."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.core import CFG_BITS

from ..streams.beats import Format, copy_side
from ..streams.registers import Fork


def frame_layout(fmt: Format) -> data.StructLayout:
    """A level's plane, as the indices of its last column and last row. A `bad` size has neither."""
    settings = {name: bits for name, bits in fmt.frame_fields.items() if name != "tail"}
    column_bits = max(fmt.lane_index_bits + 1, (fmt.width - 1).bit_length())
    row_bits = max(1, (fmt.height - 1).bit_length())
    return data.StructLayout({"last_x": column_bits, "last_y": row_bits, "bad": 1, **settings})


def cfg_ports(fmt: Format) -> dict[str, Any]:
    """A core's `cfg_*` inputs."""
    widths = {"width": CFG_BITS, "height": CFG_BITS, "phase": fmt.phase_bits, "threshold": fmt.threshold_bits}
    return {f"cfg_{name}": In(bits) for name, bits in widths.items() if bits}


class FrameSampler(wiring.Component):
    """Samples the `cfg_*` inputs on `sample`, checks the size, and offers the frame on `o`.

    `sample` must not come again until the frame has been taken.
    """

    latency = 2

    def __init__(self, fmt: Format):
        self._fmt = fmt
        super().__init__({**cfg_ports(fmt), "sample": In(1), "o": Out(stream.Signature(frame_layout(fmt)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        busy = Signal()
        width = Signal(CFG_BITS, reset_less=True)
        height = Signal(CFG_BITS, reset_less=True)
        frame = Signal(frame_layout(fmt), reset_less=True)
        with m.If(~busy):  # following the inputs until the sample keeps `sample` off a wide enable
            m.d.sync += [width.eq(self.cfg_width), height.eq(self.cfg_height)]
            if fmt.phase_bits:
                m.d.sync += frame.phases.eq(self.cfg_phase)
            if fmt.threshold_bits:
                m.d.sync += frame.threshold.eq(self.cfg_threshold)
        taken = self.o.valid & self.o.ready
        m.d.sync += [
            busy.eq(self.sample | (busy & ~taken)),
            self.o.valid.eq(busy & ~taken),
            frame.last_x.eq(width - 1),
            frame.last_y.eq(height - 1),
            frame.bad.eq((width == 0) | (width > fmt.width) | (height == 0) | (height > fmt.height)),
        ]
        m.d.comb += self.o.payload.eq(frame)
        return m


class FrameHalver(wiring.Component):
    """Passes a frame on to its level's receiver on `o`, and its LL band's size to the next level on `deeper`.

    A band with no rows or no columns is not passed on.
    """

    def __init__(self, fmt: Format, deeper: Format):
        self._fmt = fmt
        own, halved = stream.Signature(frame_layout(fmt)), stream.Signature(frame_layout(deeper))
        super().__init__({"i": In(own), "o": Out(own), "deeper": Out(halved)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        m.submodules.branches = fork = Fork(frame_layout(fmt), 2)
        wiring.connect(m, wiring.flipped(self.i), fork.i)
        wiring.connect(m, fork.o[0], wiring.flipped(self.o))
        frame = fork.o[1].payload
        phase_y, phase_x = fmt.phase_of(frame)
        empty = (phase_x & (frame.last_x == 0)) | (phase_y & (frame.last_y == 0))
        fields = {"last_x": (frame.last_x - phase_x)[1:], "last_y": (frame.last_y - phase_y)[1:]}
        fields |= {"phases": frame.phases[2:]} if fmt.phase_bits else {}
        # Waiting for an empty register keeps the next level's handshake out of this one's.
        vacant = ~self.deeper.valid
        halved = Signal.like(self.deeper.payload, reset_less=True)
        with m.If(vacant):
            m.d.sync += copy_side(halved, frame, **fields)
        m.d.sync += self.deeper.valid.eq(
            Mux(vacant, fork.o[1].valid & (frame.bad | ~empty), ~self.deeper.ready)
        )
        m.d.comb += [self.deeper.payload.eq(halved), fork.o[1].ready.eq(vacant)]
        return m
