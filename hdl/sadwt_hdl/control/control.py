"""All that `--control axi-lite` adds to a core."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.registers import CFG_REGISTERS, DATA_BITS, Register
from sadwt.spec.video import Video

from ..ports.axis import Port
from ..streams.beats import Format
from ..streams.pipeline import Delay, register
from ..streams.signals import wire
from .bus import AXI_LITE, AxiLitePort
from .endings import LevelEndings
from .losses import LossMonitor
from .register_file import RegisterFile
from .taps import OFFER, PROGRESS, pixels_layout
from .totals import CoefficientCounter, FrameTotal


class Control(wiring.Component):
    """A core's registers on AXI4-Lite, with the monitors that feed them and the interrupt.

    Parameters
    ----------
    registers
        The core's registers. A part is built only if its register is among them.
    fmt, video
        The format of the core's video: its lanes and its largest frame, and its components.
    outputs
        The core's output streams.
    most_ahead
        The most frames by which one output can be ahead of another.

    Ports
    -----
    axi : in, the signals of AXI4-Lite
        The bus.
    cfg_* : out, as wide as their registers
        The values for a frame that starts now. They stand still while CONTROL.UPDATE is 0.
    irq : out, 1 bit
        High while a bit is set in both STATUS and IRQ_ENABLE.
    error : in, 1 bit
        The core's `error`.
    offers : in, `OFFER`
        The video input, in a core that has one.
    pixels : in, `pixels_layout`
        The video as whole frames, on its way into the transform or out of it.
    results : in, a `PROGRESS` for each of `outputs`
        The outputs.

    Timing
    ------
    A write's latency to the `cfg_*` outputs and to `irq` is one clock more than that to its response.
    FRAME_DONE is set only when COEFFICIENTS and FRAME_BYTES have that frame's values.
    """

    def __init__(
        self,
        registers: Sequence[Register],
        fmt: Format,
        video: Video,
        outputs: Sequence[Port],
        most_ahead: int,
    ):
        self._registers = {each.name: each for each in registers}
        self._fmt = fmt
        self._video = video
        self._outputs = outputs
        self._most_ahead = most_ahead
        self._cfg = {port: name for port, name in CFG_REGISTERS.items() if name in self._registers}

        members = {"axi": In(AXI_LITE)}
        for port, name in self._cfg.items():
            (field,) = self._registers[name].fields
            members[port] = Out(field.bits, init=field.reset)
        members |= {"irq": Out(1), "error": In(1)}
        if "LOST_BEATS" in self._registers:
            members["offers"] = In(OFFER)
        members["pixels"] = In(pixels_layout(fmt.lanes))
        members["results"] = In(data.ArrayLayout(PROGRESS, len(outputs)))
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bus = bus = AxiLitePort()
        m.submodules.registers = file = RegisterFile(list(self._registers.values()))
        wiring.connect(m, wiring.flipped(self.axi), bus.axi)
        wiring.connect(m, bus.access, file.access)

        for port, name in self._cfg.items():
            with m.If(file.stored.control.update):
                m.d.sync += getattr(self, port).eq(file.stored[name.lower()].value)
        pending = wire(m, Value.cast(file.stored.status) & Value.cast(file.stored.irq_enable), "pending")
        m.d.sync += self.irq.eq(pending.any())

        self._watch_frames(m, file)
        self._watch_errors(m, file)
        if "LOST_BEATS" in self._registers:
            self._watch_losses(m, file)
        if "FRAME_BYTES" in self._registers:
            self._watch_lengths(m, file)
        return m

    def _watch_frames(self, m: Module, file: RegisterFile) -> None:
        most = self._fmt.width * self._fmt.height * len(self._video.port)
        counter = CoefficientCounter(self._video, self._fmt.lanes, min(most.bit_length(), DATA_BITS))
        m.submodules.coefficients = counter
        m.d.comb += counter.i.eq(self.pixels)
        m.d.comb += file.readings.coefficients.value.eq(counter.total)

        if len(self._outputs) > 1:
            levels = [port.level for port in self._outputs]
            m.submodules.endings = endings = LevelEndings(levels, self._most_ahead)
            m.d.comb += endings.i.eq(self.results)
            has_left = endings.done
        else:
            has_left = self.results[0].moves & self.results[0].ends
        # The news waits for the count of coefficients, which is the slowest of the frame's totals.
        done = Delay(m, has_left, "frame_done", reset=True)[counter.latency]
        m.d.comb += file.events.status.frame_done.eq(done)
        m.d.comb += file.readings.frames.value.eq(_count(m, done, "frames"))

    def _watch_errors(self, m: Module, file: RegisterFile) -> None:
        had_error = register(m, self.error, "had_error", reset=True)
        rose = register(m, self.error & ~had_error, "error_rose", reset=True)
        m.d.comb += file.events.status.malformed.eq(rose)
        m.d.comb += file.readings.damaged_frames.value.eq(_count(m, rose, "damaged_frames"))

    def _watch_losses(self, m: Module, file: RegisterFile) -> None:
        m.submodules.losses = losses = LossMonitor()
        m.d.comb += losses.i.eq(self.offers)
        m.d.comb += file.events.status.overflow.eq(losses.overflow)
        m.d.comb += file.readings.lost_beats.value.eq(losses.lost)

    def _watch_lengths(self, m: Module, file: RegisterFile) -> None:
        (port,), (tap,) = self._outputs, self.results
        beat_bytes = port.tdata_bits // 8
        m.submodules.length = length = FrameTotal(beat_bytes, DATA_BITS)
        m.d.comb += length.amount.eq(Mux(tap.moves, beat_bytes, 0))
        m.d.comb += length.ends.eq(tap.moves & tap.ends)
        m.d.comb += file.readings.frame_bytes.value.eq(length.total)


def _count(m: Module, event: Value, name: str) -> Signal:
    """The clocks with `event` since the reset. The count wraps round."""
    count = Signal(DATA_BITS, name=name)
    with m.If(event):
        m.d.sync += count.eq(count + 1)
    return count
