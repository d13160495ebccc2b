"""Constants as shifts and adds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sadwt.spec.digits import recode


def fewest_signed_digits(constant):
    """The weight of the non-adjacent form, which is the least: the bits in which 3n and n differ."""
    return (3 * abs(constant) ^ abs(constant)).bit_count()


def check(constant):
    recoding = recode(constant)
    common, digits = recoding
    assert (
        sum(d.sign * 2**d.shift * (common if d.shared else 1) for d in digits) == constant == recoding.value
    )
    assert all(digit.sign in (-1, 1) for digit in digits)
    if common == 1:
        assert recoding.adders == len(digits) == fewest_signed_digits(constant)
    else:  # the shared multiple costs one adder, and must save more
        assert fewest_signed_digits(common) == 2
        assert recoding.adders == len(digits) + 1 < fewest_signed_digits(constant)


def test_every_small_constant():
    for constant in range(-1100, 1101):
        check(constant)


@given(st.integers(-(2**25), 2**25))
def test_the_widest_constants(constant):
    check(constant)


@pytest.mark.parametrize(
    ("constant", "adders"),
    [(0, 0), (1, 1), (-4096, 1), (255, 2), (5 * 17, 3), (3 * 15, 3), (-5 * (1 + 2**5 + 2**11), 4)],
)
def test_known_costs(constant, adders):
    assert recode(constant).adders == adders
