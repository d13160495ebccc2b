"""Reading a picture by its contents, and writing one by its name."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..spec.fixedpoint import Word
from ..spec.settings import MAX_BIT_DEPTH
from ..support.arrays import Array
from ..support.atomic import PathLike, replacing
from ..support.errors import InputError, whole_number
from ..transform.inputs import as_image, as_labels
from . import metadata, npy
from .image import Decoded, Image
from .limits import MAX_CHANNELS, reading
from .pictures import avif, jpeg2000, jpegxl, pillow, png, pnm, tiff
from .source import Source

# Each format's reader, by a regular expression for the first bytes of its files.
_READERS: dict[bytes, Callable[[Source], Decoded]] = {
    rb"\x89PNG": png.read,
    rb"P[1-6][\s#]": pnm.read,
    rb"II[*+]\0|MM\0[*+]": tiff.read,
    rb"\x93NUMPY": npy.read,
    rb"BM": partial(pillow.read, plugin="Bmp"),
    rb"\xff\xd8\xff": pillow.read_jpeg,
    rb"GIF8": partial(pillow.read, plugin="Gif"),
    rb"RIFF....WEBP": pillow.read_webp,
    rb"....ftyp(?:.{4}){0,12}avi[fs]": avif.read,
    rb"\0\0\0\x0cjP  |" + jpeg2000.CODESTREAM_START: jpeg2000.read,
    rb"\0\0\0\x0cJXL |" + jpegxl.CODESTREAM_START: jpegxl.read,
}
_NAMES = "PNG, PBM, PGM, PPM, TIFF, BMP, JPEG, GIF, WebP, AVIF, JPEG 2000, JPEG XL or .npy"
# The suffixes of those formats, for finding the pictures in a folder.
READ_SUFFIXES = (
    *(".png", ".pbm", ".pgm", ".ppm", ".pnm", ".tif", ".tiff", ".dng", ".bmp", ".jpg", ".jpeg", ".gif"),
    *(".webp", ".avif", ".jp2", ".j2k", ".jxl", ".npy"),
)


def read_image(path: PathLike) -> Image:
    """Read a picture in any of the formats, as a viewer shows it. Its name does not matter.

    The formats are PNG, PBM, PGM, PPM, TIFF, BMP, JPEG, GIF, WebP, AVIF, JPEG 2000, JPEG XL and .npy.

    Raises
    ------
    InputError
        If the file is missing, of another kind, damaged or past the size limit.
    """
    with reading(path) as source:
        image = metadata.as_picture(decode(source))
    return replace(image, notes=tuple(f"{path}: {note}" for note in image.notes))


def decode(source: Source, frame: tuple[int, ...] | None = None) -> Decoded:
    """A file's samples as they are stored. Call it inside `reading`.

    For a mask, `frame` is the picture's (height, width), which tells the axes of an array apart.
    """
    start = source.start()
    for magic, read in _READERS.items():
        if re.match(magic, start, re.DOTALL):
            return npy.read(source, frame) if read is npy.read else read(source)
    if not start:
        raise InputError("the file is empty")
    if start.startswith(b"YUV4MPEG2"):
        raise InputError("this is a .y4m video, and one picture is needed here")
    if source.is_json():
        raise InputError("this is not a picture but JSON: give annotations with --mask or --labels")
    raise InputError(f"this is not a {_NAMES} picture" + ("" if frame is None else ", nor valid JSON"))


@dataclass(frozen=True)
class _Format:
    """What a format can hold. One that holds `any_type` takes signed and floating-point samples."""

    bits: int
    channels: tuple[int, ...] = (1, 3)
    alpha: bool = False
    any_type: bool = False


_ALL_CHANNELS = tuple(range(1, MAX_CHANNELS + 1))
_FORMATS = {
    ".png": _Format(16, alpha=True),
    **dict.fromkeys((".tif", ".tiff"), _Format(16, _ALL_CHANNELS, alpha=True, any_type=True)),
    ".pbm": _Format(1, (1,)),
    ".pgm": _Format(16, (1,)),
    **dict.fromkeys((".ppm", ".pnm"), _Format(16)),
    **dict.fromkeys((".bmp", ".jpg", ".jpeg"), _Format(8)),
    ".npy": _Format(16, _ALL_CHANNELS, any_type=True),
}


def check_image_name(path: PathLike) -> None:
    """Refuse a name that `write_image` has no format for, before the work of making the picture."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: a picture's name must end in one of {', '.join(_FORMATS)}")


def write_image(
    path: PathLike,
    pixels: ArrayLike,
    bit_depth: int | None = None,
    signed: bool | None = None,
    *,
    alpha: ArrayLike | None = None,
) -> tuple[str, ...]:
    """Write a picture, atomically, in the format of its suffix. Returns notes for the user.

    Samples are never rescaled, and a format that cannot hold them is refused.

    Parameters
    ----------
    bit_depth, signed
        The pixel format; by default the array type's, or the least that fits. Floats with a `bit_depth`
        are rounded and clamped to it, except in .npy. Without one they need .npy or TIFF, unless whole.
    alpha
        A mask, written as opacity where the format has it.
    """
    check_image_name(path)
    suffix = Path(path).suffix.lower()
    kind = _FORMATS[suffix]
    samples = as_image(pixels)
    notes = []
    if samples.shape[2:] == (1,):
        samples = samples[:, :, 0]
    if suffix != ".npy":
        samples, bit_depth = _as_pixels(samples, bit_depth, signed, kind)
        _check_fit(path, kind, samples, bit_depth)
    if alpha is not None and kind.alpha:
        opaque = 1 if samples.dtype.kind == "f" else np.iinfo(samples.dtype).max
        samples = np.dstack([samples, as_labels(samples.shape, alpha, None).astype(samples.dtype) * opaque])
    elif alpha is not None:
        notes.append(f"{path}: this format has no alpha; the background is 0")
    with replacing(path) as temporary:
        if suffix == ".npy":
            npy.write(temporary, samples)
        elif suffix in (".tif", ".tiff"):
            tiff.write(temporary, samples, bit_depth, alpha is not None)
        elif suffix == ".bmp":
            bilevel = bit_depth == 1 and samples.ndim == 2
            pillow.write(temporary, samples != 0 if bilevel else samples, "BMP")
        elif suffix in (".jpg", ".jpeg"):
            pillow.write(temporary, samples, "JPEG", quality=95, subsampling=0)
            notes.append(f"{path}: JPEG is lossy; PNG keeps the exact pixels")
        elif suffix == ".png":
            png.write(temporary, samples, bit_depth or MAX_BIT_DEPTH)
        else:
            pnm.write(temporary, samples, bit_depth or MAX_BIT_DEPTH)
    return tuple(notes)


def _as_pixels(
    samples: Array, bit_depth: int | None, signed: bool | None, kind: _Format
) -> tuple[Array, int | None]:
    """The samples in the array type of their pixel format, and its depth.

    Samples that fit no pixel format are returned as they are, with None for the depth.
    """
    floating = samples.dtype.kind == "f"
    narrow = not floating and samples.itemsize <= 2  # so the array's type is itself a pixel format
    if narrow and bit_depth is None:
        bit_depth = 1 if samples.dtype.kind == "b" else 8 * samples.itemsize
    if floating and not np.isfinite(samples).all():
        return samples, None
    if floating and bit_depth is None and (kind.any_type or (samples % 1).any()):
        return samples, None
    clamping = floating and bit_depth is not None
    low = samples.min().item()
    high = samples.max().item()
    if signed is None:
        signed = (low < 0 and not clamping) or (narrow and samples.dtype.kind == "i")
    # A format with only unsigned samples can still hold signed pixels, if none is negative.
    letter = "i" if signed and (low < 0 or kind.any_type) else "u"

    depths = (
        [8, MAX_BIT_DEPTH] if bit_depth is None else [whole_number("bit_depth", bit_depth, 1, MAX_BIT_DEPTH)]
    )
    for depth in depths:
        word = Word.of_bits(depth, signed)
        dtype = np.dtype(f"{letter}{1 if depth <= 8 else 2}")
        if clamping:
            return np.clip(np.floor(samples + 0.5), word.low, word.high).astype(dtype), depth
        if word.low <= low and high <= word.high:
            return samples.astype(dtype, copy=False), depth
    if bit_depth is not None:
        raise InputError(f"the samples ({low} to {high}) do not fit {bit_depth}-bit pixels")
    return samples, None


def _check_fit(path: PathLike, kind: _Format, samples: Array, bit_depth: int | None) -> None:
    """Refuse samples that a format cannot hold, and name one that can."""

    def refusal(problem: str, instead: str) -> InputError:
        return InputError(f"cannot write {path}: this format cannot hold {problem}; use {instead}")

    channels = samples.shape[2] if samples.ndim == 3 else 1
    if channels not in kind.channels:
        raise refusal(f"{channels} channels", ".png" if channels == 3 else ".npy")
    if kind.any_type:
        return
    if bit_depth is None or samples.dtype.kind == "i":
        raise refusal("negative, fractional or wider than 16-bit samples", ".tif or .npy")
    if bit_depth > kind.bits:
        raise refusal(f"{bit_depth}-bit samples", ".png or .tif")
