"""Where a stream enters a core: whatever comes in, only whole frames go on."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import PLACE, Format, copy_side, shape_of
from .axis import Port
from .frames import frame_layout


class Receiver(wiring.Component):
    """Cuts `axis` into the frames that `frame` declares, and gives their beats on `o`.

    The first fault abandons a frame: `error` rises, the rest of it goes out as label 0, and input is
    dropped up to the next start of frame. `error` falls when a frame of a good size starts. A fault is an
    end of line or a start of frame out of place, or a sample beyond `word`. A frame of a bad size, and a
    beat outside any frame, are dropped and raise `error` too.

    `starts` pulses as a frame's first beat is transferred. That beat waits here until `frame` is valid. With
    `previews`, the samples at LL positions are not checked. With `lockstep`, nothing moves unless `o.ready`
    is high, even while `o` is empty: the enables are faster, and `o.ready` must not wait for `o.valid`.
    """

    latency = 2

    def __init__(
        self, fmt: Format, port: Port, word: Word, *, previews: bool = False, lockstep: bool = False
    ):
        self._fmt, self._port, self.word = fmt, port, word
        self._previews, self._lockstep = previews, lockstep
        super().__init__(
            {
                "axis": In(port.signature),
                "frame": In(stream.Signature(frame_layout(fmt))),
                "o": Out(stream.Signature(fmt.beat(word, **PLACE))),
                "starts": Out(1),
                "error": Out(1),
            }
        )

    def _head(self, m: Module) -> data.View:
        """The input register."""
        fmt, axis, bits = self._fmt, self.axis, self.word.bits
        fields = {"samples": data.ArrayLayout(shape_of(self.word), fmt.lanes), "beyond": fmt.lanes, "last": 1}
        fields |= {"labels": data.ArrayLayout(fmt.label_bits, fmt.lanes)} if fmt.label_bits else {}
        head = Signal(data.StructLayout(fields), reset_less=True)
        with m.If(axis.tready):
            m.d.sync += head.last.eq(axis.tlast)
            if fmt.label_bits:
                m.d.sync += head.labels.eq(axis.tuser[1:])
            for lane in range(fmt.lanes):
                value = axis.tdata.word_select(lane, self._port.lane_bits)
                signs = value[bits - 1 :]
                m.d.sync += [head.samples[lane].eq(value), head.beyond[lane].eq(signs.any() & ~signs.all())]
        return head

    def _scan(self, m: Module, load: Signal, step: Signal) -> data.View:
        """The side of the next beat of the declared frame, without its labels."""
        fmt, frame = self._fmt, self.frame.payload
        side = Signal(data.StructLayout({"last": 1, "last_row": 1, **fmt.frame_fields}), reset_less=True)
        declared = frame.last_x[fmt.lane_index_bits :]
        line, beats_left = (
            Signal(len(declared), name=name, reset_less=True) for name in ("line", "beats_left")
        )
        rows_left = Signal(len(frame.last_y), reset_less=True)
        one_beat = Signal(reset_less=True)
        with m.If(load):
            m.d.sync += [line.eq(declared), one_beat.eq(declared == 0), rows_left.eq(frame.last_y)]
            m.d.sync += beats_left.eq(declared)
            ends = {"last": declared == 0, "last_row": frame.last_y == 0}
            m.d.sync += copy_side(side, frame, **ends, tail=frame.last_x[: fmt.lane_index_bits])
        with m.Elif(step):
            m.d.sync += beats_left.eq(Mux(side.last, line, beats_left - 1))
            m.d.sync += side.last.eq(Mux(side.last, one_beat, beats_left == 1))
            with m.If(side.last):
                m.d.sync += [rows_left.eq(rows_left - 1), side.last_row.eq(rows_left == 1)]
        return side

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, axis, head = self._fmt, self.axis, self._head(m)
        arrived = Signal()  # the input register holds a beat that can be used or dropped
        waiting = Signal()  # it holds a frame's first beat, and that frame has not started
        idle = Signal(init=1)
        padding = Signal()
        free = Signal()
        step = Signal()
        side = self._scan(m, idle, step)
        m.d.comb += [
            free.eq(self.o.ready if self._lockstep else ~self.o.valid | self.o.ready),
            axis.tready.eq(free & ~waiting),
            self.starts.eq(axis.tvalid & axis.tready & axis.tuser[0]),
            step.eq(free & ~idle & (arrived | padding)),
            self.frame.ready.eq(idle & waiting),
        ]
        with m.If(axis.tready):
            m.d.sync += [arrived.eq(axis.tvalid & ~axis.tuser[0]), waiting.eq(axis.tvalid & axis.tuser[0])]

        beat = Signal(self.o.payload.shape())
        place = fmt.place(m, side, step, side.last_row)
        m.d.comb += copy_side(beat.side, side, **place)
        inside = Signal(fmt.lanes)
        beyond = []
        for lane in range(fmt.lanes):
            used = ~padding & fmt.in_line(side, lane)
            if fmt.label_bits:
                m.d.comb += beat.side.labels[lane].eq(Mux(used, head.labels[lane], 0))
                used &= head.labels[lane].any()
            m.d.comb += inside[lane].eq(used)
            ignored = fmt.is_low(beat.side, lane) if self._previews else 0
            beyond.append(head.beyond[lane] & used & (ignored == 0))
        m.d.comb += beat.samples.eq(head.samples)
        held = Signal.like(beat, reset_less=True)
        held_inside = Signal.like(inside, reset_less=True)
        with m.If(free):
            m.d.sync += [held.eq(beat), held_inside.eq(inside), self.o.valid.eq(step)]
        # Zeroing behind the register keeps it off the path of the register's enable.
        m.d.comb += self.o.payload.side.eq(held.side)
        for lane, sample in enumerate(self.o.payload.samples):
            m.d.comb += sample.eq(Mux(held_inside[lane], held.samples[lane], 0))

        fault = Signal()
        m.d.comb += fault.eq(waiting | (arrived & free & ((head.last != side.last) | Cat(beyond).any())))
        with m.If(~idle):
            ends = step & side.last & side.last_row
            m.d.sync += [
                idle.eq(ends),
                padding.eq((padding | fault) & ~ends),
                self.error.eq(self.error | fault),
            ]
        with m.Elif(self.frame.valid & waiting):
            bad = self.frame.payload.bad
            m.d.sync += [waiting.eq(0), arrived.eq(1), idle.eq(bad), self.error.eq(bad)]
        with m.Elif(arrived):
            m.d.sync += self.error.eq(1)
        return m
