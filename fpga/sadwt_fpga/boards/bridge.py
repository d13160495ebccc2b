"""The design on a board: a generated core's own Verilog between a UART's two halves."""

from typing import Any

from amaranth import Cat, ClockSignal, Instance, Module, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt import InputError
from sadwt_hdl import CoreConfig, manifest

from .messages import Assembler, Greeter, Reporter
from .protocol import RESET, Beat, Greeting, stream_names
from .uart import Receiver, Transmitter

# The settings that a core on a board must have.
REQUIRED = {
    "direction": "forward",
    "lanes": 1,
    "output": "levels",
    "runtime_phase": False,
    "video": "grey",
    "control": "pins",
}


def check_core(core: CoreConfig) -> None:
    """Refuse a core that a `Bridge` cannot carry."""
    for key, value in REQUIRED.items():
        if getattr(core, key) != value:
            raise InputError(
                f"a board's core must have {key} = {value}, not {getattr(core, key)}: "
                "the serial protocol carries nothing else"
            )


class Bridge(wiring.Component):
    """Puts a core on a serial line. It instantiates the module that `sadwt_hdl.verilog(core)` defines::

        rx -> Receiver -> Assembler -> core -> Reporter -> Transmitter -> tx
                              |                  ^             ^
                              +---- credits -----+          Greeter

    Parameters
    ----------
    core
        The core, which must pass `check_core`.
    divisor
        The clocks in one bit on the line.

    Ports
    -----
    rx : in, 1 bit
        The serial line from the host.
    tx : out, 1 bit
        The serial line to the host.
    busy : out, 1 bit
        A byte is being sent.
    error : out, 1 bit
        The core's own `error`.

    Timing
    ------
    The bridge greets after power-up, and again after each `RESET` from the host. Until the greeting's last
    byte has gone to the transmitter, the core, the assembler and the reporter are held in reset, and other
    bytes from the host are lost. The latency is not fixed: the line is much slower than the core, so beats
    wait in the core until the transmitter is free.
    """

    def __init__(self, core: CoreConfig, divisor: int) -> None:
        self.core = core
        self.divisor = divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "busy": Out(1), "error": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        greeting = Greeting.of(self.core)
        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.transmitter = transmitter = Transmitter(self.divisor)
        m.d.comb += receiver.line.eq(self.rx)
        m.d.comb += self.tx.eq(transmitter.line)
        m.d.comb += self.busy.eq(~transmitter.i.ready)

        greeter = Greeter(bytes([RESET]) + greeting.encode())
        assembler = Assembler(greeting.beat(0))
        reporter = Reporter(greeting.level_beats())
        # `RESET` does not reset the UART, so a byte that is on its way out ends cleanly.
        restart = receiver.o.valid & (receiver.o.payload == RESET)
        m.submodules.greeter = ResetInserter(restart)(greeter)
        m.submodules.assembler = ResetInserter(~greeter.done)(assembler)
        m.submodules.reporter = ResetInserter(~greeter.done)(reporter)
        wiring.connect(m, receiver.o, assembler.i)
        wiring.connect(m, assembler.credits, reporter.credits)
        with m.If(greeter.done):
            wiring.connect(m, reporter.o, transmitter.i)
        with m.Else():
            wiring.connect(m, greeter.o, transmitter.i)

        ports = self._instantiate_core(m)
        m.d.comb += ports["aclk"].eq(ClockSignal())
        m.d.comb += ports["aresetn"].eq(greeter.done)
        m.d.comb += ports["cfg_width"].eq(assembler.width)
        m.d.comb += ports["cfg_height"].eq(assembler.height)
        m.d.comb += self.error.eq(ports["error"])

        video, *outputs = stream_names(self.core.settings.levels)
        m.d.comb += _line_word(ports, video, assembler.beat).eq(assembler.o.payload)
        m.d.comb += ports[f"{video}_tvalid"].eq(assembler.o.valid)
        m.d.comb += assembler.o.ready.eq(ports[f"{video}_tready"])
        for name, beat, sink in zip(outputs, reporter.beats, reporter.levels, strict=True):
            m.d.comb += sink.payload.eq(_line_word(ports, name, beat))
            m.d.comb += sink.valid.eq(ports[f"{name}_tvalid"])
            m.d.comb += ports[f"{name}_tready"].eq(sink.ready)
        return m

    def _instantiate_core(self, m: Module) -> dict[str, Signal]:
        """Add the core's Verilog module to `m`, and return the signal on each of its ports."""
        signals = {}
        connections = []
        for name, port in manifest(self.core)["ports"].items():
            signals[name] = Signal(port["bits"], name=name)
            connections.append(("i" if port["direction"] == "input" else "o", name, signals[name]))
        m.submodules.core = Instance(self.core.name, *connections)
        return signals


def _line_word(ports: dict[str, Signal], stream: str, beat: Beat) -> Value:
    """The signals of one of the core's streams, in the order that `beat` has them on the line."""
    sample = ports[f"{stream}_tdata"][: beat.sample_bits]
    return Cat(ports[f"{stream}_tlast"], ports[f"{stream}_tuser"], sample)
