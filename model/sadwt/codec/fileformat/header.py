"""The header: what a decoder must know first, and the bit fields that hold it.

A field's type has the name that the `bitstring` library gives it: "u4" is four unsigned bits, "i27" is 27
signed bits, and "ue" is an Exp-Golomb code. Each `_..._fields` function has a `_read_...` twin beside it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...files.limits import check_size
from ...spec.fixedpoint import FixedPoint
from ...spec.settings import Settings
from ...support.errors import InputError
from ..planes import MAX_PLANES

Field = tuple[str, int]  # a type and a value
Read = Callable[[str], Any]  # reads the next field, given its type

MAX_STEP = 127  # of `Header.step`
_CONSTANTS = 6  # in `FixedPoint.constants`: four lifting steps and two scales


class _Option(NamedTuple):
    """A setting of the transform that most files leave at its first choice."""

    name: str  # in `Settings`
    field: str  # its field's type
    choices: tuple[Any, ...]


# A choice is stored as its place in one of the lists below, so their order is part of the format.

#: The names of the coders of the texture. The first is the default.
CODERS = ("context", "ezw", "speck", "joint")
WAVELETS = ("5/3", "9/7", "9/3", "6/10")
_ROUNDINGS = ("truncate", "half-up", "half-even")
_OPTIONS = (
    _Option("order", "u1", ("columns", "rows")),
    _Option("singles", "u2", ("keep", "jpeg2000", "mpeg4")),
    _Option("boundary", "u2", ("symmetric", "blended", "optimised")),
    _Option("in_place", "u1", (False, True)),
    _Option("directions", "u2", (None, "segments", "blocks", "auto")),
    _Option("cross_borders", "u1", (False, True)),
)


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a decoder must know first.

    Attributes
    ----------
    width, height, channels
        The size of the frame.
    settings
        The transform, with the pixels' format.
    coder
        One of `CODERS`.
    learned
        The context coder takes its probabilities from the trained network.
    alpha
        The picture came with an alpha channel, and its shape should be written as one.
    means
        What was subtracted from each channel before the transform. None if the pixels were transformed as
        they are, and the colour transform ran on their coefficients.
    step
        How much coarser than the finest the quantiser's step is, in quarters of a bit plane.
    planes
        The number of bit planes.
    """

    width: int
    height: int
    channels: int
    settings: Settings
    coder: str = "context"
    learned: bool = False
    alpha: bool = False
    means: tuple[int, ...] | None = None
    step: int = 0
    planes: int = 0


def header_fields(header: Header) -> Iterator[Field]:
    """The fields of a header, in the file's order."""
    yield "u3", CODERS.index(header.coder)
    yield "u1", header.learned
    size_bits = max(header.width - 1, header.height - 1, 1).bit_length()
    yield "u4", size_bits - 1
    yield f"u{size_bits}", header.width - 1
    yield f"u{size_bits}", header.height - 1
    yield "ue", header.channels - 1
    pixel = header.settings.pixel
    yield "u4", pixel.bits - 1
    yield "u1", header.settings.signed
    yield "u1", header.alpha
    yield from _transform_fields(header.settings)
    yield "u1", header.means is not None
    for mean in header.means or ():
        yield f"u{pixel.bits}", mean - pixel.low
    yield "ue", header.step
    yield "u5", header.planes


def read_header(read: Read, revision: int) -> Header:
    """Undo `header_fields`. A choice that is past the end of its list raises an IndexError.

    No field holds the transform's `revision`: it is the file's version.
    """
    coder = CODERS[read("u3")]
    learned = bool(read("u1"))
    size_bits = read("u4") + 1
    width = read(f"u{size_bits}") + 1
    height = read(f"u{size_bits}") + 1
    channels = read("ue") + 1
    check_size(width, height, channels)
    bit_depth = read("u4") + 1
    signed = bool(read("u1"))
    alpha = bool(read("u1"))
    settings = Settings(bit_depth=bit_depth, signed=signed, revision=revision, **_read_transform(read))
    means = None
    if read("u1"):
        means = tuple(read(f"u{settings.pixel.bits}") + settings.pixel.low for _ in range(channels))
    step = read("ue")
    planes = read("u5")

    # A floating-point transform always has its means subtracted, and a fixed-point one never has.
    means_fit = settings.integer if means is None else settings.fixed is None
    if step > MAX_STEP or planes > MAX_PLANES or not means_fit or (learned and coder != "context"):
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


def _transform_fields(settings: Settings) -> Iterator[Field]:
    """The wavelet and the levels, and then the options, which are left out if they are all 0."""
    yield "u2", WAVELETS.index(settings.wavelet)
    yield "u3", settings.levels - 1
    options = [(option.field, option.choices.index(getattr(settings, option.name))) for option in _OPTIONS]
    for phase_y, phase_x in settings.phases:
        options += [("u1", phase_y), ("u1", phase_x)]
    options.append(("u1", settings.fixed is not None))
    has_options = any(value for _, value in options)
    yield "u1", has_options
    if has_options:
        yield from options
    if settings.fixed is not None:
        yield from _fixed_point_fields(settings.fixed, settings)


def _read_transform(read: Read) -> dict[str, Any]:
    """Undo `_transform_fields`. Returns arguments for `Settings`."""
    wavelet = WAVELETS[read("u2")]
    levels = read("u3") + 1
    arguments = {"wavelet": wavelet, "levels": levels}
    if read("u1"):
        for option in _OPTIONS:
            arguments[option.name] = option.choices[read(option.field)]
        arguments["phases"] = [(read("u1"), read("u1")) for _ in range(levels)]
        if read("u1"):
            arguments["fixed"] = _read_fixed_point(read, levels)
    return arguments


def _fixed_point_fields(fixed: FixedPoint, settings: Settings) -> Iterator[Field]:
    """The word lengths of a fixed-point transform."""
    yield "u1", isinstance(fixed.frac_bits, tuple)  # whether they were given level by level
    for level in range(1, settings.levels + 1):
        yield "u5", settings.frac_bits(level)
    yield "u5", fixed.coeff_bits
    yield "u2", _ROUNDINGS.index(fixed.rounding)
    yield "u1", fixed.constants is not None
    for constant in fixed.constants or ():
        yield "i27", constant


def _read_fixed_point(read: Read, levels: int) -> FixedPoint:
    """Undo `_fixed_point_fields`."""
    by_level = read("u1")
    frac_bits = tuple(read("u5") for _ in range(levels))
    coeff_bits = read("u5")
    rounding = _ROUNDINGS[read("u2")]
    constants = tuple(read("i27") for _ in range(_CONSTANTS)) if read("u1") else None
    return FixedPoint(
        frac_bits=frac_bits if by_level else frac_bits[0],
        coeff_bits=coeff_bits,
        rounding=rounding,
        constants=constants,
    )
