"""One segment's analysis matrix under each kind of boundary."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ...spec.filters import filters
from ...spec.wavelets import ODD
from ...support.arrays import Floats
from .reflection import positions, reflected

# The weight of the outer coefficient in the boundary step of Mertins and Singh.
ALPHA = 0.7
# The coefficients at each end of a segment whose filters the reflection changes.
EDGE = 5
# The name in boundaries.json of each (wavelet, in_place) that has optimised boundaries.
OPTIMISED = {("9/7", False): "9/7", ("6/10", False): "6/10", ("6/10", True): "6/10 in place"}
_PARITIES = ("even", "odd")


def blocks(start: int, length: int) -> dict[str, slice]:
    """The name of each boundary matrix of a segment, with the coefficients that it recombines."""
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
    """Equations 3 and 5 of Mertins and Singh: mix an outermost low-pass that sees half its support."""
    lows = np.flatnonzero(places % 2 == 0)
    if len(lows) < 3:
        return
    stops_even = (start + len(places)) % 2 == 1
    for needed, outer, inner in ((start == ODD, lows[0], lows[1]), (stops_even, lows[-1], lows[-2])):
        if needed:
            matrix[outer] = ALPHA * matrix[outer] + (1 - ALPHA) * matrix[inner]


def _recombine(matrix: Floats, places: NDArray[np.intp], start: int, wavelet: str, in_place: bool) -> None:
    """Equation 3 of Mertins: apply the boundary matrices."""
    for name, rows in blocks(start, len(places)).items():
        norms = filters(wavelet).norms[places[rows] % 2]
        mix = stored()[f"{OPTIMISED[wavelet, in_place]}, {name}"] * norms / norms[:, None]
        # The stored digits keep the answer to a constant only to 1e-7. This restores it.
        constant = 1.0 - places[rows] % 2
        mix += np.outer(constant - mix @ constant, constant) / constant.sum()
        matrix[rows] = mix @ matrix[rows]


def analysis_matrix(wavelet: str, boundary: str, in_place: bool, start: int, length: int) -> Floats:
    """What takes a segment of at least two samples to its coefficients, in the order of their positions."""
    matrix, places = reflected(wavelet, in_place, start, length), positions(wavelet, in_place, start, length)
    if boundary == "blended":
        _blend(matrix, places, start)
    elif boundary == "optimised":
        _recombine(matrix, places, start, wavelet, in_place)
    return matrix
