"""The logistic function and its inverse as integer tables, equal on every machine."""

from decimal import Context, Decimal

import numpy as np

from ..native.loops import inline, wide
from .rangecoder import ONE

UNIT = 128  # a logit of 1
_LIMIT = 11 * UNIT


def _table() -> list[int]:
    exact = Context(prec=30)
    ratio, power, upper = exact.exp(exact.divide(-1, UNIT)), Decimal(1), []
    for _ in range(_LIMIT + 1):
        upper.append(int(exact.divide_int(ONE, exact.add(1, power))))
        power = exact.multiply(power, ratio)
    return [ONE - value for value in upper[:0:-1]] + upper


_SQUASH = np.array(_table(), np.int32)
_STRETCH = (np.searchsorted(_SQUASH, np.arange(8, ONE, 16)) - _LIMIT).astype(np.int16)


@inline
def squash(logit: int) -> int:
    """The probability of a logit."""
    return wide(_SQUASH[np.uint64(min(max(logit, -_LIMIT), _LIMIT) + _LIMIT)])


@inline
def stretch(probability: int) -> int:
    """The logit of a probability."""
    return wide(_STRETCH[np.uint64(probability >> 4)])
