"""The framed output as a whole."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from amaranth import Module, Shape, Signal, Value, signed, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed.layout import BLOCK_BEATS, Channel, Layout, with_heads

from ..cells.choice import PLAIN, Cells
from ..collecting.channel import Feed
from ..collecting.collector import Collector
from ..collecting.sources import Source, level_streams
from ..collecting.taps import CoefficientTap, ShapeTap, Tap
from ..ports.axis import Port
from ..streams.beats import pipe, shape_of
from ..streams.queue import Queue, Storage, queue_of, round_depth
from ..streams.registers import Skid
from .pool import BlockPool
from .sender import Sender
from .writer import BlockWriter

# The frames whose input may have ended before their trailer is sent.
_VERDICTS = 4


def _feed(layout: Layout, channel: Channel, sources: Sequence[Source]) -> Feed:
    """The hardware's description of one of the model's channels."""
    bits = 8 * layout.beat_bytes
    tap: Tap
    if channel.stack is None:
        source = sources[0]
        tap = ShapeTap(source.level)
        narrow, wide = unsigned(layout.label_bits), unsigned(layout.stored_label_bits)
        values_an_item = layout.lanes
    else:
        (source,) = (source for source in sources if source.name == channel.name)
        tap = CoefficientTap(source.level, source.is_last)
        narrow, wide = shape_of(source.level.word), signed(8 * channel.sample_bytes)
        values_an_item = channel.components
    values_a_beat = bits // wide.width

    def widen(m: Module, beat: Value) -> data.View:
        values = Signal(data.ArrayLayout(wide, values_a_beat), name=f"{channel.name}_values")
        for value, stored in zip(values, data.ArrayLayout(narrow, values_a_beat)(beat), strict=True):
            m.d.comb += value.eq(stored)
        return values

    items = channel.group_beats * values_a_beat // values_an_item
    return Feed(
        name=channel.name, source=source, tap=tap, items=items, beats=channel.group_beats, widen=widen
    )


def _places(channels: int) -> int:
    """The blocks that the RAM must hold, so that a ready sink never lets the pool run out.

    The sender is idle only while no block is closed, and is then faster than the video. So the RAM never has
    more beats than one block for each channel, and two for the bursts. All these blocks may be closed. Beside
    them each channel may have a short block of the last frame, and an open one of the next. The frame's end
    takes a place too, one is on its way back to the pool, and one keeps the pool's `room` high.
    """
    return round_depth((channels + 2) + 2 * channels + 3 + BlockWriter.overshoot)


class Framer(wiring.Component):
    """Makes frames that describe themselves, from the shape and the coefficients of all levels.

    A collector gathers each channel into beats. They wait in one RAM until they fill a block, and the sender
    gives the blocks in the order in which they fill. With a ready sink no level is held up in mid-frame. The
    levels may start a frame while the one before is still being sent.

    Parameters
    ----------
    sources
        The forward levels.
    layout
        The model's layout of the core's frames.
    frame
        The shape of a beat of `frames`.
    port
        The stream's format.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, a stream of its beats for each level
        The in-place array of each level, by the name of its source.
    frames : in, stream of `frame_layout`
        Each frame's size and phases. It is taken when its header has been made.
    verdicts : in, pipe of 1 bit
        For each frame, whether it is damaged. Up to four may wait for their trailer.
    m_axis_framed : out, the signals of `port`
        The frames.

    Attributes
    ----------
    inputs
        The streams of `i`, by name.
    storage
        Its RAM and its queues.
    frame_gap
        The most clocks from the frame's last beat at any level until the next frame's first can be taken,
        with a ready sink.

    Timing
    ------
    The latency, from the coefficient that fills a block to that block's head on the port, is at most
    `latency` clocks if no other channel goes first.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        layout: Layout,
        frame: data.StructLayout,
        port: Port,
        cells: Cells = PLAIN,
    ):
        bits = 8 * layout.beat_bytes
        places = _places(len(layout.channels))
        self._collector = Collector([_feed(layout, each, sources) for each in layout.channels], bits, cells)
        numbers = [layout.channel(channel.feed.name).number for channel in self._collector.channels]
        self._pool = BlockPool(places, BlockWriter.overshoot)
        self._writer = BlockWriter(bits, numbers, places)
        self._ram = cells.block_ram(bits, places * BLOCK_BEATS)
        # Each entry has a place of the RAM, so this queue is never full.
        self._closed = queue_of(self._writer.block, places, cells.block_ram)
        self._sender = Sender(layout, frame, self._writer.block)

        self.storage = [
            *self._collector.storage,
            Storage("blocks", self._ram.depth, bits),
            Storage("closed_blocks", self._closed.depth, self._writer.block.size),
            Storage("free_blocks", self._pool.queue.depth, Shape.cast(range(places)).width),
        ]
        self.latency = self._collector.latency + BlockWriter.latency + self._closed.latency
        self.latency += Sender.latency + Skid.latency
        # While the levels drain they can be faster than the video, and use the pool up. The collector then
        # goes at the sender's pace, a block at a time.
        self.frame_gap = with_heads(BLOCK_BEATS * (ceil(self._collector.frame_gap / BLOCK_BEATS) + 1))
        super().__init__(
            {
                "i": In(level_streams(sources)),
                "frames": In(stream.Signature(frame)),
                "verdicts": In(pipe(1)),
                "m_axis_framed": Out(port.signature),
            }
        )
        self.inputs = {source.name: getattr(self.i, source.name) for source in sources}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.collector = self._collector
        m.submodules.writer = self._writer
        m.submodules.pool = self._pool
        m.submodules.memory = self._ram
        m.submodules.closed_blocks = self._closed
        m.submodules.sender = self._sender
        self._store(m)
        self._send(m)
        return m

    def _store(self, m: Module) -> None:
        """From the levels into the RAM."""
        writer, pool, ram = self._writer, self._pool, self._ram
        wiring.connect(m, wiring.flipped(self.i), self._collector.i)
        wiring.connect(m, self._collector.o, writer.i)
        m.d.comb += writer.room.eq(pool.room)
        m.d.comb += writer.place.eq(pool.place)
        m.d.comb += pool.take.eq(writer.take)
        m.d.comb += ram.write.eq(writer.write.valid)
        m.d.comb += ram.write_at.eq(writer.write.payload.at)
        m.d.comb += ram.write_data.eq(writer.write.payload.bits)
        wiring.connect(m, writer.closed, self._closed.i)
        m.d.comb += self._closed.claim.eq(writer.closed.valid)

    def _send(self, m: Module) -> None:
        """From the RAM to the port."""
        sender, ram = self._sender, self._ram
        m.submodules.verdict_queue = verdicts = Queue(1, _VERDICTS)
        wiring.connect(m, wiring.flipped(self.verdicts), verdicts.i)
        m.d.comb += verdicts.claim.eq(self.verdicts.valid)
        wiring.connect(m, verdicts.o, sender.verdicts)
        wiring.connect(m, wiring.flipped(self.frames), sender.frames)
        wiring.connect(m, self._closed.o, sender.blocks)
        wiring.connect(m, sender.returned, self._pool.returned)
        m.d.comb += ram.read.eq(sender.read)
        m.d.comb += ram.read_at.eq(sender.read_at)
        m.d.comb += ram.advance.eq(sender.o.ready)
        m.d.comb += sender.fetched.eq(ram.read_data)

        m.submodules.output_register = output = Skid(sender.beat)
        wiring.connect(m, sender.o, output.i)
        beats, axis = output.o[0], self.m_axis_framed
        m.d.comb += axis.tdata.eq(beats.payload.bits)
        m.d.comb += axis.tkeep.eq(-1)
        m.d.comb += axis.tlast.eq(beats.payload.last)
        m.d.comb += axis.tvalid.eq(beats.valid)
        m.d.comb += beats.ready.eq(axis.tready)
