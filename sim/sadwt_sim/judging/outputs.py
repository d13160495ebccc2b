"""What must leave a core for a frame: one class for each kind of output. Each follows `Output`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from sadwt import waverec2
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.layout import Layout
from sadwt.streams.planes import forward_planes, threshold
from sadwt.transform.stacks import split_stacks

from ..beats import Stream
from ..stimulus.frames import Channel
from ..stimulus.wire import component_names, on_the_wire
from .compare import Expected, Packed, Raster
from .framed import Framed

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


class Output(Protocol):
    def expect(self, channel: Channel, abandoned: bool) -> list[Expected]:
        """Each sink's output for the frame that the core sees, and may have `abandoned` and filled in."""


class _Sinks:
    def __init__(self, config: "CoreConfig", sinks: Sequence[Stream]):
        self.config = config
        self.sinks = sinks
        # The names of each stack's components, as coefficients.
        self.names = tuple(component_names(config, stack.letter) for stack in VIDEOS[config.video].stacks)


class VideoOutput(_Sinks):
    """The pixels of an inverse or a loopback core."""

    def expect(self, channel: Channel, abandoned: bool) -> list[Expected]:
        (sink,) = self.sinks
        coefficients = channel.decomposition
        if channel.threshold:
            coefficients = threshold(coefficients, channel.threshold)
        beats = sink.pack(on_the_wire(waverec2(coefficients), channel.video), channel.labels)
        names = component_names(self.config, None)
        return [Raster(sink, beats, width=channel.labels.shape[1], components=names)]


class LevelOutputs(_Sinks):
    """A plane of coefficients for each level of each stack."""

    def expect(self, channel: Channel, abandoned: bool) -> list[Expected]:
        sinks = iter(self.sinks)
        expected: list[Expected] = []
        stacks = split_stacks(channel.pixels, channel.labels, channel.video)
        for (samples, labels), names in zip(stacks, self.names, strict=True):
            planes = forward_planes(samples, labels, channel.settings)
            for plane, phase in zip(planes, channel.settings.phases, strict=True):
                sink = next(sinks)
                beats = sink.pack(plane.values, plane.labels)
                expected.append(
                    Raster(sink, beats, width=plane.labels.shape[1], phase=phase, components=names)
                )
        return expected


class PackedOutput(_Sinks):
    """The object's coefficients alone."""

    def expect(self, channel: Channel, abandoned: bool) -> list[Expected]:
        return [Packed(self.sinks[0], channel.decomposition, components=self.names)]


class FramedOutput(_Sinks):
    """Frames that describe themselves."""

    def expect(self, channel: Channel, abandoned: bool) -> list[Expected]:
        layout = Layout.of(channel.settings, self.config)
        return [Framed(self.sinks[0], channel.decomposition, layout, self.names, damaged=abandoned)]
