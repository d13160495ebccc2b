"""The formats of at most 8 bits a sample, which Pillow handles without loss: BMP, JPEG, GIF and WebP."""

import importlib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ..image import Decoded, first_frame, from_samples, noted, oriented, usual_alpha, without_data
from ..limits import check_size
from ..source import Source
from .loss import jpeg_is_lossy, webp_is_lossy

_ORIENTATION_TAG = 0x0112
_NEXT_JPEG = b"\xff\xd9\xff\xd8\xff"  # the end of one picture, and the start of another
_END_AND_DEFLATE = b"\xff\xd9\x78"  # the end of the picture, and the start of a zlib stream


@contextmanager
def open_header(source: Source, plugin: str) -> Iterator[Any]:
    """Parse a file's header with Pillow's plugin of that name, under this project's size limit.

    `PIL.Image.open` would apply Pillow's own limit, which is lower and is global to the process.
    """
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    with source.open() as stream, getattr(module, f"{plugin}ImageFile")(stream) as file:
        check_size(*file.size)
        yield file


def with_orientation(image: Decoded, metadata: dict[str, Any]) -> Decoded:
    """The image with the orientation in its EXIF or XMP. `metadata` has the keys of Pillow's `info`."""
    import PIL.Image

    holder = PIL.Image.Image()
    holder.info.update(metadata)
    try:
        return oriented(image, holder.getexif().get(_ORIENTATION_TAG))
    except Exception:  # the parser raises anything on damaged data, and the pixels are still good
        return noted(image, "its EXIF data is damaged, so it is taken to be upright")


def decode(file: Any) -> Decoded:
    """The first frame of a file that Pillow has opened."""
    mode = file.mode
    has_alpha = file.has_transparency_data
    # Any other mode needs converting, and so does transparency that is not an alpha channel.
    if mode in ("1", "L", "RGB", "RGBA") and has_alpha == (mode == "RGBA"):
        samples = np.array(file)
    else:
        samples = np.array(file.convert("RGBA" if has_alpha else "RGB"))
    image = from_samples(samples, alpha_at=usual_alpha(samples))
    image = replace(image, indices=np.array(file) if mode == "P" else None)
    if mode == "CMYK":
        image = noted(image, "converted from CMYK to RGB")
    return first_frame(with_orientation(image, file.info), getattr(file, "is_animated", False))


def read(source: Source, plugin: str) -> Decoded:
    with open_header(source, plugin) as file:
        return decode(file)


def read_jpeg(source: Source) -> Decoded:
    with open_header(source, "Jpeg") as file:
        image = decode(file)
        multi_picture = "mp" in file.info  # the index of an MPO file, such as a stereo pair
    data = source.read_bytes()
    image = _with_gdal_mask(replace(image, lossy=jpeg_is_lossy(data)), data)
    return first_frame(image, multi_picture or _NEXT_JPEG in data)


def _with_gdal_mask(image: Decoded, data: bytes) -> Decoded:
    """GDAL appends a JPEG's mask to it: a deflated bit for each pixel, and then the JPEG's own length."""
    length = int.from_bytes(data[-4:], "little")
    if not 2 <= length < len(data) - 4 or data[length - 2 : length + 1] != _END_AND_DEFLATE:
        return image
    height, width = image.pixels.shape[:2]
    packed = zlib.decompressobj().decompress(data[length:-4], (height * width + 7) // 8)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")[: height * width]
    return without_data(image, bits.reshape(height, width) == 0, "its internal mask")


def read_webp(source: Source) -> Decoded:
    return replace(read(source, "WebP"), lossy=webp_is_lossy(source.read_bytes()))


def write(path: Path, samples: Array, file_format: str, **options: Any) -> None:
    import PIL.Image

    PIL.Image.fromarray(samples).save(path, file_format, **options)
