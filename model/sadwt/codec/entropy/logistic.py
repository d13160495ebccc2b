"""The logistic function and its inverse as integer tables, equal on every machine.

The *logit* of a probability p is ln(p / (1 - p)). Models add up their evidence as logits. The names `squash`
and `stretch` are those of the literature on context mixing.

An index is cast to unsigned here so that numba does not test whether it is negative.
"""

from decimal import Context, Decimal

import numpy as np

from ..native.loops import inline, wide
from .rangecoder import ONE

UNIT = 128  # the integer that stands for a logit of 1
_LIMIT = 11 * UNIT  # at a logit of 11, the probability is as near to certainty as the range coder goes
_BIN_BITS = 4  # `stretch` ignores this many low bits of a probability


def _probabilities() -> list[int]:
    """The probability of each logit from -_LIMIT to _LIMIT.

    Decimal arithmetic is specified to the last digit, which a platform's floating-point `exp` is not.
    """
    exact = Context(prec=30)
    ratio = exact.exp(exact.divide(-1, UNIT))
    power = Decimal(1)  # exp(-logit)
    from_zero_up = []
    for _ in range(_LIMIT + 1):
        from_zero_up.append(int(exact.divide_int(ONE, exact.add(1, power))))
        power = exact.multiply(power, ratio)
    below_zero = [ONE - probability for probability in reversed(from_zero_up[1:])]
    return below_zero + from_zero_up


_SQUASH = np.array(_probabilities(), np.int32)  # by logit + _LIMIT
_BIN_CENTRES = np.arange(1 << (_BIN_BITS - 1), ONE, 1 << _BIN_BITS)
_STRETCH = (np.searchsorted(_SQUASH, _BIN_CENTRES) - _LIMIT).astype(np.int16)  # by probability >> _BIN_BITS


@inline
def squash(logit: int) -> int:
    """The probability of a logit, from 1 to `ONE - 1`."""
    clamped = min(max(logit, -_LIMIT), _LIMIT)
    return wide(_SQUASH[np.uint64(clamped + _LIMIT)])


@inline
def stretch(probability: int) -> int:
    """The logit of a probability."""
    return wide(_STRETCH[np.uint64(probability >> _BIN_BITS)])
