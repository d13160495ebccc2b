"""The cores' AXI4-Stream ports."""

from dataclasses import asdict, dataclass
from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


@dataclass(frozen=True, kw_only=True)
class Port:
    """One stream of a core, as the manifest describes it.

    `level` is 0 for video and for the packed stream. `value_bits` of each lane's `lane_bits` are significant.
    """

    direction: str
    level: int
    lanes: int
    lane_bits: int
    value_bits: int
    signed: bool
    frac_bits: int
    label_bits: int

    @property
    def tdata_bits(self) -> int:
        return -(-self.lanes * self.lane_bits // 8) * 8

    @property
    def tuser_bits(self) -> int:
        return 1 + self.lanes * self.label_bits

    @property
    def signature(self) -> wiring.Signature:
        """The signals, as the stream's source sees them."""
        widths = {"tdata": self.tdata_bits, "tuser": self.tuser_bits, "tlast": 1, "tvalid": 1}
        return wiring.Signature({**{name: Out(bits) for name, bits in widths.items()}, "tready": In(1)})

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "tdata_bits": self.tdata_bits, "tuser_bits": self.tuser_bits}


class Transmitter(wiring.Component):
    """Lays the beats of `i` out on `axis`, and marks each frame's first. It adds no register."""

    def __init__(self, port: Port, beat: Any):
        self._port = port
        super().__init__({"i": In(stream.Signature(beat)), "axis": Out(port.signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port, axis, side = self._port, self.axis, self.i.payload.side
        first = Signal(init=1)
        with m.If(axis.tvalid & axis.tready):
            m.d.sync += first.eq(side.last & side.last_row)
        lanes = [Signal(signed(port.lane_bits), name=f"lane{lane}") for lane in range(port.lanes)]
        m.d.comb += [lane.eq(sample) for lane, sample in zip(lanes, self.i.payload.samples, strict=True)]
        m.d.comb += [
            axis.tdata.eq(Cat(lanes)),
            axis.tuser.eq(Cat(first, *([side.labels] if port.label_bits else []))),
            axis.tlast.eq(side.last),
            axis.tvalid.eq(self.i.valid),
            self.i.ready.eq(axis.tready),
        ]
        return m
