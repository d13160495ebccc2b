"""The context coder's trained model: a small neural network in integer arithmetic.

It sees what is known of the coefficients around one place (in the band, its two cousins, its parent, its
children and the earlier channels) and gives the odds of significance, of the sign and of a refinement bit.
The layer that gives those keeps learning while it codes. Two more outputs say where in its interval a
coefficient probably lies, once the stream has ended. `tools/train_codec.py` made the weights.
"""

import math
from functools import cache
from importlib import resources
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ....spec.bands import BANDS
from ....spec.settings import Settings
from ....support.arrays import Array
from ...entropy.logistic import UNIT, squash
from ...entropy.rangecoder import END, ONE, Stream, code
from ...native.loops import direct, dot_product, inline, kernel, wide
from ...planes import Layout, Place, Planes, Texture

SIGNIFICANCE, SIGN, REFINEMENT, SHIFT, STRETCH = range(5)
INPUTS, FIRST, SECOND, OUTPUTS = 192, 64, 32, 5
# The integers that stand for 1.0 in an input, a weight and a hidden unit.
INPUT_ONE, WEIGHT_ONE, HIDDEN_ONE = 16, 1024, 64
CORRECTION_GAIN = 4  # the outputs SHIFT and STRETCH count quarters of the plane's bit
_HIDDEN_LIMIT = 4095
_FINE = 1 << 12  # the last layer keeps more bits, for its small updates
_RATE = 32

# Each tap gives two inputs. The last inputs describe the place itself.
_SAME_LEVEL_TAPS, _CHILD_TAPS, _PARENT_TAPS = 65, 16, 9
TAPS = _SAME_LEVEL_TAPS + _CHILD_TAPS + _PARENT_TAPS
_TRAITS = 2 * TAPS
_BAND_TRAITS = 5
_NOWHERE = -(1 << 62)  # the tap of a band that does not exist
# A coefficient is seen as (signed size, size). The size is a root of its magnitude in halves of this
# plane's bit; below 0 it says that there is no coefficient, or that this plane found it insignificant.
_SIZES = np.array([math.isqrt(48 * halves) for halves in range(256)])
_OUTSIDE, _TESTED = -12, -5


class Network(NamedTuple):
    """The weights of two networks (HL and LH; HH and LL), what they see, and their scratch. All are flat."""

    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    last: Array  # for each output, a weight for each unit and then the bias
    taps: Array  # for each band and parity of (y, x)
    traits: (
        Array  # for each band: its network, whether it is transposed, its level, chroma or not, 5/3 or not
    )
    seen: Array  # two int16 for each coefficient
    seen_pairs: Array  # the same memory, as int32
    inputs: Array
    input_pairs: Array
    hidden: Array


def family(settings: Settings) -> str:
    """Which weights serve a wavelet: even-length filters relate the signs in other ways."""
    return "even" if settings.wavelet == "6/10" else "odd"


@cache
def _weights(name: str) -> tuple[Array, ...]:
    with resources.files(__package__).joinpath("network.npz").open("rb") as file, np.load(file) as stored:
        return tuple(stored[f"{name}_{part}"].ravel() for part in Network._fields[:5])


def _near(offset: int, reach: int) -> range:
    """Steps to the samples of a band that is `offset` half-samples away, within `reach` half-samples."""
    return range(-((reach + offset) // 2), (reach - offset) // 2 + 1)


def _taps(layout: Layout, place: Place, parity: tuple[int, ...], mirrored: bool) -> list[int]:
    """Where a coefficient's inputs are, less its own offset (or twice or half that, at the other levels).

    LH is seen transposed, as if it were HL. With `mirrored`, an odd index on a high-pass axis is seen in
    a mirror, which puts its parent where an even one's is.
    """
    channel, level, name = place[:3]
    odd, levels = BANDS["HH" if name == "LL" else name], range(1, layout.levels + 1)
    flips = [mirrored and bool(high and parity_here) for high, parity_here in zip(odd, parity, strict=True)]

    def patch(channel: int, level: int, band: str, ys: range, xs: range) -> list[int]:
        ordered = [steps[::-1] if flip else steps for steps, flip in zip((ys, xs), flips, strict=True)]
        pairs = [(y, x) for x, y in product(*ordered[::-1])] if name == "LH" else list(product(*ordered))
        if channel < 0 or level not in levels or (name == "LL" and (band, level) != ("LL", place.level)):
            return [_NOWHERE] * len(pairs)
        return [layout.place(channel, level, band).cell + y * layout.stride + x for y, x in pairs]

    taps = patch(channel, level, name, range(-2, 3), range(-2, 3))
    taps += patch(-1 if channel == 0 else 0, level, name, range(-1, 2), range(-1, 2))
    taps += patch(channel - 1 if channel > 1 else -1, level, name, range(1), range(1))
    for cousin in {"HL": ("HH", "LH"), "LH": ("HH", "HL")}.get(name, ("HL", "LH")):
        taps += patch(
            channel, level, cousin, *(_near(b - a, 3) for a, b in zip(odd, BANDS[cousin], strict=True))
        )
    taps += [_NOWHERE] * (_SAME_LEVEL_TAPS - len(taps))
    taps += patch(
        channel, level - 1, name, *(range(-1, 3) if high or not mirrored else range(-1, 2) for high in odd)
    )
    taps += [_NOWHERE] * (_SAME_LEVEL_TAPS + _CHILD_TAPS - len(taps))
    return taps + patch(channel, level + 1, name, range(-1, 2), range(-1, 2))


def build(texture: Texture, settings: Settings, weights: tuple[Array, ...] | None = None) -> Network:
    """A network that has seen nothing but the shape."""
    layout, mirrored = texture.layout, family(settings) == "odd"
    first, first_bias, second, second_bias, last = weights or _weights(family(settings))
    taps = [
        _taps(layout, place, parity, mirrored) for place in layout for parity in product((0, 1), repeat=2)
    ]
    traits = [
        (
            place.name in ("HH", "LL"),
            place.name == "LH",
            min(place.level, 4),
            place.channel > 0,
            settings.wavelet == "5/3",
        )
        for place in layout
    ]
    seen = np.zeros((len(texture.planes.unknown), 2), np.int16)
    seen[:, 1] = (texture.planes.unknown == 0) * np.int16(_OUTSIDE)
    inputs = np.zeros(INPUTS, np.int16)
    return Network(
        *(first, first_bias, second, second_bias, last.astype(np.int64) * _FINE),
        taps=np.ravel(taps),
        traits=np.ravel(traits).astype(np.int64),
        seen=seen.ravel(),
        seen_pairs=seen.ravel().view(np.int32),
        inputs=inputs,
        input_pairs=inputs.view(np.int32),
        hidden=np.zeros(FIRST + SECOND, np.int16),
    )


@inline
def note(network: Network, planes: Planes, at: int, plane: int) -> None:
    """Bring a coefficient's inputs up to date, in the scale of this plane."""
    sign, unknown = planes.sign[at], wide(planes.unknown[at])
    if sign:
        size = _SIZES[min((wide(planes.bits[at]) >> unknown | 1) << unknown - plane, 255)]
        network.seen[2 * at], network.seen[2 * at + 1] = sign * size, size
    else:
        network.seen[2 * at + 1] = _TESTED if unknown == plane else 0


@inline
def gather(network: Network, planes: Planes, activity: Array, band: Any, y: int, x: int) -> None:
    """Fill `network.inputs` for one coefficient."""
    offset, traits = y * planes.stride + x, band.index * _BAND_TRAITS
    first, tap = (4 * band.index + 2 * (y & 1) + (x & 1)) * TAPS, 0
    half = (y >> 1) * planes.stride + (x >> 1)
    for count, moved in ((_SAME_LEVEL_TAPS, offset), (_CHILD_TAPS, 2 * offset), (_PARENT_TAPS, half)):
        for _ in range(count):
            # Index 0 is in the margin: it stands for every band that does not exist.
            network.input_pairs[tap] = network.seen_pairs[max(network.taps[first + tap] + moved, 0)]
            tap += 1
    inputs, transposed = network.inputs, network.traits[traits + 1]
    inputs[_TRAITS] = ((x if transposed else y) & 1) * INPUT_ONE
    inputs[_TRAITS + 1] = ((y if transposed else x) & 1) * INPUT_ONE
    inputs[_TRAITS + 2] = _SIZES[activity[band.start + offset]] >> 2
    inputs[_TRAITS + 3] = (planes.unknown[band.start + offset] == band.plane) * INPUT_ONE
    inputs[_TRAITS + 4] = (network.traits[traits + 2] == 1) * INPUT_ONE
    inputs[_TRAITS + 5] = network.traits[traits + 2] * INPUT_ONE >> 2
    inputs[_TRAITS + 6] = network.traits[traits + 3] * INPUT_ONE
    inputs[_TRAITS + 7] = network.traits[traits + 4] * INPUT_ONE


_dot_inputs, _dot_first = dot_product(INPUTS), dot_product(FIRST)


@kernel
def evaluate(network: Network, planes: Planes, activity: Array, band: Any, y: int, x: int) -> None:
    """Run the hidden layers for one coefficient."""
    gather(network, planes, activity, band, y, x)
    which, hidden = network.traits[band.index * _BAND_TRAITS], network.hidden
    for unit in range(FIRST):
        row = which * FIRST + unit
        total = _dot_inputs(network.first, row * INPUTS, network.inputs) + network.first_bias[row]
        hidden[unit] = min(max(total, 0) // (INPUT_ONE * WEIGHT_ONE // HIDDEN_ONE), _HIDDEN_LIMIT)
    for unit in range(SECOND):
        row = which * SECOND + unit
        total = _dot_first(network.second, row * FIRST, hidden) + network.second_bias[row]
        hidden[FIRST + unit] = min(max(total, 0) // WEIGHT_ONE, _HIDDEN_LIMIT)


@inline
def _last_row(network: Network, band: Any, which: int) -> int:
    return (network.traits[band.index * _BAND_TRAITS] * OUTPUTS + which) * (SECOND + 1)


@inline
def output(network: Network, band: Any, which: int) -> int:
    """One output after `evaluate`, in `UNIT`ths."""
    row = _last_row(network, band, which)
    total = network.last[row + SECOND] * HIDDEN_ONE
    for unit in range(SECOND):
        total += network.last[row + unit] * network.hidden[FIRST + unit]
    return total // (HIDDEN_ONE * WEIGHT_ONE * _FINE // UNIT)


@inline
def decide(stream: Stream, network: Network, band: Any, which: int, bit: int) -> int:
    """Code a bit with the odds of one output, and train that output on it."""
    probability = squash(output(network, band, which))
    bit = code(stream, probability, bit)
    if bit != END:
        row, error = _last_row(network, band, which), (bit * ONE - probability) * _RATE
        for unit in range(SECOND):
            network.last[row + unit] += error * network.hidden[FIRST + unit] >> 13
        network.last[row + SECOND] += error * HIDDEN_ONE >> 13
    return bit


@kernel
def _correct(network: Network, planes: Planes, activity: Array, bands: Array, corrections: Array) -> None:
    for band in bands:
        for y in range(band.top, band.bottom):
            for x in range(band.left, band.right):
                at = band.start + y * planes.stride + x
                if planes.unknown[at] and (activity[at] or planes.sign[at]):
                    evaluate(network, planes, activity, band, y, x)
                    change = output(network, band, SHIFT) + planes.sign[at] * output(network, band, STRETCH)
                    corrections[at] = min(max(change / (CORRECTION_GAIN * UNIT), -1), 1) * (1 << band.plane)


@kernel
def correct(network: Network, planes: Planes, activity: Array, bands: Array, corrections: Array) -> None:
    """Fill in what should be added to each coefficient's usual reconstruction, in quantiser steps."""
    _correct(direct(network), direct(planes), activity, bands, corrections)
