"""Follows a frame's blocks on one port, and marks those of one channel."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed.header import MAGIC
from sadwt.streams.framed.layout import (
    BLOCK_BEATS,
    BLOCK_MARK,
    CHANNEL,
    COUNT,
    DAMAGED,
    END_MARK,
    MARK,
    Layout,
)

from ..ports.axis import Port
from ..streams.beats import pipe
from ..streams.pipeline import Delay, register
from ..streams.signals import wire

# What a beat would be, if it stood where a head is due.
_Reading = data.StructLayout({"header": 1, "head": 1, "own_head": 1, "end": 1})


def marked_beat(layout: Layout) -> data.StructLayout:
    """A beat of a frame, with the part that it plays."""
    return data.StructLayout(
        {
            "data": 8 * layout.beat_bytes,
            "last": 1,  # it came with `tlast`
            "own": 1,  # it holds bytes of the port's channel
            "end": 1,  # it is the trailer's first beat
            "checksum": 1,  # it is the trailer's second beat
            "fault": 1,  # it breaks the format
        }
    )


class BlockFilter(wiring.Component):
    """Takes frames on one port, follows their blocks, and marks each beat with the part that it plays.

    A frame may lack its header and its trailer. A fault is a bad head, a `tlast` inside the header or a
    block or the trailer, a beat after the trailer, or a `tkeep` that is not all ones. After a bad head or the
    trailer, no beat is the channel's until the next frame, which starts after `tlast` whatever came before.

    Parameters
    ----------
    layout
        The format of the core's frames.
    port
        The stream's format.
    channel
        The number of the channel to mark.

    Ports
    -----
    axis : in, the signals of `port`
        The core's input.
    o : out, pipe of `marked_beat`
        Every beat.
    room : in, 1 bit
        More beats may come. `axis.tready` follows it a clock later.
    resume : in, 1 bit
        After `tlast` the port waits until this has been high. It must not come before that beat is on `o`.

    Timing
    ------
    The latency is 3 clocks. For example, channel 1 has one block of one beat, with `room` high::

        clock            0      1   2   3   4   5   6   7
        axis_tvalid      0      1   1   0   0   0   0   0
        axis_tready      0      1   1   0   0   0   0   1
        axis_tdata       -  65973   7   -   -   -   -   -
        axis_tkeep       -     15  15   -   -   -   -   -
        axis_tlast       -      0   1   -   -   -   -   -
        resume           0      0   0   0   0   1   0   0
        o_valid          0      0   0   0   1   1   0   0
        o_own            -      -   -   -   0   1   -   -
        o_data           -      -   -   -   -   7   -   -
        o_fault          -      -   -   -   0   0   -   -
    """

    latency = 3

    def __init__(self, layout: Layout, port: Port, channel: int):
        self._layout = layout
        self._channel = channel
        super().__init__(
            {"axis": In(port.signature), "o": Out(pipe(marked_beat(layout))), "room": In(1), "resume": In(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        axis = self.axis
        taken = wire(m, axis.tvalid & axis.tready, "taken")
        frame_ends = wire(m, taken & axis.tlast, "frame_ends")
        waiting = Signal()  # for `resume`
        m.d.sync += waiting.eq(frame_ends | (waiting & ~self.resume))
        m.d.sync += axis.tready.eq(self.room & ~frame_ends & ~waiting)

        valid = Delay(m, taken, "valid", reset=True)
        word = Delay(m, axis.tdata, "word")
        last = Delay(m, axis.tlast, "last")
        partial = register(m, ~register(m, axis.tkeep, "keep_t1").all(), "partial_t2")
        reading = self._read(m, word[1])
        self._follow(m, valid[2], last[2], partial, reading, count=word[2][COUNT.bits])

        m.d.comb += self.o.valid.eq(valid[3])
        m.d.comb += self.o.payload.data.eq(word[3])
        m.d.comb += self.o.payload.last.eq(last[3])
        return m

    def _read(self, m: Module, word: Signal) -> data.View:
        """A register that tells what `word` is, if it is no block's data."""
        channel, count = word[CHANNEL.bits], word[COUNT.bits]
        known = wire(m, Cat(channel == each.number for each in self._layout.channels).any(), "known_channel")
        counts = wire(m, Cat(count == beats for beats in range(1, BLOCK_BEATS + 1)).any(), "good_count")
        head = (word[MARK.bits] == BLOCK_MARK) & known & counts & (word[DAMAGED.bits] == 0)

        reading = Signal(_Reading, name="reading_t2", reset_less=True)
        m.d.sync += reading.header.eq(word[: 8 * len(MAGIC)] == int.from_bytes(MAGIC, "little"))
        m.d.sync += reading.head.eq(head)
        m.d.sync += reading.own_head.eq(channel == self._channel)
        m.d.sync += reading.end.eq(word[MARK.bits] == END_MARK)
        return reading

    def _follow(
        self, m: Module, valid: Signal, last: Signal, partial: Signal, reading: data.View, count: Any
    ) -> None:
        """Keeps the place in the frame, and drives the marks of `o`."""
        header_beats = self._layout.header_beats
        first = Signal(init=1)  # the beat is its frame's first
        # With none of these three, the beat is to be skipped up to `tlast`.
        head_due = Signal(init=1)
        in_body = Signal()  # of a block or the header
        checksum_due = Signal()
        own = Signal(reset_less=True)  # the body is the channel's
        left = Signal(range(max(BLOCK_BEATS, header_beats) + 1), reset_less=True)  # of it, with this beat

        is_header = wire(m, first & reading.header, "is_header")
        is_head = wire(m, head_due & reading.head, "is_head")
        is_end = wire(m, head_due & reading.end, "is_end")
        body_ends = wire(m, in_body & (left == 1), "body_ends")
        if header_beats == 1:
            part_ends = wire(m, body_ends | is_header, "part_ends")
            body_follows = wire(m, (in_body & ~body_ends) | is_head, "body_follows")
        else:
            part_ends = body_ends
            body_follows = wire(m, (in_body & ~body_ends) | is_head | is_header, "body_follows")

        with m.If(valid):
            m.d.sync += first.eq(last)
            m.d.sync += head_due.eq(last | part_ends)
            m.d.sync += in_body.eq(~last & body_follows)
            m.d.sync += checksum_due.eq(~last & is_end)
            with m.If(in_body):
                m.d.sync += left.eq(left - 1)
            with m.Elif(is_header):
                m.d.sync += left.eq(header_beats - 1)
                m.d.sync += own.eq(0)
            with m.Else():
                m.d.sync += left.eq(count)
                m.d.sync += own.eq(reading.own_head)

        may_be_last = wire(m, part_ends | checksum_due, "may_be_last")
        may_go_on = wire(m, in_body | is_header | is_head | is_end, "may_go_on")
        fault = partial | (last & ~may_be_last) | (~last & ~may_go_on)
        marks = {"own": in_body & own, "end": is_end, "checksum": checksum_due, "fault": fault}
        for name, mark in marks.items():
            m.d.comb += self.o.payload[name].eq(register(m, mark, f"{name}_t3"))
