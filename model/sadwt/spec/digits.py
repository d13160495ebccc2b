"""A constant multiplication as the fewest shifts and adds."""

from functools import lru_cache
from typing import NamedTuple


class Digit(NamedTuple):
    """The term `sign * x << shift`, or with `shared` the same of the recoding's shared multiple of x."""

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
        return sum(digit.sign * (self.common if digit.shared else 1) << digit.shift for digit in self.digits)


def _search(value: int, common: int, most: int, shift: int = 0) -> tuple[Digit, ...] | None:
    """At most `most` digits for `value << shift`, each clearing the lowest bit that is still set."""
    if value == 0:
        return ()
    if most == 0:
        return None
    zeros = (value & -value).bit_length() - 1
    value, shift = value >> zeros, shift + zeros
    # Of plain digits, only the one that clears two bits can lead to the shortest form.
    options = [(2 - value % 4, 1), *([(1, common), (-1, common)] if common != 1 else [])]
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
    for most in range(2, len(plain) - 1):
        for common in sorted({2**k + sign for k in range(2, bits) for sign in (1, -1)}):
            digits = _search(constant, common, most)
            if digits is not None:
                return Recoding(common, digits)
    return Recoding(1, plain)
