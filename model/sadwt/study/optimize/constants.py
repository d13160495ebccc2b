"""The search for sets of constants that need few adders and together stay close to the 9/7.

To first order, the picture's error after the exact inverse is linear in the constants' errors d, so its
mean square is a quadratic form d'Qd. Errors in different constants can cancel, which rounding each one by
itself would miss.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Floats
from ..accuracy.bands import analyse_linear, factors, synthesise
from ..cost import adders
from ..subjects import Subject

# The search's constants have this many fraction bits.
BITS = 22
_NUDGE = 1e-6
# A constant's choices: for each precision, this many steps to either side, up to a distance.
_STEPS, _FARTHEST = 10, 0.08
_BEAM = 200


class Constants(NamedTuple):
    """Six `values` with `BITS` fraction bits, and the mean squared error that they add, over the peak's."""

    values: tuple[int, ...]
    mse: float


def sensitivity(subject: Subject, settings: Settings) -> Floats:
    """The matrix Q of a picture, with its peak as the unit."""
    exact, labels = replace(settings, fixed=None), subject.labels
    true, form = np.array(factors(exact)), np.zeros((6, 6))
    for channel in subject.channels():
        channel = np.where(labels != 0, channel, 0)
        nudged = (analyse_linear(channel, labels, exact, list(moved)) for moved in true + _NUDGE * np.eye(6))
        slopes = np.array([(synthesise(bands, labels, exact) - channel).ravel() for bands in nudged]) / _NUDGE
        form += slopes @ slopes.T
    return form / (np.count_nonzero(labels) * len(subject.channels()) * subject.peak**2)


def rated(values: tuple[int, ...], settings: Settings, forms: Floats) -> Constants:
    """These constants with their error on the worst of the pictures whose `sensitivity` is `forms`."""
    errors = np.array(values) / 2**BITS - factors(replace(settings, fixed=None))
    return Constants(values, float((forms @ errors @ errors).max()))


def _choices(true: float, finest: int) -> list[int]:
    near = {
        round(true * 2**bits) + step << BITS - bits
        for bits in range(2, min(finest, BITS) + 1)
        for step in range(-_STEPS, _STEPS + 1)
    }
    return sorted(value for value in near if abs(value / 2**BITS - true) < _FARTHEST)


def cheap_constants(settings: Settings, forms: Floats, finest: int, each: int = 6) -> list[Constants]:
    """For each total of adders, the `each` best sets of up to `finest` fraction bits, by a beam search.

    With Q = R'R and R lower triangular, the error is a sum of squares of which the k-th needs only the
    first k constants. The sum so far is therefore the least that any choice of the others can leave.
    """
    true, form = factors(replace(settings, fixed=None)), forms.mean(axis=0)
    root = np.linalg.cholesky((form + 1e-9 * (1 + form.trace()) * np.eye(6))[::-1, ::-1]).T[::-1, ::-1]
    sets, totals, errors = np.zeros((1, 0), int), np.zeros(1, int), np.zeros(1)
    for index in range(6):
        choices = np.array(_choices(true[index], finest))
        old, new = (grid.ravel() for grid in np.indices((len(sets), len(choices))))
        so_far = (sets / 2**BITS - true[:index]) @ root[index, :index]
        errors = (
            errors[old] + (so_far[old] + (choices / 2**BITS - true[index])[new] * root[index, index]) ** 2
        )
        totals = totals[old] + np.array([adders(index, int(value), BITS) for value in choices])[new]
        order = np.lexsort((errors, totals))
        rank = np.arange(len(order)) - np.searchsorted(totals[order], totals[order])
        kept = order[rank < (_BEAM if index < 5 else each)]
        sets, totals, errors = (
            np.column_stack([sets[old[kept]], choices[new[kept]]]),
            totals[kept],
            errors[kept],
        )
    return [rated(tuple(values), settings, forms) for values in sets.tolist()]
