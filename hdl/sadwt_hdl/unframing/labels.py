"""Carries the labels to every level, far enough ahead for the deepest.

They travel in *words* of several beats, which suit a block RAM and need only every second clock. Each row
starts a new word. So a level's words are beats of a format with more lanes: see `word_format`.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.schedule import level_lanes
from sadwt.spec.wavelets import EVEN

from ..cells.choice import PLAIN, Cells
from ..levels.level import Level
from ..levels.lowband import Merge
from ..ports.frames import frame_layout
from ..streams.beats import Format, copy_side
from ..streams.pipeline import register
from ..streams.queue import BlockQueue
from ..streams.registers import Relay
from ..streams.signals import wire
from .expander import Expander
from .raster import Raster, place_layout, unlabelled

# The fewest labels in a word of the first level.
_WORD_LABELS = 16


def word_format(fmt: Format, level: int, video_lanes: int, x_step: int = 1) -> Format:
    """The format in which a level of `fmt` gets its labels. `x_step` is its stack's."""
    first = max(_WORD_LABELS, 2 * video_lanes) // x_step
    return replace(fmt, lanes=level_lanes(first, level))


def word_layout(words: Format) -> data.StructLayout:
    """A word of `labels`. Those past the end of a row mean nothing."""
    return data.StructLayout(words.label_fields)


def paired(word: data.View) -> Value:
    """A word's labels for 4:2:2 chroma: each pair has its even pixel's, or else its odd pixel's."""
    pairs = [(word.labels[even], word.labels[even + 1]) for even in range(0, len(word.labels), 2)]
    return Cat(Mux(even.any(), even, odd) for even, odd in pairs)


def label_leads(levels: Sequence[Level]) -> list[int]:
    """The beats of labels that each inverse level of a stack must be able to hold, finest first.

    A level cannot take a row until the next level has given that row's LL samples. For that, the next level
    must have taken N more rows of its own, which needs their labels, and those are this level's labels first.
    """
    leads: list[int] = []
    late_rows = 0  # how far beyond a row of this level the labels must have come, before it can take that row
    clocks = 0  # that the labels take to the deeper levels, and the LL band back
    for level in reversed(levels):
        # With room for the late rows and one more, the core cannot deadlock.
        rows = late_rows + 1
        # The rest keeps up the rate: the next frame's labels come while a level drains, as in a bridge.
        rows += 2 * level.lines
        rows = min(rows, 2 * level.fmt.height)
        clocks += LabelQueue.latency + Expander.latency + Merge.latency + level.latency
        leads.insert(0, rows * level.fmt.beats + clocks)

        # Each of this level's rows lasts as long as two of the level above.
        late_rows = 2 * (late_rows + level.lines)
    return leads


class LabelGatherer(wiring.Component):
    """Gathers the first level's beats of labels into words.

    Parameters
    ----------
    fmt, words
        The formats of the beats and of the words.

    Ports
    -----
    i : in, stream of `beat`
        The labels as `samples`, and `side.last` at the end of each row.
    o : out, stream of `word_layout`
        The words.

    Attributes
    ----------
    beat
        The layout of a beat of `i`.

    Timing
    ------
    The latency from a word's last beat is 1 clock. For example, a row of three labels in words of two, with
    `o.ready` high::

        clock        0  1  2  3  4
        i_valid      1  1  1  0  0
        i_samples0   1  0  0  -  -
        i_side_last  0  0  1  -  -
        o_valid      0  0  1  1  0
        o_labels0    -  -  1  0  -
        o_labels1    -  -  0  -  -
    """

    latency = 1

    def __init__(self, fmt: Format, words: Format):
        self._beats = words.lanes // fmt.lanes
        self.beat = data.StructLayout(
            {"samples": fmt.label_fields["labels"], "side": data.StructLayout({"last": 1})}
        )
        super().__init__(
            {"i": In(stream.Signature(self.beat)), "o": Out(stream.Signature(word_layout(words)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        parts = Signal(data.ArrayLayout(len(Value.cast(beat.samples)), self._beats), reset_less=True)
        place = Signal(self._beats, init=1)  # bit j: the next beat is its word's part j
        completes = wire(m, place[-1] | beat.side.last, "completes")

        m.d.comb += self.i.ready.eq(~self.o.valid | self.o.ready)
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid & completes)
            for index, part in enumerate(parts):
                with m.If(place[index]):
                    m.d.sync += part.eq(beat.samples)
            with m.If(self.i.valid):
                m.d.sync += place.eq(Mux(completes, 1, place.shift_left(1)))
        m.d.comb += self.o.payload.eq(parts)
        return m


class LabelHalver(wiring.Component):
    """Picks the labels of the LL positions out of a level's words. They are the next level's words.

    Parameters
    ----------
    words, deeper
        The formats of this level's words and of the next level's.

    Ports
    -----
    frame : in, stream of `frame_layout`
        Each frame at this level.
    i : in, stream of `word_layout`
        This level's words.
    o : out, stream of the next level's `word_layout`
        A word for each of them that has an LL position, with every second label, or with the only one.

    Timing
    ------
    The latency is 0: no register lies between `i` and `o`.
    """

    def __init__(self, words: Format, deeper: Format):
        self._words = words
        super().__init__(
            {
                "frame": In(stream.Signature(frame_layout(words))),
                "i": In(stream.Signature(word_layout(words))),
                "o": Out(stream.Signature(word_layout(deeper))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        words = self._words
        m.submodules.raster = raster = Raster(words)
        wiring.connect(m, wiring.flipped(self.frame), raster.frame)
        place = raster.o.payload

        placed = wire(m, raster.o.valid & ~place.closing, "placed")
        m.d.comb += raster.o.ready.eq(place.closing | (self.i.valid & self.o.ready))
        m.d.comb += self.i.ready.eq(placed & self.o.ready)
        m.d.comb += self.o.valid.eq(placed & self.i.valid & place.side.low)

        labels = list(self.i.payload.labels)
        if words.lanes > 1:
            starts_even = words.has_parity(place.side, 0, EVEN)
            labels = [Mux(starts_even, *pair) for pair in zip(labels[0::2], labels[1::2], strict=True)]
        m.d.comb += self.o.payload.eq(Cat(labels))
        return m


class LabelQueue(wiring.Component):
    """Holds a level's labels until the level gets to them, and gives each beat its own.

    Parameters
    ----------
    fmt, words
        The formats of the level's beats and of its words.
    lead
        The beats of labels that it must be able to hold. See `label_leads`.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of `word_layout`
        The words.
    places : in, stream of `place_layout`, without labels
        The level's beats, from a `Raster`.
    o : out, stream of `place_layout`
        The same, with their labels. A spare lane has label 0.

    Attributes
    ----------
    depth, word
        The words that it can hold, and their layout.

    Timing
    ------
    The latency from `i` to `o` is 5 clocks, and from `places` 0. It can start a word every 2 clocks.
    """

    latency = 1 + BlockQueue.latency + Relay.latency

    def __init__(self, fmt: Format, words: Format, lead: int, cells: Cells = PLAIN):
        self._fmt = fmt
        self._cells = cells
        self._beats = words.lanes // fmt.lanes  # in a word
        self.word = word_layout(words)
        rows, beats = divmod(lead, fmt.beats)
        self.depth = rows * words.beats + ceil(beats / self._beats) + 1
        super().__init__(
            {
                "i": In(stream.Signature(self.word)),
                "places": In(stream.Signature(place_layout(unlabelled(fmt)))),
                "o": Out(stream.Signature(place_layout(fmt))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        words = self._hold(m)
        place = self.places.payload

        # A word's first beat takes it from the queue. The other beats come from a shift register.
        part = Signal(range(self._beats))  # which of its word's beats this is
        starts_word = Signal(init=1)
        rest = Signal(self.word, reset_less=True)
        word = self.word(wire(m, Mux(starts_word, words.payload, rest), "word"))
        labelled = wire(m, place.closing | ~starts_word | words.valid, "labelled")
        m.d.comb += self.o.valid.eq(self.places.valid & labelled)
        m.d.comb += self.places.ready.eq(self.o.ready & labelled)
        offered = wire(m, self.places.valid & ~place.closing & self.o.ready, "offered")
        m.d.comb += words.ready.eq(offered & starts_word)
        with m.If(offered & (~starts_word | words.valid)):
            ends_word = wire(m, place.side.last | (part == self._beats - 1), "ends_word")
            m.d.sync += starts_word.eq(ends_word)
            m.d.sync += part.eq(Mux(ends_word, 0, part + 1))
            m.d.sync += rest.eq(Value.cast(word)[fmt.lanes * fmt.label_bits :])

        labels = Cat(Mux(fmt.in_line(place.side, lane), word.labels[lane], 0) for lane in range(fmt.lanes))
        m.d.comb += copy_side(self.o.payload.side, place.side, labels=labels)
        m.d.comb += self.o.payload.closing.eq(place.closing)
        return m

    def _hold(self, m: Module) -> Any:
        """The words of `i`, behind the queue and a register."""
        m.submodules.queue = queue = BlockQueue(self.word, self.depth, self._cells.block_ram, overshoot=1)
        m.submodules.output_register = output = Relay(self.word)
        m.d.comb += self.i.ready.eq(queue.room)
        taken = register(m, self.i.valid & self.i.ready, "taken", reset=True)
        m.d.comb += queue.claim.eq(taken)
        m.d.comb += queue.i.valid.eq(taken)
        m.d.comb += queue.i.payload.eq(register(m, self.i.payload, "taken_word"))
        wiring.connect(m, queue.o, output.i)
        return output.o[0]
