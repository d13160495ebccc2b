"""NumPy's array format, with the header checked before the data is read. Nothing is ever unpickled."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from .image import Decoded, first_frame, from_samples, noted
from .limits import MAX_CHANNELS, MAX_LAYERS, check_size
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


def _layout(shape: tuple[int, ...], frame: tuple[int, ...] | None) -> tuple[tuple[int, ...], bool]:
    """The shape without its spare axes of length 1, and whether its channels come first.

    `frame` is the (height, width) that the array should have, if that is known.
    """
    for at in range(len(shape) - 1):
        others = shape[:at] + shape[at + 2 :]
        if frame is not None and shape[at : at + 2] == frame and sum(length != 1 for length in others) <= 1:
            channels = math.prod(others)
            first = math.prod(shape[:at]) > 1
            return ((channels, *frame) if first else (*frame, channels)), first
    given = shape
    while len(shape) > 3 and shape[0] == 1:  # a batch of one
        shape = shape[1:]
    if len(shape) not in (2, 3):
        raise InputError(
            f"a picture is (height, width), with or without channels, not {given}"
            + ("; if this is a batch, save one of its pictures" if len(shape) > 3 else "")
        )
    if len(shape) == 2:
        return (*shape, 1), False
    return shape, shape[0] <= MAX_CHANNELS < shape[2]


def read(source: Source, frame: tuple[int, ...] | None = None) -> Decoded:
    """A picture, or with `frame` the mask of a picture whose (height, width) that is."""

    def check(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        check_numbers(dtype)
        axes, channels_first = _layout(shape, frame)
        height, width, channels = (*axes[1:], axes[0]) if channels_first else axes
        if frame is not None and (height, width) != frame and channels > MAX_CHANNELS:
            raise InputError(f"sizes differ: no two axes of {shape} are the picture's {frame}")
        check_size(width, height, channels, MAX_CHANNELS if frame is None else MAX_LAYERS)

    with source.open() as file:
        array = read_array(file, check)
        more_arrays = file.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX
    shape, channels_first = _layout(array.shape, frame)
    samples = np.moveaxis(array.reshape(shape), 0, 2) if channels_first else array.reshape(shape)
    image = replace(from_samples(samples), bands=samples.shape[2] > 1)
    if frame is None and channels_first:
        image = noted(image, f"its shape {array.shape} was read as channels first: (channels, height, width)")
    elif frame is None and shape[0] in (1, 3, 4) and 4 < shape[2] <= shape[1]:
        note = f"its shape {array.shape} was read as {shape[2]} channels; if they come first, move them last"
        image = noted(image, note)
    return first_frame(image, more_arrays)


def write(path: Path, samples: Array) -> None:
    with path.open("wb") as file:
        np.save(file, samples, allow_pickle=False)
