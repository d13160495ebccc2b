"""What each stream of a core carries for a frame: the beats to send, and those that the model expects."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from sadwt import Decomposition, InputError, waverec2
from sadwt.spec.bands import Plane, lattice
from sadwt.streams.planes import forward_planes, threshold, to_planes
from sadwt.support.arrays import Array
from sadwt.support.errors import whole_number
from sadwt.transform.api import decompose

from ..beats import Beats, Stream
from ..design import manifest_of
from ..stimulus import malformed
from ..stimulus.frames import Channel, Frame, channels
from .compare import Expected, Packed, Raster

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


@dataclass(frozen=True, eq=False)
class Passage:
    """One grey frame's way through a core.

    `sent` and `expected` have an entry for each source and each sink. `count` is the number of
    coefficients or pixels inside the shape that are compared. `fault` is the kind of fault that
    must raise `error`, and `reset_after` the number of beats after which the core is reset, if any.
    """

    sent: list[Beats]
    settings: dict[str, int]
    expected: list[Expected]
    count: int
    width: int
    height: int
    fault: str | None = None
    reset_after: int = 0

    @property
    def area(self) -> int:
        return self.width * self.height


class Traffic:
    """A core's streams and setting ports, and the model of what passes through them."""

    def __init__(self, config: "CoreConfig", seed: int = 0):
        self.config, self.manifest = config, manifest_of(config)
        self.sources = Stream.all_of(self.manifest, "input")
        self.sinks = Stream.all_of(self.manifest, "output")
        self.setting_bits: dict[str, int] = {
            name: port["bits"] for name, port in self.manifest["ports"].items() if name.startswith("cfg_")
        }
        self._rng = np.random.default_rng(seed)

    def passages(self, frames: Iterable[Frame]) -> Iterator[Passage]:
        """One for each channel of each frame. A frame that is repeated is worked out once."""
        for _, repeats in groupby(list(frames), key=id):
            first, *others = repeats
            own = [self._passage(channel) for channel in channels(first, self.config)]
            yield from own * (1 + len(others))

    def _passage(self, channel: Channel) -> Passage:
        inverse = self.config.direction == "inverse"
        planes = self._coefficient_planes(channel) if inverse else [Plane(_pixels(channel), channel.labels)]
        sent = [self._pack_input(stream, plane) for stream, plane in zip(self.sources, planes, strict=True)]
        height, width = channel.labels.shape
        settings = self._settings(channel, (width, height))
        fault = channel.fault
        if fault is None or fault.kind == "reset":
            count, expected = int(np.count_nonzero(channel.labels)), self._expected(channel)
            reset_after = (
                1 + whole_number("the reset's beat", fault.beat, 0, len(sent[0]) - 1) if fault else 0
            )
            return Passage(sent, settings, expected, count, width, height, reset_after=reset_after)
        if fault.kind == "size":
            if 0 < fault.size[0] <= self.config.max_width and 0 < fault.size[1] <= self.config.max_height:
                raise InputError(f"the size {fault.size} is no fault: the core accepts it")
            settings = self._settings(channel, fault.size)
        at = whole_number("a fault's level", fault.level, 1, len(self.sources)) - 1
        sent[at], kept = malformed.spoil(
            sent[at], self.sources[at], planes[at], fault, channel.settings, self.config
        )
        expected, count = self._remains(channel, kept)
        return Passage(sent, settings, expected, count, width, height, fault.kind)

    def _remains(self, channel: Channel, kept: Array | None) -> tuple[list[Expected], int]:
        """What comes out for a faulty frame of which the core keeps the samples `kept`, or drops all."""
        if kept is None:
            return [Raster(sink, sink.blank()) for sink in self.sinks], 0
        if self.config.direction == "inverse" and not kept.all():
            return [replace(self._video(channel), exact=False)], 0
        if not kept.all():
            labels = channel.labels * kept if self.config.label_bits else channel.labels
            channel = replace(channel, picture=_pixels(channel) * kept, labels=labels)
        return self._expected(channel), int(np.count_nonzero(channel.labels))

    def _settings(self, channel: Channel, size: tuple[int, int]) -> dict[str, int]:
        phase = sum((2 * y + x) << 2 * level for level, (y, x) in enumerate(channel.settings.phases))
        values = {
            "cfg_width": size[0],
            "cfg_height": size[1],
            "cfg_phase": phase,
            "cfg_threshold": channel.threshold,
        }
        return {
            name: whole_number(name, values[name], 0, 2**bits - 1) for name, bits in self.setting_bits.items()
        }

    def _noise(self, stream: Stream, shape: tuple[int, ...]) -> Array:
        """Any samples that a lane can hold, for the places that the core must ignore."""
        half = 1 << stream.lane_bits - 1
        return self._rng.integers(-half, half, shape, np.int32 if stream.lane_bits <= 32 else np.int64)

    def _pack_input(self, stream: Stream, plane: Plane) -> Beats:
        values, labels = plane
        if not labels.all():
            values = np.where(labels != 0, values, self._noise(stream, labels.shape))
        return stream.pack(
            values, labels, self._noise(stream, (len(labels), -labels.shape[1] % stream.lanes))
        )

    def _coefficient_planes(self, channel: Channel) -> list[Plane]:
        """The inverse core's input, with noise in place of the previews."""
        planes = to_planes(_decomposition(channel))
        for level, (stream, phase) in enumerate(
            zip(self.sources[:-1], channel.settings.phases, strict=False)
        ):
            values = planes[level].values.astype(np.int32 if stream.lane_bits <= 32 else np.int64)
            preview = values[lattice("LL", phase)]
            preview[:] = self._noise(stream, preview.shape)
            planes[level] = Plane(values, planes[level].labels)
        return planes

    def _video(self, channel: Channel) -> Raster:
        coefficients, (sink,) = _decomposition(channel), self.sinks
        if channel.threshold:
            coefficients = threshold(coefficients, channel.threshold)
        return Raster(sink, sink.pack(waverec2(coefficients), channel.labels), channel.labels.shape[1])

    def _expected(self, channel: Channel) -> list[Expected]:
        if self.config.direction != "forward":
            return [self._video(channel)]
        if self.config.output == "packed":
            return [Packed(self.sinks[0], _decomposition(channel))]
        planes = forward_planes(_pixels(channel), channel.labels, channel.settings)
        return [
            Raster(sink, sink.pack(*plane), plane.labels.shape[1], phase)
            for sink, plane, phase in zip(self.sinks, planes, channel.settings.phases, strict=True)
        ]


def _pixels(channel: Channel) -> Array:
    assert not isinstance(channel.picture, Decomposition)
    return channel.picture


def _decomposition(channel: Channel) -> Decomposition:
    if isinstance(channel.picture, Decomposition):
        return channel.picture
    return decompose(channel.picture, channel.labels, channel.settings)
