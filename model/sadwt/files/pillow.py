"""The formats of at most 8 bits a sample, which Pillow handles without loss: BMP, JPEG, GIF and WebP."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..support.arrays import Array
from .image import Image, from_samples, noted, upright
from .limits import check_size
from .source import Source

_ORIENTATION_TAG = 0x0112


@contextmanager
def open_header(source: Source, plugin: str) -> Iterator[Any]:
    """Parse a file's header with Pillow's plugin of that name, under this project's size limit.

    `PIL.Image.open` would apply Pillow's own limit, which is lower and is global to the process.
    """
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    with source.open() as stream, getattr(module, f"{plugin}ImageFile")(stream) as file:
        check_size(*file.size)
        yield file


def read(source: Source, plugin: str) -> Image:
    with open_header(source, plugin) as file:
        mode = file.mode
        orientation = file.getexif().get(_ORIENTATION_TAG)
        has_alpha = file.has_transparency_data
        # Any other mode needs converting, and so does transparency that is not an alpha channel.
        if mode in ("1", "L", "RGB", "RGBA") and has_alpha == (mode == "RGBA"):
            samples = np.array(file)
        else:
            samples = np.array(file.convert("RGBA" if has_alpha else "RGB"))
        image = from_samples(samples, has_alpha=has_alpha)
        image = replace(image, indices=np.array(file) if mode == "P" else None, lossy=plugin == "Jpeg")
        if mode == "CMYK":
            image = noted(image, "converted from CMYK to RGB")
        if getattr(file, "is_animated", False) and plugin != "Jpeg":
            image = noted(image, "only the first frame was read")
    return upright(image, orientation)


def write(path: Path, samples: Array, file_format: str, **options: Any) -> None:
    import PIL.Image

    PIL.Image.fromarray(samples).save(path, file_format, **options)
