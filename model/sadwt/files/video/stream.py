"""What the two kinds of YUV file share: frames of one format, read in order, perhaps from a pipe."""

import os
from abc import ABC, abstractmethod
from typing import IO

from ...support.errors import InputError
from ..limits import reading
from ..source import Source
from .format import VideoFormat
from .pixfmt import Planes


class Stream(ABC):
    """An open YUV file.

    Attributes
    ----------
    count
        Its frames. None if they cannot be counted before they are read, as in a pipe.
    passed
        How many frames have been read or skipped.
    """

    format: VideoFormat
    notes: tuple[str, ...] = ()
    count: int | None = None

    def __init__(self, source: Source) -> None:
        self.path = source
        self.passed = 0
        with reading(source):
            self.file: IO[bytes] = source.stream()
            self.length = os.path.getsize(source) if os.path.isfile(source) else None

    def __del__(self) -> None:
        if hasattr(self, "file"):
            self.file.close()

    @abstractmethod
    def at_frame(self) -> bool:
        """Move to the first sample of the next frame. False at the end of the file."""

    @abstractmethod
    def cut_short(self, got: int) -> str:
        """The message for a file that ends `got` bytes into a frame."""

    def planes(self, number: int) -> Planes | None:
        """Frame `number`, or None if the file ends before it. Numbers must rise from call to call."""
        with reading(self.path):
            while self.passed < number:
                if not self.skip():
                    return None
            if not self.at_frame():
                return None
            data = self.file.read(self.format.frame_bytes)
            self._count_frame(len(data))
            try:
                return self.format.pixels.decode(data, self.format.height, self.format.width)
            except InputError as error:
                raise InputError(f"frame {number}: {error}") from None

    def skip(self) -> bool:
        """Pass over one frame. False at the end of the file."""
        if not self.at_frame():
            return False
        if self.length is None:
            self._count_frame(len(self.file.read(self.format.frame_bytes)))
        else:
            self._count_frame(min(self.format.frame_bytes, self.length - self.file.tell()))
            self.file.seek(self.format.frame_bytes, os.SEEK_CUR)
        return True

    def _count_frame(self, got: int) -> None:
        if got < self.format.frame_bytes:
            raise InputError(self.cut_short(got))
        self.passed += 1
