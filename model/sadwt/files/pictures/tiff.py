"""TIFF, with GeoTIFF and DNG: bilevel, grey, palette, RGB, CMYK and multi-band, of any sample type."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import UNDECLARED_ALPHA, Decoded, from_samples, noted, oriented
from ..source import Source
from . import jpeg2000, tiff_pages
from .loss import jpeg_is_lossy, webp_is_lossy

# Values of the tag PhotometricInterpretation.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_PALETTE = 3
_MASK = 4
_CMYK = 5
_YCBCR = 6
_MOSAIC = 32803
_LINEAR_RAW = 34892
# Values of the tag ExtraSamples.
_PREMULTIPLIED_ALPHA = 1
_STRAIGHT_ALPHA = 2
# Values of the tag Compression.
_JPEG = (6, 7, 33007, 34892)
_JPEG_2000 = (33003, 33004, 33005, 34712)
_WEBP = (34927, 50001)
_LOSSY_OR_NOT = (22610, 34934, 50002, 52546, tiff_pages.LERC)  # JPEG XR, JPEG XL and LERC


def read(source: Source) -> Decoded:
    import tifffile

    with source.open() as stream, tifffile.TiffFile(stream) as file:
        pages = tiff_pages.list_pages(file)
        page = tiff_pages.main_page(pages)
        image = _split_alpha(page, tiff_pages.samples_of(page))
        image = tiff_pages.mark_no_data(image, source, pages, page)
        image = _mark_loss(_interpret(image, page), page)
        image = tiff_pages.note_other_pages(image, file, pages, page)
        # A raw frame has no orientation of its own: it shares that of the preview.
        return oriented(image, page.tags.valueof("Orientation") or pages[0].tags.valueof("Orientation"))


def _split_alpha(page: Any, samples: Array) -> Decoded:
    """The samples, with the first extra sample that is declared as alpha set apart."""
    depth = int(np.max(page.bitspersample))
    colours = samples.shape[2] - len(page.extrasamples)
    for at, kind in enumerate(page.extrasamples, colours):
        if kind in (_PREMULTIPLIED_ALPHA, _STRAIGHT_ALPHA) and at > 0:
            return replace(from_samples(samples, depth, at), premultiplied=kind == _PREMULTIPLIED_ALPHA)
    image = from_samples(samples, depth)
    if page.photometric == _RGB and colours == 4:  # as OpenCV writes RGBA
        return noted(image, UNDECLARED_ALPHA)
    return image


def _mark_loss(image: Decoded, page: Any) -> Decoded:
    """Set `lossy` and `maybe_lossy`. The header of the largest strip or tile stands for them all."""
    if page.compression not in (*_JPEG, *_JPEG_2000, *_WEBP):
        return replace(image, maybe_lossy=page.compression in _LOSSY_OR_NOT)
    size, offset = max(zip(page.databytecounts, page.dataoffsets, strict=True))
    if size == 0:  # a sparse file with nothing in it
        return image
    page.parent.filehandle.seek(offset)
    data = page.parent.filehandle.read(size)
    if page.compression in _JPEG_2000:
        lossy = jpeg2000.is_lossy(data)
        return replace(image, lossy=lossy, maybe_lossy=not lossy)
    return replace(image, lossy=webp_is_lossy(data) if page.compression in _WEBP else jpeg_is_lossy(data))


def _interpret(image: Decoded, page: Any) -> Decoded:
    """The image in the page's colour model. Palettes and CMYK become RGB."""
    kind = page.photometric
    depth = int(np.max(page.bitspersample))
    if kind in (_BLACK_IS_ZERO, _RGB, _MASK) or (kind == _YCBCR and page.compression in _JPEG):
        # tifffile declares any three bands as RGB, so those of only 0 and 1 may still be a mask's layers.
        pixels = image.pixels
        colours = (
            kind != _BLACK_IS_ZERO
            and pixels.shape[2:] == (3,)
            and pixels.dtype.kind == "u"
            and pixels.max() > 1
        )
        return replace(image, bands=pixels.ndim == 3 and not colours)
    if kind == _WHITE_IS_ZERO:
        # tifffile stores a boolean array with true as 1, and yet declares that 0 is white.
        from_booleans = depth == 1 and (page.is_shaped or page.software.startswith("tifffile"))
        return replace(image, white_is_zero=True, from_booleans=from_booleans, bands=image.pixels.ndim == 3)
    if kind in (_MOSAIC, _LINEAR_RAW):
        return noted(
            image, "these are a camera's raw samples, read as stored, with no demosaicing or balance"
        )
    if kind == _PALETTE:
        return _look_up(image, np.asarray(page.colormap, np.uint16).T, depth)
    if kind == _CMYK and image.pixels.shape[2:] == (4,) and image.pixels.dtype.kind == "u":
        top = (1 << depth) - 1
        light = top - image.pixels.astype(np.uint64)
        rgb = (light[:, :, :3] * light[:, :, 3:] + top // 2) // top
        return noted(replace(image, pixels=rgb.astype(image.pixels.dtype)), "converted from CMYK to RGB")
    raise InputError(
        f"the TIFF colour model {getattr(kind, 'name', kind)} is not supported: convert it to RGB"
    )


def _look_up(image: Decoded, colours: Array, depth: int) -> Decoded:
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
    pixels = colours[image.pixels]
    image = replace(image, pixels=pixels, bit_depth=8 * pixels.itemsize, alpha=alpha, indices=image.pixels)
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
