"""One segment's analysis by symmetric reflection, as a matrix (Mertins and Singh, section 2).

A segment is known by its `start`, which is 0 for an even first position and 1 for an odd one, and its
`length`. Its matrix has a row for each coefficient, in the order of their positions.

After an odd start, even-length filters give a low-pass coefficient before the segment. With `in_place` it is
turned into a high-pass coefficient, so that every coefficient lies on a sample of the segment.
"""

import numpy as np
from numpy.typing import NDArray

from ...spec.boundaries import positions
from ...spec.filters import OFFSETS, filters
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Floats


def _folded(wavelet: str, start: int, length: int, places: NDArray[np.intp]) -> Floats:
    """The filters at these positions, with the taps outside the segment folded back into it."""
    bank = filters(wavelet)
    # Half-sample symmetry repeats the samples at the ends; whole-sample symmetry does not.
    period = 2 * length if bank.even_length else 2 * length - 2
    in_period = (places[:, None] + OFFSETS - start) % period
    mirrored = period - 1 - in_period if bank.even_length else period - in_period
    sample = np.where(in_period < length, in_period, mirrored)  # [coefficient, tap]: the sample that it reads
    matrix = np.zeros((length, length))
    np.add.at(matrix, (np.arange(length)[:, None], sample), bank.analysis[places % 2])
    return matrix


def reflected(wavelet: str, in_place: bool, start: int, length: int) -> Floats:
    """The analysis matrix of a segment of at least two samples."""
    bank = filters(wavelet)
    places = positions(wavelet, False, start, length)
    if not bank.even_length or start != ODD:
        return _folded(wavelet, start, length, places)
    if length == 2:
        low_then_high = _folded(wavelet, 0, length, places)
        return low_then_high[::-1] if in_place else low_then_high
    matrix = _folded(wavelet, start, length, places)
    if in_place:
        # The first low-pass coefficient c0 becomes Mertins's high-pass d0 = c1 - c0. His coefficients have
        # unit synthesis energy, so the difference is rescaled from the low band to the high. Its sign is
        # the opposite of the one that suits the interior's high-pass: the optimised matrices turn it round.
        matrix[0] = (matrix[1] - matrix[0]) * bank.norms[EVEN] / bank.norms[ODD]
    return matrix
