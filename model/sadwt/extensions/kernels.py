"""The compiled loop of the phase search."""

import numpy as np

from ..support.arrays import Array
from ..support.compiling import compiled


@compiled(nogil=True)
def rates_and_errors(values: Array, ends: Array, steps: Array) -> tuple[Array, Array]:
    """`[run, step]` of the entropy and the squared error of `values`, in runs that stop at `ends`."""
    rates, errors = np.zeros((len(ends), len(steps))), np.zeros((len(ends), len(steps)))
    if len(values) == 0:
        return rates, errors
    reach = int(np.abs(values).max() / steps.min()) + 1
    counts, seen = np.zeros(2 * reach + 1, np.int64), np.empty(2 * reach + 1, np.int64)
    for run in range(len(ends)):
        part = values[ends[run - 1] if run else 0 : ends[run]]
        for q, step in enumerate(steps):
            kinds, error, inverse = 0, 0.0, 1 / step
            for value in part:
                index = np.rint(value * inverse)
                error += (value - index * step) ** 2
                slot = int(index) + reach
                if counts[slot] == 0:
                    seen[kinds] = slot
                    kinds += 1
                counts[slot] += 1
            errors[run, q] = error
            for slot in seen[:kinds]:
                rates[run, q] += counts[slot] * np.log2(len(part) / counts[slot])
                counts[slot] = 0
    return rates, errors
