"""The whole input of an inverse core that takes the framed format."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.layout import SHAPE_CHANNEL, Layout
from sadwt.widths.plan import accepted_word

from ..cells.choice import cells_of
from ..config import CoreConfig
from ..levels.level import Level
from ..ports.axis import Port
from ..streams.queue import Storage
from ..streams.signals import wire
from .blocks import BlockFilter
from .checks import HeaderReader, TrailerChecker
from .dealer import Dealer
from .labels import LabelQueue, label_leads, word_format
from .readers import LevelReader, ShapeReader


class FramedInput(wiring.Component):
    """Reads frames of the framed format, on one port for their header and shape and on one for each level::

        s_axis_framed ──► filter ─┬─► header reader ──► sizes ──► dealer
                                  ├─► shape reader ───► labels ─►   │
                                  └─► trailer checker               ▼
        s_axis_framed_l1 ───────────────────────────────────► level reader ──► o.l1

    Every port takes each frame up to one `tlast`, whatever the frame holds, so the ports stay in step.

    Parameters
    ----------
    config
        The core.
    levels
        The inverse levels by name: "l1", "l2" and so on, and for 4:2:2 chroma "c1".
    ports
        The core's streams by name.

    Ports
    -----
    s_axis_* : in, the signals of each port
        The core's inputs.
    o : out, a stream of beats with the `PLACE` flags for each level
        Whole frames. One with a foreign header or a bad size is dropped.
    error : out, 1 bit
        Some port has had a fault, and has started no sound frame since.

    Attributes
    ----------
    outputs
        The streams of `o` by name.
    storage
        Its queues.

    Timing
    ------
    The latency of a coefficient is 11 clocks, once its label is there.
    """

    latency = LevelReader.latency

    def __init__(self, config: CoreConfig, levels: Mapping[str, Level], ports: Mapping[str, Port]):
        layout = Layout.of(config.settings, config)
        cells = cells_of(config)
        video = VIDEOS[config.video]
        words = {}  # the format in which each level gets its labels
        self._readers = {}
        for stack in video.stacks:
            own = {name: level for name, level in levels.items() if name.startswith(stack.letter)}
            leads = label_leads(list(own.values()))
            for (name, level), plan, lead in zip(own.items(), config.plans(), leads, strict=True):
                words[name] = word_format(level.fmt, plan.level, config.lanes, stack.x_step)
                labels = LabelQueue(level.fmt, words[name], lead, cells) if config.label_bits else None
                port = ports[f"s_axis_framed_{name}"]
                self._readers[name] = LevelReader(
                    layout, layout.channel(name), port, level, accepted_word(plan), labels, cells
                )

        first = levels["l1"].fmt
        self._filter = BlockFilter(layout, ports["s_axis_framed"], SHAPE_CHANNEL)
        self._header = HeaderReader(layout, first, video.width_step)
        self._trailer = TrailerChecker(layout)
        self._shape = ShapeReader(layout, first, words["l1"], cells) if config.label_bits else None
        self._dealer = Dealer({name: level.fmt for name, level in levels.items()}, words)

        inputs = {name: In(port.signature) for name, port in ports.items() if port.direction == "input"}
        frames = {name: Out(stream.Signature(each.o.payload.shape())) for name, each in self._readers.items()}
        super().__init__({**inputs, "o": Out(wiring.Signature(frames)), "error": Out(1)})
        self.outputs = {name: getattr(self.o, name) for name in levels}

    @property
    def storage(self) -> list[Storage]:
        groups = {"shape": self._shape.groups} if self._shape else {}
        groups |= {name: reader.groups for name, reader in self._readers.items()}
        queues = [Storage(f"channel_{name}", each.depth, each.group.size) for name, each in groups.items()]
        for name, reader in self._readers.items():
            if reader.labels:
                queues.append(Storage(f"labels_{name}", reader.labels.depth, reader.labels.word.size))
        return queues

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.blocks = blocks = self._filter
        m.submodules.dealer = dealer = self._dealer
        wiring.connect(m, wiring.flipped(self.s_axis_framed), blocks.axis)
        errors = [self._check(m)]
        wiring.connect(m, self._header.o, dealer.frame)
        if self._shape:
            m.submodules.shape = shape = self._shape
            wiring.connect(m, blocks.o, shape.i)
            m.d.comb += blocks.room.eq(shape.room)
            wiring.connect(m, dealer.shape_frame, shape.frame)
            wiring.connect(m, shape.o, dealer.shape)
            errors.append(shape.error)
        else:
            m.d.comb += blocks.room.eq(1)

        for name, reader in self._readers.items():
            m.submodules[f"reader_{name}"] = reader
            wiring.connect(m, wiring.flipped(getattr(self, f"s_axis_framed_{name}")), reader.axis)
            wiring.connect(m, getattr(dealer.frames, name), reader.frame)
            if reader.labels:
                wiring.connect(m, getattr(dealer.words, name), reader.words)
            wiring.connect(m, reader.o, wiring.flipped(self.outputs[name]))
            errors.append(reader.error)
        m.d.sync += self.error.eq(Cat(errors).any())
        return m

    def _check(self, m: Module) -> Value:
        """Check each frame on `s_axis_framed`, and hold the next until that is done. Returns the error."""
        m.submodules.header = header = self._header
        m.submodules.trailer = trailer = self._trailer
        wiring.connect(m, self._filter.o, header.i)
        wiring.connect(m, self._filter.o, trailer.i)

        # Each frame has one size and one verdict, and either may come first.
        size_taken = wire(m, header.o.valid & header.o.ready, "size_taken")
        has_size = Signal()
        has_verdict = Signal()
        checked = wire(m, has_size & has_verdict, "checked")
        m.d.sync += has_size.eq(size_taken | (has_size & ~checked))
        m.d.sync += has_verdict.eq(trailer.o.valid | (has_verdict & ~checked))
        m.d.comb += self._filter.resume.eq(checked)

        fault = (size_taken & header.o.payload.bad) | (trailer.o.valid & trailer.o.payload)
        faulty = Signal()  # the current frame is
        m.d.sync += faulty.eq(fault | (faulty & ~checked))
        frame_error = Signal()
        m.d.sync += frame_error.eq(faulty | (frame_error & ~has_size))
        return frame_error
