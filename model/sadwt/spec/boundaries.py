"""Mertins's boundary matrices as data: which there are, and what a valid set of them is.

A segment is known by its `start`, which is 0 for an even first position and 1 for an odd one, and its
`length`. A *boundary matrix* recombines the coefficients at one end of it, or all those of a short one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from ..support.errors import InputError
from .wavelets import EVEN, ODD, has_even_length

# The number of coefficients at each end of a segment whose filters the reflection can change.
EDGE = 5
# The name of each (wavelet, in_place) that has optimised boundaries.
OPTIMISED = {("9/7", False): "9/7", ("6/10", False): "6/10", ("6/10", True): "6/10 in place"}
_PARITIES = ("even", "odd")
# A matrix may miss the coefficients of a constant signal by this much, as one with rounded digits does.
_CONSTANT_ERROR = 1e-5
# A matrix or its inverse may amplify by this much. The designed ones stay below 5.
_MOST_GAIN = 100

# A whole set as `Settings` holds it, in a form that can be hashed: each matrix's name, with its rows.
Matrices = tuple[tuple[str, tuple[tuple[float, ...], ...]], ...]


class Designed(dict[str, Floats]):
    """Matrices by name that know their `variant`, a value of `OPTIMISED`, so that no other can take them."""

    variant = ""


class Case(NamedTuple):
    """A boundary matrix's name, a segment that uses it, and the coefficients that it recombines there."""

    name: str
    start: int
    length: int
    rows: slice

    @property
    def size(self) -> int:
        """The number of the matrix's rows, and of its columns."""
        return int(self.rows.stop - self.rows.start)


def positions(wavelet: str, in_place: bool, start: int, length: int) -> NDArray[np.intp]:
    """Where a segment's coefficients lie: low-pass at even positions, high-pass at odd ones.

    After an odd start, even-length filters give a low-pass coefficient first. It lies at the position
    before the segment, as do both coefficients of a segment of two, which is filtered as if it began there.
    """
    places = start + np.arange(length)
    if start == ODD and has_even_length(wavelet) and not in_place:
        moved = 2 if length == 2 else 1
        places[:moved] -= 1
    return places


def blocks(start: int, length: int) -> dict[str, slice]:
    """The name of each boundary matrix of a segment, with the coefficients that it recombines.

    A long segment has one for each end. In a short one the ends overlap, and one matrix covers it all.
    """
    if length < 2 * EDGE:
        return {f"{_PARITIES[start]} start, length {length}": slice(0, length)}
    stop = _PARITIES[(start + length - 1) % 2]
    return {f"{_PARITIES[start]} start": slice(0, EDGE), f"{stop} stop": slice(length - EDGE, length)}


def cases() -> Iterator[Case]:
    """Every matrix of a set. Coded files hold them in this order."""
    # Each short segment has a matrix of its own. One long length, with both starts, has every kind of end.
    short_lengths = range(2, 2 * EDGE)
    long_length = 6 * EDGE
    for length in (*short_lengths, long_length):
        for start in (EVEN, ODD):
            for name, rows in blocks(start, length).items():
                yield Case(name, start, length, rows)


def checked_matrices(given: Any, wavelet: str, in_place: bool) -> Matrices:
    """A user's matrices, given by name, as `Settings` holds them. Raises `InputError` unless all is valid."""
    variant = OPTIMISED[wavelet, in_place]
    if isinstance(given, Designed) and given.variant != variant:
        raise InputError(f"these boundary_matrices were designed for {given.variant}, not for {variant}")
    try:
        by_name = {name: np.array(matrix, np.float64) for name, matrix in dict(given).items()}
    except (TypeError, ValueError, OverflowError):
        raise InputError("boundary_matrices must be matrices by name, as `optimise` returns them") from None
    checked = []
    for case in cases():
        if case.name not in by_name:
            raise InputError(f"boundary_matrices has no matrix {case.name!r}")
        matrix = by_name.pop(case.name)
        _check_matrix(matrix, case, wavelet, in_place)
        checked.append((case.name, tuple(map(tuple, matrix.tolist()))))
    if by_name:
        raise InputError(f"boundary_matrices has the unknown name {next(iter(by_name))!r}")
    return tuple(checked)


def _check_matrix(matrix: Floats, case: Case, wavelet: str, in_place: bool) -> None:
    subject = f"the boundary matrix {case.name!r}"
    if matrix.shape != (case.size, case.size) or not np.isfinite(matrix).all():
        raise InputError(f"{subject} must be {case.size}x{case.size} finite numbers")
    gains = np.linalg.svd(matrix, compute_uv=False)
    if gains.max() > _MOST_GAIN or gains.min() < 1 / _MOST_GAIN:
        raise InputError(f"{subject} or its inverse amplifies by more than {_MOST_GAIN}")
    # A constant signal gives equal low-pass coefficients, and 0 in the high band.
    of_constant = 1 - positions(wavelet, in_place, case.start, case.length)[case.rows] % 2
    if np.abs(matrix @ of_constant - of_constant).max() > _CONSTANT_ERROR:
        variant = OPTIMISED[wavelet, in_place]
        raise InputError(f"{subject} changes the coefficients of a constant signal: is it for {variant}?")
