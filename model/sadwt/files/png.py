"""PNG of every depth and colour type. libpng decodes it, since Pillow cuts 16-bit colour to 8 bits."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..support.arrays import Array
from . import pillow
from .image import Image, from_samples
from .limits import check_size
from .source import Source

_HEADER_AT = 16  # the fields of the IHDR chunk, which is always the first
# Two of its colour types.
_GREY = 0
_PALETTE = 3


def read(source: Source) -> Image:
    import imagecodecs

    data = source.read_bytes()
    width, height, depth, colour_type = struct.unpack_from(">IIBB", data, _HEADER_AT)
    check_size(width, height)
    samples = imagecodecs.png_decode(data)
    has_alpha = samples.shape[2:] in ((2,), (4,))
    if colour_type == _GREY and depth < 8:
        return from_samples(samples >> (8 - depth), depth, has_alpha)  # libpng scaled them to 8 bits
    image = from_samples(samples, has_alpha=has_alpha)
    if colour_type == _PALETTE:
        with pillow.open_header(source, "Png") as file:
            image = replace(image, indices=np.array(file))
    return image


def write(path: Path, samples: Array, bit_depth: int) -> None:
    if samples.ndim == 2 and bit_depth in (1, 2, 4):
        import png  # imagecodecs writes only 8 and 16 bits

        height, width = samples.shape
        with path.open("wb") as file:
            png.Writer(width, height, greyscale=True, bitdepth=bit_depth).write(file, samples)
    else:
        import imagecodecs

        path.write_bytes(imagecodecs.png_encode(samples))
