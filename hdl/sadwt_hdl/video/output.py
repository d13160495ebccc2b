"""From the first level of each stack to `m_axis_video`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import VIDEOS

from ..cells.choice import cells_of
from ..colour.chroma import ChromaJoin
from ..colour.decorrelation import Recorrelator
from ..config import CoreConfig
from ..ports.axis import Port
from ..ports.transmitter import Transmitter
from ..streams.beats import Format, pass_beats
from ..streams.queue import Storage
from .gate import LineGate


class VideoOutput(wiring.Component):
    """Joins the stacks' components into pixels, and gives each line of them without a gap::

        i ──► inverse colour transform, or 4:2:2 join ──► gate ──► transmitter ──► m_axis_video

    Parameters
    ----------
    config
        The core.
    port
        The stream's format.
    firsts
        The format of each stack's first inverse level.

    Ports
    -----
    i : in, a stream of its first level's beats for each stack
        Whole frames.
    m_axis_video : out, the signals of `port`
        The core's output.
    last_row : out, 1 bit
        The beat on `m_axis_video` is in its frame's last line.

    Attributes
    ----------
    inputs
        The streams of `i`, by the letters of their stacks.

    Timing
    ------
    The latency is `lines`, which is one line, and `latency` clocks.
    """

    lines = 1

    def __init__(self, config: CoreConfig, port: Port, firsts: Sequence[Format]):
        self._video = video = VIDEOS[config.video]
        self._port = port
        settings = config.settings
        fmt = replace(firsts[0], components=len(video.port))
        pixels = fmt.beat(settings.pixel)
        self._colour: Any = None
        if settings.decorrelate:
            self._colour = Recorrelator(fmt, settings, fmt.beat(settings.sample), pixels)
        elif len(video.stacks) > 1:
            self._colour = ChromaJoin(fmt, firsts[0], firsts[1], settings.pixel)
        self._gate = gate = LineGate(pixels, fmt.beats, cells_of(config))
        self.latency = gate.latency + (self._colour.latency if self._colour else 0)
        self.storage = [Storage("gate", gate.queue.depth, pixels.size)]

        stacks = {
            stack.letter: Out(stream.Signature(first.beat(settings.sample)))
            for stack, first in zip(video.stacks, firsts, strict=True)
        }
        ports = {"i": In(wiring.Signature(stacks)), "m_axis_video": Out(port.signature), "last_row": Out(1)}
        super().__init__(ports)
        self.inputs = {letter: getattr(self.i, letter) for letter in stacks}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.gate = gate = self._gate
        m.submodules.transmitter = transmitter = Transmitter(self._port, gate.beat)
        self._make_pixels(m, gate.i)
        wiring.connect(m, gate.o, transmitter.i)
        wiring.connect(m, transmitter.axis, wiring.flipped(self.m_axis_video))
        m.d.comb += self.last_row.eq(gate.o.payload.side.last_row)
        return m

    def _make_pixels(self, m: Module, pixels: Any) -> None:
        """From `i` to the stream `pixels`, whose components are in the port's order."""
        video = self._video
        if isinstance(self._colour, ChromaJoin):
            m.submodules.join = join = self._colour
            wiring.connect(m, wiring.flipped(self.i.l), join.luma)
            wiring.connect(m, wiring.flipped(self.i.c), join.chroma)
            wiring.connect(m, join.o, pixels)
            return
        source = self.i.l
        if self._colour is not None:
            m.submodules.recorrelate = self._colour
            wiring.connect(m, wiring.flipped(source), self._colour.i)
            source = self._colour.o
        order = [video.stacks[0].components.index(component) for component in video.port]
        m.d.comb += pass_beats(source, pixels, order)
