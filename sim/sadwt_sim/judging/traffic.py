"""What each stream of a core carries for a frame: the beats to send, and those that the model expects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sadwt import Decomposition, InputError, Settings, waverec2
from sadwt.spec.bands import Plane, lattice
from sadwt.streams.planes import forward_planes, threshold, to_planes
from sadwt.support.arrays import Array
from sadwt.support.errors import whole_number
from sadwt.transform.api import decompose

from ..beats import Beats, Stream
from ..design import manifest_of
from ..stimulus.frames import Channel, Frame, channels
from ..stimulus.malformed import with_fault
from .compare import Expected, Packed, Raster

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameTraffic:
    """What goes into a core for one grey frame, and what must come out.

    Attributes
    ----------
    sent
        The beats of each source.
    cfg
        The value of each cfg port, by its name.
    expected
        The output of each sink.
    coefficients
        The number of samples inside the shape whose values are compared.
    width, height
        The frame's size, in pixels.
    fault
        The kind of fault that must raise `error`, if the frame has one.
    reset_after
        The core is reset when it has taken so many of the frame's beats on its first source; 0 for no reset.
    """

    sent: list[Beats]
    cfg: dict[str, int]
    expected: list[Expected]
    coefficients: int
    width: int
    height: int
    fault: str | None = None
    reset_after: int = 0

    @property
    def area(self) -> int:
        return self.width * self.height


class Traffic:
    """A core's streams and cfg ports, and the model of what passes through them.

    `seed` picks the noise that is sent wherever the core must ignore a sample.

    Attributes
    ----------
    sources, sinks
        The core's input streams and its output streams, finest level first.
    cfg_bits
        The width of each cfg port, by its name.
    """

    def __init__(self, config: "CoreConfig", seed: int = 0):
        self.config = config
        self.manifest = manifest_of(config)
        self.sources = Stream.all_of(self.manifest, "input")
        self.sinks = Stream.all_of(self.manifest, "output")
        self.cfg_bits: dict[str, int] = {
            name: port["bits"] for name, port in self.manifest["ports"].items() if name.startswith("cfg_")
        }
        self._rng = np.random.default_rng(seed)

    def of_frames(self, frames: Frame | Iterable[Frame]) -> list[FrameTraffic]:
        """The traffic of each channel of each frame. The same `Frame` twice in a row is worked out once."""
        result = []
        previous: object = object()
        for frame in [frames] if isinstance(frames, Frame) else frames:
            if frame is not previous:
                grey_frames = [self._of_channel(channel) for channel in channels(frame, self.config)]
                previous = frame
            result += grey_frames
        return result

    def _of_channel(self, channel: Channel) -> FrameTraffic:
        planes = self._input_planes(channel)
        sent = [self._pack_input(stream, plane) for stream, plane in zip(self.sources, planes, strict=True)]
        height, width = channel.labels.shape
        fault = channel.fault
        cfg = self._cfg(channel, *self._declared_size(channel))
        if fault is None or fault.kind == "reset":
            last_beat = len(sent[0]) - 1
            reset_after = 1 + whole_number("the reset's beat", fault.beat, 0, last_beat) if fault else 0
            expected, coefficients = self._expected(channel), _inside(channel)
            fault_kind = None
        else:
            index = whole_number("a fault's level", fault.level, 1, len(self.sources)) - 1
            sent[index], kept = with_fault(
                sent[index], self.sources[index], planes[index], fault, channel.settings, self.config
            )
            reset_after = 0
            expected, coefficients = self._expected_after_fault(channel, kept)
            fault_kind = fault.kind
        return FrameTraffic(
            sent=sent,
            cfg=cfg,
            expected=expected,
            coefficients=coefficients,
            width=width,
            height=height,
            fault=fault_kind,
            reset_after=reset_after,
        )

    def _declared_size(self, channel: Channel) -> tuple[int, int]:
        """The (width, height) to put on the cfg ports: the frame's own, unless its fault is a bad size."""
        if channel.fault is None or channel.fault.kind != "size":
            height, width = channel.labels.shape
            return width, height
        width, height = channel.fault.size
        if 0 < width <= self.config.max_width and 0 < height <= self.config.max_height:
            raise InputError(f"the size {channel.fault.size} is no fault: the core accepts it")
        return width, height

    def _cfg(self, channel: Channel, width: int, height: int) -> dict[str, int]:
        """The value of each cfg port that this core has."""
        values = {
            "cfg_width": width,
            "cfg_height": height,
            "cfg_phase": _phase_word(channel.settings),
            "cfg_threshold": channel.threshold,
        }
        return {
            name: whole_number(name, values[name], 0, 2**bits - 1) for name, bits in self.cfg_bits.items()
        }

    def _input_planes(self, channel: Channel) -> list[Plane]:
        """A plane for each source: the pixels, or for an inverse core each level's coefficients."""
        if self.config.direction != "inverse":
            return [Plane(_pixels(channel), channel.labels)]
        planes = to_planes(_decomposition(channel))
        # Before the last level, the LL places hold only a preview, which the core must ignore.
        for index, stream in enumerate(self.sources[:-1]):
            values = planes[index].values.astype(_lane_type(stream))
            preview = lattice("LL", channel.settings.phases[index])
            values[preview] = self._noise(stream, values[preview].shape)
            planes[index] = Plane(values, planes[index].labels)
        return planes

    def _pack_input(self, stream: Stream, plane: Plane) -> Beats:
        """A plane's beats, with noise outside the shape and in the spare lanes."""
        values = plane.values
        height, width = plane.labels.shape
        if not plane.labels.all():
            values = np.where(plane.labels != 0, values, self._noise(stream, (height, width)))
        spare = self._noise(stream, (height, stream.spare_lanes(width)))
        return stream.pack(values, plane.labels, spare)

    def _noise(self, stream: Stream, shape: tuple[int, ...]) -> Array:
        """Random samples that use every bit of a lane."""
        half = 1 << (stream.lane_bits - 1)
        return self._rng.integers(-half, half, shape, _lane_type(stream))

    def _expected(self, channel: Channel) -> list[Expected]:
        """Each sink's output for a sound frame."""
        if self.config.direction != "forward":
            return [self._expected_video(channel)]
        if self.config.output == "packed":
            return [Packed(self.sinks[0], _decomposition(channel))]
        planes = forward_planes(_pixels(channel), channel.labels, channel.settings)
        return [
            Raster(sink, sink.pack(plane.values, plane.labels), width=plane.labels.shape[1], phase=phase)
            for sink, plane, phase in zip(self.sinks, planes, channel.settings.phases, strict=True)
        ]

    def _expected_video(self, channel: Channel) -> Raster:
        """The pixels that an inverse or a loopback core gives."""
        (sink,) = self.sinks
        coefficients = _decomposition(channel)
        if channel.threshold:
            coefficients = threshold(coefficients, channel.threshold)
        return Raster(sink, sink.pack(waverec2(coefficients), channel.labels), width=channel.labels.shape[1])

    def _expected_after_fault(self, channel: Channel, kept: Array | None) -> tuple[list[Expected], int]:
        """Each sink's output for a malformed frame, and the number of samples whose values are compared.

        `kept` marks the samples that arrive before the fault. It is None if the core drops the whole frame.
        """
        if kept is None:
            return [Raster(sink, sink.blank()) for sink in self.sinks], 0
        if kept.all():
            return self._expected(channel), _inside(channel)
        if self.config.direction == "inverse":
            # The levels' shapes no longer agree with each other, so the model has no pixels to offer.
            return [replace(self._expected_video(channel), exact=False)], 0
        # The core fills the rest of the frame with 0s, which are outside the shape if it has labels.
        labels = channel.labels * kept if self.config.label_bits else channel.labels
        filled = replace(channel, picture=_pixels(channel) * kept, labels=labels)
        return self._expected(filled), _inside(filled)


def _phase_word(settings: Settings) -> int:
    """The value of cfg_phase: two bits for each level, from level 1 up, with x in the lower."""
    word = 0
    for index, (y, x) in enumerate(settings.phases):
        word |= x << (2 * index)
        word |= y << (2 * index + 1)
    return word


def _lane_type(stream: Stream) -> type[np.int32 | np.int64]:
    return np.int32 if stream.lane_bits <= 32 else np.int64


def _inside(channel: Channel) -> int:
    """The number of samples inside the shape."""
    return int(np.count_nonzero(channel.labels))


def _pixels(channel: Channel) -> Array:
    """The pixels of a forward or loopback core's frame. Only an inverse core is given coefficients."""
    assert not isinstance(channel.picture, Decomposition)
    return channel.picture


def _decomposition(channel: Channel) -> Decomposition:
    """The coefficients that were given, or else the model's transform of the pixels."""
    if isinstance(channel.picture, Decomposition):
        return channel.picture
    return decompose(channel.picture, channel.labels, channel.settings)
