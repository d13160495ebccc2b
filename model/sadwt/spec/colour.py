"""JPEG 2000's two colour transforms, as weighted sums. The model runs them and the generator builds them.

Both start from the differences B - G and R - G, which takes fewer adders than a full matrix, and gives a grey
pixel no chroma however coarse the constants are. There is no level shift, so zeros stay zeros.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .fixedpoint import FixedPoint, Rounder, Word
from .settings import Settings

# The shares of red and of blue in luma. All the constants of the irreversible transform follow from them.
RED_SHARE, BLUE_SHARE = 0.299, 0.114
_GREEN_SHARE = 1 - RED_SHARE - BLUE_SHARE
# Cb is B - Y over the first of these, and Cr is R - Y over the second. So each spans as much as a pixel.
_CB_SCALE, _CR_SCALE = 2 * (1 - BLUE_SHARE), 2 * (1 - RED_SHARE)

_EXACT = Rounder(0)
_QUARTER = Rounder(2, "truncate")


class Mix(NamedTuple):
    """One output of a stage: `rounder` applied to `bias` plus the three inputs times their `weights`.

    A `bias` goes with a rounder that truncates.
    """

    name: str
    weights: tuple[Any, ...]
    rounder: Rounder = _EXACT
    bias: int = 0

    def __call__(self, inputs: Sequence[Any]) -> Any:
        """The output for three numbers, or for three arrays."""
        if self.only_copies:
            return inputs[self.weights.index(1)]
        total = self.bias
        for weight, value in zip(self.weights, inputs, strict=True):
            if weight:
                total = total + (value if weight == 1 else weight * value)
        return self.rounder(total) if self.rounder.shift else total

    @property
    def only_copies(self) -> bool:
        """Whether the output is one of the inputs, unchanged."""
        return sorted(self.weights) == [0, 0, 1] and not self.rounder.shift and not self.bias

    def word(self, inputs: Sequence[Word]) -> Word:
        """The raw integers that the output can be, with each input anywhere in its word."""
        pairs = list(zip(self.weights, inputs, strict=True))
        least = self([word.low if weight > 0 else word.high for weight, word in pairs])
        most = self([word.high if weight > 0 else word.low for weight, word in pairs])
        return Word(least, most)


# A stage makes three values from three. A transform is stages, each of which feeds the next.
Stage = tuple[Mix, ...]

_DIFFERENCES = (Mix("green", (0, 1, 0)), Mix("blueness", (0, -1, 1)), Mix("redness", (1, -1, 0)))

# The reversible transform (RCT). Y = floor((R + 2G + B) / 4), Cb = B - G, Cr = R - G.
RCT: tuple[Stage, ...] = (
    _DIFFERENCES,
    (Mix("y", (4, 1, 1), _QUARTER), Mix("cb", (0, 1, 0)), Mix("cr", (0, 0, 1))),
)
# G = Y - floor((Cb + Cr) / 4), which is floor((4Y - Cb - Cr + 3) / 4).
INVERSE_RCT: tuple[Stage, ...] = (
    (Mix("green", (4, -1, -1), _QUARTER, bias=3), Mix("blueness", (0, 1, 0)), Mix("redness", (0, 0, 1))),
    (Mix("r", (1, 0, 1)), Mix("g", (1, 0, 0)), Mix("b", (1, 1, 0))),
)

# The irreversible transform (ICT), with real weights.
_ICT_OF_DIFFERENCES = (
    Mix("y", (1, BLUE_SHARE, RED_SHARE)),
    Mix("cb", (0, 1 / 2, -RED_SHARE / _CB_SCALE)),
    Mix("cr", (0, -BLUE_SHARE / _CR_SCALE, 1 / 2)),
)
_RGB_OF_ICT = (
    Mix("r", (1, 0, _CR_SCALE)),
    Mix("g", (1, -_CB_SCALE * BLUE_SHARE / _GREEN_SHARE, -_CR_SCALE * RED_SHARE / _GREEN_SHARE)),
    Mix("b", (1, _CB_SCALE, 0)),
)
ICT: tuple[Stage, ...] = (_DIFFERENCES, _ICT_OF_DIFFERENCES)
INVERSE_ICT: tuple[Stage, ...] = (_RGB_OF_ICT,)


@lru_cache(maxsize=256)
def colour_stages(settings: Settings, inverse: bool = False) -> tuple[Stage, ...]:
    """The colour transform that `decorrelate` means with this wavelet and these word lengths.

    It takes R, G and B to Y, Cb and Cr within `settings.sample`. The inverse gives R, G and B that are not
    yet clamped.
    """
    fixed = settings.fixed
    if fixed is None and settings.integer:
        return INVERSE_RCT if inverse else RCT
    if fixed is None:
        return INVERSE_ICT if inverse else ICT
    frac_bits = settings.sample.frac_bits
    if inverse:  # pixels are always rounded half up
        return (_quantised(_RGB_OF_ICT, fixed, -frac_bits, "half-up"),)
    return _DIFFERENCES, _quantised(_ICT_OF_DIFFERENCES, fixed, frac_bits, fixed.rounding)


def _quantised(stage: Stage, fixed: FixedPoint, gained_bits: int, rounding: str) -> Stage:
    """`stage` with constants of `coeff_bits`, and outputs that have `gained_bits` more fraction bits."""
    dropped_bits = fixed.coeff_bits - gained_bits
    # If the outputs have more fraction bits than the products, zeros fill them and nothing is rounded.
    zeros = max(0, -dropped_bits)
    rounder = Rounder(max(0, dropped_bits), rounding)
    return tuple(
        Mix(mix.name, tuple(round(weight * 2**fixed.coeff_bits) << zeros for weight in mix.weights), rounder)
        for mix in stage
    )


def mixed(stages: Sequence[Stage], components: Sequence[Any]) -> list[Any]:
    """Run a colour transform on three numbers or arrays, whose type must hold every sum."""
    for stage in stages:
        components = [mix(components) for mix in stage]
    return list(components)
