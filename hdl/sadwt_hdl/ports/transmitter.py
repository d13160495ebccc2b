"""Where a stream leaves a core."""

from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .axis import Port


class Transmitter(wiring.Component):
    """Lays beats out on an AXI4-Stream, and marks the first of each frame.

    Parameters
    ----------
    port
        The stream's format.
    beat
        The layout of a beat.

    Ports
    -----
    i : in, stream of `beat`
        Whole frames.
    axis : out, the signals of `port`
        The same beats. `axis.tdata` has the samples, each extended to its lane. `axis.tuser` has the start of
        a frame in bit 0, then the labels.

    Timing
    ------
    The latency is 0: the block adds no register to the stream.
    """

    def __init__(self, port: Port, beat: Any):
        self._port = port
        super().__init__({"i": In(stream.Signature(beat)), "axis": Out(port.signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port = self._port
        side = self.i.payload.side

        starts_frame = Signal(init=1)
        with m.If(self.axis.tvalid & self.axis.tready):
            m.d.sync += starts_frame.eq(side.last & side.last_row)

        lanes = Signal(data.ArrayLayout(signed(port.lane_bits), port.lanes * port.components), name="lane")
        for lane, sample in zip(lanes, self.i.payload.samples, strict=True):
            m.d.comb += lane.eq(sample)
        labels = side.labels if port.label_bits else Cat()
        m.d.comb += self.axis.tdata.eq(lanes)
        m.d.comb += self.axis.tuser.eq(Cat(starts_frame, labels))
        m.d.comb += self.axis.tlast.eq(side.last)
        m.d.comb += self.axis.tvalid.eq(self.i.valid)
        m.d.comb += self.i.ready.eq(self.axis.tready)
        return m
