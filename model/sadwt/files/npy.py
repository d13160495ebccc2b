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
from .source import Source

Check = Callable[[tuple[int, ...], np.dtype[Any]], None]  # raises if it does not accept a shape and a type
_CHUNK = 1 << 24  # the bytes that are read at a time


def read_array(file: IO[bytes], check: Check) -> Array:
    """The array in `file`, if `check` passes its shape and type. Memory grows only as data arrives."""
    major_version, _ = np.lib.format.read_magic(file)
    if major_version == 1:
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded")
    check(shape, dtype)
    size = math.prod(shape) * dtype.itemsize
    data = bytearray()
    while len(data) < size:
        chunk = file.read(min(_CHUNK, size - len(data)))
        if not chunk:
            raise ValueError(f"it has {len(data)} of {size} bytes of data")
        data += chunk
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
    return array.astype(dtype.newbyteorder("="), order="C", copy=False)


def check_numbers(dtype: np.dtype[Any]) -> None:
    """Refuse any type but booleans, integers and floats of up to 64 bits."""
    if dtype.kind not in "buif" or dtype.itemsize > 8:
        raise InputError(f"it must hold real numbers, not {dtype}")


def _check_picture(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    check_numbers(dtype)
    if len(shape) not in (2, 3):
        raise InputError(f"a picture is (height, width) or (height, width, channels), not {shape}")
    check_size(shape[1], shape[0], *shape[2:])


def read(source: Source) -> Image:
    with source.open() as file:
        samples = read_array(file, _check_picture)
    return from_samples(samples.astype(np.float32) if samples.dtype == np.float16 else samples)


def write(path: Path, samples: Array) -> None:
    with path.open("wb") as file:
        np.save(file, samples, allow_pickle=False)
