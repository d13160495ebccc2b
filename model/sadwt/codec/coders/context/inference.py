"""Running the network: its inputs, its layers, and coding a bit with one of its outputs.

A tap gives two inputs: its coefficient's *size* times its sign, and its size. The size is the square root of
the magnitude as far as that is known, relative to the current plane's bit. An insignificant coefficient has
the size 0. Two negative sizes mark one that stayed insignificant in this plane, and an empty place.
"""

import math

import numpy as np

from ....support.arrays import Array
from ...entropy.logistic import UNIT, squash
from ...entropy.rangecoder import END, ONE, Stream, code
from ...native.loops import inline, kernel, wide, with_pointers
from ...native.vectors import dot_product
from ...planes import Planes, magnitude_from
from .bands import BandRecord
from .network import (
    CORRECTION_GAIN,
    FIRST_UNITS,
    HIDDEN_ONE,
    INPUT_ONE,
    INPUTS,
    LAST_WEIGHT_ONE,
    OUTPUTS,
    SECOND_UNITS,
    SHIFT,
    STRETCH,
    WEIGHT_ONE,
    Network,
)
from .taps import CHILD_TAPS, PARENT_TAPS, SAME_LEVEL_TAPS, TAPS

# The size of each magnitude, which is counted in halves of the current plane's bit. A coefficient that has
# just become significant is 3 halves, and has the size 12. The largest size, 110, still fits a signed byte.
_MOST_HALVES = 255
_SIZES = np.array([math.isqrt(48 * halves) for halves in range(_MOST_HALVES + 1)])
_STAYED_INSIGNIFICANT = -5

_PLACE_INPUTS = 2 * TAPS  # the first of the inputs that describe the place itself
_HIDDEN_LIMIT = 4095  # a hidden unit stops here, just below 64.0
# The last layer learns at a rate of 2**-8. An error times a hidden unit is already in the scale of its
# weights, since ONE * HIDDEN_ONE is LAST_WEIGHT_ONE.
_LEARNING_SHIFT = 8

_dot_with_inputs = dot_product(INPUTS)
_dot_with_first_layer = dot_product(FIRST_UNITS)


@inline
def observe(network: Network, planes: Planes, at: int, plane: int) -> None:
    """Bring the two inputs that a coefficient gives up to date, in the scale of this plane."""
    sign = planes.sign[at]
    unknown = wide(planes.unknown[at])
    if sign:
        # The middle of the interval that the magnitude is known to lie in.
        halves = (2 * magnitude_from(planes, at, unknown) + 1) << (unknown - plane)
        size = _SIZES[min(halves, _MOST_HALVES)]
        network.seen[2 * at] = sign * size
        network.seen[2 * at + 1] = size
    else:
        network.seen[2 * at + 1] = _STAYED_INSIGNIFICANT if unknown == plane else 0


@inline
def gather(network: Network, planes: Planes, activity: Array, band: BandRecord, y: int, x: int) -> None:
    """Fill `network.inputs` for one coefficient."""
    offset = y * planes.stride + x
    parent_offset = (y >> 1) * planes.stride + (x >> 1)
    first_tap = (4 * band.index + 2 * (y & 1) + (x & 1)) * TAPS
    tap = 0
    for count, moved in ((SAME_LEVEL_TAPS, offset), (CHILD_TAPS, 2 * offset), (PARENT_TAPS, parent_offset)):
        for _ in range(count):
            # A tap in a band that does not exist is negative. It reads index 0, which is outside the shape.
            network.input_pairs[tap] = network.seen_pairs[max(network.taps[first_tap + tap] + moved, 0)]
            tap += 1

    at = band.cell + offset
    traits = network.traits[band.index]
    inputs = network.inputs
    inputs[_PLACE_INPUTS] = ((x if traits.transposed else y) & 1) * INPUT_ONE
    inputs[_PLACE_INPUTS + 1] = ((y if traits.transposed else x) & 1) * INPUT_ONE
    inputs[_PLACE_INPUTS + 2] = _SIZES[activity[at]] >> 2  # the square root of the activity, scaled
    inputs[_PLACE_INPUTS + 3] = (planes.unknown[at] == band.plane) * INPUT_ONE  # it has had this plane
    inputs[_PLACE_INPUTS + 4] = (traits.level == 1) * INPUT_ONE
    inputs[_PLACE_INPUTS + 5] = traits.level * (INPUT_ONE // 4)
    inputs[_PLACE_INPUTS + 6] = traits.later_channel * INPUT_ONE
    inputs[_PLACE_INPUTS + 7] = traits.reversible * INPUT_ONE


@kernel
def evaluate(network: Network, planes: Planes, activity: Array, band: BandRecord, y: int, x: int) -> None:
    """Run the two hidden layers for one coefficient. Any of its outputs can then be read."""
    gather(network, planes, activity, band, y, x)
    weight_set = network.traits[band.index].weight_set
    hidden = network.hidden
    for unit in range(FIRST_UNITS):
        row = weight_set * FIRST_UNITS + unit
        total = _dot_with_inputs(network.first, row * INPUTS, network.inputs) + network.first_bias[row]
        hidden[unit] = min(max(total, 0) // (INPUT_ONE * WEIGHT_ONE // HIDDEN_ONE), _HIDDEN_LIMIT)
    for unit in range(SECOND_UNITS):
        row = weight_set * SECOND_UNITS + unit
        total = _dot_with_first_layer(network.second, row * FIRST_UNITS, hidden) + network.second_bias[row]
        hidden[FIRST_UNITS + unit] = min(max(total, 0) // WEIGHT_ONE, _HIDDEN_LIMIT)


@inline
def _last_row(network: Network, band: BandRecord, output: int) -> int:
    """Where the weights of one output begin in `network.last`."""
    return (network.traits[band.index].weight_set * OUTPUTS + output) * (SECOND_UNITS + 1)


@inline
def _read_output(network: Network, band: BandRecord, output: int) -> int:
    """One output after `evaluate`, where `UNIT` stands for 1.0."""
    row = _last_row(network, band, output)
    total = network.last[row + SECOND_UNITS] * HIDDEN_ONE  # the bias
    for unit in range(SECOND_UNITS):
        total += network.last[row + unit] * network.hidden[FIRST_UNITS + unit]
    return total // (HIDDEN_ONE * LAST_WEIGHT_ONE // UNIT)


@inline
def code_bit(stream: Stream, network: Network, band: BandRecord, output: int, bit: int) -> int:
    """Code a bit with the probability of one output, and train that output on it. Returns it, or `END`."""
    probability = squash(_read_output(network, band, output))
    bit = code(stream, probability, bit)
    if bit != END:
        row = _last_row(network, band, output)
        error = bit * ONE - probability
        for unit in range(SECOND_UNITS):
            network.last[row + unit] += (error * network.hidden[FIRST_UNITS + unit]) >> _LEARNING_SHIFT
        network.last[row + SECOND_UNITS] += (error * HIDDEN_ONE) >> _LEARNING_SHIFT
    return bit


@kernel
def _correct_band(network: Network, planes: Planes, activity: Array, band: BandRecord, out: Array) -> None:
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right):
            at = band.cell + y * planes.stride + x
            # Skip what is exact or outside, and a coefficient with nothing significant near it.
            if planes.unknown[at] and (activity[at] or planes.sign[at]):
                evaluate(network, planes, activity, band, y, x)
                shift = _read_output(network, band, SHIFT)
                stretch = _read_output(network, band, STRETCH)
                in_bits = (shift + planes.sign[at] * stretch) / (CORRECTION_GAIN * UNIT)
                out[at] = min(max(in_bits, -1), 1) * (1 << band.plane)


@kernel
def find_corrections(network: Network, planes: Planes, activity: Array, bands: Array, out: Array) -> None:
    """Fill `out` with what to add to each coefficient's usual reconstruction, in quantiser steps.

    No correction is larger than the bit of the plane in which the coefficient's band stopped.
    """
    for band in bands:
        _correct_band(with_pointers(network), with_pointers(planes), activity, band, out)
