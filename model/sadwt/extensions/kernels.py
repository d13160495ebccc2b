"""The compiled loops of the extensions."""

from typing import Any

import numpy as np
from numba import njit

Array = Any


@njit(cache=True, nogil=True)
def filter_segments(
    samples: Array, firsts: Array, lengths: Array, starts: Array, matrices: Array, spans: Array, result: Array
) -> None:
    """Multiply each segment of the flat `samples` by its matrix, as `filterbank.Table` lays them out."""
    longest = matrices.shape[1] - 1
    middle = longest // 2 - 1
    for first, length, start in zip(firsts, lengths, starts):  # noqa: B905 (numba has no strict)
        model = length if length <= longest else longest - ((length - longest) & 1)
        matrix, span = matrices[start, model], spans[start, model]
        for i in range(length):
            row = i if i < middle else max(i - (length - model), middle + ((i - middle) & 1))
            taps, x = matrix[row, span[row, 0] :], samples[first + i - row + span[row, 0] :]
            total = 0.0
            for k in range(span[row, 1]):
                total += taps[k] * x[k]
            result[first + i] = total


@njit(cache=True, nogil=True)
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
