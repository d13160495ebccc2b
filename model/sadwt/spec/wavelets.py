"""Wavelets as data: lifting steps and scale factors, or filter taps."""

from dataclasses import dataclass

EVEN, ODD = 0, 1
# No filter has a tap further than this from its coefficient's position.
REACH = 5
# The steps of a reversible wavelet are multiples of 2**-REVERSIBLE_BITS.
REVERSIBLE_BITS = 2


@dataclass(frozen=True)
class Wavelet:
    """A wavelet whose every lifting step adds `c * (left + right)`.

    Attributes
    ----------
    steps
        Each step's `c`. The steps alternate: predict (odd samples) first, then update (even samples).
    low, high
        The factors that scale the even and the odd samples after the last step.
    reversible
        Each product is rounded to an integer, so integers map to integers and back exactly.
    """

    steps: tuple[float, ...]
    low: float = 1.0
    high: float = 1.0
    reversible: bool = False

    def __post_init__(self) -> None:
        # Each step reaches one sample further.
        if len(self.steps) % 2 or not 0 < len(self.steps) <= REACH:
            raise ValueError(f"a wavelet has pairs of steps, and at most {REACH} steps: not {self.steps}")
        if self.reversible and (self.low, self.high) != (1, 1):
            raise ValueError("a reversible wavelet has no scale factors")
        if self.reversible and any(step * 2**REVERSIBLE_BITS % 1 for step in self.steps):
            raise ValueError(f"a reversible wavelet's steps are multiples of 1/{2**REVERSIBLE_BITS}")


_K = 1.230174104914001

LIFTED = {
    "5/3": Wavelet(steps=(-1 / 2, 1 / 4), reversible=True),
    "9/7": Wavelet(
        steps=(-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971),
        low=1 / _K,
        high=_K,
    ),
}
# The one wavelet whose constants `FixedPoint` quantises.
FIXED_POINT = "9/7"
# The wavelets that have a form in integers, which a core needs.
IN_CORES = tuple(name for name, wavelet in LIFTED.items() if wavelet.reversible or name == FIXED_POINT)


@dataclass(frozen=True)
class FilterPair:
    """A wavelet given by its two symmetric low-pass filters, in any scale. The high-pass filters follow."""

    analysis: tuple[float, ...]
    synthesis: tuple[float, ...]

    def __post_init__(self) -> None:
        for taps in (self.analysis, self.synthesis):
            if taps != taps[::-1] or len(taps) > 2 * REACH + 1:
                raise ValueError(f"a filter is symmetric, and has at most {2 * REACH + 1} taps: not {taps}")
        if len(self.analysis) % 2 != len(self.synthesis) % 2:
            raise ValueError("a wavelet's filters are both of odd length, or both of even length")


# The first halves of the 6/10 filters of Villasenor, Belzer and Liao.
_SIX = (-0.1290777652578771, 0.04769893003875977, 0.7884856164056651)
_TEN = (
    0.01891422775349768,
    0.006989495243807747,
    -0.06723693471890128,
    0.1333892255971154,
    0.6150507673110278,
)

FILTERED = {
    "9/3": FilterPair(analysis=(3, -6, -16, 38, 90, 38, -16, -6, 3), synthesis=(1, 2, 1)),
    "6/10": FilterPair(analysis=_SIX + _SIX[::-1], synthesis=_TEN + _TEN[::-1]),
}


def has_even_length(wavelet: str) -> bool:
    """Whether the filters of the wavelet with this name are centred between two samples."""
    return wavelet in FILTERED and len(FILTERED[wavelet].analysis) % 2 == 0
