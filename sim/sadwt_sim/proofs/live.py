"""The blocks that meet a camera and a display: the intake, the whole video input, and the line gate."""

from amaranth import Mux, Signal

from sadwt import Settings
from sadwt.spec.fixedpoint import Word
from sadwt_hdl import CoreConfig
from sadwt_hdl.cells.generic import BlockRam
from sadwt_hdl.ports.axis import streams_of
from sadwt_hdl.streams.beats import Format
from sadwt_hdl.video.gate import LineQueue
from sadwt_hdl.video.input import VideoInput
from sadwt_hdl.video.intake import IN_FLIGHT, Intake

from .harness import Harness
from .monitors import Link, handshake, in_order, never_for, no_collision, sink

# Frames of up to 2 by 2 pixels of one bit, with a mask.
_TINY = CoreConfig(settings=Settings(levels=1, bit_depth=1), max_width=2, max_height=2)
_PORT = streams_of(_TINY)["s_axis_video"]
# The solver is slow on deep queues, so these have four places: fewer than those of any core.
_DEPTH = 4
_BACKLOG = _DEPTH - IN_FLIGHT


def _drive_video(h: Harness, axis: object) -> Link:
    """Let the solver offer anything, at any time."""
    for name in ("tvalid", "tdata", "tuser", "tlast"):
        h.drive(name, getattr(axis, name))
    return Link.of_axis(axis)


def intake(h: Harness) -> None:
    """A source that waits never overflows the intake, which gives its beats once, in order and in time."""
    block = h.add("intake", Intake(_PORT, _BACKLOG))
    given = _drive_video(h, block.axis)
    h.assume("pads_with_zeros", block.axis.tdata[1:] == 0)
    handshake(h, h.assume, "input", given)
    h.drive("may_start", block.may_start)
    output = sink(h, "output", Link.of_axis(block.o))

    h.claim("never_overflows", ~block.overflow)
    inside = in_order(h, "intake", given.moves, given.payload, output, block.queue.depth + 1)
    never_for(h, "offers_in_time", block.latency, (inside != 0) & ~output.valid)
    never_for(h, "regains_room", block.latency, block.may_start & (inside == 0) & ~given.ready)
    h.cover("fills", given.waits & block.may_start)


def overflow(h: Harness) -> None:
    """Whatever a source does, the video input never hangs, and each frame keeps its own size."""
    m = h.m
    block = h.add("input", VideoInput(_TINY, _PORT, _BACKLOG))
    axis = block.s_axis_video
    given = _drive_video(h, axis)
    output = sink(h, "output", Link.of(block.o.l))
    # A frame's first pixel tells its width, so that the output shows which size belongs to it.
    h.drive("height", block.cfg_height)
    m.d.comb += block.cfg_width.eq(1 + axis.tdata[0])

    beat = block.o.l.payload
    first = Signal(init=1)  # the next beat starts a frame
    with m.If(output.moves):
        m.d.sync += first.eq(beat.side.last & beat.side.last_row)
    is_received = output.valid & first & beat.side.labels[0]
    h.claim("keeps_each_size_with_its_frame", beat.side.last == ~beat.samples[0], when=is_received)

    stuck = ~given.ready & output.ready & ~output.valid
    never_for(h, "takes_input_or_gives_output", block.intake.queue.depth + 2 * block.latency, stuck)
    overflowed = h.latest("overflowed", block.intake.overflow, block.intake.overflow)
    h.claim("flags_an_overflow", block.error, when=h.delayed("overflow", block.intake.overflow, 2))
    h.cover("recovers", overflowed & is_received & ~block.error)


def gate(h: Harness) -> None:
    """A line gate's queue gives every beat once and in order, and never leaves a gap inside a line."""
    longest = _DEPTH - 1
    beat = Format(width=longest, height=1, label_bits=0).beat(Word.of_bits(1, False))
    block = h.add("gate", LineQueue(beat, _DEPTH, BlockRam))
    arrives = block.i.valid
    h.drive("valid", arrives)
    h.drive("payload", block.i.payload)
    h.m.d.comb += block.claim.eq(arrives)
    h.assume("keeps_to_room", block.room, when=arrives)
    column = Signal(range(longest))
    with h.m.If(arrives):
        h.m.d.sync += column.eq(Mux(block.i.payload.side.last, 0, column + 1))
    h.assume("lines_end", block.i.payload.side.last, when=column == longest - 1)

    output = sink(h, "output", Link.of(block.o))
    inside = in_order(h, "gate", arrives, block.i.payload, output, _DEPTH + 2)
    in_line = h.latest("in_line", ~block.o.payload.side.last, output.moves)
    h.claim("leaves_no_gap", output.valid, when=in_line)
    never_for(h, "offers_a_whole_line", block.latency, (inside > column) & ~output.valid)
    no_collision(h, "gate", h.parts("gate")["memory"])
    h.cover("ends_a_line", in_line & output.moves & block.o.payload.side.last)
