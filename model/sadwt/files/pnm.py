"""PBM, PGM and PPM, plain and raw. Samples keep their values whatever the file's maximum."""

import re
from pathlib import Path

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from .image import Image, from_samples
from .limits import check_size

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = re.compile(rb"(?:\s|" + _COMMENT + rb")*+(\d{1,10})(?:" + _COMMENT + rb")?(?=\s)")


def read(path: Path) -> Image:
    data = path.read_bytes()
    kind, at, numbers = data[1] - ord("0"), 2, []
    bilevel, channels = kind in (1, 4), 3 if kind in (3, 6) else 1
    for _ in range(2 if bilevel else 3):
        found = _NUMBER.match(data, at)
        if found is None:
            raise ValueError("the header is incomplete")
        numbers.append(int(found[1]))
        at = found.end()
    width, height, top = (*numbers, 1) if bilevel else numbers
    check_size(width, height)
    if not 1 <= top <= 65535:
        raise InputError(f"the maximum value must be from 1 to 65535, not {top}")

    body, count = data[at + 1 :], height * width * channels
    if kind == 1:
        samples = np.frombuffer(re.sub(_COMMENT + rb"|\s", b"", body), np.uint8) - np.uint8(ord("0"))
    elif kind <= 3:
        samples = np.fromstring(re.sub(_COMMENT, b"", body).strip(), np.int64, sep=" ")
    elif kind == 4:
        stride = (width + 7) // 8
        rows = np.frombuffer(body, np.uint8, min(height, len(body) // stride) * stride).reshape(-1, stride)
        samples = np.unpackbits(rows, axis=1, count=width).reshape(-1)
    else:
        dtype = np.dtype(">u2" if top > 255 else "u1")
        samples = np.frombuffer(body, dtype, len(body) // dtype.itemsize)
    if len(samples) < count:
        raise ValueError(f"it has {len(samples)} of {count} samples")
    samples = samples[:count].reshape(height, width, channels)
    if samples.min() < 0 or samples.max() > top:
        raise ValueError(f"a sample is outside 0 to {top}")
    samples = samples.astype(np.uint16 if top > 255 else np.uint8)
    return from_samples(1 - samples if bilevel else samples, top.bit_length())  # in PBM, 1 is black


def write(path: Path, samples: Array, bit_depth: int) -> None:
    size = f"{samples.shape[1]} {samples.shape[0]}"
    if path.suffix.lower() == ".pbm":
        header, body = f"P4\n{size}\n", np.packbits(samples == 0, axis=1)
    else:
        if path.suffix.lower() == ".ppm" and samples.ndim == 2:
            samples = np.dstack([samples] * 3)
        header = f"P{5 if samples.ndim == 2 else 6}\n{size}\n{(1 << bit_depth) - 1}\n"
        body = samples.astype(">u2" if bit_depth > 8 else "u1")
    path.write_bytes(header.encode() + body.tobytes())
