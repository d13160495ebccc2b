"""The design of Mertins's boundary matrices U: equations 4, 5 and 7 of his paper.

All of it works on coefficients scaled to synthesis filters of unit energy.
`python -m sadwt.extensions.optimiser` prints the matrices in the form in which the transform keeps them.
"""

import json
from typing import Any

import numpy as np
from scipy.linalg import null_space, toeplitz
from scipy.optimize import minimize

from ..families.filtered.boundaries import EDGE, OPTIMISED, blocks
from ..families.filtered.reflection import positions, reflected
from ..spec.filters import OFFSETS, REACH, filters
from ..support.arrays import Floats
from ..support.errors import InputError, whole_number

ANALYSIS_WEIGHT, SYNTHESIS_WEIGHT, ALIGNMENT_WEIGHT = 0.75, 1.0, 2.0
CORRELATION = 0.95
# Equation 7 alone leaves synthesis energies as far out as 1.14. Held this close to 1, the product of a
# row's and a column's stays within the paper's 0.98 to 1.02.
ENERGY_TOLERANCE = 0.0098
# Shorter segments have too few free parameters for that bound.
SHORTEST_BOUNDED = 4
DECIMALS = 7


class Design:
    """The problem of one matrix U, which recombines the coefficients `rows` of a segment.

    The free parameters P give `U = nearest + P @ free`, so that every U answers polynomials of degree
    below `moments` as the filters do away from any boundary.
    """

    def __init__(self, wavelet: str, in_place: bool, start: int, length: int, rows: slice, moments: int):
        bank, places = filters(wavelet), positions(wavelet, in_place, start, length)
        norms, margin = bank.norms[places % 2, None], REACH + 1
        whole = norms * reflected(wavelet, in_place, start, length)
        self.analysis = np.pad(whole[rows], ((0, 0), (margin, margin)))
        self.synthesis = np.linalg.inv(whole)[:, rows]
        # The filters that would run at the same positions if the signal went on past the segment.
        unbounded = np.zeros((length, length + 2 * margin))
        np.put_along_axis(unbounded, places[:, None] + OFFSETS - start + margin, bank.analysis[places % 2], 1)
        self.unbounded = (norms * unbounded)[rows]
        self.covariance = toeplitz(CORRELATION ** np.arange(unbounded.shape[1]))

        lows = int((places[rows] % 2 == 0).sum())  # each can carry one polynomial
        signals = np.vander(np.linspace(-1, 1, unbounded.shape[1]), min(moments, lows))
        actual, desired = self.analysis @ signals, self.unbounded @ signals
        self.nearest = np.eye(len(actual)) + (desired - actual) @ np.linalg.pinv(actual)
        self.free = null_space(actual.T).T

    def matrix(self, parameters: Floats) -> Floats:
        return self.nearest + parameters.reshape(len(self.nearest), -1) @ self.free

    def energies(self, parameters: Floats) -> tuple[Floats, Floats]:
        """How far each synthesis filter's energy is above 1, and a row of its derivatives."""
        inverse = np.linalg.inv(self.matrix(parameters))
        synthesis = self.synthesis @ inverse
        slopes = -2 * np.einsum("ik,jk->kij", synthesis.T @ synthesis, self.free @ inverse)
        return (synthesis**2).sum(axis=0) - 1, slopes.reshape(len(inverse), -1)

    def cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Equation 7, and its gradient."""
        analysis = self.matrix(parameters) @ self.analysis
        excess = (analysis**2).sum(axis=1) - 1
        synthesis_excess, slopes = self.energies(parameters)
        misalignment = analysis - self.unbounded
        correlated = misalignment @ self.covariance
        cost = (
            ANALYSIS_WEIGHT * excess @ excess
            + SYNTHESIS_WEIGHT * synthesis_excess @ synthesis_excess
            + ALIGNMENT_WEIGHT * (correlated * misalignment).sum()
        )
        by_filter = 4 * ANALYSIS_WEIGHT * excess[:, None] * analysis + 2 * ALIGNMENT_WEIGHT * correlated
        gradient = (by_filter @ self.analysis.T @ self.free.T).ravel()
        return cost, gradient + 2 * SYNTHESIS_WEIGHT * synthesis_excess @ slopes

    def solve(self, tolerance: float | None) -> Floats:
        """The best U near the identity with synthesis energies within `tolerance` of 1, if that is set."""

        def bound(sign: int, limit: float) -> dict[str, Any]:
            return {
                "type": "ineq",
                "fun": lambda parameters: limit + sign * self.energies(parameters)[0],
                "jac": lambda parameters: sign * self.energies(parameters)[1],
            }

        # A lopsided start: from a symmetric one, rounding errors would pick between mirror-image optima.
        parameters = (0.01 * (1 + np.tri(len(self.nearest))) @ self.free.T).ravel()
        found = minimize(self.cost, parameters, jac=True, method="BFGS", options={"gtol": 1e-9})
        if tolerance is not None:
            options = {"ftol": 1e-13, "maxiter": 1000}
            found = minimize(
                self.cost,
                found.x,
                jac=True,
                method="SLSQP",
                constraints=[bound(1, tolerance), bound(-1, tolerance)],
                options=options,
            )
            if np.abs(self.energies(found.x)[0]).max() > tolerance + 1e-8:
                raise InputError(f"no boundary filters were found with energies within {tolerance} of 1")
        return self.matrix(found.x)


def optimise(
    wavelet: str, in_place: bool = False, *, moments: int = 1, tolerance: float | None = ENERGY_TOLERANCE
) -> dict[str, Floats]:
    """Every boundary matrix of a wavelet, by the names of `boundaries.blocks`.

    `moments`, 1 or 2, is the number of vanishing moments that the high-pass filters keep at a boundary.
    `tolerance=None` minimises equation 7 with no bound on the energies.
    """
    moments = whole_number("moments", moments, 1, 2)
    found = {}
    # The two long segments have each kind of end, too far apart to affect each other.
    for length in (*range(2, 2 * EDGE), 6 * EDGE):
        for start in (0, 1):
            for name, rows in blocks(start, length).items():
                design = Design(wavelet, in_place, start, length, rows, moments)
                found[name] = design.solve(tolerance if length >= SHORTEST_BOUNDED else None)
    return found


def stored_form() -> str:
    """The text of `boundaries.json`: a matrix a line."""
    lines = [
        f'"{variant}, {name}": {json.dumps((matrix.round(DECIMALS) + 0.0).tolist(), separators=(",", ":"))}'
        for (wavelet, in_place), variant in OPTIMISED.items()
        for name, matrix in optimise(wavelet, in_place).items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    print(stored_form())
