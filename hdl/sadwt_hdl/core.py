"""A whole core: receivers, levels and transmitters, joined for one direction."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.streams.packed import word_bits
from sadwt.widths.plan import accepted_word, lane_bits

from .config import CoreConfig
from .datapath.level import Level
from .datapath.loopback import Bridge, bridge_depths, inverse_format
from .datapath.lowband import Decimate, Merge
from .ports.axis import Port, Transmitter
from .ports.frames import FrameHalver, FrameSampler, cfg_ports
from .ports.packer import Packer
from .ports.receiver import Receiver
from .streams.beats import Format, copy_side
from .streams.registers import Skid


def _ports(config: CoreConfig) -> dict[str, Port]:
    """Every stream of the core, by name."""

    def port(direction: str, level: int, word: Word, **fields: Any) -> Port:
        usual: dict[str, Any] = {
            "lanes": Format.of_level(config, max(1, level)).lanes,
            "lane_bits": lane_bits(word) if level else word.bits,
            "value_bits": word.bits,
            "signed": word.signed,
            "frac_bits": word.frac_bits,
            "label_bits": config.label_bits,
        }
        return Port(direction=direction, level=level, **(usual | fields))

    pixel, plans = config.settings.pixel, config.plans()
    if config.direction == "inverse":
        ports = {f"s_axis_l{plan.level}": port("input", plan.level, accepted_word(plan)) for plan in plans}
    else:
        ports = {"s_axis_video": port("input", 0, pixel)}
    if config.direction != "forward":
        return ports | {"m_axis_video": port("output", 0, pixel)}
    if config.output == "packed":
        word = Word.of_bits(word_bits(config.settings), False)
        return ports | {"m_axis_packed": port("output", 0, word, label_bits=0)}
    return ports | {f"m_axis_l{plan.level}": port("output", plan.level, plan.result) for plan in plans}


class Core(wiring.Component):
    """The core that `config` describes, in the `sync` domain. Its members are the ports of the Verilog.

    Attributes
    ----------
    streams
        The `Port` of each stream, by name. A stream's signals are `NAME_tdata`, `NAME_tvalid` and so on.
    forward, inverse, bridges
        The levels of each direction, and what joins them in a loopback core, finest first.
    """

    def __init__(self, config: CoreConfig):
        self.config, self.streams = config, _ports(config)
        dsp, levels = config.multipliers == "dsp", config.settings.levels
        self._formats = formats = [Format.of_level(config, level) for level in range(1, levels + 1)]
        self.forward: list[Level] = []
        self.inverse: list[Level] = []
        self.bridges: list[Bridge] = []
        if config.direction != "inverse":
            for fmt, plan in zip(formats, config.plans(), strict=True):
                self.forward.append(Level(fmt, plan, feeds_deeper=plan.level < levels, dsp=dsp))
        if config.direction != "forward":
            for fmt, plan in zip(formats, config.plans(inverse=True), strict=True):
                pixel = config.settings.pixel if plan.level == 1 else None
                self.inverse.append(
                    Level(inverse_format(fmt) if self.forward else fmt, plan, pixel=pixel, dsp=dsp)
                )
        if config.direction == "loopback":
            depths = bridge_depths(self.forward, self.inverse)
            self.bridges = [Bridge(level, depth) for level, depth in zip(self.forward, depths, strict=True)]

        members = cfg_ports(formats[0])
        for name, port in self.streams.items():
            signals = port.signature.flip() if port.direction == "input" else port.signature
            members |= {f"{name}_{signal}": member for signal, member in signals.members.items()}
        super().__init__({**members, "error": Out(1)})

    @property
    def latency(self) -> int:
        """The clocks along the longest path from an input to an output, beside the levels' lines."""
        levels = sum(level.latency for level in self.forward + self.inverse)
        levels += len(self.inverse) * Merge.latency
        packer = Packer.latency if self.config.output == "packed" else 0
        entry = FrameSampler.latency + Receiver.latency + (not self.forward) * Skid.latency
        return entry + levels + bool(self.bridges) * Bridge.latency + packer

    def _bind(self, m: Module, name: str, axis: Any) -> None:
        """Join a block's `axis` to the flat ports of a stream."""
        for signal in axis.signature.members:
            outer, inner = getattr(self, f"{name}_{signal}"), getattr(axis, signal)
            inward = self.signature.members[f"{name}_{signal}"].flow == In
            m.d.comb += inner.eq(outer) if inward else outer.eq(inner)

    def _receive(self, m: Module) -> list[Receiver]:
        """A receiver for each input stream, with its frames' sizes."""
        m.submodules.sampler = sampler = FrameSampler(self._formats[0])
        m.d.comb += [getattr(sampler, name).eq(getattr(self, name)) for name in cfg_ports(self._formats[0])]
        inputs = {name: port for name, port in self.streams.items() if port.direction == "input"}
        receivers, frames = [], sampler.o
        for index, (name, port) in enumerate(inputs.items()):
            fmt, has_deeper = self._formats[index], index + 1 < len(inputs)
            word = Word.of_bits(port.value_bits, port.signed, port.frac_bits)
            receiver = Receiver(fmt, port, word, previews=has_deeper, lockstep=not self.forward)
            m.submodules[name] = receiver
            self._bind(m, name, receiver.axis)
            if has_deeper:
                m.submodules[f"frames{index + 1}"] = halver = FrameHalver(fmt, self._formats[index + 1])
                wiring.connect(m, frames, halver.i)
                wiring.connect(m, halver.o, receiver.frame)
                frames = halver.deeper
            else:
                wiring.connect(m, frames, receiver.frame)
            receivers.append(receiver)
        m.d.comb += sampler.sample.eq(receivers[0].starts)
        m.d.sync += self.error.eq(Cat(receiver.error for receiver in receivers).any())
        return receivers

    def _decouple(self, m: Module, level: int, receiver: Receiver) -> tuple[Any, Word]:
        """A receiver's beats, behind a register that keeps the merge's handshake off its many enables."""
        m.submodules[f"skid{level}"] = skid = Skid(receiver.o.payload.shape())
        wiring.connect(m, receiver.o, skid.i)
        return skid.o, receiver.word

    def _transmit(self, m: Module, name: str, source: Any) -> None:
        m.submodules[name] = transmitter = Transmitter(self.streams[name], source.payload.shape())
        wiring.connect(m, source, transmitter.i)
        self._bind(m, name, transmitter.axis)

    def _analyse(self, m: Module, video: Any) -> None:
        first = self.forward[0].i
        m.d.comb += [first.valid.eq(video.valid), video.ready.eq(first.ready)]
        m.d.comb += [
            first.payload.samples.eq(video.payload.samples),
            *copy_side(first.payload.side, video.payload.side),
        ]
        for level in self.forward:
            m.submodules[f"forward{level.plan.level}"] = level
        for level, deeper in pairwise(self.forward):
            m.submodules[f"decimate{level.plan.level}"] = decimate = Decimate(level, deeper)
            wiring.connect(m, level.o[1], decimate.i)
            wiring.connect(m, decimate.o, deeper.i)

    def _synthesise(self, m: Module, sources: list[tuple[Any, Word]]) -> None:
        for level, deeper, (source, word) in zip(
            self.inverse, [*self.inverse[1:], None], sources, strict=True
        ):
            m.submodules[f"inverse{level.plan.level}"] = level
            m.submodules[f"merge{level.plan.level}"] = merge = Merge(level.fmt, word, level, deeper)
            wiring.connect(m, source, merge.i)
            wiring.connect(m, merge.o, level.i)
            if deeper:
                wiring.connect(m, deeper.o[0], merge.low)
        self._transmit(m, "m_axis_video", self.inverse[0].o[0])

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        receivers = self._receive(m)
        if not self.forward:
            self._synthesise(m, [self._decouple(m, *each) for each in enumerate(receivers, 1)])
            return m
        self._analyse(m, receivers[0].o)
        if self.bridges:
            for level, bridge in zip(self.forward, self.bridges, strict=True):
                m.submodules[f"bridge{level.plan.level}"] = bridge
                wiring.connect(m, level.o[0], bridge.i)
            self._synthesise(
                m, [(b.o, level.word) for b, level in zip(self.bridges, self.forward, strict=True)]
            )
        elif self.config.output == "packed":
            m.submodules.packer = packer = Packer(self.forward, self.streams["m_axis_packed"])
            for level in self.forward:
                wiring.connect(m, level.o[0], getattr(packer, f"i{level.plan.level}"))
            self._transmit(m, "m_axis_packed", packer.o)
        else:
            for level in self.forward:
                self._transmit(m, f"m_axis_l{level.plan.level}", level.o[0])
        return m
