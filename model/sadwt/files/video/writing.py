"""A .y4m or raw file, written a frame at a time. It appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...support.arrays import Array
from ...support.atomic import PathLike, replacing
from ...support.errors import InputError
from . import chroma, raw, y4m
from .format import VideoFormat
from .pixfmt import PixelFormat, planar

SUFFIXES = (".y4m", raw.SUFFIX)


def is_video_name(path: PathLike) -> bool:
    """Whether `path` names a file that `writing` can write."""
    return Path(path).suffix.lower() in SUFFIXES


class Writer:
    """Takes the frames of one file.

    Attributes
    ----------
    format
        That of the file, once it has a frame.
    notes
        What the user should be told of how the frames were stored.
    """

    def __init__(
        self, path: PathLike, file: IO[bytes], original: VideoFormat | None, pixels: PixelFormat | None
    ) -> None:
        self.format: VideoFormat | None = None
        self.notes: tuple[str, ...] = ()
        self._path = path
        self._file = file
        self._original = original
        self._pixels = pixels
        self._is_raw = raw.has_raw_name(path)

    def write(
        self, picture: Array, labels: Array, bit_depth: int | None, signed: bool, video: str | None
    ) -> None:
        """Add a frame, whose `picture` and `video` are as a `Frame` has them. Floats are rounded."""
        if video is None and picture.ndim == 3 and picture.shape[2] > 1:
            raise self._refusal("it holds grey or YUV, and these frames are neither", "a folder")
        if bit_depth is None or signed:
            raise self._refusal(
                "it cannot hold signed or floating-point samples", "a folder, with --suffix .tif"
            )
        height, width = labels.shape
        video = video or "grey"
        if self.format is None:
            self.format = self._choose(width, height, bit_depth, video)
            self._file.write(b"" if self._is_raw else y4m.header(self.format))
        fmt = self.format
        deeper = bit_depth > fmt.pixels.bit_depth and self._original is None
        if (width, height, video == "grey") != (fmt.width, fmt.height, fmt.video == "grey") or deeper:
            raise InputError(
                f"cannot write {self._path}: it holds frames of {fmt}, "
                f"and this one is {width}x{height} {video} of {bit_depth} bits"
            )
        if picture.dtype.kind == "f":
            picture = np.floor(picture + 0.5)
        samples = picture.clip(0, 2**fmt.pixels.bit_depth - 1).astype(np.uint16)
        samples = samples.reshape(height, width) if video == "grey" else samples
        self._file.write(b"" if self._is_raw else y4m.FRAME + b"\n")
        self._file.write(fmt.pixels.encode(chroma.to_planes(samples, labels, fmt)))

    def _choose(self, width: int, height: int, bit_depth: int, video: str) -> VideoFormat:
        """The original's format, or else the frames' own, with the pixel format that the user asked for."""
        own = planar(None if video == "grey" else video.removeprefix("yuv"), bit_depth)
        fmt = self._original or VideoFormat(width, height, own)
        if self._pixels:
            if self._pixels.bit_depth != fmt.pixels.bit_depth:
                problem = f"samples are never rescaled, and these have {fmt.pixels.bit_depth} bits"
                raise self._refusal(problem, f"--pix-fmt {fmt.pixels.name}")
            fmt = replace(fmt, pixels=self._pixels)
        if not self._is_raw:
            fmt = replace(fmt, pixels=planar(fmt.pixels.sampling, fmt.pixels.bit_depth))
        if self._original is None and bit_depth != fmt.pixels.bit_depth:
            self.notes = (f"{self._path}: its {bit_depth}-bit samples are stored unscaled, as {fmt}",)
        elif self._is_raw:
            self.notes = (f"{self._path} is raw video of {fmt}",)
        return fmt

    def _refusal(self, problem: str, instead: str) -> InputError:
        return InputError(f"cannot write {self._path}: {problem}; use {instead}")


@contextmanager
def writing(
    path: PathLike, original: VideoFormat | None = None, pixels: PixelFormat | None = None
) -> Iterator[Writer]:
    """A writer of the .y4m or raw file `path`, which is put in place if the block succeeds.

    `original` is the format that the frames were read from, if known. `pixels` replaces its pixel format.
    """
    with replacing(path) as temporary, temporary.open("wb") as file:
        yield Writer(path, file, original, pixels)
