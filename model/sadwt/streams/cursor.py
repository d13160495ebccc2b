"""Reading a dump once from start to end, so that it may be a pipe, and of any length."""

import zlib
from typing import IO

from ..support.errors import InputError, whole_number

_CHUNK = 1 << 16
_MAX_STRIDE = 1 << 40


def checked_stride(stride: object) -> int:
    """The bytes from one buffer of a dump to the next."""
    return whole_number("the stride", stride, 1, _MAX_STRIDE)


class Cursor:
    """A place in a binary file.

    Attributes
    ----------
    offset
        The bytes read or skipped so far.
    crc
        The CRC-32 of the bytes that `read` has given. Set it to 0 to start anew.
    end
        Unless it is None, the file seems to end at this offset.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self.offset = 0
        self.crc = 0
        self.end: int | None = None
        self._file = file
        self._ahead = bytearray()  # taken from the file, but not yet read

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay unread. There are fewer than `count` only at the end of the file."""
        if self.end is not None:
            count = min(count, self.end - self.offset)
        while len(self._ahead) < count and (more := self._file.read(count - len(self._ahead))):
            self._ahead += more
        return bytes(self._ahead[:count])

    def read(self, count: int) -> bytes:
        """The next bytes. There are fewer than `count` only at the end of the file."""
        data = self.peek(count)
        self._drop(len(data))
        self.crc = zlib.crc32(data, self.crc)
        return data

    def skip(self, count: int) -> bool:
        """Pass over so many bytes, or to the end of the file. Returns whether they were all 0."""
        all_zero = True
        while count > 0 and (data := self.peek(min(count, _CHUNK))):
            all_zero &= data.count(0) == len(data)
            self._drop(len(data))
            count -= len(data)
        return all_zero

    def skip_zeros(self) -> None:
        """Pass on to the next byte that is not 0, or to the end of the file."""
        while self.peek(1) == b"\0":
            data = self.peek(_CHUNK)
            self._drop(len(data) - len(data.lstrip(b"\0")))

    def no_frame(self) -> InputError:
        """The error for a dump that has ended with nothing but zeros."""
        if self.offset == 0:
            return InputError("the dump is empty")
        return InputError(f"all {self.offset:,} bytes are 0: no frame was written here")

    def _drop(self, count: int) -> None:
        del self._ahead[:count]
        self.offset += count
