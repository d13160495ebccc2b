"""The file: a header of bit fields, the side information, the shape, a checksum, and the texture."""

from binascii import crc_hqx
from dataclasses import dataclass
from typing import Any, NamedTuple

from bitstring import BitArray, Bits, Reader

from ...files.limits import check_size
from ...spec.fixedpoint import FixedPoint
from ...spec.settings import Settings
from ...support.errors import InputError
from ..planes import MAX_PLANES

MAGIC = b"SW"
VERSION = 1
CODERS = ("context", "ezw", "speck", "joint")
MAX_STEP = 127

# A choice is stored as its place in these lists, which are part of the format. Options also give their bits.
_WAVELETS = ("5/3", "9/7", "9/3", "6/10")
_ROUNDINGS = ("truncate", "half-up", "half-even")
_OPTIONS: dict[str, tuple[tuple[Any, ...], int]] = {
    "order": (("columns", "rows"), 1),
    "singles": (("keep", "jpeg2000", "mpeg4"), 2),
    "boundary": (("symmetric", "blended", "optimised"), 2),
    "in_place": ((False, True), 1),
    "directions": ((None, "segments", "blocks", "auto"), 2),
    "cross_borders": ((False, True), 1),
}
_LONGEST_HEADER = 256
_CHECK = 2


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a decoder must know first.

    Attributes
    ----------
    learned
        The context coder takes its probabilities from the trained network.
    alpha
        The picture came with an alpha channel, and its shape should be written as one.
    means
        What was taken from each channel before the transform. None: the coefficients are the pixels' own.
    step
        The quantiser's step, in quarters of a plane above the finest.
    planes
        The number of bit planes.
    """

    width: int
    height: int
    channels: int
    settings: Settings
    coder: str = CODERS[0]
    learned: bool = False
    alpha: bool = False
    means: tuple[int, ...] | None = None
    step: int = 0
    planes: int = 0

    @property
    def length_bits(self) -> int:
        """The width of the texture's length. It must not depend on that length, or prefixes would differ."""
        return (32 * self.width * self.height * self.channels + 8192).bit_length()


class Parts(NamedTuple):
    """A file taken apart. `missing` bytes of the texture have been cut off."""

    header: Header
    side: bytes
    shape: bytes
    texture: bytes
    missing: int = 0


def _checksum(data: bytes) -> int:
    return crc_hqx(data, 0xFFFF)


def _fields(header: Header) -> list[tuple[str, int]]:
    """The header as (bitstring type, value)."""
    settings, fixed = header.settings, header.settings.fixed
    size_bits = max(header.width - 1, header.height - 1, 1).bit_length()
    fields = [
        ("u4", VERSION),
        ("u3", CODERS.index(header.coder)),
        ("u1", header.learned),
        ("u4", size_bits - 1),
    ]
    fields += [(f"u{size_bits}", header.width - 1), (f"u{size_bits}", header.height - 1)]
    fields += [("ue", header.channels - 1), ("u4", settings.pixel.bits - 1), ("u1", settings.signed)]
    fields += [("u1", header.alpha), ("u2", _WAVELETS.index(settings.wavelet)), ("u3", settings.levels - 1)]
    options = [
        (f"u{bits}", choices.index(getattr(settings, name))) for name, (choices, bits) in _OPTIONS.items()
    ]
    options += [("u1", phase) for pair in settings.phases for phase in pair] + [("u1", fixed is not None)]
    fields += [("u1", 1), *options] if any(value for _, value in options) else [("u1", 0)]
    if fixed is not None:
        fields += [("u1", isinstance(fixed.frac_bits, tuple))]
        fields += [("u5", settings.frac_bits(level + 1)) for level in range(settings.levels)]
        fields += [("u5", fixed.coeff_bits), ("u2", _ROUNDINGS.index(fixed.rounding))]
        fields += [
            ("u1", fixed.constants is not None),
            *(("i27", constant) for constant in fixed.constants or ()),
        ]
    fields += [("u1", header.means is not None)]
    fields += [(f"u{settings.pixel.bits}", mean - settings.pixel.low) for mean in header.means or ()]
    return [*fields, ("ue", header.step), ("u5", header.planes)]


def pack(parts: Parts) -> bytes:
    fields = _fields(parts.header)
    for part in (parts.side, parts.shape):
        fields += [("u1", 1), ("ue", len(part) >> 6), ("u6", len(part) & 63)] if part else [("u1", 0)]
    fields += [(f"u{parts.header.length_bits}", len(parts.texture)), ("u16", _checksum(parts.texture))]
    bits = BitArray()
    for kind, value in fields:
        bits.append(f"{kind}={int(value)}")
    front = MAGIC + bits.tobytes() + parts.side + parts.shape
    return front + _checksum(front).to_bytes(_CHECK) + parts.texture


def _read_settings(read: Any, values: dict[str, Any]) -> Settings:
    values |= {"wavelet": _WAVELETS[read("u2")], "levels": read("u3") + 1}
    if read("u1"):
        values |= {name: choices[read(f"u{bits}")] for name, (choices, bits) in _OPTIONS.items()}
        values["phases"] = [(read("u1"), read("u1")) for _ in range(values["levels"])]
        if read("u1"):
            each, frac_bits = read("u1"), tuple(read("u5") for _ in range(values["levels"]))
            values["fixed"] = FixedPoint(
                frac_bits=frac_bits if each else frac_bits[0],
                coeff_bits=read("u5"),
                rounding=_ROUNDINGS[read("u2")],
                constants=tuple(read("i27") for _ in range(6)) if read("u1") else None,
            )
    return Settings(**values)


def _read_header(read: Any) -> Header:
    coder, learned, size_bits = CODERS[read("u3")], bool(read("u1")), read("u4") + 1
    width, height, channels = read(f"u{size_bits}") + 1, read(f"u{size_bits}") + 1, read("ue") + 1
    check_size(width, height, channels)
    pixel = {"bit_depth": read("u4") + 1, "signed": bool(read("u1"))}
    alpha, settings = bool(read("u1")), _read_settings(read, pixel)
    word = settings.pixel
    means = tuple(read(f"u{word.bits}") + word.low for _ in range(channels)) if read("u1") else None
    step, planes = read("ue"), read("u5")
    centring_fits = settings.integer if means is None else settings.fixed is None
    if step > MAX_STEP or planes > MAX_PLANES or not centring_fits or (learned and coder != CODERS[0]):
        raise InputError("its fields contradict each other")
    return Header(
        width=width,
        height=height,
        channels=channels,
        settings=settings,
        coder=coder,
        learned=learned,
        alpha=alpha,
        means=means,
        step=step,
        planes=planes,
    )


def unpack(data: bytes) -> Parts:
    """Take a file or a prefix of one apart, at a cost that does not depend on what its header claims."""
    if len(data) <= len(MAGIC) or not data.startswith(MAGIC):
        raise InputError("this is not a file from `sadwt encode`")
    reader = Reader(Bits.from_bytes(data[len(MAGIC) : _LONGEST_HEADER]))
    read: Any = reader.read_value
    if (version := read("u4")) != VERSION:
        raise InputError(
            f"the file is damaged or of a later format: it says version {version}, not {VERSION}"
        )
    try:
        header = _read_header(read)
        side, shape = (read("ue") << 6 | read("u6") if read("u1") else 0 for _ in range(2))
        length, check = read(f"u{header.length_bits}"), read("u16")
    except InputError as error:
        raise InputError(f"the header is damaged or cannot be used: {error}") from None
    except (IndexError, ValueError):
        raise InputError("the header is cut short or damaged") from None
    start = len(MAGIC) + (reader.pos + 7) // 8
    end = start + side + shape
    if len(data) < end + _CHECK:
        raise InputError(f"the file is cut short or damaged: its header and shape take {end + _CHECK} bytes")
    if _checksum(data[:end]) != int.from_bytes(data[end : end + _CHECK]):
        raise InputError("the header or the shape is damaged: the checksum is wrong")
    texture = data[end + _CHECK :][:length]
    if len(texture) == length and _checksum(texture) != check:
        raise InputError(
            "the texture is damaged: the checksum is wrong; a prefix before the damage still decodes"
        )
    return Parts(header, data[start : start + side], data[start + side : end], texture, length - len(texture))
