"""The four bands of a level, and where each lies in the level's in-place array.

In the *in-place array* every coefficient stands where its sample stood: low-pass ones at even positions,
and high-pass ones at odd positions. With a phase of 1 on an axis, the first position counts as odd.
"""

import numpy as np

from ..support.arrays import Array
from .wavelets import EVEN, ODD

# The band at each (y, x) parity. HL is high-pass along x.
BANDS = {"LL": (EVEN, EVEN), "HL": (EVEN, ODD), "LH": (ODD, EVEN), "HH": (ODD, ODD)}
DETAILS = ("HL", "LH", "HH")


def lattice(name: str, phase: tuple[int, int]) -> tuple[slice, slice]:
    """The rows and the columns of the in-place array that hold the band `name`."""
    odd_y, odd_x = BANDS[name]
    return slice(odd_y ^ phase[0], None, 2), slice(odd_x ^ phase[1], None, 2)


def interleave(bands: dict[str, Array], phase: tuple[int, int]) -> Array:
    """The in-place array of four bands."""
    low, high = bands["LL"], bands["HH"]
    shape = (low.shape[0] + high.shape[0], low.shape[1] + high.shape[1], *low.shape[2:])
    array = np.empty(shape, np.result_type(*bands.values()))
    for name, band in bands.items():
        array[lattice(name, phase)] = band
    return array
