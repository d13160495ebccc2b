"""The container of AVIF, JPEG 2000 and JPEG XL: a row of boxes, each with a length and a four-letter type."""

import struct
from collections.abc import Iterator

_HEADER = struct.Struct(">I4s")
# Two lengths with a meaning of their own.
_TO_THE_END = 0
_LONG = 1  # the real length follows, in 8 bytes


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and the contents of each box in `data`."""
    at = 0
    while at + _HEADER.size <= len(data):
        length, kind = _HEADER.unpack_from(data, at)
        start = at + _HEADER.size
        if length == _LONG:
            (length,) = struct.unpack_from(">Q", data, start)
            start += 8
        elif length == _TO_THE_END:
            length = len(data) - at
        if at + length < start:
            raise ValueError("a box is shorter than its own header")
        yield kind, data[start : at + length]
        at += length


def find(data: bytes, kind: bytes) -> bytes:
    """The contents of the first box of this type. Empty if there is none."""
    return next((contents for found, contents in boxes(data) if found == kind), b"")
