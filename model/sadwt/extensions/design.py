"""The problem of one of Mertins's boundary matrices U: equations 4, 5 and 7 of his paper.

Reflection at a segment's end gives filters whose energies are far from 1, so they amplify quantisation noise.
A matrix U recombines the coefficients there. Equation 7 is the cost that it minimises: the analysis and the
synthesis filters should have unit energy, and the coefficients should be near those that the filters would
give if the signal went on. All of it works on coefficients scaled to synthesis filters of unit energy.
"""

import numpy as np
from scipy.linalg import block_diag, null_space, toeplitz
from scipy.optimize import linear_sum_assignment

from ..families.filtered.reflection import reflected
from ..spec.boundaries import positions
from ..spec.filters import OFFSETS, filters
from ..spec.wavelets import EVEN, REACH
from ..support.arrays import Floats

# The weights of the three terms of equation 7.
ANALYSIS_WEIGHT = 0.75
SYNTHESIS_WEIGHT = 1.0
ALIGNMENT_WEIGHT = 2.0
CORRELATION = 0.95  # between adjacent samples, in the model of the signal that the third term uses


class Design:
    """The problem of one matrix U, which recombines the coefficients `rows` of a segment.

    The free parameters P give `U = nearest + P @ free`, so that every U answers polynomials of degree
    below `moments` as the filters do away from any boundary. With `high_pass_only`, the low-pass filters
    need do so only for a constant.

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
    is_low
        Whether each coefficient is low-pass.
    nearest
        The permitted U that is nearest the identity.
    free
        [parameter, entry of U]: orthonormal changes that leave U permitted.
    """

    def __init__(
        self,
        wavelet: str,
        in_place: bool,
        start: int,
        length: int,
        rows: slice,
        moments: int,
        high_pass_only: bool = False,
    ):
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
        self.is_low = parities[rows] == EVEN

        # Each low-pass coefficient can carry one polynomial.
        high_moments = min(moments, int(self.is_low.sum()))
        self._low_moments = 1 if high_pass_only else high_moments
        self.nearest = np.eye(len(self.analysis))
        free_by_row = []
        for row, is_low in enumerate(self.is_low):
            polynomials = np.vander(
                np.linspace(-1, 1, samples), self._low_moments if is_low else high_moments
            )
            actual = self.analysis @ polynomials
            desired = self.unbounded[row] @ polynomials
            self.nearest[row] += (desired - actual[row]) @ np.linalg.pinv(actual)
            free_by_row.append(null_space(actual.T).T)
        self.free = block_diag(*free_by_row)

    def matrix(self, parameters: Floats) -> Floats:
        """U, given the free parameters."""
        return self.nearest + (parameters @ self.free).reshape(self.nearest.shape)

    def parameters(self, matrix: Floats) -> Floats:
        """The parameters of the permitted U that is nearest to `matrix`."""
        return self.free @ (matrix - self.nearest).ravel()

    def energies(self, parameters: Floats) -> tuple[Floats, Floats]:
        """How far each synthesis filter's energy is above 1, and its derivative by each parameter."""
        inverse = np.linalg.inv(self.matrix(parameters))
        synthesis = self.synthesis @ inverse
        products = synthesis.T @ synthesis
        by_entry = -2 * np.einsum("ik,jk->kij", products, inverse)
        return products.diagonal() - 1, by_entry.reshape(len(inverse), -1) @ self.free.T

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
        gradient = self.free @ (by_tap @ self.analysis.T).ravel()
        return cost, gradient + 2 * SYNTHESIS_WEIGHT * synthesis_excess @ slopes

    def realigned(self, parameters: Floats) -> Floats:
        """The same filters with the signs and in the order that cost least.

        No descent can change a filter's sign or exchange two filters, since U would have to pass through a
        singular matrix. Neither changes an energy, so the best choice is the one in which each filter agrees
        most with the unbounded filter of its place.
        """
        matrix = self.matrix(parameters)
        agreement = self.unbounded @ self.covariance @ (matrix @ self.analysis).T  # [place, filter]
        # A low-pass filter keeps its sign. If it must follow a ramp, it keeps its place too.
        signs = np.where((agreement < 0) & ~self.is_low, -1, 1)
        may_take = self.is_low[:, None] == self.is_low
        if self._low_moments > 1:
            may_take &= ~self.is_low | np.eye(len(matrix), dtype=bool)
        places, chosen = linear_sum_assignment(np.where(may_take, signs * agreement, -np.inf), maximize=True)
        return self.parameters(signs[places, chosen, None] * matrix[chosen])
