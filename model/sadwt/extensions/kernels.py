"""The compiled loop of `phases.best_for_budget`."""

import numpy as np

from ..support.arrays import Array
from ..support.compiling import compiled


@compiled(nogil=True)
def rates_and_errors(values: Array, ends: Array, steps: Array) -> tuple[Array, Array]:
    """Round each run of `values` to the multiples of each of the `steps`. Run i stops before `ends[i]`.

    Returns the first-order entropy in bits, and the squared error. Each is [run, step], summed over the run.
    """
    rates = np.zeros((len(ends), len(steps)))
    errors = np.zeros((len(ends), len(steps)))
    if len(values) == 0:
        return rates, errors
    # A histogram of the multiples from -reach to reach. It is large and mostly empty, so the bins in use are
    # listed, and only those are read and cleared.
    reach = int(np.abs(values).max() / steps.min()) + 1
    histogram = np.zeros(2 * reach + 1, np.int64)
    used = np.empty(2 * reach + 1, np.int64)
    for run in range(len(ends)):
        start = ends[run - 1] if run else 0
        part = values[start : ends[run]]
        for quantiser, step in enumerate(steps):
            reciprocal = 1 / step
            used_count = 0
            error = 0.0
            for value in part:
                multiple = np.rint(value * reciprocal)
                error += (value - multiple * step) ** 2
                slot = int(multiple) + reach
                if histogram[slot] == 0:
                    used[used_count] = slot
                    used_count += 1
                histogram[slot] += 1
            errors[run, quantiser] = error
            for slot in used[:used_count]:
                rates[run, quantiser] += histogram[slot] * np.log2(len(part) / histogram[slot])
                histogram[slot] = 0
    return rates, errors
