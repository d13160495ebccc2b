"""The design of Mertins's boundary matrices U: equations 4, 5 and 7 of his paper.

Reflection at a segment's end gives filters whose energies are far from 1, so they amplify quantisation noise.
A matrix U recombines the coefficients there. Equation 7 is the cost that it minimises: the analysis and the
synthesis filters should have unit energy, and the coefficients should be near those that the filters would
give if the signal went on. All of it works on coefficients scaled to synthesis filters of unit energy.

`python -m sadwt.extensions.optimiser` prints the matrices in the form in which the transform keeps them.
"""

import json
from typing import Any

import numpy as np
from scipy.linalg import null_space, toeplitz
from scipy.optimize import minimize

from ..families.filtered.boundaries import EDGE, OPTIMISED, blocks
from ..families.filtered.reflection import positions, reflected
from ..spec.filters import OFFSETS, filters
from ..spec.wavelets import EVEN, REACH
from ..support.arrays import Floats
from ..support.errors import InputError, whole_number

__all__ = ["optimise"]

# The weights of the three terms of equation 7.
ANALYSIS_WEIGHT = 0.75
SYNTHESIS_WEIGHT = 1.0
ALIGNMENT_WEIGHT = 2.0
CORRELATION = 0.95  # between adjacent samples, in the model of the signal that the third term uses
# Equation 7 alone leaves synthesis energies as far out as 1.14. Held this close to 1, the product of a
# row's and a column's stays within the paper's 0.98 to 1.02.
ENERGY_TOLERANCE = 0.0098
# Shorter segments have too few free parameters for that bound.
SHORTEST_BOUNDED = 4
DECIMALS = 7  # of the numbers in boundaries.json


class Design:
    """The problem of one matrix U, which recombines the coefficients `rows` of a segment.

    The free parameters P give `U = nearest + P @ free`, so that every U answers polynomials of degree
    below `moments` as the filters do away from any boundary.

    Attributes
    ----------
    analysis
        [coefficient, sample]: the filters under reflection, with a margin of zeros round the segment.
    unbounded
        The same for the filters that would run at those positions if the signal went on into the margin.
    synthesis
        [sample, coefficient]: the synthesis filters under reflection.
    covariance
        That of the signal, over the segment and its margin.
    """

    def __init__(self, wavelet: str, in_place: bool, start: int, length: int, rows: slice, moments: int):
        bank = filters(wavelet)
        places = positions(wavelet, in_place, start, length)
        parities = places % 2
        norms = bank.norms[parities, None]
        margin = REACH + 1
        samples = length + 2 * margin

        whole = norms * reflected(wavelet, in_place, start, length)
        self.analysis = np.pad(whole[rows], ((0, 0), (margin, margin)))
        self.synthesis = np.linalg.inv(whole)[:, rows]
        unbounded = np.zeros((length, samples))
        sample_of_tap = places[:, None] + OFFSETS - start + margin
        np.put_along_axis(unbounded, sample_of_tap, bank.analysis[parities], axis=1)
        self.unbounded = (norms * unbounded)[rows]
        self.covariance = toeplitz(CORRELATION ** np.arange(samples))

        # Each low-pass coefficient can carry one polynomial.
        lows = int((parities[rows] == EVEN).sum())
        polynomials = np.vander(np.linspace(-1, 1, samples), min(moments, lows))
        actual = self.analysis @ polynomials
        desired = self.unbounded @ polynomials
        # The matrix nearest the identity that takes `actual` to `desired`, and the changes that keep it so.
        self.nearest = np.eye(len(actual)) + (desired - actual) @ np.linalg.pinv(actual)
        self.free = null_space(actual.T).T

    def matrix(self, parameters: Floats) -> Floats:
        """U, given the free parameters as a flat array."""
        return self.nearest + parameters.reshape(len(self.nearest), -1) @ self.free

    def energies(self, parameters: Floats) -> tuple[Floats, Floats]:
        """How far each synthesis filter's energy is above 1, and its derivative by each parameter."""
        inverse = np.linalg.inv(self.matrix(parameters))
        synthesis = self.synthesis @ inverse
        slopes = -2 * np.einsum("ik,jk->kij", synthesis.T @ synthesis, self.free @ inverse)
        return (synthesis**2).sum(axis=0) - 1, slopes.reshape(len(inverse), -1)

    def cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Equation 7, and its gradient."""
        analysis = self.matrix(parameters) @ self.analysis
        analysis_excess = (analysis**2).sum(axis=1) - 1
        synthesis_excess, slopes = self.energies(parameters)
        misalignment = analysis - self.unbounded
        correlated = misalignment @ self.covariance
        cost = (
            ANALYSIS_WEIGHT * analysis_excess @ analysis_excess
            + SYNTHESIS_WEIGHT * synthesis_excess @ synthesis_excess
            + ALIGNMENT_WEIGHT * (correlated * misalignment).sum()
        )
        # The derivative of the first and the third term by each tap of the analysis filters.
        by_tap = 4 * ANALYSIS_WEIGHT * analysis_excess[:, None] * analysis + 2 * ALIGNMENT_WEIGHT * correlated
        gradient = (by_tap @ self.analysis.T @ self.free.T).ravel()
        return cost, gradient + 2 * SYNTHESIS_WEIGHT * synthesis_excess @ slopes

    def solve(self, tolerance: float | None) -> Floats:
        """The best U near the identity with synthesis energies within `tolerance` of 1, if that is set."""

        def bound(sign: int, limit: float) -> dict[str, Any]:
            """SciPy's constraint that no energy is more than `limit` below 1 (sign 1) or above (sign -1)."""
            return {
                "type": "ineq",
                "fun": lambda parameters: limit + sign * self.energies(parameters)[0],
                "jac": lambda parameters: sign * self.energies(parameters)[1],
            }

        # Start from a matrix that is not symmetric. Some optima are mirror images of each other, and from a
        # symmetric start, rounding errors would choose between them.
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
    """Design every boundary matrix of a wavelet.

    Parameters
    ----------
    wavelet, in_place
        As in `Settings`.
    moments
        The number of vanishing moments that the high-pass filters keep at a boundary: 1 or 2.
    tolerance
        How far from 1 a synthesis filter's energy may be. None minimises equation 7 with no such bound.

    Returns
    -------
    dict
        The matrices by name: "odd start", "even stop" and so on for the ends of a long segment, and such as
        "odd start, length 3" for the whole of a short one.
    """
    moments = whole_number("moments", moments, 1, 2)
    found = {}
    # Each short segment has a matrix of its own. One long length, with both starts, has every kind of end.
    short_lengths = range(2, 2 * EDGE)
    long_length = 6 * EDGE
    for length in (*short_lengths, long_length):
        for start in (0, 1):
            for name, rows in blocks(start, length).items():
                design = Design(wavelet, in_place, start, length, rows, moments)
                found[name] = design.solve(tolerance if length >= SHORTEST_BOUNDED else None)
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
