"""A frame's header: where each field lies, and how it is written and read.

Hardware takes `constant_bytes` and drops the `PER_FRAME` fields into it. No field crosses a multiple of 4
bytes, so none crosses a beat.
"""

from typing import NamedTuple

from ...spec.core import CoreSettings
from ...spec.fixedpoint import FixedPoint
from ...spec.settings import MAX_LEVELS, Settings, phase_word
from ...spec.video import VIDEOS
from ...support.errors import InputError, one_of, whole_number
from ..planes import check_settings
from .layout import BEAT_SIZES, HEADER_BYTES, SAMPLE_SIZES, Field, Layout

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
    if header.width % VIDEOS[layout.video].width_step:
        raise InputError(f"{layout.video} video has pixels in pairs, so its width cannot be {header.width}")
    own = {
        WIDTH: whole_number("the width", header.width, 1, WIDTH.most),
        HEIGHT: whole_number("the height", header.height, 1, HEIGHT.most),
        NUMBER: whole_number("the frame number", header.number, 0, NUMBER.most),
        PHASES: phase_word(layout.settings.phases),
    }
    return _as_beats(layout, _constant_fields(layout) | own)


def parse_header(data: bytes) -> Header:
    """What the first `HEADER_BYTES` of a frame say. Anything that this version does not know is refused.

    The sizes of a beat and of the samples are taken as the header gives them. A stored frame therefore does
    not depend on how this release would choose them.
    """
    if not data.startswith(MAGIC):
        raise InputError(f"it does not start with {MAGIC.decode()}")
    version = VERSION.read(data)
    if version != FORMAT_VERSION:
        advice = "upgrade, unless the dump is damaged" if version > FORMAT_VERSION else "the dump is damaged"
        raise InputError(f"its format is version {version}, and this sadwt reads {FORMAT_VERSION}: {advice}")
    settings = _settings(data)
    core = CoreSettings(
        video=_name(data, VIDEO, "video"), lanes=LANES.read(data), label_bits=LABEL_BITS.read(data)
    )
    layout = Layout(
        settings=settings,
        video=core.video,
        lanes=core.lanes,
        label_bits=core.label_bits,
        beat_bytes=BEAT_BYTES.read(data),
        sample_bytes=tuple(1 << (word.read(data) >> SIZE_SHIFT) for word in LEVEL_WORDS[: settings.levels]),
    )
    one_of("the bytes of a beat", layout.beat_bytes, BEAT_SIZES)
    for size in layout.sample_bytes:
        one_of("the bytes of a sample", size, SAMPLE_SIZES)
    header = Header(layout, WIDTH.read(data), HEIGHT.read(data), NUMBER.read(data))
    # Writing it again checks the size, and finds any bit that has no meaning yet.
    for offset, (found, known) in enumerate(zip(data[:HEADER_BYTES], header_bytes(header), strict=False)):
        if found != known:
            raise InputError(
                f"byte {offset} of its header is {found:#04x}, not {known:#04x}: "
                "it is damaged, or has a setting of a later sadwt"
            )
    return header


def _name(data: bytes, field: Field, what: str) -> str:
    code = field.read(data)
    if code >= len(CODES[field]):
        raise InputError(f"its {what} has the unknown code {code}: it is damaged, or from a later sadwt")
    return CODES[field][code]


def _settings(data: bytes) -> Settings:
    levels = whole_number("levels", LEVELS.read(data), 1, MAX_LEVELS)
    flags, phases = FLAGS.read(data), PHASES.read(data)
    settings = Settings(
        wavelet=_name(data, WAVELET, "wavelet"),
        levels=levels,
        order=_name(data, ORDER, "order"),
        singles=_name(data, SINGLES, "rule for singles"),
        phases=tuple((phases >> 2 * index + 1 & 1, phases >> 2 * index & 1) for index in range(levels)),
        fixed=_fixed_point(data, levels) if flags & FIXED else None,
        bit_depth=BIT_DEPTH.read(data),
        signed=bool(flags & SIGNED),
        decorrelate=bool(flags & DECORRELATE),
    )
    check_settings(settings)
    return settings


def _fixed_point(data: bytes, levels: int) -> FixedPoint:
    flags = FLAGS.read(data)
    frac_bits = tuple(word.read(data) % (1 << SIZE_SHIFT) for word in LEVEL_WORDS[:levels])
    constants = tuple(int.from_bytes(data[field.span], "little", signed=True) for field in CONSTANTS)
    return FixedPoint(
        frac_bits=frac_bits if flags & FRAC_BITS_BY_LEVEL else frac_bits[0],
        coeff_bits=COEFF_BITS.read(data),
        rounding=_name(data, ROUNDING, "rounding"),
        constants=constants if flags & OWN_CONSTANTS else None,
    )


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
        FLAGS: SIGNED * settings.signed | DECORRELATE * settings.decorrelate,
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
