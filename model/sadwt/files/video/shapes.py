"""The places that a frame's shape can come from: one file for all, a file for each, or a video of masks."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...support.arrays import Array
from ...support.atomic import PathLike
from ...support.errors import EmptyShapeError, InputError
from ...transform.inputs import as_labels
from ..image import Decoded
from ..limits import reading
from ..masks import reading as masks
from ..shapes import read_shape
from ..source import Source
from ..target import Target
from ..values import Reading, Value
from . import folders, raw, y4m
from .format import VideoFormat
from .pixfmt import PIXEL_FORMATS
from .stream import Stream

# Black and white in 8-bit luma of the limited range, by BT.601.
_BLACK, _WHITE = 16, 235


@dataclass(frozen=True)
class Choices:
    """How the user wants shapes read. With `apart` they are label maps; `chosen` is `--mask-image`."""

    apart: bool
    wanted: list[Value]
    chosen: str | None
    ignore_orientation: bool

    def read(self, path: PathLike, target: Target) -> Reading:
        """The shape of `target` in a file."""
        target = replace(target, chosen=self.chosen)
        return read_shape(path, target, self.apart, self.wanted, self.ignore_orientation)


class Shapes(ABC):
    """The shapes of a video's frames."""

    @abstractmethod
    def read(self, number: int, target: Target) -> Reading:
        """The shape of frame `number`. Numbers rise from call to call. May raise `EmptyShapeError`."""

    @abstractmethod
    def check_count(self, count: int, ended: bool) -> None:
        """Refuse shapes that are not for `count` frames. `ended` says that no more will be read."""


class OneShape(Shapes):
    """One file for every frame. It is read once, unless it is JSON, which may have a shape for each name."""

    def __init__(self, source: Source, choices: Choices) -> None:
        self._source = source
        self._choices = choices
        self._kept: dict[tuple[object, ...], Reading] = {}

    def read(self, number: int, target: Target) -> Reading:
        key = (target.frame, target.orientation, target.path if self._source.is_json() else None)
        if key not in self._kept:
            try:
                self._kept = {key: self._choices.read(self._source, target)}
            except EmptyShapeError as error:
                if self._source.is_json():
                    raise
                raise InputError(str(error)) from None  # it would be empty in every frame
        return self._kept[key]

    def check_count(self, count: int, ended: bool) -> None:
        """It serves any number."""


class ShapeFiles(Shapes):
    """A file for each frame, in the frames' order."""

    def __init__(self, paths: Sequence[Path], choices: Choices) -> None:
        self._paths = paths
        self._choices = choices

    def read(self, number: int, target: Target) -> Reading:
        if number >= len(self._paths):
            self.check_count(number + 1, ended=False)
        return self._choices.read(self._paths[number], target)

    def check_count(self, count: int, ended: bool) -> None:
        paths = self._paths
        if count == len(paths):
            return
        if count < len(paths):
            cause = f"{paths[count].name} is the first with no frame"
        else:
            cause = folders.gap(paths) or f"frame {len(paths)} has none, after {paths[-1].name}"
        raise InputError(f"{paths[0].parent} holds {len(paths):,} masks for {count:,} frames: {cause}")


class ShapeVideo(Shapes):
    """The luma of a second video."""

    def __init__(self, stream: Stream, choices: Choices) -> None:
        if choices.chosen is not None:
            raise InputError("--mask-image chooses from a JSON file of annotations, and this is a video")
        self._stream = stream
        self._choices = choices

    def read(self, number: int, target: Target) -> Reading:
        stream, choices = self._stream, self._choices
        planes = stream.planes(number)
        if planes is None:
            raise InputError(f"{stream.path} ends after {stream.passed:,} masks: frame {number} has none")
        replace(target, shape=str(stream.path)).check_size(*planes.luma.shape)
        with reading(stream.path):
            luma, notes = self._full_range(planes.luma)
            image = Decoded(luma, stream.format.pixels.bit_depth)
            found = (masks.labels_of if choices.apart else masks.mask_of)(image, choices.wanted).after(*notes)
            if not found.shape.any():
                raise EmptyShapeError(f"frame {number} is empty: no pixel is inside the object")
        labels = as_labels(target.frame, None, found.shape)
        return Reading(labels, tuple(f"{stream.path}: {note}" for note in found.notes))

    def _full_range(self, luma: Array) -> tuple[Array, tuple[str, ...]]:
        """The luma with black as 0, and notes. Values that the user names, and labels, stay as stored."""
        fmt = self._stream.format
        scale = 2 ** (fmt.pixels.bit_depth - 8)
        usually_limited = fmt.pixels.sampling is not None and "XCOLORRANGE=FULL" not in fmt.parameters
        limited = usually_limited or "XCOLORRANGE=LIMITED" in fmt.parameters
        # Luma that stays below black holds the numbers of classes.
        if not limited or self._choices.wanted or luma.max() < _BLACK * scale:
            return luma, ()
        if self._choices.apart:
            return luma, (f"its labels are its luma as stored, in which black may be {_BLACK * scale}",)
        stretched = (luma / scale - _BLACK) / (_WHITE - _BLACK)
        return np.rint(stretched.clip(0, 1) * (2**fmt.pixels.bit_depth - 1)).astype(luma.dtype), ()

    def check_count(self, count: int, ended: bool) -> None:
        stream = self._stream
        if stream.count is None and ended:
            with reading(stream.path):
                while stream.passed <= count and stream.skip():
                    pass
            if stream.passed > count:
                raise InputError(f"{stream.path} has more masks than the {count:,} frames")
        if stream.count not in (None, count):
            raise InputError(f"{stream.path} holds {stream.count:,} masks for {count:,} frames")


def open_shapes(path: PathLike, choices: Choices, frames: Sequence[Path] | Stream) -> Shapes:
    """The shapes that `--mask` or `--labels` names, for the frames of a folder or of a YUV file."""
    if os.path.isdir(path):
        files = folders.shapes_in(Path(path))
        return ShapeFiles(files if isinstance(frames, Stream) else folders.paired(frames, files), choices)
    with reading(path) as source:
        is_y4m = y4m.is_y4m(source)
    if is_y4m:
        return ShapeVideo(y4m.Y4mStream(source), choices)
    if raw.has_raw_name(path):
        return ShapeVideo(raw.RawStream(source, _raw_format(source, frames)), choices)
    return OneShape(source, choices)


def _raw_format(source: Source, frames: Sequence[Path] | Stream) -> VideoFormat:
    """The format of a raw file of masks, by its length: 8-bit grey, 4:2:0, or that of the frames."""
    if not isinstance(frames, Stream) or frames.count is None or not os.path.isfile(source):
        raise InputError(f"{source}: raw masks need a whole YUV file to give their size and number; use .y4m")
    fmt = frames.format
    candidates = [
        VideoFormat(fmt.width, fmt.height, pixels)
        for pixels in (fmt.pixels, PIXEL_FORMATS["gray"], PIXEL_FORMATS[raw.USUAL])
    ]
    length = os.path.getsize(source)
    for candidate in candidates:
        if length == frames.count * candidate.frame_bytes:
            return candidate
    raise InputError(
        f"{source}: its {length:,} bytes are not {frames.count:,} masks of {fmt.width}x{fmt.height}, "
        f"in gray, in {raw.USUAL} or in the frames' own format"
    )
