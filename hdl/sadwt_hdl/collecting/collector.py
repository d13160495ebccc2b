"""The channels of a core, and their merger."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..streams.queue import Storage
from .bursts import by_priority
from .channel import Channel, Feed
from .merger import Merger
from .sources import level_streams


class Collector(wiring.Component):
    """Gathers what each level gives into beats, and puts the beats of all on one stream.

    While `o.ready` is high, it holds up no level in mid-frame. Frames never mix: no level starts a frame
    until all have closed the one before.

    Parameters
    ----------
    feeds
        What each channel carries. Two may read the same level.
    bits
        The bits of a beat of `o`.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, a stream of its beats for each level
        The in-place array of each level, by the name of its source.
    o : out, stream of `merged_beat`
        The beats. Nothing moves unless `o.ready` is high, so it must not wait for `o.valid`.

    Attributes
    ----------
    channels
        The channels, in the order of the bits of `o.payload.channel`.
    storage
        Their queues.
    frame_gap
        The most clocks from the frame's last beat at any level until the next frame's first can be taken,
        while `o.ready` is high.

    Timing
    ------
    The latency, from the item that fills a beat to `o`, is at most `latency` clocks if no other goes first.
    """

    def __init__(self, feeds: Sequence[Feed], bits: int, cells: Cells = PLAIN):
        self.channels = [Channel(feed, backlog, cells) for feed, backlog in by_priority(feeds)]
        self._merger = Merger(bits, len(feeds))
        self._sources = list({feed.source.name: feed.source for feed in feeds}.values())
        self.beat = self._merger.beat
        self.storage = [
            Storage(f"burst_{channel.feed.name}", channel.queue.depth, channel.beat.size)
            for channel in self.channels
            if channel.queue
        ]
        self.latency = max(channel.latency for channel in self.channels) + Merger.latency
        # In each clock the merger takes a beat, or else filler moves on in every channel that is still open.
        filling = max(channel.latency + channel.feed.steps for channel in self.channels)
        self.frame_gap = filling + sum(channel.closing_beats for channel in self.channels) + Merger.finishing
        super().__init__({"i": In(level_streams(self._sources)), "o": Out(stream.Signature(self.beat))})

    def _readers(self, name: str) -> list[Channel]:
        """The channels that read the source of this name."""
        return [channel for channel in self.channels if channel.feed.source.name == name]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for source in self._sources:
            self._share(m, getattr(self.i, source.name), self._readers(source.name))

        merger = self._merger
        for index, channel in enumerate(self.channels):
            m.submodules[channel.feed.name] = channel
            finer = channel.feed.source.finer
            m.d.comb += channel.reached.eq(self._readers(finer)[0].feeds if finer else 1)
            m.d.comb += channel.restart.eq(merger.restart)
            m.d.comb += merger.reached[index].eq(channel.reached)

            narrow, wide = channel.o, merger.i[index]
            m.d.comb += wide.valid.eq(narrow.valid)
            m.d.comb += narrow.ready.eq(wide.ready)
            m.d.comb += wide.payload.bits.eq(channel.feed.widen(m, narrow.payload.bits))
            m.d.comb += wide.payload.used.eq(narrow.payload.used)
            m.d.comb += wide.payload.end.eq(narrow.payload.end)
        m.submodules.merger = merger
        wiring.connect(m, merger.o, wiring.flipped(self.o))
        return m

    def _share(self, m: Module, beats: Any, channels: Sequence[Channel]) -> None:
        """Give each of a level's beats to all these channels in the same clock."""
        m.d.comb += beats.ready.eq(Cat(channel.i.ready for channel in channels).all())
        for channel in channels:
            others = [other.i.ready for other in channels if other is not channel]
            m.d.comb += channel.i.valid.eq(Cat(beats.valid, *others).all())
            m.d.comb += channel.i.payload.eq(beats.payload)
