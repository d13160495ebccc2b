"""Coefficients on an AXI4-Stream for each level: out of a forward core, and into an inverse one."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import VIDEOS

from ..config import CoreConfig
from ..levels.level import Level
from ..streams.beats import PLACE, copy_side
from ..streams.queue import Storage
from ..streams.registers import Fork, Skid, decoupler
from .axis import Port
from .frames import FrameHalver, FrameSampler, cfg_ports, frame_layout
from .receiver import Receiver
from .transmitter import Transmitter


class LevelOutputs(wiring.Component):
    """A transmitter for each level of a forward core.

    Parameters
    ----------
    levels
        The forward levels by name: "l1", "l2" and so on, and for 4:2:2 chroma "c1".
    ports
        The core's streams by name.

    Ports
    -----
    i : in, a stream of its beats for each level
        Each level's in-place array.
    m_axis_* : out, the signals of each level's port
        The same beats.

    Attributes
    ----------
    inputs
        The streams of `i` by name.

    Timing
    ------
    The latency is 0 clocks.
    """

    latency = 0

    def __init__(self, levels: Mapping[str, Level], ports: Mapping[str, Port]):
        self.storage: list[Storage] = []
        self._transmitters = {
            name: Transmitter(ports[f"m_axis_{name}"], level.beat) for name, level in levels.items()
        }
        results = {name: Out(stream.Signature(level.beat)) for name, level in levels.items()}
        outputs = {f"m_axis_{name}": Out(ports[f"m_axis_{name}"].signature) for name in levels}
        super().__init__({"i": In(wiring.Signature(results)), **outputs})
        self.inputs = {name: getattr(self.i, name) for name in levels}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, transmitter in self._transmitters.items():
            m.submodules[f"transmitter_{name}"] = transmitter
            wiring.connect(m, wiring.flipped(self.inputs[name]), transmitter.i)
            wiring.connect(m, transmitter.axis, wiring.flipped(getattr(self, f"m_axis_{name}")))
        return m


class LevelInputs(wiring.Component):
    """A receiver for each level of an inverse core, and the blocks that tell each its frames' sizes.

    Parameters
    ----------
    config
        The core.
    levels
        The inverse levels by name: "l1", "l2" and so on, and for 4:2:2 chroma "c1".
    ports
        The core's streams by name.

    Ports
    -----
    cfg_* : in, as the core has them
        The frame's size and settings, sampled in the clock that transfers its first beat on `s_axis_l1`.
    s_axis_* : in, the signals of each level's port
        The core's inputs.
    o : out, a stream of beats with the `PLACE` flags for each level
        Whole frames.
    error : out, 1 bit
        Some receiver has had a fault, and no sound frame since.

    Attributes
    ----------
    outputs
        The streams of `o` by name.

    Timing
    ------
    The latency of a frame's first beat is 5 clocks, of which it waits 2 for the sampler.
    """

    latency = FrameSampler.latency + Receiver.latency + Skid.latency

    def __init__(self, config: CoreConfig, levels: Mapping[str, Level], ports: Mapping[str, Port]):
        self.storage: list[Storage] = []
        self._video = VIDEOS[config.video]
        self._levels = levels
        self._receivers = {}
        for name, level in levels.items():
            port = ports[f"s_axis_{name}"]
            has_deeper = level.plan.level < config.settings.levels
            self._receivers[name] = Receiver(level.fmt, port, port.word, previews=has_deeper)
        frames = {
            name: Out(stream.Signature(level.fmt.beat(self._receivers[name].word, **PLACE)))
            for name, level in levels.items()
        }
        inputs = {f"s_axis_{name}": In(ports[f"s_axis_{name}"].signature) for name in levels}
        super().__init__(
            {**cfg_ports(levels["l1"].fmt), **inputs, "o": Out(wiring.Signature(frames)), "error": Out(1)}
        )
        self.outputs = {name: getattr(self.o, name) for name in levels}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, receiver in self._receivers.items():
            m.submodules[f"receiver_{name}"] = receiver
            wiring.connect(m, wiring.flipped(getattr(self, f"s_axis_{name}")), receiver.axis)
            # A merge's `ready` depends on two streams, and is too slow to enable all the registers of a
            # receiver. This register's `ready` is a register too, and does not wait for `valid`.
            register = decoupler(receiver.o.payload.shape(), self._levels[name].period)
            m.submodules[f"register_{name}"] = register
            wiring.connect(m, receiver.o, register.i)
            wiring.connect(m, register.o[0], wiring.flipped(self.outputs[name]))
        m.d.sync += self.error.eq(Cat(receiver.error for receiver in self._receivers.values()).any())
        for letter, frames in self._sample(m).items():
            self._halve(m, [name for name in self._levels if name.startswith(letter)], frames)
        return m

    def _sample(self, m: Module) -> dict[str, Any]:
        """A stream of frames for the first level of each stack, by the stack's letter."""
        fmt = self._levels["l1"].fmt
        m.submodules.sampler = sampler = FrameSampler(fmt, self._video.width_step)
        for name in cfg_ports(fmt):
            m.d.comb += getattr(sampler, name).eq(getattr(self, name))
        # A receiver takes no second start of frame before the first one's size, so the sampler has room.
        m.d.comb += sampler.sample.eq(self._receivers["l1"].starts)
        if "c1" not in self._levels:
            return {"l": sampler.o}

        m.submodules.stacks = fork = Fork(frame_layout(fmt), 2)
        wiring.connect(m, sampler.o, fork.i)
        luma, whole = fork.o
        chroma = stream.Signature(frame_layout(self._levels["c1"].fmt)).create(path=("chroma_frame",))
        m.d.comb += chroma.valid.eq(whole.valid)
        m.d.comb += whole.ready.eq(chroma.ready)
        m.d.comb += copy_side(chroma.payload, whole.payload, last_x=whole.payload.last_x[1:])
        return {"l": luma, "c": chroma}

    def _halve(self, m: Module, names: list[str], frames: Any) -> None:
        """Give the receivers of one stack their frames, from the stream `frames` of its first level."""
        for name, deeper in pairwise(names):
            halver = FrameHalver(self._levels[name].fmt, self._levels[deeper].fmt)
            m.submodules[f"halver_{name}"] = halver
            wiring.connect(m, frames, halver.i)
            wiring.connect(m, halver.o, self._receivers[name].frame)
            frames = halver.deeper
        wiring.connect(m, frames, self._receivers[names[-1]].frame)
