"""The queue behind a video input, which lets a source that cannot wait never have to."""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..ports.axis import Port
from ..streams.pipeline import register
from ..streams.queue import places_behind, queue_of
from ..streams.signals import wire

# A beat claims its place from the input register, so one more can follow when `room` falls.
_OVERSHOOT = 1
# The places that it needs while nothing stalls.
IN_FLIGHT = places_behind(0, 1, _OVERSHOOT)


class Intake(wiring.Component):
    """Takes a beat of video in every clock, while the blocks behind it stall for a while.

    When the queue is full, `axis.tready` falls, and a source that can wait loses nothing. One that cannot
    shows itself by the next beat that it offers: sooner or later that has other marks, `tuser[0]` and
    `tlast`, than the beat that was refused. That is an *overflow*. The queue is then emptied, and beats are
    taken and dropped up to the next start of frame. So the core catches up with the source, and does not
    trail it for ever.

    Parameters
    ----------
    port
        The stream's format.
    backlog
        The beats that it must hold, beside those that are on their way through.
    cells
        The core's hard cells.

    Ports
    -----
    axis : in, the signals of `port`
        The core's input.
    o : out, the signals of `port`
        The same beats.
    may_start : in, 1 bit
        There is room for one more frame's size. While it is low, `axis.tready` is too.
    starts : out, 1 bit
        High in the clock that transfers a frame's first beat on `axis`.
    overflow : out, 1 bit
        High for one clock. All beats that `o` has not given by the end of that clock are gone.

    Attributes
    ----------
    queue
        The queue.
    backlog
        The beats that it can hold, beside those that are on their way through.

    Timing
    ------
    The latency is 3 clocks, or 4 with a queue in block RAM. For example, the beat 8 ends a line, and is
    refused. The source goes on with 9, and that is dropped::

        clock        0  1  2  3  4  5  6  7  8
        may_start    1  1  1  1  0  1  1  1  1
        axis_tvalid  1  0  0  0  1  1  0  0  0
        axis_tready  1  1  1  1  0  1  1  1  1
        axis_tdata   7  -  -  -  8  9  -  -  -
        axis_tuser   1  -  -  -  0  0  -  -  -
        axis_tlast   0  -  -  -  1  0  -  -  -
        starts       1  0  0  0  0  0  0  0  0
        o_tready     1  1  1  1  1  1  1  1  1
        o_tvalid     0  0  0  1  0  0  0  0  0
        o_tdata      -  -  -  7  -  -  -  -  -
        overflow     0  0  0  0  0  0  0  1  0
    """

    def __init__(self, port: Port, backlog: int, cells: Cells = PLAIN):
        self.beat = data.StructLayout(
            {"data": port.tdata_bits - port.padding_bits, "user": port.tuser_bits, "last": 1}
        )
        self.queue = queue_of(self.beat, backlog + IN_FLIGHT, cells.block_ram, _OVERSHOOT)
        self.backlog = self.queue.depth - IN_FLIGHT
        self.latency = 1 + self.queue.latency
        super().__init__(
            {
                "axis": In(port.signature),
                "o": Out(port.signature),
                "may_start": In(1, init=1),
                "starts": Out(1),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        axis = self.axis
        queue = self.queue
        m.submodules.queue = ResetInserter(self.overflow)(queue)
        m.d.comb += axis.tready.eq(queue.room & self.may_start)
        m.d.comb += self.starts.eq(axis.tvalid & axis.tready & axis.tuser[0])

        # The input register has whatever was on `axis` a clock ago.
        beat = Signal(self.beat, reset_less=True)
        m.d.sync += beat.data.eq(axis.tdata)
        m.d.sync += beat.user.eq(axis.tuser)
        m.d.sync += beat.last.eq(axis.tlast)
        offered = register(m, axis.tvalid & ~self.overflow, "offered", reset=True)
        was_ready = register(m, axis.tready, "was_ready")

        dropping = Signal()  # there has been an overflow, and no start of frame since
        kept = Signal()  # the input register has a beat for the queue
        m.d.sync += dropping.eq(self.overflow | (dropping & ~self.starts))
        m.d.sync += kept.eq(axis.tvalid & axis.tready & (~dropping | axis.tuser[0]) & ~self.overflow)
        m.d.comb += queue.claim.eq(kept)
        m.d.comb += queue.i.valid.eq(kept)
        m.d.comb += queue.i.payload.eq(beat)

        marks = wire(m, Cat(beat.user[0], beat.last), "marks")
        owed = Signal()  # the last beat that was offered was refused, so the source must offer it again
        owed_marks = Signal.like(marks, name="owed_marks", reset_less=True)
        with m.If(offered):
            m.d.sync += owed.eq(~was_ready)
            m.d.sync += owed_marks.eq(marks)
        with m.If(self.overflow):
            m.d.sync += owed.eq(0)
        m.d.sync += self.overflow.eq(offered & owed & (marks != owed_marks) & ~self.overflow)

        m.d.comb += self.o.tvalid.eq(queue.o.valid)
        m.d.comb += queue.o.ready.eq(self.o.tready)
        m.d.comb += self.o.tdata.eq(queue.o.payload.data)
        m.d.comb += self.o.tuser.eq(queue.o.payload.user)
        m.d.comb += self.o.tlast.eq(queue.o.payload.last)
        return m
