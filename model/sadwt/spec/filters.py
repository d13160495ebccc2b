"""Every wavelet's filters away from any boundary, in JPEG 2000's scaling."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats
from .wavelets import EVEN, FILTERED, LIFTED, ODD, REACH, FilterPair, Wavelet, has_even_length

OFFSETS = np.arange(-REACH, REACH + 1)


class Filters(NamedTuple):
    """Row 0 is the low-pass filter and row 1 the high-pass, each with a tap for each of `OFFSETS`.

    A coefficient at position m is `analysis[m % 2] @ x[m + OFFSETS]`, and adds `synthesis[m % 2]` times
    itself to the same samples. Even-length filters are centred between the positions 2k and 2k + 1.
    """

    analysis: Floats
    synthesis: Floats
    even_length: bool

    @property
    def norms(self) -> Floats:
        """What scales a low-pass and a high-pass coefficient to synthesis filters of unit energy."""
        return np.sqrt((self.synthesis**2).sum(axis=1))


def _multiplied_out(wavelet: Wavelet) -> FilterPair:
    """The two low-pass filters that a wavelet's lifting steps amount to."""
    # The filter that each parity's samples have been through so far, centred on the sample.
    taps = {EVEN: np.ones(1), ODD: np.ones(1)}
    for index, factor in enumerate(wavelet.steps):
        written, read = (EVEN, ODD) if index % 2 else (ODD, EVEN)
        change = np.convolve(taps[read], [factor, 0, factor])
        margin = (len(change) - len(taps[written])) // 2
        taps[written] = change + np.pad(taps[written], margin)
    # The synthesis low-pass is the analysis high-pass with every second sign changed.
    synthesis = taps[ODD] * (-1.0) ** np.arange(len(taps[ODD]))
    return FilterPair(tuple(taps[EVEN]), tuple(synthesis))


def _placed(taps: tuple[float, ...], gain: float) -> Floats:
    """A low-pass filter on `OFFSETS`, with this gain at DC."""
    before = REACH - (len(taps) - 1) // 2
    return np.pad(np.array(taps) * gain / sum(taps), (before, len(OFFSETS) - before - len(taps)))


@cache
def filters(wavelet: str) -> Filters:
    """The filters of the wavelet with this name. Those of 5/3 leave out its rounding."""
    pair = FILTERED[wavelet] if wavelet in FILTERED else _multiplied_out(LIFTED[wavelet])
    even_length = has_even_length(wavelet)
    analysis, synthesis = _placed(pair.analysis, 1), _placed(pair.synthesis, 2)

    def high_pass(low_pass: Floats) -> Floats:
        """One side's high-pass filter is the other side's low-pass with every second sign changed."""
        return np.roll(low_pass, -ODD if even_length else 0) * (-1.0) ** OFFSETS

    return Filters(
        np.array([analysis, high_pass(synthesis)]), np.array([synthesis, high_pass(analysis)]), even_length
    )
