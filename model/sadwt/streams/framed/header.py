"""A frame's header: where each field lies, and the bytes for a core and a frame.

Hardware takes `constant_bytes` and drops the `PER_FRAME` fields into it. No field crosses a multiple of 4
bytes, so none crosses a beat.
"""

from typing import NamedTuple

from ...spec.settings import MAX_LEVELS, phase_word
from .layout import HEADER_BYTES, Field, Layout

MAGIC = b"SAWF"  # the first four bytes
FORMAT_VERSION = 1

VERSION = Field(4, 1)
LENGTH = Field(5, 1)  # HEADER_BYTES
BEAT_BYTES = Field(6, 2)
WIDTH = Field(8, 2)
HEIGHT = Field(10, 2)
NUMBER = Field(12, 4)  # the frames that the core gave before this one, since its reset
PHASES = Field(16, 2)  # see `phase_word`
LANES = Field(18, 1)
LABEL_BITS = Field(19, 1)
VIDEO = Field(20, 1)
WAVELET = Field(21, 1)
LEVELS = Field(22, 1)
ORDER = Field(23, 1)
SINGLES = Field(24, 1)
BIT_DEPTH = Field(25, 1)
FLAGS = Field(26, 1)
COEFF_BITS = Field(27, 1)
ROUNDING = Field(28, 1)
RESERVED = Field(29, 3)  # 0, for the settings of later transforms
# A byte for each level, finest first: its fraction bits, and above them the log2 of its sample's bytes.
LEVEL_WORDS = tuple(Field(32 + index, 1) for index in range(MAX_LEVELS))
SIZE_SHIFT = 5
CONSTANTS = tuple(Field(40 + 4 * index, 4) for index in range(6))  # in two's complement

# The fields that differ from frame to frame. All the others are constant for a core.
PER_FRAME = {"width": WIDTH, "height": HEIGHT, "number": NUMBER, "phases": PHASES}

# The bits of FLAGS.
SIGNED = 1
DECORRELATE = 2
FIXED = 4  # without it, all that belongs to `FixedPoint` is 0
OWN_CONSTANTS = 8  # without it, CONSTANTS are 0 and the nearest ones apply
FRAC_BITS_BY_LEVEL = 16  # frac_bits was given as a list

# A name's code is its place here. Stored frames rely on that, so add at the end only.
CODES = {
    VIDEO: ("grey", "rgb", "yuv444", "yuv422"),
    WAVELET: ("5/3", "9/7"),
    ORDER: ("columns", "rows"),
    SINGLES: ("keep", "jpeg2000"),
    ROUNDING: ("truncate", "half-up", "half-even"),
}


class Header(NamedTuple):
    """What a header says. The phases are those of `layout.settings`."""

    layout: Layout
    width: int
    height: int
    number: int = 0


def constant_bytes(layout: Layout) -> bytes:
    """A core's header, in whole beats, with 0 in the `PER_FRAME` fields."""
    return _as_beats(layout, _constant_fields(layout))


def header_bytes(header: Header) -> bytes:
    """A frame's header, in whole beats."""
    layout = header.layout
    own = {
        WIDTH: header.width,
        HEIGHT: header.height,
        NUMBER: header.number,
        PHASES: phase_word(layout.settings.phases),
    }
    return _as_beats(layout, _constant_fields(layout) | own)


def _as_beats(layout: Layout, fields: dict[Field, int]) -> bytes:
    data = bytearray(layout.header_beats * layout.beat_bytes)
    data[: len(MAGIC)] = MAGIC
    for field, value in fields.items():
        data[field.span] = value.to_bytes(field.size, "little", signed=field in CONSTANTS)
    return bytes(data)


def _constant_fields(layout: Layout) -> dict[Field, int]:
    settings = layout.settings
    names = {VIDEO: layout.video, WAVELET: settings.wavelet, ORDER: settings.order, SINGLES: settings.singles}
    fields = {
        VERSION: FORMAT_VERSION,
        LENGTH: HEADER_BYTES,
        BEAT_BYTES: layout.beat_bytes,
        LANES: layout.lanes,
        LABEL_BITS: layout.label_bits,
        LEVELS: settings.levels,
        BIT_DEPTH: settings.pixel.bits,
        FLAGS: SIGNED * settings.signed | DECORRELATE * getattr(settings, "decorrelate", False),
    }
    for level, size in enumerate(layout.sample_bytes, 1):
        fields[LEVEL_WORDS[level - 1]] = settings.frac_bits(level) | (size.bit_length() - 1) << SIZE_SHIFT
    if fixed := settings.fixed:
        names[ROUNDING] = fixed.rounding
        fields[COEFF_BITS] = fixed.coeff_bits
        fields[FLAGS] |= FIXED | FRAC_BITS_BY_LEVEL * isinstance(fixed.frac_bits, tuple)
        if fixed.constants:
            fields[FLAGS] |= OWN_CONSTANTS
            fields.update(zip(CONSTANTS, fixed.constants, strict=True))
    return fields | {field: CODES[field].index(name) for field, name in names.items()}
