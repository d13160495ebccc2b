"""One segment's analysis matrix under each kind of boundary.

Every kind starts from the matrix of symmetric reflection. "blended" then mixes the two outermost low-pass
coefficients at an end. "optimised" multiplies the outermost `EDGE` coefficients at each end by a *boundary
matrix* from boundaries.json, which `sadwt.extensions.optimiser` designed.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ...spec.filters import filters
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Floats
from .reflection import positions, reflected

# The weight of the outer coefficient in the boundary step of Mertins and Singh.
ALPHA = 0.7
# The number of coefficients at each end of a segment whose filters the reflection can change.
EDGE = 5
# The name in boundaries.json of each (wavelet, in_place) that has optimised boundaries.
OPTIMISED = {("9/7", False): "9/7", ("6/10", False): "6/10", ("6/10", True): "6/10 in place"}
_PARITIES = ("even", "odd")


def blocks(start: int, length: int) -> dict[str, slice]:
    """The name of each boundary matrix of a segment, with the coefficients that it recombines.

    A long segment has one for each end. In a short one the ends overlap, and one matrix covers it all.
    """
    if length < 2 * EDGE:
        return {f"{_PARITIES[start]} start, length {length}": slice(0, length)}
    stop = _PARITIES[(start + length - 1) % 2]
    return {f"{_PARITIES[start]} start": slice(0, EDGE), f"{stop} stop": slice(length - EDGE, length)}


@cache
def stored() -> dict[str, Floats]:
    """The matrices that the optimiser found. Stored coefficients depend on them: they can never change."""
    text = files(__package__).joinpath("boundaries.json").read_text(encoding="utf-8")
    return {name: np.array(matrix) for name, matrix in json.loads(text).items()}


def _blend(matrix: Floats, places: NDArray[np.intp], start: int) -> None:
    """Mix an outermost low-pass row of `matrix` with the next one (Mertins and Singh, equations 3 and 5).

    It is done at an odd start and at an even stop, where an even-length filter is half outside the segment.
    """
    lows = np.flatnonzero(places % 2 == EVEN)
    if len(lows) < 3:
        return
    stop = (start + len(places) - 1) % 2
    if start == ODD:
        matrix[lows[0]] = ALPHA * matrix[lows[0]] + (1 - ALPHA) * matrix[lows[1]]
    if stop == EVEN:
        matrix[lows[-1]] = ALPHA * matrix[lows[-1]] + (1 - ALPHA) * matrix[lows[-2]]


def _recombine(matrix: Floats, places: NDArray[np.intp], start: int, wavelet: str, in_place: bool) -> None:
    """Multiply the rows at the ends of `matrix` by their boundary matrices (Mertins, equation 3)."""
    for name, rows in blocks(start, len(places)).items():
        parities = places[rows] % 2
        # The stored matrix is for coefficients of unit synthesis energy. Convert it to JPEG 2000's scaling.
        norms = filters(wavelet).norms[parities]
        mix = stored()[f"{OPTIMISED[wavelet, in_place]}, {name}"] * norms / norms[:, None]
        # A constant signal must keep its coefficients: 1 in the low band and 0 in the high. The stored digits
        # do that only to 1e-7, so take the remaining error out.
        of_constant = 1.0 - parities
        mix += np.outer(of_constant - mix @ of_constant, of_constant) / of_constant.sum()
        matrix[rows] = mix @ matrix[rows]


def analysis_matrix(wavelet: str, boundary: str, in_place: bool, start: int, length: int) -> Floats:
    """The matrix that takes a segment of at least two samples to its coefficients, as in `reflection`."""
    matrix = reflected(wavelet, in_place, start, length)
    places = positions(wavelet, in_place, start, length)
    if boundary == "blended":
        _blend(matrix, places, start)
    elif boundary == "optimised":
        _recombine(matrix, places, start, wavelet, in_place)
    return matrix
