"""JPEG XL. imagecodecs decodes it but does not show its header, so that is read here (ISO/IEC 18181-1)."""

from dataclasses import dataclass, replace

import numpy as np

from ...support.errors import InputError
from ..image import Decoded, first_frame, from_samples, oriented
from ..limits import check_size
from ..source import Source
from .boxes import boxes

CODESTREAM_START = b"\xff\x0a"
_HEADER_BYTES = 4096
# Width over height, by the header's code for it. Code 0 means that the width is spelt out.
_RATIOS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}
_ALPHA = 0  # a type of extra channel


class _Bits:
    """The header's fields, least significant bit first."""

    def __init__(self, data: bytes) -> None:
        self.rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        value = self.rest & ((1 << count) - 1)
        self.rest >>= count
        return value

    def number(self, *forms: tuple[int, int]) -> int:
        """A field of variable length. Two bits choose one of four forms: an offset, and the bits to add."""
        offset, count = forms[self.take(2)]
        return offset + self.take(count)


@dataclass
class _Header:
    """The fields that matter here, with the values that they have when the header leaves them out."""

    width: int
    height: int
    orientation: int = 1
    animated: bool = False
    bit_depth: int = 8
    has_alpha: bool = False
    premultiplied: bool = False
    lossy: bool = True


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.number((1, 9), (1, 13), (1, 18), (1, 30))

    height = side()
    ratio = _RATIOS.get(bits.take(3))
    return (height * ratio[0] // ratio[1] if ratio else side()), height


def _skip_preview_size(bits: _Bits) -> None:
    in_eighths = bits.take(1)
    forms = ((16, 0), (32, 0), (1, 5), (33, 9)) if in_eighths else ((1, 6), (65, 8), (321, 10), (1345, 12))
    bits.number(*forms)
    if bits.take(3) == 0:
        bits.number(*forms)


def _skip_animation(bits: _Bits) -> None:
    bits.number((100, 0), (1000, 0), (1, 10), (1, 30))  # ticks a second, as a fraction
    bits.number((1, 0), (1001, 0), (1, 8), (1, 10))
    bits.number((0, 0), (0, 3), (0, 16), (0, 32))  # loops
    bits.take(1)  # whether frames have time codes


def _bit_depth(bits: _Bits) -> int:
    floating = bits.take(1)
    if not floating:
        return bits.number((8, 0), (10, 0), (12, 0), (1, 6))
    depth = bits.number((32, 0), (16, 0), (24, 0), (1, 6))
    bits.take(4)  # the exponent's bits
    return depth


def _alpha_is_premultiplied(bits: _Bits) -> bool:
    """Read the description of an extra channel, which must be alpha."""
    if bits.take(1):  # all its fields have their defaults
        return False
    if bits.number((0, 0), (1, 0), (2, 4), (18, 6)) != _ALPHA:
        raise InputError(
            "JPEG XL with an extra channel that is not alpha is not supported: convert it to TIFF"
        )
    _bit_depth(bits)
    bits.number((0, 0), (3, 0), (4, 0), (1, 3))  # its subsampling
    bits.take(8 * bits.number((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
    return bool(bits.take(1))


def _read_header(data: bytes) -> _Header:
    parts = [(b"jxlc", data)] if data.startswith(CODESTREAM_START) else list(boxes(data))
    # The codestream is in one `jxlc` box, or in `jxlp` boxes that each start with a serial number.
    pieces = [part[4:] if kind == b"jxlp" else part for kind, part in parts if kind in (b"jxlc", b"jxlp")]
    bits = _Bits(b"".join(piece[:_HEADER_BYTES] for piece in pieces)[len(CODESTREAM_START) : _HEADER_BYTES])
    header = _Header(*_size(bits))
    if bits.take(1):  # all the other fields have their defaults
        return header
    if bits.take(1):  # the rarer fields are present
        header.orientation = bits.take(3) + 1
        if bits.take(1):
            _size(bits)  # the size at which to show it
        if bits.take(1):
            _skip_preview_size(bits)
        header.animated = bool(bits.take(1))
        if header.animated:
            _skip_animation(bits)
    header.bit_depth = _bit_depth(bits)
    bits.take(1)  # whether the decoder's buffers need only 16 bits
    extra_channels = bits.number((0, 0), (1, 0), (2, 4), (1, 12))
    if extra_channels > 1:
        raise InputError("JPEG XL with several extra channels is not supported: convert it to TIFF")
    header.has_alpha = extra_channels == 1
    header.premultiplied = header.has_alpha and _alpha_is_premultiplied(bits)
    in_xyb = bits.take(1)  # the colour space of lossy coding
    header.lossy = bool(in_xyb) or any(kind == b"jbrd" for kind, _ in parts)  # `jbrd`: it was a JPEG
    return header


def read(source: Source) -> Decoded:
    import imagecodecs

    data = source.read_bytes()
    header = _read_header(data)
    check_size(header.width, header.height)
    samples = np.atleast_3d(imagecodecs.jpegxl_decode(data, index=0, keeporientation=True))
    image = from_samples(samples, header.bit_depth, samples.shape[2] - 1 if header.has_alpha else None)
    image = replace(
        image, premultiplied=header.premultiplied, lossy=header.lossy, maybe_lossy=not header.lossy
    )
    return first_frame(oriented(image, header.orientation), header.animated)
