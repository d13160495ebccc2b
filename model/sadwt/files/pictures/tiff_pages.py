"""Which page of a TIFF is the picture, and where that page has no data. Pages are tifffile's."""

import itertools
import math
import os
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import Decoded, noted, without_data
from ..limits import MAX_SAMPLES, check_size
from ..source import Source

_MOST_PAGES = 64  # that are looked at: previews, overviews and masks stand close to their picture
LERC = 34887  # a value of the tag Compression
_NO_DATA_TAG = 42113  # GDAL's, which holds the value as text


def list_pages(file: Any) -> list[Any]:
    """The first pages, each followed by the pages that hang from it, as a raw frame does from its preview."""
    pages = [file.pages.first]
    try:
        pages += pages[0].pages or []
        for page in itertools.islice(file.pages, 1, _MOST_PAGES):
            pages += [page, *(page.pages or [])]
    except (ValueError, IndexError):  # a damaged later page does not spoil those before it
        pass
    return [page.aspage() for page in pages]


def _size(page: Any) -> tuple[int, int]:
    return page.imagewidth, page.imagelength


def main_page(pages: list[Any]) -> Any:
    """The first page that is no preview, overview or mask. Failing that, the largest."""
    full = (page for page in pages if not page.is_reduced and not page.is_mask)
    return next(full, max(pages, key=lambda page: math.prod(_size(page))))


def note_other_pages(image: Decoded, file: Any, pages: list[Any], page: Any) -> Decoded:
    """The image of `page`, with notes on the pages that were passed over."""
    width, height = _size(page)
    if page is not pages[0] and pages[0].is_reduced:
        preview = "{}x{}".format(*_size(pages[0]))
        image = noted(image, f"its first page is a {preview} preview; the {width}x{height} picture was read")
    others = [other for other in pages if other is not page and not other.is_reduced and not other.is_mask]
    # A large stack from ImageJ, or a truncated one from tifffile, has one header for all its frames.
    declared = (file.imagej_metadata or {}).get("images", 1) > 1 or '"truncated": true' in page.description
    if not others and not declared:
        return image
    note = "the file has several pages; only the first page was read"
    largest = max([page, *others], key=lambda each: math.prod(_size(each)))
    if largest is not page:
        note += ", which is {}x{}, though a later one is {}x{}".format(*_size(page), *_size(largest))
    return noted(image, note)


def samples_of(page: Any) -> Array:
    """A page's samples as (height, width, channels). It is checked before it is decoded."""
    import tifffile

    check_size(*_size(page), page.samplesperpixel)
    if page.imagedepth != 1 or page.dtype is None or page.dtype.kind not in "buif":
        raise InputError("volumes and complex samples are not supported")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"the TIFF compression {name} is not supported: convert the file to a plain TIFF")
    if math.prod(page.chunks) > MAX_SAMPLES:
        raise ValueError("a tile is larger than any picture")
    parts = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    file_size = page.parent.filehandle.size
    if len(parts) < math.prod(page.chunked) or any(at + size > file_size for at, size in parts):
        raise ValueError("part of the picture is missing")
    samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, height, width, interleaved)
    if page.compression == LERC and page.dtype.kind == "f":
        _restore_nan(samples, page)
    return np.moveaxis(samples, 0, 2).reshape(page.imagelength, page.imagewidth, -1)


def _restore_nan(samples: Array, page: Any) -> None:
    """LERC stores NaN as a mask in each strip or tile, which tifffile leaves out. Put the NaN back."""
    import imagecodecs

    rows, columns = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
    )
    corners = itertools.product(
        range(len(samples)), range(0, page.imagelength, rows), range(0, page.imagewidth, columns)
    )
    file = page.parent.filehandle
    for (plane, top, left), offset, size in zip(corners, page.dataoffsets, page.databytecounts, strict=False):
        file.seek(offset)
        valid = imagecodecs.lerc_decode(file.read(size), masks=True)[1] if size else None
        if valid is not None:
            part = samples[plane, top : top + rows, left : left + columns]
            valid = valid.reshape(-1, *valid.shape[-2:])[:, : part.shape[0], : part.shape[1]]
            part[np.broadcast_to(~np.moveaxis(valid, 0, 2), part.shape)] = np.nan


def mark_no_data(image: Decoded, source: Source, pages: list[Any], page: Any) -> Decoded:
    """The image with its `valid` pixels. As in GDAL, a mask counts before a no-data value.

    `image` must hold the samples as they are stored.
    """
    import tifffile

    for later in pages[pages.index(page) + 1 :]:
        if later.is_mask and _size(later) == _size(page):
            return without_data(image, ~np.any(samples_of(later), axis=2), "its internal mask")
        if not later.is_mask and not later.is_reduced:
            break  # any further mask belongs to that page
    beside = f"{source}.msk"
    if os.path.isfile(beside):
        with tifffile.TiffFile(beside) as file:
            if _size(file.pages.first) != _size(page):
                raise InputError(f"its mask {beside} has another size: remove or remake that file")
            return without_data(image, ~np.any(samples_of(file.pages.first), axis=2), f"the mask {beside}")
    text = page.tags.valueof(_NO_DATA_TAG)
    return image if text is None else _mark_value(image, str(text).strip())


def _mark_value(image: Decoded, text: str) -> Decoded:
    """Mark the pixels at which every band has the no-data value."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return noted(image, f"its no-data value {text!r} is no number, and was ignored")
    samples = np.atleast_3d(image.pixels)
    if samples.dtype.kind == "f" and math.isfinite(value):
        # The text may have too few digits for the extreme values that are usual here, such as -3.40282e+38.
        extreme = abs(value) > 1e30
        equal = np.isclose(samples, np.float64(value), rtol=1e-5) if extreme else samples == value
    else:
        equal = samples == value
    missing = np.all(equal, axis=2)
    if partly := np.count_nonzero(equal.any(axis=2) & ~missing):
        image = noted(
            image, f"{partly:,} pixels have the no-data value {text} in some bands only, and are kept"
        )
    return without_data(image, missing, f"the no-data value {text}")
