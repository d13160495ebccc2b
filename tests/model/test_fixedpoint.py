"""Rounding rules and words."""

from fractions import Fraction

import numpy as np
import pytest
from tests.model.reference import ROUND

from sadwt import FixedPoint, InputError
from sadwt.spec.fixedpoint import ROUNDINGS, Rounder, Word


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("shift", range(4))
def test_a_rounder_rounds_as_named_and_states_its_error(rounding, shift):
    rounder, values = Rounder(shift, rounding), np.arange(-40, 40)
    assert rounder(values).tolist() == [ROUND[rounding](Fraction(int(v), 2**shift)) for v in values]
    errors = rounder(values) - values / 2**shift
    assert rounder.error == (errors.min(), errors.max())


@pytest.mark.parametrize(
    ("low", "high", "bits"), [(0, 0, 1), (0, 255, 8), (0, 256, 9), (-1, 0, 1), (-128, 127, 8), (-128, 128, 9)]
)
def test_a_word_is_as_wide_as_its_range(low, high, bits):
    assert Word(low, high).bits == bits


def test_words_join_at_the_finer_step():
    assert Word(-1, 3, 0) | Word(-9, 2, 2) == Word(-9, 12, 2)


@pytest.mark.parametrize(
    "words",
    [
        {"frac_bits": -1},
        {"frac_bits": (4, 17)},
        {"frac_bits": True},
        {"coeff_bits": 3},
        {"rounding": "nearest"},
        {"constants": (1, 2, 3)},
        {"coeff_bits": 4, "constants": (33, 0, 0, 0, 16, 16)},
        {"coeff_bits": 4, "constants": (0, 0, 0, 0, 0, 16)},
    ],
)
def test_bad_word_lengths_are_refused(words):
    with pytest.raises(InputError, match="must be"):
        FixedPoint(**words)
