"""Where a stream enters a core: whatever comes in, only whole frames go on."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import PLACE, Format, copy_side, pipe, shape_of
from ..streams.signals import wire
from .axis import Port
from .frames import frame_layout

# What the receiver is doing. Each state has a flag of its own, so none needs decoding:
#
#   idle     padding
#    1         0      between frames: beats are dropped until one starts a frame
#    0         0      in a frame: each beat that arrives is passed on
#    0         1      after a fault: the rest of the frame is made up, with label 0
_State = data.StructLayout({"idle": 1, "padding": 1})
# What the input register holds. With neither flag it is empty.
_Holds = data.StructLayout(
    {
        "beat": 1,  # a beat that can be passed on or dropped
        "start": 1,  # a frame's first beat, which waits until the frame's size is known
    }
)


class Receiver(wiring.Component):
    """Cuts an AXI4-Stream into frames of the declared size. Whatever comes in, only whole frames go on.

    A fault is an end of line or a start of frame out of place, or a sample that is out of range. The first
    fault abandons a frame: the rest of it goes out with label 0, and input is dropped up to the next start of
    frame. A frame of a bad size is dropped whole, and so is a beat outside any frame.

    Parameters
    ----------
    fmt
        The format of the level that it feeds.
    port
        The stream's format.
    word
        The range of a sample.
    previews
        The samples at LL positions are previews, which the core ignores, so their range is not checked.
    shared_chroma
        A lane's last component belongs to a pair of pixels, so it is kept where its own pixel is outside.

    Ports
    -----
    axis : in, the signals of `port`
        The core's input.
    frame : in, stream of `frame_layout`
        The size and settings of each frame that starts on `axis`.
    o : out, stream of beats with the `PLACE` flags
        Whole frames. A sample outside the shape is 0. Nothing in the block moves unless `o.ready` is high, so
        `o.ready` must not wait for `o.valid`.
    starts : out, 1 bit
        High in the clock that transfers a frame's first beat on `axis`.
    begins : out, 1 bit
        High in the clock in which it takes a `frame` that it will pass on.
    abandon : in, 1 bit
        Beats have been lost. That is a fault, and the beat in the input register is dropped, with its
        `frame`.
    verdicts : out, pipe of 1 bit
        For each frame of `o`, together with its last beat: it has had a fault.
    error : out, 1 bit
        Rises at a fault and when input is dropped. Falls when a frame of a good size starts.

    Timing
    ------
    The latency is 2 clocks: an input register and an output register. A frame's first beat also waits in the
    input register until `frame` is valid. For example, a frame of 2 by 1 pixels, with `o.ready` high::

        clock         0  1  2  3  4  5  6
        axis_tvalid   1  1  1  1  0  0  0
        axis_tready   1  0  0  1  1  1  1
        axis_tdata    7  8  8  8  -  -  -
        axis_tuser    3  2  2  2  -  -  -
        axis_tlast    0  1  1  1  -  -  -
        starts        1  0  0  0  0  0  0
        frame_valid   0  0  1  0  0  0  0
        frame_last_x  -  -  1  -  -  -  -
        o_valid       0  0  0  0  1  1  0
        o_samples0    -  -  -  -  7  8  -
        o_side_last   -  -  -  -  0  1  -
        error         0  0  0  0  0  0  0
    """

    latency = 2

    def __init__(
        self, fmt: Format, port: Port, word: Word, *, previews: bool = False, shared_chroma: bool = False
    ):
        self.word = word
        self._shared_chroma = shared_chroma
        self._fmt = fmt
        self._port = port
        self._previews = previews
        super().__init__(
            {
                "axis": In(port.signature),
                "frame": In(stream.Signature(frame_layout(fmt))),
                "o": Out(stream.Signature(fmt.beat(word, **PLACE))),
                "starts": Out(1),
                "begins": Out(1),
                "abandon": In(1),
                "verdicts": Out(pipe(1)),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        axis = self.axis
        state = Signal(_State, init={"idle": 1})
        holds = Signal(_Holds)
        # The output register takes a beat only while `o.ready` is high, which keeps the enables fast.
        free = self.o.ready
        # The frame moves on by one beat, received or made up.
        step = wire(m, free & ~state.idle & (holds.beat | state.padding), "step")

        m.d.comb += axis.tready.eq(free & ~holds.start)
        m.d.comb += self.starts.eq(axis.tvalid & axis.tready & axis.tuser[0])
        m.d.comb += self.frame.ready.eq(state.idle & holds.start)
        with m.If(axis.tready):
            m.d.sync += holds.beat.eq(axis.tvalid & ~axis.tuser[0])
            m.d.sync += holds.start.eq(axis.tvalid & axis.tuser[0])
        received = self._input_register(m)
        expected = self._scan(m, load=state.idle, step=step)

        beat, inside = self._next_beat(m, received, expected, step, state.padding)
        self._output_register(m, beat, inside, free, step)

        wrong_end = wire(m, received.last != expected.last, "wrong_end")
        out_of_range = wire(m, self._out_of_range(received, beat, inside), "out_of_range")
        # Inside a frame, a start of frame is a fault too.
        interrupted = wire(m, holds.start | self.abandon, "interrupted")
        fault = wire(m, interrupted | (holds.beat & free & (wrong_end | out_of_range)), "fault")
        frame_ends = wire(m, step & expected.last & expected.last_row, "frame_ends")
        with m.If(~state.idle):
            m.d.sync += state.idle.eq(frame_ends)
            m.d.sync += state.padding.eq((state.padding | fault) & ~frame_ends)
            m.d.sync += self.error.eq(self.error | fault)
        with m.Elif(self.abandon):
            m.d.sync += self.error.eq(1)
        with m.Elif(self.frame.valid & holds.start):
            # The size is known, so the first beat becomes a beat like any other. A bad size drops it.
            m.d.sync += holds.start.eq(0)
            m.d.sync += holds.beat.eq(1)
            m.d.comb += self.begins.eq(~self.frame.payload.bad)
            m.d.sync += state.idle.eq(self.frame.payload.bad)
            m.d.sync += self.error.eq(self.frame.payload.bad)
        with m.Elif(holds.beat):  # outside any frame
            m.d.sync += self.error.eq(1)
        with m.If(self.abandon):
            m.d.sync += holds.eq(0)

        m.d.sync += self.verdicts.valid.eq(frame_ends)
        m.d.comb += self.verdicts.payload.eq(self.error)
        return m

    def _input_register(self, m: Module) -> data.View:
        """The last beat that `axis` transferred. `too_large` marks the samples that are beyond `word`."""
        fmt = self._fmt
        layout = {
            "samples": data.ArrayLayout(shape_of(self.word), fmt.samples),
            "too_large": fmt.samples,
            "last": 1,
            **fmt.label_fields,
        }
        received = Signal(data.StructLayout(layout), reset_less=True)
        with m.If(self.axis.tready):
            m.d.sync += received.last.eq(self.axis.tlast)
            if fmt.label_bits:
                m.d.sync += received.labels.eq(self.axis.tuser[1:])
            for at in range(fmt.samples):
                value = self.axis.tdata.word_select(at, self._port.lane_bits)
                # A value fits if the word's top bit and all the lane's bits above it are equal.
                top_bits = value[self.word.bits - 1 :]
                m.d.sync += received.samples[at].eq(value)
                m.d.sync += received.too_large[at].eq(top_bits.any() & ~top_bits.all())
        return received

    def _scan(self, m: Module, load: Value, step: Value) -> data.View:
        """Counts through the declared frame. Gives the side that its next beat must have, without labels."""
        fmt = self._fmt
        frame = self.frame.payload
        last_beat = frame.last_x[fmt.lane_index_bits :]
        last_lane = frame.last_x[: fmt.lane_index_bits]

        expected = Signal(data.StructLayout({"last": 1, "last_row": 1, **fmt.frame_fields}), reset_less=True)
        beats_less_one = Signal(len(last_beat), reset_less=True)  # of a whole line
        one_beat_lines = Signal(reset_less=True)
        beats_left = Signal(len(last_beat), reset_less=True)  # in the line, after the next beat
        rows_left = Signal(len(frame.last_y), reset_less=True)  # in the frame, after the current row
        with m.If(load):
            m.d.sync += beats_less_one.eq(last_beat)
            m.d.sync += one_beat_lines.eq(last_beat == 0)
            m.d.sync += beats_left.eq(last_beat)
            m.d.sync += rows_left.eq(frame.last_y)
            m.d.sync += copy_side(
                expected, frame, last=last_beat == 0, last_row=frame.last_y == 0, tail=last_lane
            )
        with m.Elif(step):
            m.d.sync += beats_left.eq(Mux(expected.last, beats_less_one, beats_left - 1))
            m.d.sync += expected.last.eq(Mux(expected.last, one_beat_lines, beats_left == 1))
            with m.If(expected.last):
                m.d.sync += rows_left.eq(rows_left - 1)
                m.d.sync += expected.last_row.eq(rows_left == 1)
        return expected

    def _next_beat(
        self, m: Module, received: data.View, expected: data.View, step: Value, padding: Value
    ) -> tuple[data.View, Signal]:
        """The beat for the output register, and which of its samples lie inside the shape."""
        fmt = self._fmt
        beat = Signal(self.o.payload.shape())
        in_shape = Signal(fmt.samples)
        parities = fmt.scan(m, expected, step)
        m.d.comb += beat.samples.eq(received.samples)
        m.d.comb += copy_side(beat.side, expected, **parities, low=fmt.has_low(expected, **parities))
        for lane in range(fmt.lanes):
            in_use = ~padding & fmt.in_line(expected, lane)
            inside = in_use
            if fmt.label_bits:
                m.d.comb += beat.side.labels[lane].eq(Mux(in_use, received.labels[lane], 0))
                inside = in_use & received.labels[lane].any()
            for component in range(fmt.components):
                is_shared = self._shared_chroma and component == fmt.components - 1
                m.d.comb += in_shape[fmt.at(lane, component)].eq(in_use if is_shared else inside)
        return beat, in_shape

    def _out_of_range(self, received: data.View, beat: data.View, inside: Signal) -> Value:
        """Whether a sample that the core will use is beyond `word`."""
        faults = []
        for at, lane, _, _ in self._fmt.places:
            fault = received.too_large[at] & inside[at]
            if self._previews:
                fault &= ~self._fmt.is_low(beat.side, lane)
            faults.append(fault)
        return Cat(faults).any()

    def _output_register(self, m: Module, beat: data.View, inside: Signal, free: Value, step: Value) -> None:
        """Drives `o`. Samples outside the shape are zeroed after the register, to keep its input fast."""
        held = Signal.like(beat, name="held", reset_less=True)
        held_in_shape = Signal.like(inside, name="held_in_shape", reset_less=True)
        with m.If(free):
            m.d.sync += held.eq(beat)
            m.d.sync += held_in_shape.eq(inside)
            m.d.sync += self.o.valid.eq(step)
        m.d.comb += self.o.payload.side.eq(held.side)
        for at, sample in enumerate(self.o.payload.samples):
            m.d.comb += sample.eq(Mux(held_in_shape[at], held.samples[at], 0))
