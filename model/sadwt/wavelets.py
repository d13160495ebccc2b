"""Wavelets as data: lifting steps and scale factors."""

from dataclasses import dataclass

EVEN, ODD = 0, 1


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


_K = 1.230174104914001

LIFTED = {
    "5/3": Wavelet(steps=(-1 / 2, 1 / 4), reversible=True),
    "9/7": Wavelet(
        steps=(-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971),
        low=1 / _K,
        high=_K,
    ),
}
