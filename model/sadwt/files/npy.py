"""NumPy's array format, with the header checked before the data is read. Nothing is ever unpickled."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from .image import Image, from_samples
from .limits import check_size

Check = Callable[[tuple[int, ...], np.dtype[Any]], None]
_CHUNK = 1 << 24


def read_array(file: IO[bytes], check: Check) -> Array:
    """The array in `file`, if `check` passes its shape and type. Memory grows only as data arrives."""
    layout = np.lib.format
    read_header = (
        layout.read_array_header_1_0 if layout.read_magic(file)[0] == 1 else layout.read_array_header_2_0
    )
    shape, fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded")
    check(shape, dtype)
    data, size = bytearray(), math.prod(shape) * dtype.itemsize
    while len(data) < size:
        chunk = file.read(min(_CHUNK, size - len(data)))
        if not chunk:
            raise ValueError(f"it has {len(data)} of {size} bytes of data")
        data += chunk
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
    return array.astype(dtype.newbyteorder("="), order="C", copy=False)


def check_numbers(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "buif" or dtype.itemsize > 8:
        raise InputError(f"it must hold real numbers, not {dtype}")


def _check_picture(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    check_numbers(dtype)
    if len(shape) not in (2, 3):
        raise InputError(f"a picture is (height, width) or (height, width, channels), not {shape}")
    check_size(shape[1], shape[0], *shape[2:])


def read(path: Path) -> Image:
    with path.open("rb") as file:
        samples = read_array(file, _check_picture)
    return from_samples(samples.astype(np.float32) if samples.dtype == np.float16 else samples)


def write(path: Path, samples: Array) -> None:
    with path.open("wb") as file:
        np.save(file, samples, allow_pickle=False)
