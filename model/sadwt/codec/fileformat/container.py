"""Putting a file together from its parts, and taking it apart.

    "SW" | bit fields | boundary matrices | side information | shape | checksum of all that | texture

The bit fields are the version, the header, the three parts' lengths, and the texture's checksum. A file has
the earliest version that can hold its transform. Only version 2 can have boundary matrices.
"""

from binascii import crc_hqx
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from bitstring import BitArray, Bits, Reader

from ...support.errors import InputError
from .header import Field, Header, Read, header_fields, read_header
from .matrices import MATRIX_BYTES, decode_matrices, encode_matrices

MAGIC = b"SW"
VERSION = 2  # the latest

_LONGEST_HEADER = 256  # no file's bit fields go past this byte
_CHECKSUM_BYTES = 2
_PLAIN_LENGTH_BITS = 6  # the low bits of the length of a shape or of side information, stored as they are


class Parts(NamedTuple):
    """A file taken apart."""

    header: Header
    side: bytes  # the coded side information
    shape: bytes  # the coded shape
    texture: bytes  # as much of the coded coefficients as the file has
    missing: int = 0  # how many bytes have been cut off the texture


def _checksum(data: bytes) -> int:
    """CRC-16/CCITT-FALSE."""
    return crc_hqx(data, 0xFFFF)


def _texture_length_field(header: Header) -> str:
    """The type of the field for the texture's length: wide enough for 32 bytes a sample, and some to spare.

    Its width must not depend on the length itself. Otherwise a prefix of N bytes would hold less texture
    than a file that was made for N bytes.
    """
    longest = 32 * header.width * header.height * header.channels + 8192
    return f"u{longest.bit_length()}"


def _length_fields(part: bytes) -> Iterator[Field]:
    """The length of a part that is often empty."""
    yield "u1", len(part) > 0
    if part:
        high, low = divmod(len(part), 1 << _PLAIN_LENGTH_BITS)
        yield "ue", high
        yield f"u{_PLAIN_LENGTH_BITS}", low


def _read_length(read: Read) -> int:
    """Undo `_length_fields`."""
    if not read("u1"):
        return 0
    high = read("ue")
    return (high << _PLAIN_LENGTH_BITS) | read(f"u{_PLAIN_LENGTH_BITS}")


def pack(parts: Parts) -> bytes:
    """The file that has these parts."""
    version = parts.header.settings.file_version
    matrices = encode_matrices(parts.header.settings.boundary_matrices)
    fields = [
        ("u4", version),
        *header_fields(parts.header),
        *([("u1", len(matrices) > 0)] if version > 1 else []),
        *_length_fields(parts.side),
        *_length_fields(parts.shape),
        (_texture_length_field(parts.header), len(parts.texture)),
        ("u16", _checksum(parts.texture)),
    ]
    bits = BitArray()
    for kind, value in fields:
        bits.append(f"{kind}={int(value)}")
    front = MAGIC + bits.tobytes() + matrices + parts.side + parts.shape
    return front + _checksum(front).to_bytes(_CHECKSUM_BYTES) + parts.texture


def _with_matrices(header: Header, data: bytes) -> Header:
    """The header with these coded boundary matrices in its settings."""
    given: dict[str, Any] = {"boundary_matrices": decode_matrices(data)}
    return replace(header, settings=replace(header.settings, **given))


def unpack(data: bytes) -> Parts:
    """Take a file or a prefix of one apart, at a cost that does not depend on what its header claims."""
    if len(data) <= len(MAGIC) or not data.startswith(MAGIC):
        raise InputError("this is not a file from `sadwt encode`")
    reader = Reader(Bits.from_bytes(data[len(MAGIC) : _LONGEST_HEADER]))
    read: Read = reader.read_value
    version = read("u4")
    if not 1 <= version <= VERSION:
        raise InputError(
            f"the file is damaged or of a later format: it says version {version}, not 1 to {VERSION}"
        )
    try:
        header = read_header(read, revision=version)
        has_matrices = version > 1 and read("u1")
        side_length = _read_length(read)
        shape_length = _read_length(read)
        texture_length = read(_texture_length_field(header))
        texture_checksum = read("u16")
    except InputError as error:
        raise InputError(f"the header is damaged or cannot be used: {error}") from None
    except (IndexError, ValueError):
        raise InputError("the header is cut short or damaged") from None

    matrices_at = len(MAGIC) + (reader.pos + 7) // 8
    side_at = matrices_at + (MATRIX_BYTES if has_matrices else 0)
    shape_at = side_at + side_length
    checksum_at = shape_at + shape_length
    texture_at = checksum_at + _CHECKSUM_BYTES
    if len(data) < texture_at:
        raise InputError(f"the file is cut short or damaged: its header and shape take {texture_at} bytes")
    if _checksum(data[:checksum_at]) != int.from_bytes(data[checksum_at:texture_at]):
        raise InputError("the header or the shape is damaged: the checksum is wrong")
    if has_matrices:
        header = _with_matrices(header, data[matrices_at:side_at])
    texture = data[texture_at : texture_at + texture_length]
    missing = texture_length - len(texture)
    if not missing and _checksum(texture) != texture_checksum:
        raise InputError(
            "the texture is damaged: the checksum is wrong; a prefix before the damage still decodes"
        )
    return Parts(header, data[side_at:shape_at], data[shape_at:checksum_at], texture, missing)
