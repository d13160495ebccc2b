"""TIFF: bilevel, grey, palette, RGB, CMYK and multi-band, of any sample type and compression."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from .image import Image, from_samples, noted, upright
from .limits import MAX_SAMPLES, check_size
from .source import Source

# Values of the tag PhotometricInterpretation.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_PALETTE = 3
_CMYK = 5
_YCBCR = 6
_ALPHAS = (1, 2)  # values of ExtraSamples: premultiplied, and not
_JPEG = (6, 7)  # values of Compression: the old style, and the new


def read(source: Source) -> Image:
    import tifffile

    with source.open() as stream, tifffile.TiffFile(stream) as file:
        page = file.pages.first
        _check(page, file.filehandle.size)
        samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, height, width, interleaved)
        samples = np.moveaxis(samples, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
        image = replace(_interpret(page, samples), lossy=page.compression in _JPEG)
        if file.pages.is_multipage:
            image = noted(image, "only the first page was read")
        return upright(image, page.tags.valueof("Orientation"))


def _check(page: Any, file_size: int) -> None:
    """Refuse a page that is too large, of an unsupported kind or cut short, before it is decoded."""
    check_size(page.imagewidth, page.imagelength, page.samplesperpixel)
    if page.imagedepth != 1 or page.dtype is None or page.dtype.kind not in "buif":
        raise InputError("volumes and complex samples are not supported")
    if math.prod(page.chunks) > MAX_SAMPLES:
        raise ValueError("a tile is larger than any picture")
    parts = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(parts) < math.prod(page.chunked) or any(at + size > file_size for at, size in parts):
        raise ValueError("part of the picture is missing")


def _interpret(page: Any, samples: Array) -> Image:
    """A page's samples as grey or RGB, where greater is brighter."""
    kind = page.photometric
    depth = int(np.max(page.bitspersample))
    has_alpha = bool(page.extrasamples) and page.extrasamples[-1] in _ALPHAS
    image = from_samples(samples, depth, has_alpha)
    top = (1 << depth) - 1
    if kind in (_BLACK_IS_ZERO, _RGB) or (kind == _YCBCR and page.compression in _JPEG):
        return image
    if kind == _WHITE_IS_ZERO:
        return replace(image, pixels=top - image.pixels) if image.pixels.dtype.kind == "u" else image
    if kind == _PALETTE:
        return _look_up(image, np.asarray(page.colormap, np.uint16).T, depth)
    if kind == _CMYK and image.pixels.shape[2:] == (4,) and image.pixels.dtype.kind == "u":
        light = top - image.pixels.astype(np.uint64)
        rgb = (light[:, :, :3] * light[:, :, 3:] + top // 2) // top
        return noted(replace(image, pixels=rgb.astype(samples.dtype)), "converted from CMYK to RGB")
    raise InputError(
        f"the TIFF colour model {getattr(kind, 'name', kind)} is not supported: convert it to RGB"
    )


def _look_up(image: Image, colours: Array, depth: int) -> Image:
    """An image of palette indices with its `colours` looked up.

    TIFF's palette always has 16 bits. Writers multiply 8-bit colours by 256, by 257 or by 1.
    """
    high, low = np.divmod(colours, 256)
    if depth <= 8:
        colours = (high if high.any() else low).astype(np.uint8)
    alpha = image.alpha
    if alpha is not None:
        rescaled = alpha.astype(np.uint32) * np.iinfo(colours.dtype).max // (2**depth - 1)
        alpha = rescaled.astype(colours.dtype)  # from the depth of the indices to that of the colours
    image = replace(from_samples(colours[image.pixels]), alpha=alpha, indices=image.pixels)
    has_sixteen_bits = high.any() and ((low != 0) & (low != high)).any()
    if depth <= 8 and has_sixteen_bits:
        return noted(image, "the palette's 16-bit colours were read as 8-bit RGB, as viewers show them")
    return image


def write(path: Path, samples: Array, bit_depth: int | None, has_alpha: bool) -> None:
    import tifffile

    channels = samples.shape[2] if samples.ndim == 3 else 1
    colours = channels - has_alpha
    rgb = colours == 3
    # Any other number of channels is written as grey with extra samples.
    extra = [] if rgb else ["unspecified"] * (colours - 1)
    if has_alpha:
        extra.append("unassalpha")
    bilevel = bit_depth == 1 and channels == 1 and samples.dtype.kind == "u"
    tifffile.imwrite(
        path,
        samples != 0 if bilevel else samples,
        photometric="rgb" if rgb else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=extra or None,
        compression="zlib",
        metadata=None,
    )
