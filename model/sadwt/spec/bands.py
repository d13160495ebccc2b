"""The four bands of a level, and where each lies in the level's in-place array.

In the *in-place array* every coefficient stands where its sample stood: low-pass ones at even positions,
and high-pass ones at odd positions. With a phase of 1 on an axis, the first position counts as odd.
"""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .wavelets import EVEN, ODD

# The band at each (y, x) parity. HL is high-pass along x.
BANDS = {"LL": (EVEN, EVEN), "HL": (EVEN, ODD), "LH": (ODD, EVEN), "HH": (ODD, ODD)}
DETAILS = ("HL", "LH", "HH")


class Plane(NamedTuple):
    """Samples or coefficients with the label of each. It may have no rows or no columns."""

    values: Array
    labels: Array


# One level's four bands, by name.
Level = dict[str, Plane]


def kept_bands(level: int, levels: int) -> tuple[str, ...]:
    """The bands of a level that are part of the result. The LL of all but the last feeds the next level."""
    return (*DETAILS, "LL") if level == levels else DETAILS


def lattice(name: str, phase: tuple[int, int]) -> tuple[slice, slice]:
    """The rows and the columns of the in-place array that hold the band `name`."""
    odd_y, odd_x = BANDS[name]
    return slice(odd_y ^ phase[0], None, 2), slice(odd_x ^ phase[1], None, 2)


def deinterleave(values: Array, labels: Array, phase: tuple[int, int]) -> Level:
    """The four bands of an in-place array, as views."""
    return {name: Plane(values[lattice(name, phase)], labels[lattice(name, phase)]) for name in BANDS}


def interleave(bands: dict[str, Array], phase: tuple[int, int]) -> Array:
    """The in-place array of four bands."""
    low, high = bands["LL"], bands["HH"]
    shape = (low.shape[0] + high.shape[0], low.shape[1] + high.shape[1], *low.shape[2:])
    array = np.empty(shape, np.result_type(*bands.values()))
    for name, band in bands.items():
        array[lattice(name, phase)] = band
    return array


def bounding_box(labels: Array) -> tuple[slice, slice]:
    """The rows and the columns that hold a shape. An empty one gets the first of each."""
    rows = np.flatnonzero(labels.any(axis=1))
    columns = np.flatnonzero(labels.any(axis=0))
    if len(rows) == 0:
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
