"""A constant multiplication as the fewest shifts and adds.

A constant is a sum of signed powers of two: 7x = (x << 3) - x. Some need fewer adders if one multiple of x
is made first and used twice: 85x = (y << 4) + y, where y = 5x = (x << 2) + x.
"""

from functools import lru_cache
from typing import NamedTuple


class Digit(NamedTuple):
    """One term of the sum: `sign * (x << shift)`, or if `shared`, `sign * (common * x << shift)`."""

    sign: int
    shift: int
    shared: bool = False


class Recoding(NamedTuple):
    """A constant as a sum of `digits`. `common` is the shared multiple, `2**k + 1` or `2**k - 1`, or 1."""

    common: int
    digits: tuple[Digit, ...]

    @property
    def adders(self) -> int:
        """The adders that it takes to add the product to something."""
        return len(self.digits) + (self.common != 1)

    @property
    def value(self) -> int:
        """The constant itself."""
        total = 0
        for digit in self.digits:
            multiple = self.common if digit.shared else 1
            total += digit.sign * (multiple << digit.shift)
        return total


def _search(value: int, common: int, most: int, shift: int = 0) -> tuple[Digit, ...] | None:
    """Digits for `value << shift`, or None if it takes more than `most`.

    Each digit is chosen to clear the lowest bit that is still set.
    """
    if value == 0:
        return ()
    if most == 0:
        return None
    while value % 2 == 0:
        value //= 2
        shift += 1
    # Of the plain digits +1 and -1, only the one that clears two bits can lead to the shortest form.
    options = [(1 if value % 4 == 1 else -1, 1)]
    if common != 1:
        options += [(1, common), (-1, common)]
    for sign, multiple in options:
        rest = _search(value - sign * multiple, common, most - 1, shift)
        if rest is not None:
            return (Digit(sign, shift, multiple != 1), *rest)
    return None


@lru_cache(maxsize=65536)
def recode(constant: int) -> Recoding:
    """Signed digits for `constant`, with one shared subexpression where that saves an adder."""
    bits = abs(constant).bit_length()
    plain = _search(constant, 1, bits + 1)
    assert plain is not None
    # The shared multiple costs an adder itself, so it must save two digits or more.
    for most in range(2, len(plain) - 1):
        for common in sorted({2**k + sign for k in range(2, bits) for sign in (1, -1)}):
            digits = _search(constant, common, most)
            if digits is not None:
                return Recoding(common, digits)
    return Recoding(1, plain)
