"""The packed output: the object's coefficients alone, tagged, on one stream."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.packed import TAG_BITS, tag

from ..cells.choice import PLAIN, Cells
from ..ports.axis import Port
from ..ports.transmitter import Transmitter
from ..streams.registers import Skid
from .channel import Feed
from .collector import Collector
from .sources import Source, level_streams
from .taps import CoefficientTap


class Packer(wiring.Component):
    """Joins the coefficients of all levels into one stream of words, tagged with component, level and band.

    A beat has words of one level of one stack. With a ready sink it holds up no level in mid-frame.

    Parameters
    ----------
    sources
        The forward levels.
    port
        The packed stream's format.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, a stream of its beats for each level
        The in-place array of each level, by the name of its source.
    m_axis_packed : out, the signals of `port`
        The words. Each frame ends with one beat of empty words, which has `tlast`.

    Attributes
    ----------
    inputs
        The streams of `i`, by name.
    storage
        Its queues.
    frame_gap
        The most clocks from the frame's last beat at any level until the next frame's first can be taken,
        with a ready sink.

    Timing
    ------
    The latency, from the coefficient that fills a beat to the port, is at most `latency` clocks if no other
    level goes first.
    """

    def __init__(self, sources: Sequence[Source], port: Port, cells: Cells = PLAIN):
        self._port = port
        self._word = data.StructLayout({"value": signed(port.lane_bits - TAG_BITS), "tag": TAG_BITS})
        self._collector = Collector([self._feed(source) for source in sources], port.tdata_bits, cells)
        self.storage = self._collector.storage
        self.frame_gap = self._collector.frame_gap
        self.latency = self._collector.latency + Skid.latency
        side = data.StructLayout({"last": 1, "last_row": 1})
        self.beat = data.StructLayout({"samples": data.ArrayLayout(port.lane_bits, port.lanes), "side": side})
        super().__init__({"i": In(level_streams(sources)), "m_axis_packed": Out(port.signature)})
        self.inputs = {source.name: getattr(self.i, source.name) for source in sources}

    def _feed(self, source: Source) -> Feed:
        """One level's channel."""
        tap = CoefficientTap(source.level, source.is_last, with_bands=True)
        components = source.level.fmt.components
        positions = self._port.lanes // components

        def widen(m: Module, bits: Value) -> data.View:
            """The words of a beat's positions. Filler gives empty words."""
            words = Signal(data.ArrayLayout(self._word, self._port.lanes), name=f"{source.name}_words")
            for index, position in enumerate(data.ArrayLayout(tap.content, positions)(bits)):
                band = Mux(position.odd_y, tag(0, 1, 0), 0) | Mux(position.odd_x, tag(0, 0, 1), 0)
                for component, value in enumerate(position.values):
                    word = words[index * components + component]
                    low_band = tag(source.level.plan.level, 0, 0, source.first_component + component)
                    m.d.comb += word.value.eq(value)
                    m.d.comb += word.tag.eq(Mux(position.used, low_band, 0) | band)
            return words

        return Feed(name=source.name, source=source, tap=tap, items=positions, widen=widen)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.collector = collector = self._collector
        m.submodules.output_register = output = Skid(self.beat)
        wiring.connect(m, wiring.flipped(self.i), collector.i)

        beat = collector.o.payload
        m.d.comb += collector.o.ready.eq(output.i.ready)
        m.d.comb += output.i.valid.eq(collector.o.valid & (beat.used | beat.finish))
        m.d.comb += output.i.payload.samples.eq(beat.bits)
        m.d.comb += output.i.payload.side.last.eq(beat.finish)
        m.d.comb += output.i.payload.side.last_row.eq(1)

        m.submodules.transmitter = transmitter = Transmitter(self._port, self.beat)
        wiring.connect(m, output.o[0], transmitter.i)
        wiring.connect(m, transmitter.axis, wiring.flipped(self.m_axis_packed))
        return m
