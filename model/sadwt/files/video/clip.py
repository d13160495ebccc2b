"""Opening a video, and reading its frames one at a time."""

import itertools
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...support.atomic import PathLike
from ...support.errors import EmptyShapeError, InputError
from ...transform.inputs import as_labels
from .. import values
from ..limits import reading
from ..shapes import Picture, chosen_shape, read_picture
from ..source import Source
from ..target import Target
from ..values import MaskValue, Reading
from . import chroma, folders, raw, y4m
from .format import VideoFormat
from .pixfmt import Planes, planar
from .shapes import Choices, ShapeFiles, Shapes, open_shapes
from .stream import Stream

NUMBER_DIGITS = 6  # of the name of a YUV file's frame


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame(Picture):
    """One frame of a video, with its shape. The shape is empty where the object is out of sight.

    Attributes
    ----------
    number
        Its place in the whole video, from 0.
    name
        Its file's name less the suffix, or in a YUV file its number, as "000012".
    video
        "yuv444" if the pixels are (height, width, 3): Y, Cb and Cr. "yuv422" if they are (height, width, 2):
        Y, and Cb and Cr in turn. None for luma alone, and for a picture file.
    """

    number: int
    name: str
    video: str | None = None


def _no_shape(target: Target) -> Reading:
    return Reading(np.zeros(target.frame, np.uint8))


class Clip(ABC):
    """The chosen frames of a video. Iterate over it once; it holds one frame at a time.

    Attributes
    ----------
    count
        How many frames it will give. None if that is not known beforehand, as for a pipe.
    format
        The size, the pixel format and the header of a YUV file. None for a folder.
    notes
        What the user should be told about the whole video. Each frame has its own notes too.
    """

    format: VideoFormat | None = None

    def __init__(self, path: PathLike, total: int | None, shapes: Shapes | None, chosen: slice) -> None:
        self.notes: tuple[str, ...] = ()
        self.count = None if total is None else len(range(total)[chosen])
        self._path = path
        self._total = total
        self._shapes = shapes
        self._chosen = chosen
        self._started = False
        if total is not None:
            self._check_total(total, ended=False)

    @abstractmethod
    def _frame(self, number: int) -> tuple[Frame, EmptyShapeError | None] | None:
        """Frame `number`, and the reason if its shape is empty. None past the end."""

    @abstractmethod
    def _passed(self) -> int:
        """The number of frames, once the end has been reached."""

    def __iter__(self) -> Iterator[Frame]:
        if self._started:
            raise InputError(f"{self._path} has been read: open it again")
        self._started = True
        first_empty = None
        seen_object = False
        for number in itertools.islice(itertools.count(), *_bounds(self._chosen)):
            found = self._frame(number)
            if found is None:
                self._check_total(self._passed(), ended=True)
                break
            frame, empty = found
            first_empty = first_empty or empty
            seen_object |= empty is None
            yield replace(frame, notes=(*frame.notes, str(empty))) if empty else frame
        if not seen_object:
            raise InputError(f"no frame has a pixel inside its shape; {first_empty}")

    def _check_total(self, total: int, ended: bool) -> None:
        if not range(total)[self._chosen]:
            late = f"{total:,} frames, and --frame-range starts at {self._chosen.start}"
            raise InputError(f"{self._path} has {late if total else 'no frames'}")
        if self._shapes:
            self._shapes.check_count(total, ended)
        if not ended and (self._chosen.stop or 0) > total:
            self.notes += (f"{self._path} has only {total:,} frames, so the range ends there",)


class _FolderClip(Clip):
    def __init__(
        self, paths: list[Path], shapes: Shapes | None, chosen: slice, luma: bool, reading: dict[str, Any]
    ) -> None:
        super().__init__(paths[0].parent, len(paths), shapes, chosen)
        self._paths = paths
        self._luma = luma
        self._reading = reading
        if gap := folders.gap(paths):
            self.notes += (f"{self._path}: {gap}",)

    def _passed(self) -> int:
        return len(self._paths)

    def _frame(self, number: int) -> tuple[Frame, EmptyShapeError | None] | None:
        if number >= len(self._paths):
            return None
        path = self._paths[number]
        shape_of = partial(self._shapes.read, number) if self._shapes else None
        try:
            picture, empty = read_picture(path, shape_of, **self._reading), None
        except EmptyShapeError as error:
            picture, empty = read_picture(path, _no_shape, **self._reading), error
        if self._luma and picture.pixels.ndim == 3:
            if picture.pixels.shape[2] != 3:
                raise InputError(f"{path} has {picture.pixels.shape[2]} channels, and --luma needs RGB")
            picture = replace(picture, pixels=chroma.luma_of(picture.pixels))
        return Frame(**vars(picture), number=number, name=path.stem), empty


class _StreamClip(Clip):
    format: VideoFormat

    def __init__(self, stream: Stream, shapes: Shapes | None, chosen: slice, luma: bool) -> None:
        super().__init__(stream.path, stream.count, shapes, chosen)
        self._stream = stream
        self.format = stream.format
        if luma:
            self.format = replace(self.format, pixels=planar(None, self.format.pixels.bit_depth))
        self.notes += stream.notes
        if rule := chroma.rule(self.format):
            self.notes += (f"{self._path}: {rule}",)

    def _passed(self) -> int:
        return self._stream.passed

    def _frame(self, number: int) -> tuple[Frame, EmptyShapeError | None] | None:
        planes = self._stream.planes(number)
        if planes is None:
            return None
        fmt = self.format
        is_grey = fmt.video == "grey"
        target = Target(str(self._path), planes.luma.shape)
        found, empty = Reading(as_labels(target.frame, None, None)), None
        try:
            found = self._shapes.read(number, target) if self._shapes else found
        except EmptyShapeError as error:
            found, empty = _no_shape(target), error
        frame = Frame(
            chroma.to_picture(Planes(planes.luma, None) if is_grey else planes, fmt),
            found.shape,
            fmt.pixels.bit_depth,
            signed=False,
            notes=found.notes,
            number=number,
            name=f"{number:0{NUMBER_DIGITS}}",
            video=None if is_grey else fmt.video,
        )
        return frame, empty


def _bounds(chosen: slice) -> tuple[int, int | None, int]:
    """The start, the stop and the step of a range of frames."""
    start, stop, step = chosen.start or 0, chosen.stop, 1 if chosen.step is None else chosen.step
    if start < 0 or step < 1 or (stop is not None and stop <= start):
        raise InputError("a range of frames starts at 0 or later, stops after its start, and steps forwards")
    return start, stop, step


def is_video(path: PathLike, size: object = None) -> bool:
    """Whether `path` is a folder, a .y4m file or raw video, which has the suffix .yuv or a given `size`.

    For a pipe, pass a `sadwt.files.source.Source`, which keeps the bytes that this looks at.
    """
    if os.path.isdir(path) or size is not None or raw.has_raw_name(path):
        return True
    with reading(path) as source:
        return y4m.is_y4m(source)


def open_video(
    path: PathLike,
    mask: PathLike | None = None,
    labels: PathLike | None = None,
    *,
    size: str | tuple[int, int] | None = None,
    pix_fmt: str | None = None,
    frame_range: slice | None = None,
    luma: bool = False,
    mask_value: MaskValue | None = None,
    mask_image: str | int | None = None,
    keep_alpha: bool = False,
    nodata: str | None = None,
    ignore_orientation: bool = False,
) -> Clip:
    """Open a video and the shapes of its frames. The arguments not listed are those of `read_object`.

    Parameters
    ----------
    path
        A folder of pictures, a .y4m file, or raw YUV. The last two may be pipes.
    mask, labels
        One shape for all the frames, a folder with a shape for each, or a video of shapes. By default a
        folder's NAME.png has the shape NAME.mask.png or NAME.labels.png, if the folder holds such files.
    size, pix_fmt
        For raw video: "WIDTHxHEIGHT" or (width, height), and FFmpeg's name of its pixel format.
    frame_range
        The frames to read, counted from 0.
    luma
        Leave chroma out. RGB pictures become grey by the weights of BT.601.

    Raises
    ------
    InputError
        If the video cannot be read, or its frames and masks do not pair up. What shows only in a later
        frame is raised when that frame is reached.
    """
    chosen = frame_range or slice(None)
    _bounds(chosen)
    frames: list[Path] | Stream
    beside: list[Path] = []
    if os.path.isdir(path):
        if size is not None or pix_fmt is not None:
            raise InputError(f"--size and --pix-fmt describe raw video, and {path} is a folder")
        frames = folders.frames_in(Path(path))
        beside = folders.shapes_beside(Path(path)) if mask is None and labels is None else []
    else:
        if keep_alpha or nodata is not None:
            raise InputError(f"--keep-alpha and --nodata are for picture files, and {path} is YUV video")
        frames = _open_stream(path, size, pix_fmt)

    given = None if beside else chosen_shape(mask, labels, mask_value, mask_image)
    name = None if mask_image is None else str(mask_image)
    choices = Choices(labels is not None, values.parse(mask_value), name, ignore_orientation)
    shapes = None if given is None else open_shapes(given, choices, frames)
    if isinstance(frames, Stream):
        return _StreamClip(frames, shapes, chosen, luma)
    if beside:
        shapes = ShapeFiles(folders.paired(frames, beside), replace(choices, apart=_are_labels(beside)))
    reading_choices = {"keep_alpha": keep_alpha, "nodata": nodata, "ignore_orientation": ignore_orientation}
    return _FolderClip(frames, shapes, chosen, luma, reading_choices)


def _open_stream(path: PathLike, size: str | tuple[int, int] | None, pix_fmt: str | None) -> Stream:
    source = Source.of(path)
    with reading(source):
        is_y4m = y4m.is_y4m(source)
        if is_y4m and (size is not None or pix_fmt is not None):
            raise InputError(
                "a .y4m file gives its own size and pixel format: leave out --size and --pix-fmt"
            )
        if not is_y4m and size is None and not raw.has_raw_name(source):
            raise InputError("this is not a folder, a .y4m file, or raw video with its --size")
    return y4m.Y4mStream(source) if is_y4m else raw.open_raw(source, size, pix_fmt)


def _are_labels(shapes: list[Path]) -> bool:
    """Whether the shapes beside a folder's frames are label maps. They must all be of one kind."""
    kinds = {folders.shape_kind(path): path for path in shapes}
    if len(kinds) > 1:
        raise InputError(f"{kinds['mask']} is a mask but {kinds['labels'].name} is a label map: use one kind")
    return "labels" in kinds
