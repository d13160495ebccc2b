"""Reads each frame's header, and checks it and the trailer. Only `s_axis_framed` has these."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed.header import HEIGHT, PER_FRAME, PHASES, WIDTH, constant_bytes, phase_word
from sadwt.streams.framed.layout import CRC, DAMAGED, HEADER_BYTES, Field, Layout

from ..framing.checksum import Checksum
from ..ports.frames import FrameSampler, frame_layout
from ..streams.beats import Format, pipe
from ..streams.pipeline import Delay, register
from ..streams.signals import pick, wire
from .blocks import marked_beat


class HeaderReader(wiring.Component):
    """Takes each frame's size and phases from its header, and checks that the rest is this core's own.

    A core with fixed phases checks those too. The frame's number may be anything.

    Parameters
    ----------
    layout
        The format of the core's frames.
    fmt
        The first level's format.
    width_step
        A width that is no multiple of this is bad.

    Ports
    -----
    i : in, pipe of `marked_beat`
        Every beat of the port. A frame must not start until the one before has been taken from `o`.
    o : out, stream of `frame_layout`
        One beat for each frame. It is `bad` if the header is foreign, has a bad size, or is all there is.

    Timing
    ------
    The latency from the header's last beat to `o` is 5 clocks.
    """

    latency = 3 + FrameSampler.latency

    def __init__(self, layout: Layout, fmt: Format, width_step: int):
        self._width_step = width_step
        self._layout = layout
        self._fmt = fmt
        super().__init__({"i": In(pipe(marked_beat(layout))), "o": Out(stream.Signature(frame_layout(fmt)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        beats = self._layout.header_beats
        in_header = Signal(init=1)
        index = Signal(range(beats))  # of the beat in its header
        arrives = wire(m, self.i.valid & in_header, "arrives")
        ends = wire(m, beat.last | (index == beats - 1), "header_ends")
        with m.If(arrives):
            m.d.sync += index.eq(Mux(ends, 0, index + 1))
        with m.If(self.i.valid):
            m.d.sync += in_header.eq(beat.last | (in_header & ~ends))
        done = Delay(m, arrives & ends, "done", reset=True)

        objections = Cat(self._differences(m, index), beat.last)
        objections = register(m, Mux(arrives, objections, 0), "objections_t1", reset=True)
        objects = register(m, objections.any(), "objects_t2", reset=True)
        foreign = Signal()
        m.d.sync += foreign.eq(objects | (foreign & ~done[3]))

        # A foreign frame gets a width of 0, which is a bad size.
        m.submodules.sampler = sampler = FrameSampler(self._fmt, self._width_step)
        m.d.comb += sampler.cfg_width.eq(Mux(foreign, 0, self._field(m, WIDTH, arrives, index, "width")))
        m.d.comb += sampler.cfg_height.eq(self._field(m, HEIGHT, arrives, index, "height"))
        if self._fmt.phase_bits:
            m.d.comb += sampler.cfg_phase.eq(self._field(m, PHASES, arrives, index, "phases"))
        m.d.comb += sampler.sample.eq(done[3])
        wiring.connect(m, sampler.o, wiring.flipped(self.o))
        return m

    def _differences(self, m: Module, index: Value) -> Value:
        """A bit for each byte of the beat: it differs from what the core's own header has there."""
        layout = self._layout
        expected = int.from_bytes(constant_bytes(layout), "little")
        expected |= PHASES.placed(phase_word(layout.settings.phases))
        free = PHASES.placed(2**self._fmt.phase_bits - 1)  # the bits that may hold anything
        for field in PER_FRAME.values():
            if field != PHASES:
                free |= field.placed(2 ** (8 * field.size) - 1)

        size = min(layout.beat_bytes, HEADER_BYTES)  # the checksum covers the zeros that fill a wider beat

        def part(header: int, name: str) -> Value:
            whole = Const(header, 8 * HEADER_BYTES)
            return wire(
                m, pick(index, [whole.word_select(at, 8 * size) for at in range(layout.header_beats)]), name
            )

        wrong = (self.i.payload.data[: 8 * size] ^ part(expected, "expected")) & ~part(free, "free_bits")
        wrong = wire(m, wrong, "wrong_bits")
        return Cat(wrong.word_select(byte, 8).any() for byte in range(size))

    def _field(self, m: Module, field: Field, arrives: Value, index: Value, name: str) -> Signal:
        """A register that takes one field of each header."""
        beat, offset = divmod(field.offset, self._layout.beat_bytes)
        value = Signal(8 * field.size, name=name)
        with m.If(arrives & (index == beat)):
            m.d.sync += value.eq(self.i.payload.data[field._replace(offset=offset).bits])
        return value


class TrailerChecker(wiring.Component):
    """Tells whether each frame ends with a trailer that has no flag *damaged*, and the right checksum.

    Parameters
    ----------
    layout
        The format of the core's frames.

    Ports
    -----
    i : in, pipe of `marked_beat`
        Every beat of the port. A frame must not start until the one before has had its verdict.
    o : out, pipe of 1 bit
        A verdict for each frame: 1 if it is faulty. Any `fault` on `i` counts too.

    Timing
    ------
    The latency from a frame's last beat to `o` is that of its `Checksum`, and 2 clocks more.
    """

    def __init__(self, layout: Layout):
        self._bits = 8 * layout.beat_bytes
        super().__init__({"i": In(pipe(marked_beat(layout))), "o": Out(pipe(1))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        m.submodules.checksum = checksum = Checksum(self._bits)
        m.d.comb += checksum.i.valid.eq(register(m, self.i.valid, "valid_t1", reset=True))
        m.d.comb += checksum.i.payload.eq(register(m, Mux(beat.last, 0, beat.data), "covered_t1"))
        m.d.comb += checksum.restart.eq(self.o.valid)

        stated = Signal(8 * CRC.size, reset_less=True)  # at a frame's end, the checksum that it states
        with m.If(self.i.valid):
            m.d.sync += stated.eq(beat.data[CRC.bits])
        wrong_sum = register(m, checksum.value != stated, "wrong_sum")

        flagged = wire(m, beat.end & beat.data[DAMAGED.bits].any(), "flagged")
        fault = wire(m, self.i.valid & (beat.fault | flagged | (beat.last & ~beat.checksum)), "fault")
        faulty = Signal()
        m.d.sync += faulty.eq(fault | (faulty & ~self.o.valid))
        ended = Delay(m, self.i.valid & beat.last, "ended", reset=True)
        m.d.comb += self.o.valid.eq(ended[checksum.latency + 2])
        m.d.comb += self.o.payload.eq(faulty | wrong_sum)
        return m
