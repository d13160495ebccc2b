"""Bounds across levels for whole frames, with no mask. They leave out rounding, which `plan` adds.

In a rectangle every row has the same ends, and so has every column. The transform then separates: several
levels in two dimensions are several levels along y, followed by several levels along x. So it is enough to
bound several levels along one line, over every length and every choice of phases.
"""

from functools import lru_cache

import numpy as np

from ..spec.arithmetic import Arithmetic
from ..spec.wavelets import EVEN, ODD
from ..support.arrays import Floats
from .segments import coefficient_weights, low_band_weights, reach, segments
from .spans import gains, hull, rounded_outwards

# How many levels are bounded together. The work grows 16-fold with each.
FRAME_DEPTH = 4


def _one_level_finer(ops: Arithmetic, weights: Floats) -> list[Floats]:
    """Extend weights on a line to the line one level finer, whose low band that line is.

    n low-pass coefficients come from 2n - 1 samples, with or without an odd sample before them, and with or
    without one after. That makes four finer lines.
    """
    count = weights.shape[1]
    finer = []
    for odd_before in (0, 1):
        for odd_after in (0, 1):
            start = ODD if odd_before else EVEN
            length = odd_before + 2 * count - 1 + odd_after
            finer.append(weights @ low_band_weights(ops, start, length))
    return finer


@lru_cache(maxsize=16)
def frame_gains(ops: Arithmetic) -> Floats:
    """The worst gains along a line, indexed [levels - 1, parity of the coarsest level's band, end].

    For a forward pass they are the gains from the samples to one coefficient of that band. For an inverse
    pass they are those from all the band's coefficients to one sample.
    """
    worst = np.zeros((FRAME_DEPTH, 2, 2))
    # Start from the coarsest level's line. Counted in its samples, all the finer levels together reach no
    # further than that level does by itself. So nothing sees more than 2 * reach to each side, and a longer
    # line has no new case.
    for start, length in segments(4 * reach(ops) + 2):
        # Each matrix has a row for each coarsest coefficient, and a column for each finest sample.
        matrices = [coefficient_weights(ops, start, length)]
        for depth in range(FRAME_DEPTH):
            if depth > 0:
                matrices = [finer for weights in matrices for finer in _one_level_finer(ops, weights)]
            for parity in (EVEN, ODD):
                bands = [weights[(parity - start) % 2 :: 2] for weights in matrices]
                found = [gains(band.T if ops.inverse else band) for band in bands]
                worst[depth, parity] = hull(np.vstack([worst[depth, parity], *found]))
    return rounded_outwards(worst)
