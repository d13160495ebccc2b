"""JPEG 2000, as a .jp2 file or a bare codestream. The header's fields are those of ITU-T T.800."""

import struct
from dataclasses import replace

import numpy as np

from ...support.errors import InputError
from ..image import UNDECLARED_ALPHA, Decoded, first_frame, from_samples, noted, usual_alpha
from ..limits import check_size
from ..source import Source
from . import pillow
from .boxes import boxes, find

CODESTREAM_START = b"\xff\x4f\xff\x51"
_CODING_STYLE = 0xFF52  # the marker COD
_IRREVERSIBLE = 0  # its value for the 9/7 wavelet
# Types of channel in the `cdef` box.
_OPACITY = 1
_PREMULTIPLIED_OPACITY = 2
_CMYK = b"\x01\0\0\0\0\0\x0c"  # the `colr` box of that colour space
# The first 16 bytes of the `uuid` boxes that hold metadata, and the keys that Pillow has for it.
_METADATA = {b"JpgTiffExif->JP2": "exif", bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp"}


def _codestream(data: bytes) -> bytes:
    return data if data.startswith(CODESTREAM_START) else find(data, b"jp2c")


def is_lossy(data: bytes) -> bool:
    """Whether it uses the 9/7 wavelet. With the 5/3 it may still be lossy, if bit planes were left out."""
    stream = _codestream(data)
    at = 2  # after the start of codestream
    while True:
        marker, length = struct.unpack_from(">HH", stream, at)
        if marker == _CODING_STYLE:
            return stream[at + 13] == _IRREVERSIBLE
        at += 2 + length


def _alpha(definitions: bytes) -> tuple[int | None, bool]:
    """The channel that a `cdef` box names as alpha, and whether the colours are premultiplied."""
    for channel, kind, _ in struct.iter_unpack(">HHH", definitions[2:]):
        if kind in (_OPACITY, _PREMULTIPLIED_OPACITY):
            return channel, kind == _PREMULTIPLIED_OPACITY
    return None, False


def read(source: Source) -> Decoded:
    import imagecodecs

    data = source.read_bytes()
    stream = _codestream(data)
    right, bottom, left, top = struct.unpack_from(">IIII", stream, 8)
    channels, sample_size = struct.unpack_from(">HB", stream, 40)
    check_size(right - left, bottom - top, channels)
    outer = [] if data.startswith(CODESTREAM_START) else list(boxes(data))
    header = dict(boxes(dict(outer).get(b"jp2h", b"")))
    if header.get(b"colr") == _CMYK:
        raise InputError("JPEG 2000 in CMYK is not supported: convert it to RGB")

    samples = imagecodecs.jpeg2k_decode(data, planar=False)
    depth = (sample_size & 0x7F) + 1
    alpha_at, premultiplied = _alpha(header.get(b"cdef", b""))
    if b"pclr" in header:  # the decoder has looked the palette up
        image = from_samples(samples, alpha_at=usual_alpha(samples))
        image = replace(image, indices=np.atleast_3d(imagecodecs.jpeg2k_decode(stream))[:, :, 0])
    else:
        image = from_samples(samples, depth, alpha_at)
    if image.pixels.shape[2:] == (4,):
        image = noted(image, UNDECLARED_ALPHA)
    lossy = is_lossy(data)
    bands = image.pixels.shape[2:] not in ((), (3,))
    image = replace(image, premultiplied=premultiplied, lossy=lossy, maybe_lossy=not lossy, bands=bands)
    metadata = {
        _METADATA[contents[:16]]: contents[16:]
        for kind, contents in outer
        if kind == b"uuid" and contents[:16] in _METADATA
    }
    frames = sum(kind == b"jp2c" for kind, _ in outer)
    return first_frame(pillow.with_orientation(image, metadata), frames > 1)
