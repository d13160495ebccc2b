"""The search for sets of constants that need few adders and together stay close to the 9/7.

To first order, the picture's error after the exact inverse is linear in the constants' errors d, so its
mean square is a quadratic form d'Qd. Errors in different constants can cancel, which rounding each one by
itself would miss.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array, Floats
from ..accuracy.bands import analyse_linear, factors, synthesise
from ..cost import adders
from ..subject import Subject

# The search's constants have this many fraction bits.
BITS = 22
# Four steps and two scales.
_COUNT = 6
# How far a constant is moved, to find the slope of the picture's error.
_NUDGE = 1e-6
# At each precision, a constant may lie up to `_STEPS` steps from the nearest value, but no further than
# `_FARTHEST` from the true one.
_STEPS = 10
_FARTHEST = 0.08
# How many partial sets the search keeps for each total of adders.
_BEAM = 200


class Constants(NamedTuple):
    """Six `values` with `BITS` fraction bits, and their mean squared error as a part of the peak's square."""

    values: tuple[int, ...]
    mse: float


def sensitivity(subject: Subject, settings: Settings) -> Floats:
    """The matrix Q of a picture, with its peak as the unit."""
    exact = replace(settings, fixed=None)
    labels = subject.labels
    one_nudged = np.array(factors(exact)) + _NUDGE * np.eye(_COUNT)
    form = np.zeros((_COUNT, _COUNT))
    for channel in subject.channels():
        channel = np.where(labels != 0, channel, 0)
        errors = []
        for constants in one_nudged:
            bands = analyse_linear(channel, labels, exact, list(constants))
            errors.append((synthesise(bands, labels, exact) - channel).ravel())
        slopes = np.array(errors) / _NUDGE
        form += slopes @ slopes.T
    return form / (subject.area * len(subject.channels()) * subject.peak**2)


def rated(values: tuple[int, ...], settings: Settings, forms: Floats) -> Constants:
    """These constants with their error on the worst of the pictures whose `sensitivity` is `forms`."""
    errors = np.array(values) / 2**BITS - factors(replace(settings, fixed=None))
    return Constants(values, float((forms @ errors @ errors).max()))


def _choices(true: float, finest: int) -> Array:
    """The values that are tried for one constant."""
    near = {
        (round(true * 2**bits) + step) << (BITS - bits)
        for bits in range(2, min(finest, BITS) + 1)
        for step in range(-_STEPS, _STEPS + 1)
    }
    return np.array(sorted(value for value in near if abs(value / 2**BITS - true) < _FARTHEST))


def _lower_root(form: Floats) -> Floats:
    """The lower triangular R for which R'R is `form`."""
    definite = form + 1e-9 * (1 + form.trace()) * np.eye(_COUNT)  # a flat picture's form is singular
    # Cholesky's factor L has L L' = Q. With the rows and columns reversed, the transpose comes first.
    return np.linalg.cholesky(definite[::-1, ::-1]).T[::-1, ::-1]


def _best_of_each_total(totals: Array, errors: Floats, count: int) -> Array:
    """The indices of the `count` least `errors` for each value in `totals`."""
    order = np.lexsort((errors, totals))
    first_of_its_total = np.searchsorted(totals[order], totals[order])
    rank = np.arange(len(order)) - first_of_its_total
    return order[rank < count]


def cheap_constants(settings: Settings, forms: Floats, finest: int, each: int = 6) -> list[Constants]:
    """For each total of adders, the `each` best sets of up to `finest` fraction bits, by a beam search.

    With Q = R'R and R lower triangular, the error is a sum of squares of which the k-th needs only the
    first k constants. The sum so far is therefore the least that any choice of the others can leave.
    """
    true = factors(replace(settings, fixed=None))
    root = _lower_root(forms.mean(axis=0))
    # The beam: a row for each partial set, with its total of adders and its sum of squares so far.
    sets = np.zeros((1, 0), int)
    totals = np.zeros(1, int)
    errors = np.zeros(1)
    for index in range(_COUNT):
        choices = _choices(true[index], finest)
        choice_adders = np.array([adders(index, int(value), BITS) for value in choices])
        from_set = (sets / 2**BITS - true[:index]) @ root[index, :index]
        from_choice = (choices / 2**BITS - true[index]) * root[index, index]
        # Every set with every choice, indexed [set, choice] and then flattened.
        errors = (errors[:, None] + (from_set[:, None] + from_choice) ** 2).ravel()
        totals = (totals[:, None] + choice_adders).ravel()

        kept = _best_of_each_total(totals, errors, each if index == _COUNT - 1 else _BEAM)
        kept_set, kept_choice = np.divmod(kept, len(choices))
        sets = np.column_stack([sets[kept_set], choices[kept_choice]])
        totals = totals[kept]
        errors = errors[kept]
    return [rated(tuple(values), settings, forms) for values in sets.tolist()]
