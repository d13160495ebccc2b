"""Word lengths and rounding rules."""

from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError, one_of, whole_number

ROUNDINGS = ("truncate", "half-up", "half-even")
MAX_FRAC_BITS = 16
MIN_COEFF_BITS, MAX_COEFF_BITS = 4, 24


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

    frac_bits: int | tuple[int, ...] = 6
    coeff_bits: int = 14
    rounding: str = "half-up"
    constants: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        frac_bits: int | tuple[int, ...]
        if isinstance(self.frac_bits, tuple | list):
            frac_bits = tuple(whole_number("frac_bits", bits, 0, MAX_FRAC_BITS) for bits in self.frac_bits)
        else:
            frac_bits = whole_number("frac_bits", self.frac_bits, 0, MAX_FRAC_BITS)
        object.__setattr__(self, "frac_bits", frac_bits)
        coeff_bits = whole_number("coeff_bits", self.coeff_bits, MIN_COEFF_BITS, MAX_COEFF_BITS)
        object.__setattr__(self, "coeff_bits", coeff_bits)
        one_of("rounding", self.rounding, ROUNDINGS)
        if self.constants is not None:
            if not isinstance(self.constants, tuple | list) or len(self.constants) != 6:
                raise InputError("constants must be six integers: alpha, beta, gamma, delta, 1/K and K")
            one = 1 << coeff_bits
            steps = [whole_number("a lifting constant", c, -2 * one, 2 * one) for c in self.constants[:4]]
            scales = [whole_number("a scale constant", c, one // 2, 2 * one) for c in self.constants[4:]]
            object.__setattr__(self, "constants", (*steps, *scales))


@dataclass(frozen=True)
class Rounder:
    """Drops the `shift` lowest bits of an integer by one of the `ROUNDINGS`."""

    shift: int
    rounding: str = "half-up"

    @property
    def ties_to_even(self) -> int:
        """1 where the lowest kept bit joins `offset`, else 0."""
        return int(self.rounding == "half-even" and self.shift > 0)

    @property
    def offset(self) -> int:
        """What is added before the shift."""
        return 0 if self.rounding == "truncate" else (1 << self.shift >> 1) - self.ties_to_even

    @property
    def error(self) -> tuple[float, float]:
        """The least and the most that rounding adds to the exact quotient."""
        one = 1 << self.shift
        return (self.offset + 1 - one) / one, (self.offset + self.ties_to_even) / one

    def __call__(self, value: Any) -> Any:
        """Round an integer, or an array of them."""
        return (value + self.offset + ((value >> self.shift) & self.ties_to_even)) >> self.shift


@dataclass(frozen=True)
class Word:
    """The raw integers `low` to `high` that a node can hold, each worth `2**-frac_bits`."""

    low: int
    high: int
    frac_bits: int = 0

    @classmethod
    def of_bits(cls, bits: int, signed: bool, frac_bits: int = 0) -> "Word":
        """Every value of a `bits`-wide word."""
        low = -(1 << bits - 1) if signed else 0
        return cls(low, low + (1 << bits) - 1, frac_bits)

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        """The width that holds every value, in two's complement if `signed`."""
        return max(1, max(self.high, -self.low - 1).bit_length() + self.signed)

    def widened(self, frac_bits: int) -> "Word":
        """The same values with `frac_bits` fraction bits, which are no fewer than now."""
        shift = frac_bits - self.frac_bits
        return Word(self.low << shift, self.high << shift, frac_bits)

    def __or__(self, other: "Word") -> "Word":
        """The word that holds the values of both."""
        frac_bits = max(self.frac_bits, other.frac_bits)
        a, b = self.widened(frac_bits), other.widened(frac_bits)
        return Word(min(a.low, b.low), max(a.high, b.high), frac_bits)
