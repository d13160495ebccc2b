"""One segment's analysis matrix under each kind of boundary.

Every kind starts from the matrix of symmetric reflection. "blended" then mixes the two outermost low-pass
coefficients at an end. "optimised" multiplies the outermost `EDGE` coefficients at each end by a *boundary
matrix*: the user's, or one from boundaries.json, which `sadwt.extensions.optimiser` designed.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ...spec.boundaries import OPTIMISED, blocks, positions
from ...spec.filters import filters
from ...spec.settings import REVISION, Settings
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Floats
from .reflection import reflected

# The weight of the outer coefficient in the boundary step of Mertins and Singh.
ALPHA = 0.7
# The file of each revision's matrices. That of revision 1 has only those that have since been corrected.
_FILES = {1: ("boundaries.json", "boundaries-1.json"), 2: ("boundaries.json",)}


@cache
def stored(revision: int = REVISION) -> dict[str, Floats]:
    """The matrices that the optimiser found. Stored coefficients depend on them: they can never change."""
    by_name: dict[str, list[list[float]]] = {}
    for name in _FILES[revision]:
        by_name |= json.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))
    return {name: np.array(matrix) for name, matrix in by_name.items()}


def _boundary_matrix(settings: Settings, name: str) -> Floats:
    """The user's matrix of this name, or else the stored one."""
    if settings.boundary_matrices is not None:
        return np.array(dict(settings.boundary_matrices)[name])
    return stored(settings.revision)[f"{OPTIMISED[settings.wavelet, settings.in_place]}, {name}"]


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


def _recombine(matrix: Floats, places: NDArray[np.intp], start: int, settings: Settings) -> None:
    """Multiply the rows at the ends of `matrix` by their boundary matrices (Mertins, equation 3)."""
    for name, rows in blocks(start, len(places)).items():
        parities = places[rows] % 2
        # The stored matrix is for coefficients of unit synthesis energy. Convert it to JPEG 2000's scaling.
        norms = filters(settings.wavelet).norms[parities]
        mix = _boundary_matrix(settings, name) * norms / norms[:, None]
        # A constant signal must keep its coefficients: 1 in the low band and 0 in the high. The stored digits
        # do that only to 1e-7, so take the remaining error out.
        of_constant = 1.0 - parities
        mix += np.outer(of_constant - mix @ of_constant, of_constant) / of_constant.sum()
        matrix[rows] = mix @ matrix[rows]


def analysis_matrix(settings: Settings, start: int, length: int) -> Floats:
    """The matrix that takes a segment of at least two samples to its coefficients, as in `reflection`."""
    matrix = reflected(settings.wavelet, settings.in_place, start, length)
    places = positions(settings.wavelet, settings.in_place, start, length)
    if settings.boundary == "blended":
        _blend(matrix, places, start)
    elif settings.boundary == "optimised":
        _recombine(matrix, places, start, settings)
    return matrix
