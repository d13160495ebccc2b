"""A core for an Amaranth design: its streams are those of `amaranth.lib.stream`, with named fields."""

from typing import Any

from amaranth import Cat, Module, Shape, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.packed import TAG_BITS

from .config import CoreConfig
from .control.bus import AXI_LITE
from .core import Core
from .ports.axis import Port


def _payload(port: Port, is_packed: bool) -> data.StructLayout:
    """The fields of one beat of a port."""
    if port.has_keep:
        return data.StructLayout({"data": port.tdata_bits, "last": 1})
    sample: Any = Shape(port.lane_bits, port.signed)
    if is_packed:
        sample = data.StructLayout({"value": signed(port.lane_bits - TAG_BITS), "tag": TAG_BITS})
    fields: dict[str, Any] = {"samples": data.ArrayLayout(sample, port.lanes * port.components)}
    if port.label_bits:
        fields["labels"] = data.ArrayLayout(port.label_bits, port.lanes)
    return data.StructLayout(fields | {"first": 1, "last": 1})


class StreamCore(wiring.Component):
    """A `Core` whose streams and bus are interfaces for `wiring.connect`. It adds no logic.

    A stream's payload has these fields:

    - `samples`: an array in which `samples[lane * components + c]` is component c of a lane. In the packed
      stream each is a word, with the fields `value` and `tag`.
    - `labels`: an array with each lane's label. A core with no label bits lacks it.
    - `first`: 1 on a frame's first beat.
    - `last`: 1 on a line's last beat, or in the packed stream on a frame's.

    A framed stream has only `data`, with its first byte lowest, and `last`, on a frame's last beat.

    Parameters
    ----------
    config
        The core to build. It runs in the `sync` domain.

    Ports
    -----
    cfg_* : in, as in `Core`
        The frame's size, phases and threshold, where the core has them as pins.
    s_axi : in, AXI4-Lite
        The registers, with the members `awaddr`, `awvalid` and so on. Only with `control="axi-lite"`.
    irq : out, 1 bit
        The registers' interrupt.
    s_axis_* : in, a stream
        Each input, under its name in the manifest.
    m_axis_* : out, a stream
        Each output, likewise.
    error : out, 1 bit
        As in `Core`.

    Timing
    ------
    Every latency is that of `Core`.
    """

    def __init__(self, config: CoreConfig):
        self._core = core = Core(config)
        self._pins = [name for name in core.signature.members if "_axi" not in name]
        members = {name: core.signature.members[name] for name in self._pins}
        if core.registers is not None:
            members["s_axi"] = In(AXI_LITE)
        for name, port in core.streams.items():
            flow = In if port.direction == "input" else Out
            members[name] = flow(stream.Signature(_payload(port, name == "m_axis_packed")))
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        for name in self._pins:
            self._join(m, name, getattr(self, name))
        if core.registers is not None:
            for name in AXI_LITE.members:
                self._join(m, f"s_axi_{name}", getattr(self.s_axi, name))
        for name, port in core.streams.items():
            self._join_stream(m, name, port)
        return m

    def _join_stream(self, m: Module, name: str, port: Port) -> None:
        own = getattr(self, name)
        beat = own.payload
        self._join(m, f"{name}_tvalid", own.valid)
        self._join(m, f"{name}_tready", own.ready)
        self._join(m, f"{name}_tlast", beat.last)
        if not port.has_keep:
            self._join(m, f"{name}_tdata", beat.samples.as_value())
            self._join(m, f"{name}_tuser", Cat(beat.first, beat.labels if port.label_bits else Cat()))
            return
        self._join(m, f"{name}_tdata", beat.data)
        # A frame is whole beats, so every byte is kept.
        if port.direction == "input":
            m.d.comb += getattr(self._core, f"{name}_tkeep").eq(-1)

    def _join(self, m: Module, port: str, own: Any) -> None:
        """Join one of the core's ports to `own`, in the port's direction."""
        inner = getattr(self._core, port)
        m.d.comb += inner.eq(own) if self._core.signature.members[port].flow == In else own.eq(inner)
