"""From `s_axis_video` to the first level of each stack."""

from typing import Any

from amaranth import Module, ResetInserter
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import VIDEOS

from ..cells.choice import cells_of
from ..colour.chroma import ChromaSplit
from ..colour.decorrelation import Decorrelator
from ..config import CoreConfig
from ..ports.axis import Port
from ..ports.frames import FrameSampler, cfg_ports, frame_layout
from ..ports.receiver import Receiver
from ..streams.beats import Format, pass_beats, pipe
from ..streams.queue import Storage
from .announcer import Announcer
from .intake import Intake


class VideoInput(wiring.Component):
    """Takes live video, and gives whole frames of each stack's components::

        s_axis_video ──► intake ──► receiver ──► colour transform, or 4:2:2 split ──► o
                           │           ▲
        cfg_* ────────► sampler ──► announcer ──► frames

    Parameters
    ----------
    config
        The core.
    port
        The stream's format.
    backlog
        The beats that the intake must hold.

    Ports
    -----
    cfg_* : in, as the core has them
        The frame's size and settings, sampled in the clock that transfers its first beat.
    s_axis_video : in, the signals of `port`
        The core's input.
    o : out, a stream of its first level's beats for each stack
        Whole frames. Each `ready` must not wait for `valid`.
    frames : out, stream of `frame_layout`
        Each frame of `o`, as it starts. The next one waits until this is taken. Only with framed output.
    verdicts : out, pipe of 1 bit
        For each frame of `o`, at the end of its input: it was malformed, or lost beats.
    error : out, 1 bit
        Rises at a fault and when input is dropped. Falls when a frame of a good size starts.

    Attributes
    ----------
    outputs
        The streams of `o`, by the letters of their stacks.
    intake
        The queue.

    Timing
    ------
    The latency is `latency` clocks. The sampler's clocks pass while the first beat is in the intake.
    """

    def __init__(self, config: CoreConfig, port: Port, backlog: int):
        self._video = video = VIDEOS[config.video]
        self._fmt = fmt = Format.of_video(config)
        self._announces = config.output == "framed"
        settings = config.settings
        firsts = {stack.letter: Format.of_level(config, 1, stack) for stack in video.stacks}
        self.intake = Intake(port, backlog, cells_of(config))
        self._receiver = Receiver(fmt, port, port.word, shared_chroma=len(video.stacks) > 1)
        self._colour: Any = None
        if settings.decorrelate:
            self._colour = Decorrelator(fmt, settings, fmt.beat(settings.pixel), fmt.beat(settings.sample))
        elif len(video.stacks) > 1:
            self._colour = ChromaSplit(fmt, firsts["l"], firsts["c"], settings.pixel)
        self.latency = self.intake.latency + Receiver.latency + (self._colour.latency if self._colour else 0)
        self.storage = [Storage("intake", self.intake.queue.depth, self.intake.beat.size)]

        stacks = {letter: Out(stream.Signature(own.beat(settings.sample))) for letter, own in firsts.items()}
        ports = {**cfg_ports(fmt), "s_axis_video": In(port.signature), "o": Out(wiring.Signature(stacks))}
        if self._announces:
            ports["frames"] = Out(stream.Signature(frame_layout(fmt)))
        super().__init__({**ports, "verdicts": Out(pipe(1)), "error": Out(1)})
        self.outputs = {letter: getattr(self.o, letter) for letter in stacks}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.intake = intake = self.intake
        m.submodules.receiver = receiver = self._receiver
        wiring.connect(m, wiring.flipped(self.s_axis_video), intake.axis)
        wiring.connect(m, intake.o, receiver.axis)
        m.d.comb += receiver.abandon.eq(intake.overflow)
        wiring.connect(m, receiver.verdicts, wiring.flipped(self.verdicts))
        m.d.sync += self.error.eq(receiver.error)
        self._describe_frames(m)
        self._give_stacks(m)
        return m

    def _describe_frames(self, m: Module) -> None:
        """Each frame's size and settings, for the receiver. An overflow drops those that wait."""
        sampler = FrameSampler(self._fmt, self._video.width_step)
        m.submodules.sampler = ResetInserter(self.intake.overflow)(sampler)
        for name in cfg_ports(self._fmt):
            m.d.comb += getattr(sampler, name).eq(getattr(self, name))
        m.d.comb += sampler.sample.eq(self.intake.starts)
        m.d.comb += self.intake.may_start.eq(sampler.room)
        frames = sampler.o
        if self._announces:
            m.submodules.announcer = announcer = Announcer(self._fmt)
            wiring.connect(m, frames, announcer.i)
            m.d.comb += announcer.begins.eq(self._receiver.begins)
            wiring.connect(m, announcer.frames, wiring.flipped(self.frames))
            frames = announcer.o
        wiring.connect(m, frames, self._receiver.frame)

    def _give_stacks(self, m: Module) -> None:
        """From the receiver's beats, whose components are in the port's order, to `o`."""
        video = self._video
        pixels = self._receiver.o
        if isinstance(self._colour, ChromaSplit):
            m.submodules.split = split = self._colour
            m.d.comb += pass_beats(pixels, split.i)
            wiring.connect(m, split.luma, wiring.flipped(self.o.l))
            wiring.connect(m, split.chroma, wiring.flipped(self.o.c))
            return
        order = [video.port.index(component) for component in video.stacks[0].components]
        if self._colour is None:
            m.d.comb += pass_beats(pixels, self.o.l, order)
        else:
            m.submodules.decorrelate = self._colour
            m.d.comb += pass_beats(pixels, self._colour.i, order)
            wiring.connect(m, self._colour.o, wiring.flipped(self.o.l))
