"""PBM, PGM and PPM, plain and raw. Samples keep their values whatever the file's maximum."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import Decoded, first_frame, from_samples
from ..limits import check_size
from ..source import Source

_COMMENT = rb"#[^\r\n]*+"
# A number of the header: any white space and comments, the digits, maybe a comment, and then white space.
_NUMBER = re.compile(rb"(?:\s|" + _COMMENT + rb")*+(\d{1,10})(?:" + _COMMENT + rb")?(?=\s)")
_NEXT_PICTURE = re.compile(rb"\s*P[1-7]\s")


class _Header(NamedTuple):
    plain: bool  # the samples are decimal text
    bilevel: bool  # PBM: a bit a pixel, where 1 is black
    width: int
    height: int
    channels: int
    maximum: int  # the greatest value that a sample may have
    size: int  # the header's own bytes


def _read_header(data: bytes) -> _Header:
    magic = data[:2]
    bilevel = magic in (b"P1", b"P4")
    at = len(magic)
    numbers = []
    for _ in range(2 if bilevel else 3):
        found = _NUMBER.match(data, at)
        if found is None:
            raise ValueError("the header is incomplete")
        numbers.append(int(found[1]))
        at = found.end()
    width, height, maximum = (*numbers, 1) if bilevel else numbers
    check_size(width, height)
    if not 1 <= maximum <= 65535:
        raise InputError(f"the maximum value must be from 1 to 65535, not {maximum}")
    return _Header(
        plain=magic in (b"P1", b"P2", b"P3"),
        bilevel=bilevel,
        width=width,
        height=height,
        channels=3 if magic in (b"P3", b"P6") else 1,
        maximum=maximum,
        size=at + 1,  # one byte of white space ends it
    )


def _first_body(rest: bytes, header: _Header) -> tuple[bytes, bool]:
    """The first picture's part of all that follows its header, and whether another picture comes next."""
    if header.plain:
        body, magic, _ = re.sub(_COMMENT, b"", rest).partition(b"P")
        return body, bool(magic)
    sample_bytes = 2 if header.maximum > 255 else 1
    row_bytes = (header.width + 7) // 8 if header.bilevel else header.width * header.channels * sample_bytes
    return rest, _NEXT_PICTURE.match(rest, header.height * row_bytes) is not None


def _read_samples(body: bytes, header: _Header) -> Array:
    """The samples that follow the header, as a flat array. There may be too few or too many."""
    if header.plain and header.bilevel:  # the digits need no space between them
        digits = re.sub(rb"\s", b"", body)
        return np.frombuffer(digits, np.uint8) - np.uint8(ord("0"))
    if header.plain:
        return np.fromstring(body.strip(), np.int64, sep=" ")
    if header.bilevel:  # each row is padded to a whole byte
        row_bytes = (header.width + 7) // 8
        whole_rows = min(header.height, len(body) // row_bytes)
        rows = np.frombuffer(body, np.uint8, whole_rows * row_bytes).reshape(-1, row_bytes)
        return np.unpackbits(rows, axis=1, count=header.width).reshape(-1)
    dtype = np.dtype(">u2" if header.maximum > 255 else "u1")
    return np.frombuffer(body, dtype, len(body) // dtype.itemsize)


def read(source: Source) -> Decoded:
    data = source.read_bytes()
    header = _read_header(data)
    body, more_frames = _first_body(data[header.size :], header)
    samples = _read_samples(body, header)
    count = header.height * header.width * header.channels
    if len(samples) < count:
        raise ValueError(f"it has {len(samples)} of {count} samples")
    samples = samples[:count].reshape(header.height, header.width, header.channels)
    if samples.min() < 0 or samples.max() > header.maximum:
        raise ValueError(f"a sample is outside 0 to {header.maximum}")
    samples = samples.astype(np.uint16 if header.maximum > 255 else np.uint8)
    image = from_samples(1 - samples if header.bilevel else samples, header.maximum.bit_length())
    return first_frame(image, more_frames)


def write(path: Path, samples: Array, bit_depth: int) -> None:
    size = f"{samples.shape[1]} {samples.shape[0]}"
    if path.suffix.lower() == ".pbm":
        header = f"P4\n{size}\n"
        body = np.packbits(samples == 0, axis=1)
    else:
        if path.suffix.lower() == ".ppm" and samples.ndim == 2:
            samples = np.dstack([samples] * 3)
        magic = "P5" if samples.ndim == 2 else "P6"
        header = f"{magic}\n{size}\n{(1 << bit_depth) - 1}\n"
        body = samples.astype(">u2" if bit_depth > 8 else "u1")
    path.write_bytes(header.encode() + body.tobytes())
