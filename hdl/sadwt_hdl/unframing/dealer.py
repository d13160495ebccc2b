"""Gives every level its part of each frame's size and labels."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..ports.frames import frame_layout
from ..streams.beats import Format, copy_side
from ..streams.registers import Relay
from ..streams.signals import wire
from .labels import LabelHalver, paired, word_layout


class Dealer(wiring.Component):
    """Halves each frame's size and its labels from level to level, and pairs them for 4:2:2 chroma.

    Every level is told of every frame, because its port must read them all. A frame that has nothing at a
    level is `bad` there.

    Parameters
    ----------
    formats, words
        The formats of each level's beats and of its words of labels, by the level's name.

    Ports
    -----
    frame : in, stream of `frame_layout`
        Each frame's size and phases.
    frames : out, a stream of `frame_layout` for each level
        Each frame at that level.
    shape_frame : out, stream of `frame_layout`
        Each frame, for the block that gives `shape`. This and the next two are absent without labels.
    shape : in, stream of `word_layout`
        The frame's labels.
    words : out, a stream of `word_layout` for each level
        The labels of that level.

    Timing
    ------
    The latency is one clock for the stacks, and one for each level. It takes a word in every second clock.
    """

    def __init__(self, formats: Mapping[str, Format], words: Mapping[str, Format]):
        self._formats = formats
        self._words = words
        self._has_labels = formats["l1"].label_bits > 0
        whole = stream.Signature(frame_layout(formats["l1"]))
        frames = {name: Out(stream.Signature(frame_layout(fmt))) for name, fmt in formats.items()}
        ports = {"frame": In(whole), "frames": Out(wiring.Signature(frames))}
        if self._has_labels:
            labels = {name: Out(stream.Signature(word_layout(fmt))) for name, fmt in words.items()}
            ports["shape_frame"] = Out(whole)
            ports["shape"] = In(stream.Signature(word_layout(words["l1"])))
            ports["words"] = Out(wiring.Signature(labels))
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # What each level is given goes through a register, with a branch for each block that needs it.
        halvers = self._deal_labels(m) if self._has_labels else {}
        frames = {}
        for name, fmt in self._formats.items():
            users = [getattr(self.frames, name)]
            if name in halvers:
                users.append(halvers[name].frame)
            relay = Relay(frame_layout(fmt), len(users) + (self._deeper(name) is not None))
            m.submodules[f"frame_{name}"] = frames[name] = relay
            for branch, user in zip(relay.o, users, strict=False):
                _pass_frames(m, branch, user)
        for name, relay in frames.items():
            if deeper := self._deeper(name):
                _pass_frames(m, relay.o[-1], frames[deeper].i, **self._low_band(m, name, relay.o[-1].payload))

        users = [frames["l1"].i, self.shape_frame] if self._has_labels else [frames["l1"].i]
        m.submodules.frame = whole = Relay(self.frame.payload.shape(), len(users) + ("c1" in frames))
        wiring.connect(m, wiring.flipped(self.frame), whole.i)
        for branch, user in zip(whole.o, users, strict=False):
            _pass_frames(m, branch, user)
        if "c1" in frames:
            _pass_frames(m, whole.o[-1], frames["c1"].i, last_x=whole.o[-1].payload.last_x[1:])
        return m

    def _deeper(self, name: str) -> str | None:
        """The name of the next level of the same stack, if there is one."""
        deeper = f"{name[0]}{int(name[1:]) + 1}"
        return deeper if deeper in self._formats else None

    def _low_band(self, m: Module, name: str, frame: data.View) -> dict[str, Value]:
        """The fields that describe the LL band of a frame at one level."""
        fmt = self._formats[name]
        phase = fmt.phase_of(frame)
        empty = (phase.x & (frame.last_x == 0)) | (phase.y & (frame.last_y == 0))
        fields = {
            "last_x": wire(m, frame.last_x - phase.x, f"{name}_last_x_less_phase")[1:],
            "last_y": wire(m, frame.last_y - phase.y, f"{name}_last_y_less_phase")[1:],
            "bad": frame.bad | empty,
        }
        if fmt.phase_bits:
            fields["phases"] = frame.phases[2:]
        return fields

    def _deal_labels(self, m: Module) -> dict[str, LabelHalver]:
        """From `shape` to `words`. Returns each level's halver, which still needs its frames."""
        relays = {}
        for name, words in self._words.items():
            branches = 1 + (self._deeper(name) is not None)
            m.submodules[f"word_{name}"] = relays[name] = Relay(word_layout(words), branches)
            wiring.connect(m, relays[name].o[0], wiring.flipped(getattr(self.words, name)))

        halvers = {}
        for name, words in self._words.items():
            if deeper := self._deeper(name):
                m.submodules[f"halver_{name}"] = halvers[name] = LabelHalver(words, self._words[deeper])
                wiring.connect(m, relays[name].o[1], halvers[name].i)
                wiring.connect(m, halvers[name].o, relays[deeper].i)

        firsts = [name for name in ("l1", "c1") if name in relays]
        m.submodules.word = whole = Relay(self.shape.payload.shape(), len(firsts))
        wiring.connect(m, wiring.flipped(self.shape), whole.i)
        wiring.connect(m, whole.o[0], relays["l1"].i)
        if "c1" in relays:
            _handshake(m, whole.o[1], relays["c1"].i)
            m.d.comb += relays["c1"].i.payload.eq(paired(whole.o[1].payload))
        return halvers


def _handshake(m: Module, source: Any, sink: Any) -> None:
    m.d.comb += sink.valid.eq(source.valid)
    m.d.comb += source.ready.eq(sink.ready)


def _pass_frames(m: Module, source: Any, sink: Any, **fields: Value) -> None:
    """Join two streams of frames, whose fields may differ in width. `fields` replace those of `source`."""
    _handshake(m, source, sink)
    m.d.comb += copy_side(sink.payload, source.payload, **fields)
