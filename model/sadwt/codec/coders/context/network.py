"""The context coder's trained model: the weights and the state of a small neural network.

The network sees what is known of the coefficients around one place, and gives the probabilities of that
coefficient's bits. It has two hidden layers of rectified units, and runs in integers. The last layer keeps
learning while it codes.

`network.npz` has four sets of weights, which `tools/train_codec.py` made. Odd-length and even-length filters
relate the signs in different ways, so each has its own pair: one set for HL and LH, and one for HH and LL.
"""

from functools import cache
from importlib import resources
from itertools import product
from typing import NamedTuple

import numpy as np

from ....spec.settings import Settings
from ....support.arrays import Array
from ...planes import Layout, Texture
from .taps import band_taps

INPUTS = 192  # two for each tap, eight that describe the place itself, and four that stay 0
FIRST_UNITS = 64
SECOND_UNITS = 32
OUTPUTS = 5

# The outputs. The first three are logits.
SIGNIFICANCE = 0  # the coefficient becomes significant
SIGN = 1  # it is positive
REFINEMENT = 2  # its refinement bit is 1
SHIFT = 3  # once the stream has ended: what to add to its value
STRETCH = 4  # once the stream has ended: what to add to its magnitude
CORRECTION_GAIN = 4  # SHIFT and STRETCH count quarters of the current plane's bit

# The integers that stand for 1.0. A hidden layer's bias has the scale of its weights times its inputs.
INPUT_ONE = 16
WEIGHT_ONE = 1024
HIDDEN_ONE = 64
LAST_WEIGHT_ONE = WEIGHT_ONE << 12  # while coding, the last layer has more bits, for its small updates

_OUTSIDE = -12  # in `Network.seen`, the size of a place that has no coefficient
_DEEPEST_LEVEL = 4  # to the network, all coarser levels look like this one

_TRAITS = np.dtype(
    [
        ("weight_set", np.int64),  # 0 for HL and LH; 1 for HH and LL
        ("transposed", np.int64),  # 1 for LH
        ("level", np.int64),  # up to _DEEPEST_LEVEL
        ("later_channel", np.int64),  # 1 in all channels but the first
        ("reversible", np.int64),  # 1 with the 5/3 wavelet
    ]
)


class Weights(NamedTuple):
    """A pair of sets of weights, by their names in `network.npz`."""

    first: Array  # [set, first layer's unit, input]
    first_bias: Array  # [set, first layer's unit]
    second: Array  # [set, second layer's unit, first layer's unit]
    second_bias: Array  # [set, second layer's unit]
    last: Array  # [set, output, second layer's unit and then the bias]


class Network(NamedTuple):
    """The network while it codes one picture. Every array is flat."""

    # As in `Weights`. `last` is a copy in the scale of LAST_WEIGHT_ONE.
    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    last: Array

    taps: Array  # [band, parity of y, parity of x, tap]
    traits: Array  # _TRAITS for each band
    seen: Array  # [index in the planes, 2] of int16: the two inputs that a coefficient gives as a tap
    seen_pairs: Array  # the same memory as int32, so that one copy moves both
    inputs: Array  # the inputs for the current coefficient, as int16
    input_pairs: Array  # the same memory as int32
    hidden: Array  # the first layer's units for the current coefficient, and then the second layer's


@cache
def _stored_weights(filters: str) -> Weights:
    """The weights for "odd" or "even" lengths of filter."""
    with resources.files(__package__).joinpath("network.npz").open("rb") as file, np.load(file) as stored:
        return Weights(*(stored[f"{filters}_{name}"] for name in Weights._fields))


def _traits(layout: Layout, settings: Settings) -> Array:
    """`Network.traits`."""
    every_band = np.zeros(len(list(layout)), _TRAITS)
    for traits, place in zip(every_band, layout, strict=True):
        traits["weight_set"] = place.name in ("HH", "LL")
        traits["transposed"] = place.name == "LH"
        traits["level"] = min(place.level, _DEEPEST_LEVEL)
        traits["later_channel"] = place.channel > 0
        traits["reversible"] = settings.wavelet == "5/3"
    return every_band


def first_network(texture: Texture, settings: Settings, weights: Weights | None = None) -> Network:
    """A network that has seen nothing but the shape. By default it has the stored weights."""
    layout = texture.layout
    odd_length = settings.wavelet != "6/10"
    if weights is None:
        weights = _stored_weights("odd" if odd_length else "even")
    parities = list(product((0, 1), (0, 1)))
    taps = [band_taps(layout, place, parity, odd_length) for place in layout for parity in parities]
    seen = np.zeros((len(texture.planes.unknown), 2), np.int16)
    seen[:, 1] = (texture.planes.unknown == 0) * np.int16(_OUTSIDE)
    inputs = np.zeros(INPUTS, np.int16)
    return Network(
        first=weights.first.ravel(),
        first_bias=weights.first_bias.ravel(),
        second=weights.second.ravel(),
        second_bias=weights.second_bias.ravel(),
        last=weights.last.ravel().astype(np.int64) * (LAST_WEIGHT_ONE // WEIGHT_ONE),
        taps=np.ravel(taps),
        traits=_traits(layout, settings),
        seen=seen.ravel(),
        seen_pairs=seen.ravel().view(np.int32),
        inputs=inputs,
        input_pairs=inputs.view(np.int32),
        hidden=np.zeros(FIRST_UNITS + SECOND_UNITS, np.int16),
    )
