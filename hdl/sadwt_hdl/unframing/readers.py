"""All that stands behind one port: the shape's, or a level's."""

from typing import Any

from amaranth import Cat, Module, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.streams.framed.layout import Channel, Layout

from ..cells.choice import PLAIN, Cells
from ..levels.level import Level
from ..ports.axis import Port
from ..ports.frames import frame_layout
from ..streams.beats import PLACE, Format, pipe, shape_of
from .blocks import BlockFilter, marked_beat
from .expander import Expander
from .groups import GroupQueue
from .labels import LabelGatherer, LabelQueue, word_layout
from .raster import Raster


class ShapeReader(wiring.Component):
    """Turns the shape's channel into words of labels. If the channel runs out, the other labels are 0.

    Parameters
    ----------
    layout
        The format of the core's frames.
    fmt, words
        The formats of the first level's beats, and of its words of labels.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, pipe of `marked_beat`
        The beats of `s_axis_framed`.
    room : out, 1 bit
        For that port's filter.
    frame : in, stream of `frame_layout`
        One beat for each frame on `i`.
    o : out, stream of `word_layout`
        The labels of each frame that is not `bad`.
    error : out, 1 bit
        That of its `Expander`.

    Attributes
    ----------
    groups
        Its `GroupQueue`.

    Timing
    ------
    It unpacks the labels of one video beat a clock. The latency is 9 clocks from the beat that completes a
    word, once `frame` has been taken.
    """

    latency = GroupQueue.latency + Expander.after_join + LabelGatherer.latency

    def __init__(self, layout: Layout, fmt: Format, words: Format, cells: Cells = PLAIN):
        self._fmt = fmt
        self._words = words
        self.groups = GroupQueue(layout, layout.channel("shape"), unsigned(fmt.label_bits), fmt.width, cells)
        super().__init__(
            {
                "i": In(pipe(marked_beat(layout))),
                "room": Out(1),
                "frame": In(stream.Signature(frame_layout(fmt))),
                "o": Out(stream.Signature(word_layout(words))),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.groups = groups = self.groups
        m.submodules.raster = raster = Raster(self._fmt)
        gatherer = LabelGatherer(self._fmt, self._words)
        # An item is the labels of a whole beat, and every beat wants one.
        m.submodules.expander = expander = Expander(gatherer.beat, 1, groups.group)
        m.submodules.gatherer = gatherer

        wiring.connect(m, wiring.flipped(self.i), groups.i)
        m.d.comb += self.room.eq(groups.room)
        wiring.connect(m, wiring.flipped(self.frame), raster.frame)
        expander.ask(m, raster.o, wants=1)
        wiring.connect(m, groups.o, expander.groups)
        wiring.connect(m, expander.o, gatherer.i)
        wiring.connect(m, gatherer.o, wiring.flipped(self.o))
        m.d.comb += self.error.eq(expander.error)
        return m


class LevelReader(wiring.Component):
    """Makes one level's in-place array from its labels, and from its channel of the frames on its port.

    Whatever the port brings, only whole frames go on.

    Parameters
    ----------
    layout, channel
        The format of the core's frames, and the level's channel.
    port
        The stream's format.
    level
        The inverse level that it feeds.
    word
        The range of a coefficient.
    labels
        The level's `LabelQueue`, or None in a core without labels.
    cells
        The core's hard cells.

    Ports
    -----
    axis : in, the signals of `port`
        The core's input.
    frame : in, stream of `frame_layout`
        One beat for each frame on `axis`. A frame that is `bad` here is read and dropped.
    words : in, stream of `word_layout`
        The level's labels, if there are any.
    o : out, stream of beats of `word`, with the `PLACE` flags
        Whole frames. A sample outside the shape is 0, and so is a preview.
    error : out, 1 bit
        That of its `Expander`.

    Attributes
    ----------
    groups, labels, word
        Its `GroupQueue`, and two of the parameters.

    Timing
    ------
    It keeps up with the level, on any shape. The latency is 11 clocks from the beat that completes a group.
    """

    latency = BlockFilter.latency + GroupQueue.latency + Expander.after_join

    def __init__(
        self,
        layout: Layout,
        channel: Channel,
        port: Port,
        level: Level,
        word: Word,
        labels: LabelQueue | None,
        cells: Cells = PLAIN,
    ):
        self._fmt = fmt = level.fmt
        self._keeps_low = channel.level == layout.settings.levels
        self.word = word
        self.labels = labels
        self._filter = BlockFilter(layout, port, channel.number)
        self.groups = GroupQueue(layout, channel, shape_of(word), _samples_ahead(level), cells)
        ports = {"axis": In(port.signature), "frame": In(stream.Signature(frame_layout(fmt)))}
        if labels:
            ports["words"] = In(stream.Signature(labels.word))
        super().__init__({**ports, "o": Out(stream.Signature(fmt.beat(word, **PLACE))), "error": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        m.submodules.blocks = blocks = self._filter
        m.submodules.groups = groups = self.groups
        wiring.connect(m, wiring.flipped(self.axis), blocks.axis)
        wiring.connect(m, blocks.o, groups.i)
        m.d.comb += blocks.room.eq(groups.room)
        m.d.comb += blocks.resume.eq(blocks.o.valid & blocks.o.payload.last)

        m.submodules.raster = raster = Raster(fmt)
        wiring.connect(m, wiring.flipped(self.frame), raster.frame)
        places = raster.o
        if self.labels:
            m.submodules.labels = self.labels
            wiring.connect(m, wiring.flipped(self.words), self.labels.i)
            wiring.connect(m, places, self.labels.places)
            places = self.labels.o

        side = places.payload.side
        wants = Cat(fmt.inside(side, lane) for lane in range(fmt.lanes))
        if not self._keeps_low:
            wants &= ~Cat(fmt.is_low(side, lane) for lane in range(fmt.lanes))
        m.submodules.expander = expander = Expander(self.o.payload.shape(), fmt.lanes, groups.group)
        expander.ask(m, places, wants)
        wiring.connect(m, groups.o, expander.groups)
        wiring.connect(m, expander.o, wiring.flipped(self.o))
        m.d.comb += self.error.eq(expander.error)
        return m


def _samples_ahead(level: Level) -> int:
    """The samples that a level's port reads ahead, so that the level has some while it skips other blocks.

    The first level has an average row, of which a quarter is LL. A deeper level's rows lie further apart in
    a frame, so it has twice as many as the level before it, up to the 2 N that it takes as a frame starts.
    """
    rows = min(2 ** (level.plan.level - 1), 2 * level.lines, level.fmt.height)
    return rows * level.fmt.width * level.fmt.components * 3 // 4
