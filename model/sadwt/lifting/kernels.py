"""The compiled loops of the mask-gated lifting transform.

They work on a *sheet*: a level's samples with each row split into its low and its high half, and a
border of outside samples round each half. The frame's edge is then a boundary like any other, and
every loop runs over contiguous memory. A sample outside the shape is 0 and stays 0.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import overload

from ..support.arrays import Array
from ..support.compiling import compiled

# These loops allocate nothing, and counting references to their slices would cost more than the lifting.
_compiled = compiled(nogil=True, _nrt=False)


def weigh(value: Any, factor: Any, rounding: Any, like: Array) -> Any:
    """`factor * value` for samples of the array `like`; integers are rounded as `Rounder` rounds."""
    raise TypeError("only compiled code calls this")


@overload(weigh)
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
def _lift(x: Array, left: Array, right: Array, labels: Any, factor: Any, sign: int, rounding: Any) -> None:
    """One lifting step: `x += factor * (left + right)`, or with a negative `sign` its inverse."""
    own, of_left, of_right = labels
    zero = x.dtype.type(0)
    for i in range(len(x)):
        a, b = left[i], right[i]
        has_left, has_right = of_left[i] == own[i], of_right[i] == own[i]
        # A neighbour from another segment is replaced by the opposite one; with neither, nothing is added.
        before = a if has_left else (b if has_right else zero)
        after = b if has_right else before
        change = weigh(before + after, factor, rounding, x)
        x[i] = x[i] + change if sign > 0 else x[i] - change


@njit(inline="always")
def _scale(x: Array, labels: Any, factor: Any, single: Any, rounding: Any) -> None:
    """Scale the samples by `factor`, or by `single` where they have no neighbour."""
    own, of_left, of_right = labels
    for i in range(len(x)):
        alone = (of_left[i] != own[i]) & (of_right[i] != own[i])
        x[i] = weigh(x[i], single if alone else factor, rounding, x)


@_compiled
def _operate(samples: Array, labels: Array, run: tuple[int, int, int, int], op: Array, rounding: Any) -> None:
    """Apply an entry of `lifting.program` to a `run`: its start, its neighbours' starts and its length."""
    at, left, right, count = run
    sign, factor, single = op[0], op[1], op[2]
    x, near = samples[at : at + count], (labels[at:], labels[left:], labels[right:])
    if sign != 0:
        _lift(x, samples[left:], samples[right:], near, factor, sign, rounding)
    elif factor != 0:
        _scale(x, near, factor, single, rounding)


@_compiled
def sweep(
    samples: Array,
    labels: Array,
    layout: tuple[int, int, int],
    phase: tuple[int, int],
    passes: tuple[bool, bool, bool],
    program: Array,
    rounding: Any,
    start: int,
    stop: int,
) -> None:
    """Run the passes over a flat sheet, as a wavefront that keeps the rows it needs in the cache.

    `layout` is the height, the room for half a row, and how much of it to work on. `passes` says which of
    these run: rows, then columns, then rows. At time t, from `start` to `stop`, row t arrives, column
    operation k works on row t - 1 - k, and the row behind them all is finished.
    """
    (height, half, count), (phase_y, phase_x) = layout, phase
    rows_before, columns, rows_after = passes
    stride = 2 * half
    for t in range(start, stop):
        for stage in range(len(program) + 2):
            y = t - stage
            if not 0 <= y < height:
                continue
            row = (y + 1) * stride
            if 1 <= stage <= len(program):
                if columns:
                    op = program[stage - 1, (y + phase_y) & 1]
                    _operate(samples, labels, (row, row - stride, row + stride, stride), op, rounding)
            elif rows_after if stage else rows_before:
                low, high = row, row + half
                for k in range(len(program)):
                    left = high - 1 + phase_x
                    _operate(samples, labels, (low, left, left + 1, count), program[k, 0], rounding)
                    left = low - phase_x
                    _operate(samples, labels, (high, left, left + 1, count), program[k, 1], rounding)


@_compiled
def split(source: Array, phase_x: int, gain: int, samples: Array) -> None:
    """Fill rows of a sheet with `gain` times the raster rows of `source`."""
    width, half, times = source.shape[1], samples.shape[1] // 2, samples.dtype.type(gain)
    for y in range(len(samples)):
        for first, at in ((phase_x, 0), (1 - phase_x, half)):
            x, given = samples[y, at:], source[y, first:]
            for i in range((width + 1 - first) // 2):
                x[i] = given[2 * i] * times


@_compiled
def enclose(source_labels: Array, phase_x: int, samples: Array, labels: Array) -> None:
    """Give rows of a sheet the raster rows of `source_labels`, and clear the samples outside the shape."""
    width, half, zero = source_labels.shape[1], samples.shape[1] // 2, samples.dtype.type(0)
    for y in range(len(samples)):
        for first, at in ((phase_x, 0), (1 - phase_x, half)):
            count = (width + 1 - first) // 2
            x, own, given = samples[y, at:], labels[y, at:], source_labels[y, first:]
            for i in range(count):
                own[i] = given[2 * i]
            for i in range(count, half):
                own[i] = 0
            for i in range(half):
                x[i] = x[i] if own[i] else zero


@_compiled
def merge(samples: Array, phase_x: int, raster: Array) -> None:
    """The inverse of `split`."""
    width, half = raster.shape[1], samples.shape[1] // 2
    for y in range(len(raster)):
        first, second, line = samples[y, half * phase_x :], samples[y, half * (1 - phase_x) :], raster[y]
        for i in range(width // 2):
            line[2 * i], line[2 * i + 1] = first[i], second[i]
        if width % 2:
            line[width - 1] = first[width // 2]
