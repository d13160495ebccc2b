"""The search for Mertins's boundary matrices. `design` states the problem of each one.

Equation 7 has many local minima. The search descends from several starts, gives each result its best signs
and order, and keeps the cheapest.

`python -m sadwt.extensions.optimiser` prints the matrices in the form in which the transform keeps them.
"""

import json
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ..spec.boundaries import OPTIMISED, Case, Designed, cases
from ..spec.settings import WAVELETS
from ..spec.wavelets import has_even_length
from ..support.arrays import Floats
from ..support.errors import InputError, one_of, whole_number
from .design import Design

__all__ = ["optimise"]

# Equation 7 alone leaves synthesis energies as far out as 1.14. Held this close to 1, the product of a
# row's and a column's stays within the paper's 0.98 to 1.02.
ENERGY_TOLERANCE = 0.0098
# Shorter segments have too few free parameters for that bound.
SHORTEST_BOUNDED = 4
DECIMALS = 7  # of the numbers in boundaries.json
RANDOM_STARTS = 6
# Two minima whose costs are this close count as one, and the one from the earlier start is kept.
_SAME_COST = 1e-5
# A descent stops at a step that gains less than this: at first, and then for each distinct minimum.
_ROUGH = 1e-7
_FINE = 1e-15
_SLACK = 1e-8  # by which a solver may overstep the tolerance


def _starts(design: Design) -> Iterator[Floats]:
    """The parameters to descend from: near the identity, and then seeded random matrices."""
    size = len(design.nearest)
    # The first is not symmetric. Some optima are mirror images of each other, and from a symmetric start,
    # rounding errors would choose between them.
    yield design.parameters(design.nearest + 0.01 * (1 + np.tri(size)))
    random = np.random.default_rng(0)
    for _ in range(RANDOM_STARTS):
        yield design.parameters(random.normal(size=(size, size)))


def _descend(design: Design, parameters: Floats, precision: float) -> Floats:
    """A minimum of equation 7 that no other signs or order of its filters improve."""
    options = {"ftol": precision, "gtol": 0, "maxiter": 1000}
    while True:
        parameters = design.realigned(parameters)
        found = minimize(design.cost, parameters, jac=True, method="L-BFGS-B", options=options)
        parameters = found.x
        if not design.cost(design.realigned(parameters))[0] < found.fun - _SAME_COST:
            return parameters


def _within(design: Design, parameters: Floats, tolerance: float) -> Floats | None:
    """A minimum near `parameters` with synthesis energies within `tolerance` of 1, if one is found."""
    excess, slopes = design.energies(parameters)
    # Where there are as many moments as low-pass filters, no parameter moves those filters' energies.
    is_pinned = np.abs(slopes).max(axis=1) < _SLACK
    if (is_pinned & (np.abs(excess) > tolerance)).any():
        return None

    def bound(sign: int) -> dict[str, Any]:
        """SciPy's constraint that no energy is too far below 1 (sign 1) or above it (sign -1)."""
        return {
            "type": "ineq",
            "fun": lambda parameters: tolerance + sign * design.energies(parameters)[0],
            "jac": lambda parameters: sign * design.energies(parameters)[1],
        }

    options = {"ftol": 1e-13, "maxiter": 200}
    try:
        found = minimize(
            design.cost,
            parameters,
            jac=True,
            method="SLSQP",
            constraints=[bound(1), bound(-1)],
            options=options,
        )
        is_within = np.abs(design.energies(found.x)[0]).max() <= tolerance + _SLACK
    except np.linalg.LinAlgError:  # a bound that cannot be met may drive U to a singular matrix
        return None
    return design.realigned(found.x) if is_within else None


def _distinct(design: Design, minima: list[Floats]) -> list[Floats]:
    """The first of the minima that have each cost, cheapest first."""
    by_cost: dict[float, Floats] = {}
    for parameters in minima:
        cost, _ = design.cost(parameters)
        if all(abs(cost - other) > _SAME_COST for other in by_cost):
            by_cost[cost] = parameters
    return [by_cost[cost] for cost in sorted(by_cost)]


def best_matrix(design: Design, tolerance: float | None) -> Floats | None:
    """The best U with synthesis energies within `tolerance` of 1, if that is set. None if none is found."""
    rough = _distinct(design, [_descend(design, start, _ROUGH) for start in _starts(design)])
    minima = _distinct(design, [_descend(design, parameters, _FINE) for parameters in rough])
    if tolerance is not None:
        bounded = [_within(design, parameters, tolerance) for parameters in minima]
        minima = _distinct(design, [parameters for parameters in bounded if parameters is not None])
    return design.matrix(minima[0]) if minima else None


def _solve(wavelet: str, in_place: bool, case: Case, moments: int, tolerance: float | None) -> Floats:
    """One matrix of `optimise`."""
    if case.length < SHORTEST_BOUNDED:
        tolerance = None
    problem = (wavelet, in_place, case.start, case.length, case.rows, moments)
    matrix = best_matrix(Design(*problem), tolerance)
    if matrix is None and moments > 1:
        matrix = best_matrix(Design(*problem, high_pass_only=True), tolerance)
    if matrix is None:
        raise InputError(f"no boundary matrix {case.name!r} was found with energies within {tolerance} of 1")
    return matrix


def optimise(
    wavelet: str, in_place: bool = False, *, moments: int = 1, tolerance: float | None = ENERGY_TOLERANCE
) -> dict[str, Floats]:
    """Design every boundary matrix of a wavelet, for the `boundary_matrices` of `wavedec2`.

    Parameters
    ----------
    wavelet, in_place
        As in `Settings`.
    moments
        The number of vanishing moments that the high-pass filters keep at a boundary: 1 or 2. With 2, the
        low-pass filters also answer a ramp as they do inside, in each matrix that can then meet `tolerance`.
        A segment with a single low-pass coefficient keeps one moment.
    tolerance
        How far from 1 a synthesis filter's energy may be, in segments of four samples or more. None
        minimises equation 7 with no such bound.

    Returns
    -------
    dict
        The matrices by name: "odd start", "even stop" and so on for the ends of a long segment, and such as
        "odd start, length 3" for the whole of a short one.

    Raises
    ------
    InputError
        If an argument cannot be used, or no filters are found within the tolerance.
    """
    moments = whole_number("moments", moments, 1, 2)
    if tolerance is not None and not (isinstance(tolerance, Real) and float(tolerance) >= 0):
        raise InputError(f"tolerance must be None or a number from 0 up, not {tolerance!r}")
    one_of("wavelet", wavelet, WAVELETS)
    in_place = bool(in_place) and has_even_length(wavelet)  # the other wavelets are always in place
    found = Designed({case.name: _solve(wavelet, in_place, case, moments, tolerance) for case in cases()})
    found.variant = OPTIMISED.get((wavelet, in_place), wavelet)
    return found


def stored_form() -> str:
    """The text of `boundaries.json`: a matrix a line."""
    lines = []
    for (wavelet, in_place), variant in OPTIMISED.items():
        for name, matrix in optimise(wavelet, in_place).items():
            rounded = matrix.round(DECIMALS) + 0.0  # adding 0 turns -0.0 into 0.0
            lines.append(f'"{variant}, {name}": {json.dumps(rounded.tolist(), separators=(",", ":"))}')
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    print(stored_form())
