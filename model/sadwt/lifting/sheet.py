"""One level of the mask-gated lifting transform, forward and inverse."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..spec.arithmetic import Arithmetic
from ..spec.bands import BANDS
from ..support.arrays import Array

# Bytes loaded at a time: few enough that they are still in the cache when they are lifted.
_STRIP = 1 << 19
# Each half of a row starts on a multiple of this many samples, for vector loads.
_BLOCK = 16
_CACHE_LINE, _HUGE_PAGE = 64, 1 << 21


@cache
def _kernels() -> Any:
    from . import kernels  # numba takes a while to import, and the generator does not need it

    return kernels


@lru_cache(maxsize=256)
def program(ops: Arithmetic) -> Array:
    """A pass as the table that the kernels run: for each operation and parity, (sign, factor, single).

    A sign of 1 or -1 is a lifting step, a sign of 0 a scaling, and all zeros leaves the samples alone.
    """
    table = np.zeros((len(ops.steps) + ops.scaled, 2, 3), np.int64 if ops.rounder else np.float64)
    for row, step in zip(table[int(ops.inverse and ops.scaled) :], ops.steps, strict=False):
        row[step.parity] = -1 if ops.inverse else 1, step.factor, 0
    if ops.scaled:
        low, high, odd_single = ops.scales
        table[0 if ops.inverse else -1] = (0, low, ops.one), (0, high, odd_single)
    return table


def _bordered(height: int, width: int, *dtypes: DTypeLike) -> list[Array]:
    """For each type, aligned room for `height` rows between two rows of zeros."""
    sizes = [(height + 2) * width * np.dtype(dtype).itemsize for dtype in dtypes]
    # On small pages, the first touch of a large sheet takes as long as the lifting.
    unit = _HUGE_PAGE if sum(sizes) > _HUGE_PAGE // 2 else _CACHE_LINE
    memory = np.empty((sum(sizes) // unit + 2) * unit, np.uint8)
    arrays, at = [], -memory.ctypes.data % unit
    for dtype, size in zip(dtypes, sizes, strict=True):
        array = memory[at : at + size].view(dtype).reshape(-1, width)
        array[0] = array[-1] = 0
        arrays.append(array)
        at += size
    return arrays


class Sheet:
    """A level's samples and labels in the layout of `kernels`. Its bands are views."""

    def __init__(self, shape: tuple[int, int], phase: tuple[int, int], dtype: DTypeLike, label: DTypeLike):
        self.shape, self.phase = shape, phase
        # Half a row in whole blocks, and the room for it with one more block as its border.
        self.count = -(-shape[1] // (2 * _BLOCK)) * _BLOCK
        self.half = self.count + _BLOCK
        self.samples, self.labels = _bordered(shape[0], 2 * self.half, dtype, label)

    def region(self, name: str) -> tuple[slice, slice]:
        """Where a band lies in `samples` and `labels`."""
        (odd_y, odd_x), (phase_y, phase_x) = BANDS[name], self.phase
        first, count = odd_x * self.half, (self.shape[1] + 1 - (odd_x ^ phase_x)) // 2
        return slice(1 + (odd_y ^ phase_y), -1, 2), slice(first, first + count)

    def band(self, name: str) -> tuple[Array, Array]:
        """A band's samples and labels."""
        return self.samples[self.region(name)], self.labels[self.region(name)]

    def strips(self) -> Iterator[slice]:
        """The rows, as many at a time as stay in the cache."""
        rows = max(2, _STRIP // self.samples[0].nbytes // 2 * 2)
        return (slice(top, top + rows) for top in range(0, self.shape[0], rows))

    def load(self, samples: Array, labels: Array, gain: int = 1, rows: slice = slice(None)) -> None:
        """Take these rows of a raster picture, times `gain`, with 0 outside the shape."""
        _kernels().split(np.ascontiguousarray(samples[rows]), self.phase[1], gain, self.samples[1:-1][rows])
        self._enclose(labels, rows)

    def load_bands(self, bands: dict[str, Array], labels: Array, rows: slice) -> None:
        """Take one of the `strips` from four bands, with 0 outside the raster shape `labels`."""
        pairs = slice(rows.start // 2, rows.stop // 2)
        for name, band in bands.items():
            self.samples[self.region(name)][pairs] = band[pairs]
        self._enclose(labels, rows)

    def _enclose(self, labels: Array, rows: slice) -> None:
        own = self.samples[1:-1][rows], self.labels[1:-1][rows]
        _kernels().enclose(np.ascontiguousarray(labels[rows]), self.phase[1], *own)

    def run(self, ops: Arithmetic, axes: tuple[str, ...], rows: slice = slice(None)) -> None:
        """Run the passes along `axes`, as far as the arrival of these rows lets the wavefront go."""
        table, rounder = program(ops), ops.rounder
        start, stop, _ = rows.indices(self.shape[0])
        _kernels().sweep(
            self.samples.reshape(-1),
            self.labels.reshape(-1),
            (self.shape[0], self.half, self.count),
            self.phase,
            (axes[0] == "rows", "columns" in axes, axes[1:] == ("rows",)),
            table,
            (rounder.shift, rounder.offset, rounder.ties_to_even) if rounder else (0, 0, 0),
            start,
            stop + len(table) + 1 if stop == self.shape[0] else stop,
        )

    def raster(self) -> Array:
        """The samples in raster order."""
        raster = np.empty(self.shape, self.samples.dtype)
        _kernels().merge(self.samples[1:-1], self.phase[1], raster)
        return raster


def transform_level(
    samples: Array,
    labels: Array,
    ops: Arithmetic,
    axes: tuple[str, ...],
    phase: tuple[int, int],
    dtype: DTypeLike,
    gain: int = 1,
) -> Sheet:
    """Run the passes along `axes` on `gain` times a raster picture, or on an in-place array."""
    height, width = labels.shape
    sheet = Sheet((height, width), phase, dtype, labels.dtype)
    for rows in sheet.strips():
        sheet.load(samples, labels, gain, rows)
        sheet.run(ops, axes, rows)
    return sheet


def restore_level(
    bands: dict[str, Array], labels: Array, ops: Arithmetic, axes: tuple[str, ...], phase: tuple[int, int]
) -> Array:
    """Run the passes along `axes` on four bands of one type, and give the raster picture."""
    height, width = labels.shape
    sheet = Sheet((height, width), phase, bands["LL"].dtype, labels.dtype)
    for rows in sheet.strips():
        sheet.load_bands(bands, labels, rows)
        sheet.run(ops, axes, rows)
    return sheet.raster()
