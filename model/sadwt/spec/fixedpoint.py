"""Word lengths and rounding rules."""

from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError, whole_number
from .declaration import check_declared, parse_integers, setting

ROUNDINGS = ("truncate", "half-up", "half-even")
MAX_FRAC_BITS = 16
MIN_COEFF_BITS, MAX_COEFF_BITS = 4, 24


def _parse_frac_bits(text: str) -> int | tuple[int, ...]:
    bits = parse_integers(text)
    return bits[0] if len(bits) == 1 else bits


@dataclass(frozen=True, kw_only=True)
class FixedPoint:
    """The word lengths of the bit-true 9/7. Integer bits are not a setting: the plan derives them.

    Parameters
    ----------
    frac_bits
        Fraction bits of every sample: one number, or one for each level, finest first.
    coeff_bits
        Fraction bits of the constants.
    rounding
        How each product is rounded: "truncate" (towards minus infinity), "half-up" or "half-even".
    constants
        Integers that replace the nearest ones to alpha, beta, gamma, delta, 1/K and K times
        `2**coeff_bits`, for constants that need fewer adders.
    """

    frac_bits: int | tuple[int, ...] = setting(
        6,
        f"fraction bits of the samples, 0 to {MAX_FRAC_BITS}: of all levels, or of each",
        metavar="N[,N...]",
        parse=_parse_frac_bits,
    )
    coeff_bits: int = setting(14, "fraction bits of the constants", between=(MIN_COEFF_BITS, MAX_COEFF_BITS))
    rounding: str = setting("half-up", "how products are rounded", choices=ROUNDINGS)
    constants: tuple[int, ...] | None = setting(
        None,
        "integers for alpha to delta, 1/K and K, in place of the nearest ones",
        metavar="A,B,C,D,L,H",
        parse=parse_integers,
    )

    def __post_init__(self) -> None:
        check_declared(self)
        object.__setattr__(self, "frac_bits", _checked_frac_bits(self.frac_bits))
        if self.constants is not None:
            object.__setattr__(self, "constants", _checked_constants(self.constants, self.coeff_bits))


def _checked_frac_bits(frac_bits: object) -> int | tuple[int, ...]:
    if isinstance(frac_bits, tuple | list):
        return tuple(whole_number("frac_bits", bits, 0, MAX_FRAC_BITS) for bits in frac_bits)
    return whole_number("frac_bits", frac_bits, 0, MAX_FRAC_BITS)


def _checked_constants(constants: object, coeff_bits: int) -> tuple[int, ...]:
    if not isinstance(constants, tuple | list) or len(constants) != 6:
        raise InputError("constants must be six integers: alpha, beta, gamma, delta, 1/K and K")
    one = 1 << coeff_bits
    steps = [whole_number("a lifting constant", c, -2 * one, 2 * one) for c in constants[:4]]
    scales = [whole_number("a scale constant", c, one // 2, 2 * one) for c in constants[4:]]
    return (*steps, *scales)


@dataclass(frozen=True)
class Rounder:
    """Drops the `shift` lowest bits of an integer by one of the `ROUNDINGS`.

    Each rule adds something and then shifts. With a shift of 2, where a half is 2::

        truncate    (x + 0) >> 2
        half-up     (x + 2) >> 2
        half-even   (x + 1 + the lowest bit of x >> 2) >> 2
    """

    shift: int
    rounding: str = "half-up"

    @property
    def ties_to_even(self) -> int:
        """1 if the lowest bit that is kept is added as well as `offset`, else 0."""
        return int(self.rounding == "half-even" and self.shift > 0)

    @property
    def offset(self) -> int:
        """The constant that is added before the shift."""
        if self.rounding == "truncate":
            return 0
        half = (1 << self.shift) // 2
        return half - self.ties_to_even

    @property
    def error(self) -> tuple[float, float]:
        """The least and the greatest value of (rounded result - exact quotient)."""
        one = 1 << self.shift
        most_dropped = one - 1
        return (self.offset - most_dropped) / one, (self.offset + self.ties_to_even) / one

    def __call__(self, value: Any) -> Any:
        """Round an integer, or an array of them."""
        lowest_kept_bit = (value >> self.shift) & self.ties_to_even
        return (value + self.offset + lowest_kept_bit) >> self.shift


@dataclass(frozen=True)
class Word:
    """A number format: the integers from `low` to `high`, each worth `2**-frac_bits` pixel steps."""

    low: int
    high: int
    frac_bits: int = 0

    @classmethod
    def of_bits(cls, bits: int, signed: bool, frac_bits: int = 0) -> "Word":
        """Every value of a `bits`-wide word."""
        low = -(2 ** (bits - 1)) if signed else 0
        return cls(low, low + (1 << bits) - 1, frac_bits)

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        """The width that holds every value, in two's complement if `signed`."""
        magnitude_bits = max(self.high, -self.low - 1).bit_length()
        return max(1, magnitude_bits + self.signed)

    def widened(self, frac_bits: int) -> "Word":
        """The same values with `frac_bits` fraction bits, which are no fewer than now."""
        shift = frac_bits - self.frac_bits
        return Word(self.low << shift, self.high << shift, frac_bits)

    def __or__(self, other: "Word") -> "Word":
        """The word that holds the values of both."""
        frac_bits = max(self.frac_bits, other.frac_bits)
        a, b = self.widened(frac_bits), other.widened(frac_bits)
        return Word(min(a.low, b.low), max(a.high, b.high), frac_bits)
