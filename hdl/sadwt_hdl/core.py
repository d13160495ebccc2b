"""A whole core: an input, the transform, an output and their control, in a row."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.registers import registers_of
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.layout import Layout

from .cells.choice import cells_of
from .collecting.packer import Packer
from .collecting.sources import sources_of
from .config import CoreConfig
from .control import taps
from .control.bus import AXI_LITE
from .control.control import Control
from .framing.framer import Framer
from .levels.level import Level
from .levels.loopback import Bridge, bridge_depths
from .ports.axis import streams_of
from .ports.frames import frame_layout
from .ports.level_streams import LevelInputs, LevelOutputs
from .pyramid.analysis import Analysis
from .pyramid.synthesis import Synthesis
from .streams.beats import Format
from .unframing.input import FramedInput
from .video.blanking import Blanking, least_blanking
from .video.input import VideoInput
from .video.output import VideoOutput

# Streams between two parts, by name. Pixels are named by their stack's letter, "l" or "c", and coefficients
# by that and their level, as in "l1".
Streams = Mapping[str, Any]


class Core(wiring.Component):
    """A streaming shape-adaptive wavelet transform: forward, inverse, or both in a row::

        forward    video in ──► analysis ──────────────────────────────► levels, packed or framed out
        inverse    levels or framed in ────────────────► synthesis ──► video out
        loopback   video in ──► analysis ──► bridges ──► synthesis ──► video out

    Each setting picks one of these parts. 4:2:2 video has a second analysis and synthesis, for its chroma.

    Parameters
    ----------
    config
        The core to build. It runs in the `sync` domain, and its members are the ports of the Verilog.

    Ports
    -----
    cfg_width, cfg_height : in, 16 bits
        The frame's size in pixels, sampled in the clock that transfers its first beat.
    cfg_phase : in, 2 bits for each level
        The frame's x and y phase at each level, finest first. Only with run-time phases.
    cfg_threshold : in, 16 bits
        Details smaller than this become 0. Only in a loopback core.
    s_axi_* : in, AXI4-Lite
        The registers, in place of the `cfg_*` inputs. Only with `control="axi-lite"`.
    irq : out, 1 bit
        The registers' interrupt: a level, active high.
    s_axis_* : in, AXI4-Stream
        The input: video, or in an inverse core coefficients.
    m_axis_* : out, AXI4-Stream
        The output: coefficients, or video.
    error : out, 1 bit
        Rises at a malformed frame or an overflow, and falls when a sound frame starts.

    Attributes
    ----------
    streams
        The format of each stream, by name. A stream's signals are `NAME_tdata`, `NAME_tvalid` and so on.
    input, output
        The parts at both ends. Each has the core's streams as members of their names, the inner streams as
        `outputs` or `inputs`, a `latency`, and its queues as `storage`. The input also has `error` and the
        `cfg_*` inputs.
    registers
        The part with the registers, or None in a core with `cfg_*` pins.
    analyses, syntheses, transforms
        The transform of each stack, in each direction that the core has, and all of these.
    stack_bridges
        In a loopback core, what joins each forward level to its inverse, by the level's name.
    forward, inverse, bridges
        The first stack's levels of each direction, and its bridges, finest first.
    blanking
        What live video must leave to the core, or None for an inverse core.

    Timing
    ------
    The latency along the longest path is `latency` clocks, beside the lines that the levels hold back. The
    manifest gives both.
    """

    def __init__(self, config: CoreConfig):
        self.config = config
        self.streams = streams_of(config)
        stacks = VIDEOS[config.video].stacks
        self.analyses = [Analysis(config, stack) for stack in stacks if config.direction != "inverse"]
        self.syntheses = [Synthesis(config, stack) for stack in stacks if config.direction != "forward"]
        self.transforms: list[Analysis | Synthesis] = [*self.analyses, *self.syntheses]
        self.forward = self.analyses[0].seating.levels if self.analyses else []
        self.inverse = self.syntheses[0].seating.levels if self.syntheses else []
        self.stack_bridges = self._bridges()
        self.bridges = list(self.stack_bridges.values())[: config.settings.levels]

        self.output = self._output()
        self.blanking: Blanking | None = None
        if self.analyses:
            self.blanking = least_blanking(config, self.analyses, getattr(self.output, "frame_gap", None))
        self.input = self._input()
        self.registers = self._registers() if config.control == "axi-lite" else None

        members = self._control_ports()
        for name, port in self.streams.items():
            signature = port.signature.flip() if port.direction == "input" else port.signature
            for signal, member in signature.members.items():
                members[f"{name}_{signal}"] = member
        members["error"] = Out(1)
        super().__init__(members)

    def _input(self) -> Any:
        config = self.config
        if self.blanking is not None:
            backlog = self.blanking.backlog + self.blanking.shortfall + config.sink_pause
            return VideoInput(config, self.streams["s_axis_video"], backlog)
        if config.input == "framed":
            return FramedInput(config, _levels_of(self.syntheses), self.streams)
        return LevelInputs(config, _levels_of(self.syntheses), self.streams)

    def _output(self) -> Any:
        config = self.config
        if self.syntheses:
            firsts = [synthesis.seating.levels[0].fmt for synthesis in self.syntheses]
            return VideoOutput(config, self.streams["m_axis_video"], firsts)
        if config.output == "levels":
            return LevelOutputs(_levels_of(self.analyses), self.streams)
        sources = sources_of(VIDEOS[config.video], [analysis.seating.levels for analysis in self.analyses])
        if config.output == "packed":
            return Packer(sources, self.streams["m_axis_packed"], cells_of(config))
        layout, frame = Layout.of(config.settings, config), frame_layout(Format.of_video(config))
        return Framer(sources, layout, frame, self.streams["m_axis_framed"], cells_of(config))

    def _registers(self) -> Control:
        config = self.config
        outputs = [port for port in self.streams.values() if port.direction == "output"]
        # Each frame that is in the core has a beat in some queue or register.
        seatings = [analysis.seating for analysis in self.analyses]
        beats = sum(level.queue.depth + level.latency for each in seatings for level in each.levels)
        beats += sum(spreader.depth for each in seatings for spreader in each.spreaders.values())
        fmt = Format.of_video(config)
        return Control(registers_of(config.settings, config), fmt, VIDEOS[config.video], outputs, beats)

    def _control_ports(self) -> dict[str, Any]:
        if self.registers is None:
            return self._cfg_ports()
        return {f"s_axi_{name}": each for name, each in AXI_LITE.flip().members.items()} | {"irq": Out(1)}

    def _cfg_ports(self) -> dict[str, Any]:
        return {name: each for name, each in self.input.signature.members.items() if name.startswith("cfg_")}

    def _bridges(self) -> dict[str, Bridge]:
        bridges = {}
        for analysis, synthesis in zip(self.analyses, self.syntheses, strict=False):
            levels = analysis.seating.levels
            depths = bridge_depths(levels, synthesis.seating.levels)
            for name, level, depth in zip(analysis.outputs, levels, depths, strict=True):
                bridges[name] = Bridge(level, depth, cells_of(self.config))
        return bridges

    @property
    def latency(self) -> int:
        """The clocks along the longest path from an input to an output, beside the levels' lines."""
        clocks: int = self.input.latency + self.output.latency
        clocks += max((analysis.latency for analysis in self.analyses), default=0)
        clocks += max((synthesis.latency for synthesis in self.syntheses), default=0)
        return clocks + (Bridge.latency if self.bridges else 0)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.source = self.input
        streams = self.input.outputs
        if self.analyses:
            streams = self._analyse(m, streams)
        if self.bridges:
            streams = self._bridge(m, streams)
        if self.syntheses:
            streams = self._synthesise(m, streams)
        m.submodules.sink = self.output
        for name, stream in streams.items():
            wiring.connect(m, stream, self.output.inputs[name])
        if isinstance(self.output, Framer):
            wiring.connect(m, self.input.frames, self.output.frames)
            wiring.connect(m, self.input.verdicts, self.output.verdicts)

        for name, port in self.streams.items():
            self._bind(m, name, getattr(self.input if port.direction == "input" else self.output, name))
        m.d.comb += self.error.eq(self.input.error)
        self._control(m)
        return m

    def _control(self, m: Module) -> None:
        """Drive the `cfg_*` inputs of the input part, from the core's own or from its registers."""
        source = self if self.registers is None else self.registers
        for name in self._cfg_ports():
            m.d.comb += getattr(self.input, name).eq(getattr(source, name))
        if self.registers is not None:
            m.submodules.control = self.registers
            self._bind(m, "s_axi", self.registers.axi)
            m.d.comb += self.irq.eq(self.registers.irq)
            self._watch(m, self.registers)

    def _watch(self, m: Module, control: Control) -> None:
        """Show the streams to the registers' monitors."""
        m.d.comb += control.error.eq(self.input.error)
        if self.analyses:
            m.d.comb += taps.tap_offers(control.offers, self.input.s_axis_video)
        # The first stack has every pixel's own label.
        if self.syntheses:
            m.d.comb += taps.tap_pixels(control.pixels, self.syntheses[0].o, self.inverse[0].fmt)
            m.d.comb += taps.tap_axis(control.results[0], self.output.m_axis_video, self.output.last_row)
            return
        m.d.comb += taps.tap_pixels(control.pixels, self.analyses[0].i, self.forward[0].fmt)
        if self.config.output == "levels":
            for tap, level in zip(control.results, self.output.inputs.values(), strict=True):
                m.d.comb += taps.tap_level(tap, level)
        else:
            axis = getattr(self.output, f"m_axis_{self.config.output}")
            m.d.comb += taps.tap_axis(control.results[0], axis)

    def _analyse(self, m: Module, pixels: Streams) -> Streams:
        coefficients: dict[str, Any] = {}
        for analysis in self.analyses:
            m.submodules[f"{analysis.stack.prefix}forward"] = analysis
            wiring.connect(m, pixels[analysis.stack.letter], analysis.i)
            coefficients |= analysis.outputs
        return coefficients

    def _bridge(self, m: Module, coefficients: Streams) -> Streams:
        for name, bridge in self.stack_bridges.items():
            m.submodules[f"bridge_{name}"] = bridge
            wiring.connect(m, coefficients[name], bridge.i)
        return {name: bridge.o for name, bridge in self.stack_bridges.items()}

    def _synthesise(self, m: Module, coefficients: Streams) -> Streams:
        for synthesis in self.syntheses:
            m.submodules[f"{synthesis.stack.prefix}inverse"] = synthesis
            for name, stream in synthesis.inputs.items():
                wiring.connect(m, coefficients[name], stream)
        return {synthesis.stack.letter: synthesis.o for synthesis in self.syntheses}

    def _bind(self, m: Module, name: str, axis: Any) -> None:
        """Join a part's `axis` to the core's ports `NAME_tdata`, `NAME_tvalid` and so on."""
        for signal in axis.signature.members:
            port_name = f"{name}_{signal}"
            outer = getattr(self, port_name)
            inner = getattr(axis, signal)
            if self.signature.members[port_name].flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += outer.eq(inner)


def _levels_of(transforms: list[Analysis] | list[Synthesis]) -> dict[str, Level]:
    """The levels of every stack by name: "l1", "l2" and so on, and then those of chroma."""
    return {
        f"{transform.stack.letter}{level.plan.level}": level
        for transform in transforms
        for level in transform.seating.levels
    }
