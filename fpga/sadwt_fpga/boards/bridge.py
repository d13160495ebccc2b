"""The design on a board: a generated core's own Verilog between a UART's two halves."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from sadwt import InputError
from sadwt_hdl import CoreConfig, manifest

from .protocol import (
    CREDIT,
    CREDIT_BYTES,
    GROUP_BITS,
    RESET,
    SIZE_BITS,
    WINDOW,
    Beat,
    Greeting,
    groups,
    stream_names,
)
from .uart import Receiver, Transmitter

BYTES = stream.Signature(8)
SUPPORTED = {"direction": "forward", "lanes": 1, "output": "levels", "runtime_phase": False}


def check_core(core: CoreConfig) -> None:
    """Refuse a core that a `Bridge` cannot carry."""
    for key, value in SUPPORTED.items():
        if getattr(core, key) != value:
            raise InputError(f"a board's core must have {key} = {value}, not {getattr(core, key)}")


def _words(beat: Beat) -> stream.Signature:
    return stream.Signature(GROUP_BITS * beat.size)


class Assembler(wiring.Component):
    """Gathers the host's bytes into the frame's size, then into beats, and earns the host its credits."""

    def __init__(self, beat: Beat) -> None:
        self.beat = beat
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "width": Out(SIZE_BITS),
                "height": Out(SIZE_BITS),
                "o": Out(_words(beat)),
                "credits": Out(stream.Signature(0)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=GROUP_BITS, depth=WINDOW + 1)
        m.d.comb += [fifo.w_data.eq(self.i.payload), fifo.w_en.eq(self.i.valid), fifo.r_en.eq(~self.o.valid)]
        taken = fifo.r_rdy & fifo.r_en

        size = Cat(self.width, self.height)
        size_left = Signal(range(groups(len(size)) + 1), init=groups(len(size)))
        gathered = Signal(range(self.beat.size))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(taken & (size_left != 0)):
            m.d.sync += [size.eq(Cat(size[GROUP_BITS:], fifo.r_data)), size_left.eq(size_left - 1)]
        with m.Elif(taken):
            m.d.sync += self.o.payload.eq(Cat(self.o.payload[GROUP_BITS:], fifo.r_data))
            m.d.sync += gathered.eq(gathered + 1)
            with m.If(gathered == self.beat.size - 1):
                m.d.sync += [gathered.eq(0), self.o.valid.eq(1)]

        freed = Signal(range(WINDOW + 1))
        m.d.comb += self.credits.valid.eq(freed >= CREDIT_BYTES)
        m.d.sync += freed.eq(freed + taken - (self.credits.valid & self.credits.ready) * CREDIT_BYTES)
        return m


class Greeter(wiring.Component):
    """Sends `text` once after each reset."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        super().__init__({"o": Out(BYTES), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rom = rom = Memory(shape=8, depth=len(self.text), init=self.text)
        port = rom.read_port()
        m.d.comb += self.o.payload.eq(port.data)
        m.d.sync += self.o.valid.eq(~self.done)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)  # while the next byte is read
            with m.If(port.addr == len(self.text) - 1):
                m.d.sync += self.done.eq(1)
            with m.Else():
                m.d.sync += port.addr.eq(port.addr + 1)
        return m


class Reporter(wiring.Component):
    """Sends each word of `i0`, `i1`, ... behind its marker. `i0` has the credits, and goes first."""

    def __init__(self, beats: Sequence[Beat]) -> None:
        members = {f"i{level}": In(_words(beat)) for level, beat in enumerate(beats, 1)}
        super().__init__({"i0": In(stream.Signature(0)), **members, "o": Out(BYTES)})
        self.sources = [getattr(self, f"i{level}") for level in range(len(beats) + 1)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        waiting = Signal(max(len(source.payload) for source in self.sources))
        bytes_left = Signal(range(groups(len(waiting)) + 2))
        m.d.comb += self.o.valid.eq(bytes_left != 0)
        with m.If(self.o.valid):
            with m.If(self.o.ready):
                m.d.sync += [self.o.payload.eq(waiting[:GROUP_BITS]), waiting.eq(waiting[GROUP_BITS:])]
                m.d.sync += bytes_left.eq(bytes_left - 1)
        for level, source in enumerate(self.sources):
            with m.Elif(source.valid):
                m.d.comb += source.ready.eq(1)
                m.d.sync += [self.o.payload.eq(Const(CREDIT + level, 8)), waiting.eq(source.payload)]
                m.d.sync += bytes_left.eq(1 + groups(len(source.payload)))
        return m


class Bridge(wiring.Component):
    """The protocol around an instance of the module that `sadwt_hdl.verilog(core)` defines. See `check_core`.

    Members
    -------
    rx, tx
        The serial line, at `divisor` clocks a bit.
    busy
        A byte is being sent.
    error
        The core's own output.
    """

    def __init__(self, core: CoreConfig, divisor: int) -> None:
        self.core, self.divisor = core, divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "busy": Out(1), "error": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        greeting = Greeting.of(self.core)
        names = stream_names(self.core.settings.levels)
        video, *levels = (greeting.beat(level) for level in range(len(names)))
        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.transmitter = transmitter = Transmitter(self.divisor)
        m.d.comb += [
            receiver.line.eq(self.rx),
            self.tx.eq(transmitter.line),
            self.busy.eq(~transmitter.i.ready),
        ]

        # The UART is not restarted, so a byte that is on its way out ends cleanly.
        restart = receiver.o.valid & (receiver.o.payload == RESET)
        greeter, assembler, reporter = (
            Greeter(bytes([RESET]) + greeting.encode()),
            Assembler(video),
            Reporter(levels),
        )
        m.submodules.greeter = ResetInserter(restart)(greeter)
        m.submodules.assembler = ResetInserter(~greeter.done)(assembler)
        m.submodules.reporter = ResetInserter(~greeter.done)(reporter)
        wiring.connect(m, receiver.o, assembler.i)
        wiring.connect(m, assembler.credits, reporter.i0)
        with m.If(greeter.done):
            wiring.connect(m, reporter.o, transmitter.i)
        with m.Else():
            wiring.connect(m, greeter.o, transmitter.i)

        described = manifest(self.core)["ports"]
        ports = {name: Signal(port["bits"], name=name) for name, port in described.items()}
        m.submodules.core = Instance(
            self.core.name, *((port["direction"][0], name, ports[name]) for name, port in described.items())
        )
        m.d.comb += [ports["aclk"].eq(ClockSignal()), ports["aresetn"].eq(greeter.done)]
        m.d.comb += [ports["cfg_width"].eq(assembler.width), ports["cfg_height"].eq(assembler.height)]
        m.d.comb += self.error.eq(ports["error"])
        for level, name in enumerate(names):
            last, user, data, valid, ready = (
                ports[f"{name}_t{s}"] for s in ("last", "user", "data", "valid", "ready")
            )
            word = Cat(last, user, data[: greeting.beat(level).sample_bits])
            if level == 0:
                m.d.comb += [
                    word.eq(assembler.o.payload),
                    valid.eq(assembler.o.valid),
                    assembler.o.ready.eq(ready),
                ]
            else:
                sink = reporter.sources[level]
                m.d.comb += [sink.payload.eq(word), sink.valid.eq(valid), ready.eq(sink.ready)]
        return m
