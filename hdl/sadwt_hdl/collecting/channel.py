"""One channel: from a level's beats to beats that wait for their turn on the common stream."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Any

from amaranth import Module, Shape, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.choice import PLAIN, Cells
from ..streams.queue import BlockQueue, queue_of
from ..streams.registers import Relay, decoupler
from ..streams.signals import wire
from .compactor import Compactor
from .gatherer import Gatherer, Slicer, channel_beat
from .sources import Source
from .taps import Tap

# The places of a queue that are taken while nothing stalls: from a beat's claim until it has left, and one
# that keeps `room` high.
_IN_FLIGHT = BlockQueue.latency + 1


@dataclass(frozen=True, kw_only=True)
class Feed:
    """What one channel carries.

    Attributes
    ----------
    name
        The channel's name.
    source, tap
        The level that it reads, and the block that picks its items.
    items, beats
        The items of a group, and the beats of the common stream that a group fills.
    widen
        Turns a beat's bits, which hold each value at its true width, into the bits of the common stream.
    """

    name: str
    source: Source
    tap: Tap
    items: int
    beats: int = 1
    widen: Callable[[Module, Value], Any]

    @property
    def steps(self) -> int:
        """The fewest beats of the level that fill a group."""
        return self.items // self.tap.lanes

    @property
    def interval(self) -> int:
        """The fewest clocks from one group to the next, at the pace of the video."""
        return self.steps * self.source.pace

    @property
    def gathering(self) -> int:
        """The clocks from taking the item that fills a group until the gatherer offers the group."""
        return self.tap.latency + (Compactor.latency if self.tap.lanes > 1 else 0) + Gatherer.latency


class Channel(wiring.Component):
    """A tap, a compactor if it has several lanes, a gatherer, and a place for what that has gathered.

    The place is a register for one group, or a queue. A group of several beats always has the register.

    Parameters
    ----------
    feed
        What it carries.
    backlog
        The beats that may have to wait in a queue, or 0 for no queue.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of the level's beats
        The level's in-place array. `i.ready` does not wait for `i.valid`.
    o : out, stream of `channel_beat`
        The channel's beats.
    reached : in, 1 bit
        The current frame has samples at this level. Until then `i` waits.
    restart : in, 1 bit
        High for one clock when all channels have closed the frame. After its last beat, `i` waits for that.
    feeds : out, 1 bit
        The current frame has had an LL position here, and so reaches the next level.

    Attributes
    ----------
    queue
        The queue, or None.
    closing_beats
        The most beats that it can still give once it has taken a frame's last.

    Timing
    ------
    The latency, from the item that fills a group to `o`, is `latency` clocks.
    """

    def __init__(self, feed: Feed, backlog: int = 0, cells: Cells = PLAIN):
        self.feed = feed
        tap = feed.tap
        bits = feed.items * Shape.cast(tap.content).width // feed.beats
        self.beat = channel_beat(bits)
        self._compactor = Compactor(tap.content, tap.lanes) if tap.lanes > 1 else None
        self._gatherer = Gatherer(tap.content, tap.lanes, feed.items)
        self._slicer = Slicer(bits, feed.beats) if feed.beats > 1 else None
        self.queue = queue_of(self.beat, backlog + _IN_FLIGHT, cells.block_ram) if backlog else None
        self._register = None
        if self._slicer or not self.queue:
            self._register = decoupler(self._gatherer.group, feed.steps * tap.level.period)

        self.latency = feed.gathering + (Relay.latency if self._register else 0)
        # The groups on their way to the gatherer, the one in it, two in a skid register, and the closing one.
        self.closing_beats = (ceil(feed.gathering / feed.steps) + 4) * feed.beats
        if self.queue:
            self.latency += self.queue.latency
            self.closing_beats += self.queue.depth + self.queue.latency
        super().__init__(
            {
                "i": In(stream.Signature(tap.level.beat)),
                "o": Out(stream.Signature(self.beat)),
                "reached": In(1),
                "restart": In(1),
                "feeds": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tap = self.feed.tap
        m.d.comb += tap.reached.eq(self.reached)
        m.d.comb += self.feeds.eq(tap.feeds)

        beats = wiring.flipped(self.i)
        for name, block in (("tap", tap), ("compactor", self._compactor), ("gatherer", self._gatherer)):
            if block:
                m.submodules[name] = block
                m.d.comb += block.restart.eq(self.restart)
                wiring.connect(m, beats, block.i)
                beats = block.o
        if self._register:
            m.submodules.group_register = self._register
            wiring.connect(m, beats, self._register.i)
            beats = self._register.o[0]
        if self._slicer:
            m.submodules.slicer = self._slicer
            wiring.connect(m, beats, self._slicer.i)
            beats = self._slicer.o
        if self.queue:
            m.submodules.queue = queue = self.queue
            stored = wire(m, beats.valid & queue.room, "stored")
            m.d.comb += beats.ready.eq(queue.room)
            m.d.comb += queue.claim.eq(stored)
            m.d.comb += queue.i.valid.eq(stored)
            m.d.comb += queue.i.payload.eq(beats.payload)
            beats = queue.o
        wiring.connect(m, beats, wiring.flipped(self.o))
        return m
