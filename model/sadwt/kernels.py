"""The compiled loops of the mask-gated lifting transform.

They work on a *sheet*: a level's samples with each row split into its low and its high half, and a
border of outside samples round each half. The frame's edge is then a boundary like any other, and
every loop runs over contiguous memory. A sample outside the shape is 0 and stays 0.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import overload

Array = Any


def weigh(value: Any, factor: Any, rounding: Any, like: Array) -> Any:
    """`factor * value` for samples of the array `like`; integers are rounded as `Rounder` rounds."""
    raise NotImplementedError("only compiled code calls this")


@overload(weigh, inline="always")
def _weigh(value, factor, rounding, like):  # type: ignore[no-untyped-def]
    if isinstance(like.dtype, types.Float):
        return lambda value, factor, rounding, like: factor * value
    sample = np.int32 if like.dtype == types.int32 else np.int64

    def rounded(value, factor, rounding, like):  # type: ignore[no-untyped-def]
        shift, offset, ties_to_even = rounding
        # The casts change no value; they let the compiler use its 32 x 32 bit vector multiply.
        product = np.int64(np.int32(factor)) * np.int64(sample(value))
        if ties_to_even:
            product += (product >> (shift & 31)) & 1
        return sample((product + offset) >> (shift & 31))

    return rounded


@njit(inline="always")
def _lift(
    samples: Array,
    labels: Array,
    at: int,
    left: int,
    right: int,
    count: int,
    factor: Any,
    sign: int,
    rounding: Any,
) -> None:
    """One lifting step on the `count` samples from `at`, whose neighbours start at `left` and `right`."""
    x, x_left, x_right = samples[at : at + count], samples[left:], samples[right:]
    own, of_left, of_right = labels[at:], labels[left:], labels[right:]
    zero = samples.dtype.type(0)
    for i in range(count):
        a, b = x_left[i], x_right[i]
        has_left, has_right = of_left[i] == own[i], of_right[i] == own[i]
        # A neighbour from another segment is replaced by the opposite one; with neither, nothing is added.
        before = a if has_left else (b if has_right else zero)
        after = b if has_right else before
        change = weigh(before + after, factor, rounding, samples)
        x[i] = x[i] + change if sign > 0 else x[i] - change


@njit(inline="always")
def _scale(
    samples: Array,
    labels: Array,
    at: int,
    left: int,
    right: int,
    count: int,
    factor: Any,
    single: Any,
    rounding: Any,
) -> None:
    """Scale the `count` samples from `at` by `factor`, or by `single` where they have no neighbour."""
    x, own, of_left, of_right = samples[at : at + count], labels[at:], labels[left:], labels[right:]
    for i in range(count):
        alone = (of_left[i] != own[i]) & (of_right[i] != own[i])
        x[i] = weigh(x[i], single if alone else factor, rounding, samples)


@njit(cache=True, nogil=True)
def _operate(
    samples: Array,
    labels: Array,
    at: int,
    left: int,
    right: int,
    count: int,
    parity: int,
    op: Array,
    rounding: Any,
) -> None:
    """Apply one row of `lifting.program` to a run of samples that all have this `parity`."""
    sign, factor, single = op[parity, 0], op[parity, 1], op[parity, 2]
    if sign != 0:
        _lift(samples, labels, at, left, right, count, factor, sign, rounding)
    elif factor != 0:
        _scale(samples, labels, at, left, right, count, factor, single, rounding)


@njit(cache=True, nogil=True)
def sweep(
    samples: Array,
    labels: Array,
    shape: tuple[int, int],
    phase: tuple[int, int],
    passes: tuple[bool, bool, bool],
    program: Array,
    rounding: Any,
    start: int,
    stop: int,
) -> None:
    """Run the passes over a flat sheet, as a wavefront that keeps the rows it needs in the cache.

    `passes` says which of these run: rows, then columns, then rows. At time t, from `start` to `stop`,
    row t arrives, column operation k works on row t - 1 - k, and the row behind them all is finished.
    """
    (height, width), (phase_y, phase_x) = shape, phase
    rows_before, columns, rows_after = passes
    stride, lows = width + 3, (width + 1 - phase_x) // 2
    for t in range(start, stop):
        for stage in range(len(program) + 2):
            y = t - stage
            if not 0 <= y < height:
                continue
            row = (y + 1) * stride
            if 1 <= stage <= len(program):
                if columns:
                    op = program[stage - 1]
                    _operate(
                        samples,
                        labels,
                        row,
                        row - stride,
                        row + stride,
                        stride,
                        (y + phase_y) & 1,
                        op,
                        rounding,
                    )
            elif rows_after if stage else rows_before:
                low, high = row + 1, row + lows + 2
                for op in program:
                    left = high - 1 + phase_x
                    _operate(samples, labels, low, left, left + 1, lows, 0, op, rounding)
                    left = low - phase_x
                    _operate(samples, labels, high, left, left + 1, width - lows, 1, op, rounding)


@njit(cache=True, nogil=True)
def split(
    source: Array, source_labels: Array, phase_x: int, gain: int, samples: Array, labels: Array
) -> None:
    """Fill rows of a sheet with `gain` times the rows of `source`, and 0 outside the shape."""
    width = samples.shape[1] - 3
    lows = (width + 1 - phase_x) // 2
    zero, times = samples.dtype.type(0), samples.dtype.type(gain)
    for y in range(len(samples)):
        for first, at, count in ((phase_x, 1, lows), (1 - phase_x, lows + 2, width - lows)):
            x, own = samples[y, at:], labels[y, at:]
            given, given_labels = source[y, first:], source_labels[y, first:]
            for i in range(count):
                own[i] = given_labels[2 * i]
            for i in range(count):
                value = given[2 * i] * times
                x[i] = value if own[i] else zero
        for border in (0, lows + 1, width + 2):
            samples[y, border], labels[y, border] = zero, 0
