"""How the studies name a transform and its word lengths."""

from dataclasses import asdict

from ...spec.fixedpoint import FixedPoint
from ...spec.settings import Settings
from .findings import Column, Row

WORD_COLUMNS = (
    Column("frac_bits", "fraction bits"),
    Column("coeff_bits", "constant bits"),
    Column("rounding", "rounding"),
)


def word_row(fixed: FixedPoint) -> Row:
    """The values of `WORD_COLUMNS`, and the constants."""
    return asdict(fixed)


def counted(number: int, noun: str) -> str:
    """Such as "1 level" or "1,000 levels"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def describe_words(fixed: FixedPoint) -> str:
    """Such as "6 fraction bits, 14 constant bits, half-up"."""
    bits = fixed.frac_bits if isinstance(fixed.frac_bits, tuple) else (fixed.frac_bits,)
    chosen = f" ({', '.join(map(str, fixed.constants))})" if fixed.constants else ""
    samples = f"{','.join(map(str, bits))} fraction bits"
    return f"{samples}, {fixed.coeff_bits} constant bits{chosen}, {fixed.rounding}"


def describe(settings: Settings) -> str:
    """Such as "5/3, 3 levels, 8-bit pixels"."""
    pixels = f"{settings.bit_depth}-bit {'signed pixels' if settings.signed else 'pixels'}"
    words = f"; {describe_words(settings.fixed)}" if settings.fixed else ""
    return f"{settings.wavelet}, {counted(settings.levels, 'level')}, {pixels}{words}"
