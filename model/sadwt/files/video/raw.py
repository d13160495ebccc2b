"""Raw YUV: frames one after another, with nothing that gives their size or their pixel format."""

import os
import re
from pathlib import Path

from ...support.atomic import PathLike
from ...support.errors import InputError
from ..limits import check_size
from ..source import Source
from ..values import listing
from .format import VideoFormat
from .pixfmt import PIXEL_FORMATS, pixel_format
from .stream import Stream

SUFFIX = ".yuv"
USUAL = "yuv420p"  # what FFmpeg takes a .yuv to be
# One format for each length that a frame usually has.
_LIKELY = ("gray", "yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "yuv422p10le", "yuv444p10le")


def has_raw_name(path: PathLike) -> bool:
    """Whether the name is that of a raw file."""
    return Path(path).suffix.lower() == SUFFIX


def parse_size(size: str | tuple[int, int]) -> tuple[int, int]:
    """The width and the height in "1920x1080" or in (1920, 1080)."""
    text = size if isinstance(size, str) else "x".join(map(str, size))
    match = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text)
    if not match:
        raise InputError(f"a size is WIDTHxHEIGHT, such as 1920x1080, not {size!r}")
    check_size(int(match[1]), int(match[2]))
    return int(match[1]), int(match[2])


def open_raw(source: Source, size: str | tuple[int, int] | None, pix_fmt: str | None) -> "RawStream":
    """The file that a user has described with these arguments."""
    if size is None:
        in_name = re.search(r"[0-9]+x[0-9]+", Path(source).name)
        raise InputError(
            f"{source}: raw video does not hold its size: give --size "
            f"{in_name[0] if in_name else 'WIDTHxHEIGHT'}, and --pix-fmt unless it is {USUAL}"
        )
    stream = RawStream(source, VideoFormat(*parse_size(size), pixel_format(pix_fmt or USUAL)))
    if pix_fmt is None:
        stream.notes = (f"{source}: it is read as {USUAL}; --pix-fmt names another pixel format",)
    return stream


class RawStream(Stream):
    """An open raw file. One whose length is no whole number of frames is refused at once."""

    def __init__(self, source: Source, fmt: VideoFormat) -> None:
        super().__init__(source)
        self.format = fmt
        if self.length is not None:
            self.count, rest = divmod(self.length, fmt.frame_bytes)
            if rest:
                raise InputError(f"{os.fspath(source)}: {self._misfit(self.length)}")

    def at_frame(self) -> bool:
        return bool(self.file.peek(1))  # type: ignore[attr-defined]

    def cut_short(self, got: int) -> str:
        return self._misfit(self.passed * self.format.frame_bytes + got)

    def _misfit(self, length: int) -> str:
        """Why `length` bytes may be no whole number of frames."""
        fmt = self.format
        sizes = {name: PIXEL_FORMATS[name].frame_bytes(fmt.height, fmt.width) for name in _LIKELY}
        fitting = [f"{length // size} of {name}" for name, size in sizes.items() if length % size == 0]
        cause = (
            f"they would be {listing(fitting)}, so check --pix-fmt"
            if fitting
            else "no usual pixel format fits, so --size is wrong or the file is truncated"
        )
        return (
            f"its {length:,} bytes are {length // fmt.frame_bytes} frames of {fmt} and "
            f"{length % fmt.frame_bytes:,} bytes more; {cause}"
        )
