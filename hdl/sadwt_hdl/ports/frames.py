"""Each frame's size and settings, from the `cfg_*` inputs to the receiver of every level."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from sadwt.spec.core import CFG_BITS

from ..streams.beats import Format, copy_side
from ..streams.registers import Fork
from ..streams.signals import wire


def frame_layout(fmt: Format) -> data.StructLayout:
    """The description of one frame at one level.

    `last_x` and `last_y` are the indices of its last column and its last row. They mean nothing if the size
    is `bad`: 0, past the maximum, or an odd width of 4:2:2. `phases` and `threshold` follow, if the level's
    beats have them.
    """
    fields = {
        "last_x": max(fmt.lane_index_bits + 1, (fmt.width - 1).bit_length()),
        "last_y": max(1, (fmt.height - 1).bit_length()),
        "bad": 1,
    }
    settings = {name: bits for name, bits in fmt.frame_fields.items() if name != "tail"}
    return data.StructLayout(fields | settings)


def cfg_ports(fmt: Format) -> dict[str, Any]:
    """A core's `cfg_*` inputs, as members of a signature. `fmt` is the first level's."""
    widths = {
        "cfg_width": CFG_BITS,
        "cfg_height": CFG_BITS,
        "cfg_phase": fmt.phase_bits,
        "cfg_threshold": fmt.threshold_bits,
    }
    return {name: In(bits) for name, bits in widths.items() if bits}


class FrameSampler(wiring.Component):
    """Samples the `cfg_*` inputs as a frame starts, checks the size, and offers the frame's description.

    Parameters
    ----------
    fmt
        The first level's format.
    width_step
        A width that is no multiple of this is bad. It is a power of two.

    Ports
    -----
    cfg_width, cfg_height : in, 16 bits
        The frame's size in pixels.
    cfg_phase : in, 2 bits for each level
        The frame's phases, in a core that takes them at run time.
    cfg_threshold : in, 16 bits
        The frame's threshold, in a loopback core.
    sample : in, 1 bit
        High for the clock in which the inputs count.
    room : out, 1 bit
        `sample` may be high. The block holds two frames.
    o : out, stream of `frame_layout`
        One beat for each frame: its last column and row, whether its size is bad, and its settings.

    Timing
    ------
    The latency from `sample` to `o` is 2 clocks. For example::

        clock        0   1   2   3   4
        sample       1   0   0   0   0
        cfg_width   16   -   -   -   -
        cfg_height   9   -   -   -   -
        o_valid      0   0   1   1   0
        o_ready      0   0   0   1   0
        o_last_x     -   -  15  15   -
        o_last_y     -   -   8   8   -
        o_bad        -   -   0   0   -
    """

    latency = 2

    def __init__(self, fmt: Format, width_step: int = 1):
        self._fmt = fmt
        self._width_step = width_step
        frames = stream.Signature(frame_layout(fmt))
        super().__init__({**cfg_ports(fmt), "sample": In(1), "room": Out(1), "o": Out(frames)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        sampled = Signal()  # the first stage holds a frame
        vacant = wire(m, ~self.o.valid, "vacant")  # the second stage does not
        m.d.comb += self.room.eq(~sampled | vacant)
        m.d.sync += sampled.eq(self.sample | ~self.room)
        m.d.sync += self.o.valid.eq(Mux(vacant, sampled, ~self.o.ready))

        # The first stage follows the inputs while there is room. `sample` itself comes too late in the clock
        # to enable so many registers.
        cfg = {}
        for name in cfg_ports(fmt):
            port = getattr(self, name)
            cfg[name] = Signal.like(port, name=name.removeprefix("cfg_"), reset_less=True)
            with m.If(self.room):
                m.d.sync += cfg[name].eq(port)
        width = cfg["cfg_width"]
        height = cfg["cfg_height"]

        fields = {name: field.shape for name, field in frame_layout(fmt) if name != "bad"}
        frame = Signal(data.StructLayout(fields), reset_less=True)
        # Each check has a register of its own, because together they would be too slow for one clock.
        faults = Signal(data.StructLayout({"empty": 1, "too_wide": 1, "too_tall": 1}), reset_less=True)
        with m.If(vacant):
            m.d.sync += frame.last_x.eq(width - 1)
            m.d.sync += frame.last_y.eq(height - 1)
            if fmt.phase_bits:
                m.d.sync += frame.phases.eq(cfg["cfg_phase"])
            if fmt.threshold_bits:
                m.d.sync += frame.threshold.eq(cfg["cfg_threshold"])
            m.d.sync += faults.empty.eq((width == 0) | (height == 0))
            m.d.sync += faults.too_wide.eq((width > fmt.width) | width[: exact_log2(self._width_step)].any())
            m.d.sync += faults.too_tall.eq(height > fmt.height)
        m.d.comb += copy_side(self.o.payload, frame, bad=faults.as_value().any())
        return m


class FrameHalver(wiring.Component):
    """Passes a frame's description to its level's receiver, and that of its LL band to the next level.

    Parameters
    ----------
    fmt, deeper
        The formats of the level and of the next one.

    Ports
    -----
    i : in, stream of `frame_layout`
        Each frame at this level.
    o : out, stream of `frame_layout`
        The same, for this level's receiver.
    deeper : out, stream of the next level's `frame_layout`
        Each frame's LL band. A band with no rows or no columns is left out.

    Timing
    ------
    The latency is 1 clock to `o`, and 2 to `deeper`. For example, with phases of 0::

        clock          0  1  2  3
        i_valid        1  0  0  0
        i_last_x       8  -  -  -
        o_valid        0  1  0  0
        o_ready        1  1  1  1
        o_last_x       -  8  -  -
        deeper_valid   0  0  1  0
        deeper_ready   1  1  1  1
        deeper_last_x  -  -  4  -
    """

    def __init__(self, fmt: Format, deeper: Format):
        self._fmt = fmt
        super().__init__(
            {
                "i": In(stream.Signature(frame_layout(fmt))),
                "o": Out(stream.Signature(frame_layout(fmt))),
                "deeper": Out(stream.Signature(frame_layout(deeper))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        m.submodules.branches = fork = Fork(frame_layout(fmt), 2)
        to_receiver, to_halve = fork.o
        wiring.connect(m, wiring.flipped(self.i), fork.i)
        wiring.connect(m, to_receiver, wiring.flipped(self.o))

        # LL has the even positions. A phase of 1 makes the first position odd, so they count from the second.
        frame = to_halve.payload
        phase = fmt.phase_of(frame)
        empty = wire(m, (phase.x & (frame.last_x == 0)) | (phase.y & (frame.last_y == 0)), "low_band_empty")
        fields = {
            "last_x": wire(m, frame.last_x - phase.x, "last_x_less_phase")[1:],
            "last_y": wire(m, frame.last_y - phase.y, "last_y_less_phase")[1:],
        }
        if fmt.phase_bits:
            fields["phases"] = frame.phases[2:]

        # The register is filled only when it is empty, not also while it is being emptied. That costs a clock
        # a frame, and leaves no path from `deeper.ready` to `i.ready`.
        vacant = wire(m, ~self.deeper.valid, "vacant")
        halved = Signal.like(self.deeper.payload, name="halved", reset_less=True)
        with m.If(vacant):
            m.d.sync += copy_side(halved, frame, **fields)
        passes_on = to_halve.valid & (frame.bad | ~empty)
        m.d.sync += self.deeper.valid.eq(Mux(vacant, passes_on, ~self.deeper.ready))
        m.d.comb += self.deeper.payload.eq(halved)
        m.d.comb += to_halve.ready.eq(vacant)
        return m
