"""The frames of a dump, checked and decoded one after the other."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from ...support.atomic import PathLike
from ...support.errors import InputError
from ...transform.decomposition import Decomposition
from ..cursor import Cursor, checked_stride
from .blocks import Body, read_body
from .causes import LOOK_AHEAD, likely_cause
from .channels import decomposition_of
from .header import MAGIC, Header, parse_header
from .layout import CRC, HEADER_BYTES


@dataclass(frozen=True, kw_only=True)
class Frame:
    """One frame of a dump.

    Attributes
    ----------
    decomposition
        The shape, the coefficients, and the transform with the frame's phases.
    number
        The frames that the core gave before this one, since its reset.
    damaged
        The core abandoned the frame. Its bytes are sound, but it is not the picture that was sent.
    video, lanes, label_bits
        The core's.
    offset, size
        Where the frame starts in the dump, and its bytes.
    order
        The channel of each block. With it, `pack` gives the same bytes again.
    """

    decomposition: Decomposition = field(repr=False)
    number: int
    damaged: bool
    video: str
    lanes: int
    label_bits: int
    offset: int
    size: int
    order: tuple[int, ...] = field(repr=False)


def unpack(data: bytes) -> Frame:
    """The frame in `data`, which must hold exactly one. Zeros around it are skipped.

    Raises
    ------
    InputError
        As `read_frames` does, and if there is a second frame.
    """
    frames = read_frames(io.BytesIO(data))
    frame = next(frames)
    if second := next(frames, None):
        raise InputError(f"a second frame starts at byte {second.offset:,}: use read_frames")
    return frame


def read_frames(dump: PathLike | IO[bytes], *, stride: int | None = None) -> Iterator[Frame]:
    """Each frame of a dump in turn. Only one is in memory at a time, and zeros between them are skipped.

    Parameters
    ----------
    dump
        A path, or a binary file. Either may be a pipe.
    stride
        The dump is of buffers of so many bytes, each with a frame at its start and anything behind that.
        A buffer of zeros is skipped.

    Raises
    ------
    InputError
        If there is no frame, or at the first that is cut or damaged. The message gives its place in the dump,
        counted from 0, and a byte's offset. With `stride`, the whole frames of the later buffers come first.
    """
    if isinstance(dump, bytes | bytearray | memoryview):
        raise InputError("a dump is a path or a binary file: put bytes in an io.BytesIO")
    if isinstance(dump, str | os.PathLike):
        try:
            with open(dump, "rb") as file:
                yield from read_frames(file, stride=stride)
        except OSError as error:
            raise InputError(f"cannot read {dump}: {error.strerror}") from None
        return
    cursor = Cursor(dump)
    found = False
    for frame in _back_to_back(cursor) if stride is None else _in_buffers(cursor, checked_stride(stride)):
        found = True
        yield frame
    if not found:
        raise cursor.no_frame()


def _back_to_back(cursor: Cursor) -> Iterator[Frame]:
    place = 0
    cursor.skip_zeros()
    while cursor.peek(1):
        start = cursor.offset
        if not _at_frame(cursor):
            cause = likely_cause(cursor.peek(LOOK_AHEAD), start, first=place == 0)
            raise InputError(f"frame {place} should start at byte {start:,}, and does not: {cause}")
        try:
            frame = _read_frame(cursor)
        except InputError as error:
            raise InputError(f"frame {place}, from byte {start:,}: {error}") from None
        yield frame
        place += 1
        cursor.skip_zeros()


def _in_buffers(cursor: Cursor, stride: int) -> Iterator[Frame]:
    """A bad buffer does not end the reading: a dump of a running ring has one that is half written."""
    first_fault, faults = "", 0
    while cursor.peek(1):
        start = cursor.offset
        try:
            frame = _read_buffer(cursor, stride)
        except InputError as error:
            first_fault = (
                first_fault or f"the frame in buffer {start // stride}, from byte {start:,}: {error}"
            )
            faults += 1
            frame = None
        if frame:
            yield frame
    if faults:
        raise InputError(first_fault + (f" (the first of {faults:,} bad buffers)" if faults > 1 else ""))


def _read_buffer(cursor: Cursor, stride: int) -> Frame | None:
    """Read one buffer to its end, even if it is bad. It has no frame if it is all zeros."""
    start = cursor.offset
    if not _at_frame(cursor):
        cause = "is the stride right?" if start else likely_cause(cursor.peek(LOOK_AHEAD), 0, first=True)
        if cursor.skip(stride):
            return None
        raise InputError(f"it has no header: {cause}")
    cursor.end = start + stride
    try:
        return _read_frame(cursor)
    finally:
        cursor.end = None
        cursor.skip(start + stride - cursor.offset)


def _at_frame(cursor: Cursor) -> bool:
    """Whether the next bytes are the magic number, or as much of it as the dump has."""
    return MAGIC.startswith(cursor.peek(len(MAGIC)))


def _read_frame(cursor: Cursor) -> Frame:
    """Read and check one frame. Its picture is allocated only when all its bytes have come."""
    start = cursor.offset
    cursor.crc = 0
    header = parse_header(_needed(cursor, HEADER_BYTES, "header"))
    layout = header.layout
    if any(_needed(cursor, layout.header_beats * layout.beat_bytes - HEADER_BYTES, "header")):
        raise InputError("the bytes that fill its header's beat are not 0")
    body = read_body(cursor, layout, limit=start + layout.most_bytes(header.width, header.height))
    _check_trailer(cursor, header, body)
    return Frame(
        decomposition=decomposition_of(header, body.channels()),
        number=header.number,
        damaged=body.damaged,
        video=layout.video,
        lanes=layout.lanes,
        label_bits=layout.label_bits,
        offset=start,
        size=cursor.offset - start,
        order=body.order,
    )


def _check_trailer(cursor: Cursor, header: Header, body: Body) -> None:
    if body.end is None:
        raise _cut(cursor, "blocks")
    offset, computed = cursor.offset, cursor.crc
    stored = int.from_bytes(_needed(cursor, header.layout.beat_bytes, "trailer"), "little")
    if stored != CRC.placed(computed):
        raise InputError(f"its checksum, at byte {offset:,}, does not match: the frame's bytes are damaged")


def _needed(cursor: Cursor, count: int, part: str) -> bytes:
    data = cursor.read(count)
    if len(data) < count:
        raise _cut(cursor, part)
    return data


def _cut(cursor: Cursor, part: str) -> InputError:
    what = "buffer" if cursor.offset == cursor.end else "dump"
    return InputError(f"it is cut short: the {what} ends at byte {cursor.offset:,}, in the frame's {part}")
