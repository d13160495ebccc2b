"""The output of a packed core."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..levels.level import Level
from ..streams.queue import Storage
from .axis import Port
from .packer import Packer
from .transmitter import Transmitter


class PackedOutput(wiring.Component):
    """A packer and its transmitter.

    Parameters
    ----------
    levels
        The forward levels by name.
    port
        The packed stream's format.

    Ports
    -----
    i : in, a stream of its beats for each level
        Each level's in-place array.
    m_axis_packed : out, the signals of `port`
        The core's output.

    Timing
    ------
    The latency is the packer's 9 clocks.
    """

    latency = Packer.latency
    frame_gap = Packer.latency + 4

    def __init__(self, levels: Mapping[str, Level], port: Port):
        self.storage: list[Storage] = []
        self._packer = Packer(list(levels.values()), port)
        self._transmitter = Transmitter(port, self._packer.beat)
        results = {name: Out(stream.Signature(level.beat)) for name, level in levels.items()}
        super().__init__({"i": In(wiring.Signature(results)), "m_axis_packed": Out(port.signature)})
        self.inputs = {name: getattr(self.i, name) for name in levels}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.packer = self._packer
        m.submodules.transmitter = self._transmitter
        for own, packers in zip(self.inputs.values(), self._packer.inputs, strict=True):
            wiring.connect(m, wiring.flipped(own), packers)
        wiring.connect(m, self._packer.o, self._transmitter.i)
        wiring.connect(m, self._transmitter.axis, wiring.flipped(self.m_axis_packed))
        return m
