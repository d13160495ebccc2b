"""PNG of every depth and colour type. libpng decodes it, since Pillow cuts 16-bit colour to 8 bits."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ..image import Decoded, first_frame, from_samples, oriented, usual_alpha
from ..limits import check_size
from ..source import Source
from . import pillow

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER_AT = 16  # the fields of the IHDR chunk, which is always the first
# Two of its colour types.
_GREY = 0
_PALETTE = 3
# The keywords of the text chunks that can hold an orientation, and the keys that Pillow has for them.
_METADATA = {
    b"Raw profile type exif": "Raw profile type exif",
    b"Raw profile type APP1": "Raw profile type exif",
    b"XML:com.adobe.xmp": "XML:com.adobe.xmp",
}
_MAX_TEXT_BYTES = 1 << 20


def read(source: Source) -> Decoded:
    import imagecodecs

    data = source.read_bytes()
    width, height, depth, colour_type = struct.unpack_from(">IIBB", data, _HEADER_AT)
    check_size(width, height)
    samples = imagecodecs.png_decode(data)
    if colour_type == _GREY and depth < 8:
        image = from_samples(samples >> (8 - depth), depth, usual_alpha(samples))  # libpng scaled to 8 bits
    else:
        image = from_samples(samples, alpha_at=usual_alpha(samples))
    if colour_type == _PALETTE:
        with pillow.open_header(source, "Png") as file:
            image = replace(image, indices=np.array(file))

    chunks = list(_chunks(data))
    # An animation keeps its later frames in fdAT chunks. A stream of frames is one PNG after another.
    more_frames = any(kind in (b"fdAT", b"next") for kind, _ in chunks)
    return first_frame(_with_orientation(image, chunks), more_frames)


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """The type and the contents of each chunk. If another PNG follows, the last has the type `next`."""
    view = memoryview(data)
    at = len(_SIGNATURE)
    kind = b""
    while kind != b"IEND" and at + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        yield kind, view[at + 8 : at + 8 + length]
        at += 8 + length + 4  # the last four bytes are its checksum
    if data.startswith(_SIGNATURE, at):
        yield b"next", view[at:]


def _text(kind: bytes, body: bytes) -> str:
    """The text of a tEXt, zTXt or iTXt chunk, from the `body` that follows its keyword. Empty if damaged."""
    compressed = kind == b"zTXt" or (kind == b"iTXt" and body[:1] == b"\1")
    if kind == b"zTXt":
        body = body[1:]  # after the method of compression
    elif kind == b"iTXt":
        body = body[2:].split(b"\0", 2)[-1]  # after the compression, a language and a translated keyword
    try:
        return (zlib.decompressobj().decompress(body, _MAX_TEXT_BYTES) if compressed else body).decode(
            "latin-1"
        )
    except zlib.error:
        return ""


def _with_orientation(image: Decoded, chunks: list[tuple[bytes, memoryview]]) -> Decoded:
    """The image with the orientation in its EXIF, in its XMP, or in ImageMagick's own chunk."""
    metadata: dict[str, Any] = {}
    for kind, contents in chunks:
        if kind == b"orNT" and contents:
            image = oriented(image, contents[0])
        elif kind == b"eXIf":
            metadata["exif"] = bytes(contents)
        elif kind in (b"tEXt", b"zTXt", b"iTXt"):
            keyword, _, body = bytes(contents).partition(b"\0")
            if keyword in _METADATA:
                metadata[_METADATA[keyword]] = _text(kind, body)
    return pillow.with_orientation(image, metadata) if metadata else image


def write(path: Path, samples: Array, bit_depth: int) -> None:
    if samples.ndim == 2 and bit_depth in (1, 2, 4):
        import png  # imagecodecs writes only 8 and 16 bits

        height, width = samples.shape
        with path.open("wb") as file:
            png.Writer(width, height, greyscale=True, bitdepth=bit_depth).write(file, samples)
    else:
        import imagecodecs

        path.write_bytes(imagecodecs.png_encode(samples))
