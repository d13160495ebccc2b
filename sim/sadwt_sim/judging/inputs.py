"""How a frame enters a core: one class for each kind of input. Each follows `Input`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from sadwt import InputError
from sadwt.spec.bands import Plane, lattice
from sadwt.streams.framed.layout import Layout
from sadwt.streams.planes import to_planes
from sadwt.support.arrays import Array
from sadwt.support.errors import whole_number
from sadwt.transform.stacks import colour_axis

from ..beats import Beats, Stream
from ..stimulus.dumps import stored_frame
from ..stimulus.frames import Channel, Fault
from ..stimulus.malformed import with_fault
from ..stimulus.wire import on_the_wire, used_samples

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


class Arrival(NamedTuple):
    """A frame on its way into a core.

    Attributes
    ----------
    sent
        The beats of each source.
    seen
        The frame that the core must make of them, or None if it must drop them.
    abandoned
        The core must flag the frame, since it meets a fault inside it.
    known
        The model knows the values that come out. If not, it knows only their framing.
    """

    sent: list[Beats]
    seen: Channel | None
    abandoned: bool = False
    known: bool = True


class Input(Protocol):
    def send(self, channel: Channel, fault: Fault | None) -> Arrival:
        """The beats of one frame, with `fault` in them."""


class _Rasters:
    """What the inputs that carry planes in raster order have in common."""

    def __init__(self, config: "CoreConfig", sources: Sequence[Stream], rng: np.random.Generator):
        self.config = config
        self.sources = sources
        self._rng = rng

    def _pack(self, stream: Stream, plane: Plane, used: Array) -> Beats:
        """A plane's beats, with noise in the spare lanes and in the samples that are not `used`."""
        values = plane.values
        height, width = plane.labels.shape
        if not used.all():
            values = np.where(used, values, self._noise(stream, values.shape))
        spare = self._noise(stream, (height, stream.spare_lanes(width), *colour_axis(stream.components)))
        return stream.pack(values, plane.labels, spare)

    def _noise(self, stream: Stream, shape: tuple[int, ...]) -> Array:
        """Random samples that use every bit of a lane."""
        half = 1 << (stream.lane_bits - 1)
        return self._rng.integers(-half, half, shape, _lane_type(stream))


class VideoInput(_Rasters):
    """Pixels, into a forward or a loopback core."""

    def send(self, channel: Channel, fault: Fault | None) -> Arrival:
        (stream,) = self.sources
        plane = Plane(on_the_wire(channel.pixels, channel.video), channel.labels)
        beats = self._pack(stream, plane, used_samples(channel.labels, channel.video))
        if fault is None:
            return Arrival([beats], channel)
        whole_number("a fault's level", fault.level, 1, 1)
        beats, kept, abandoned = with_fault(beats, stream, plane, fault, channel.settings, self.config)
        return Arrival([beats], None if kept is None else self._filled(channel, kept), abandoned)

    def _filled(self, channel: Channel, kept: Array) -> Channel:
        """The core fills the rest of the frame with 0s, which are outside the shape if it has labels.

        In 4:2:2 that may leave a pair with its Cb and with a Cr of 0.
        """
        labels = channel.labels * kept if self.config.label_bits else channel.labels
        return replace(
            channel, picture=channel.pixels * _for_each_component(kept, channel.pixels), labels=labels
        )


class LevelInputs(_Rasters):
    """A plane of coefficients for each level of each stack, into an inverse core."""

    def send(self, channel: Channel, fault: Fault | None) -> Arrival:
        planes = [plane for stack in channel.decomposition.stacks for plane in to_planes(stack)]
        planes = [self._noisy_previews(*pair, channel) for pair in zip(self.sources, planes, strict=True)]
        sent = [
            self._pack(stream, plane, _for_each_component(plane.labels != 0, plane.values))
            for stream, plane in zip(self.sources, planes, strict=True)
        ]
        if fault is None:
            return Arrival(sent, channel)
        index = self._index_of(fault)
        sent[index], kept, abandoned = with_fault(
            sent[index], self.sources[index], planes[index], fault, channel.settings, self.config
        )
        if kept is None:
            return Arrival(sent, None)
        # If samples are missing, the levels' shapes no longer agree, so the model has no pixels to offer.
        return Arrival(sent, channel, abandoned, known=bool(kept.all()))

    def _noisy_previews(self, stream: Stream, plane: Plane, channel: Channel) -> Plane:
        """Before the last level, the LL places hold only a preview, which the core must ignore."""
        if not stream.level or stream.level == channel.settings.levels:
            return plane
        values = plane.values.astype(_lane_type(stream))
        preview = lattice("LL", channel.settings.phases[stream.level - 1])
        values[preview] = self._noise(stream, values[preview].shape)
        return Plane(values, plane.labels)

    def _index_of(self, fault: Fault) -> int:
        """Which of the sources has the fault."""
        level = whole_number("a fault's level", fault.level, 1, self.config.settings.levels)
        name = f"s_axis_{fault.stack}{level}"
        names = [stream.name for stream in self.sources]
        if name not in names:
            raise InputError(f"the fault is on {name}, which this core does not have")
        return names.index(name)


class FramedInput:
    """A frame from memory. Each port of the inverse core gets all its bytes, as from a DMA of its own."""

    def __init__(self, config: "CoreConfig", sources: Sequence[Stream], rng: np.random.Generator):
        self.config = config
        self.sources = sources
        self._rng = rng

    def send(self, channel: Channel, fault: Fault | None) -> Arrival:
        layout = Layout.of(channel.settings, self.config)
        data = stored_frame(channel, layout, fault, self._rng)
        sent = [stream.pack_bytes(data) for stream in self.sources]
        if fault is None:
            return Arrival(sent, channel)
        if fault.kind == "size" or len(sent[0]) < layout.header_beats:
            return Arrival(sent, None)
        # A fault in the trailer comes too late to change any pixel.
        return Arrival(sent, channel, abandoned=True, known=fault.kind != "cut")


def _for_each_component(mask: Array, samples: Array) -> Array:
    """A mask of positions, in a form that broadcasts over `samples`."""
    return mask if samples.ndim == 2 else mask[:, :, np.newaxis]


def _lane_type(stream: Stream) -> type[np.int32 | np.int64]:
    return np.int32 if stream.lane_bits <= 32 else np.int64
