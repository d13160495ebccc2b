"""From coefficients to bit planes and back.

Floating-point bands are scaled by their synthesis gains, so that a bit of one plane is worth the same
everywhere. Integer bands must stay exact, so their gains set the order of their planes instead.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...spec.gains import band_gains
from ...support.arrays import Array
from ...transform.decomposition import Decomposition
from ..fileformat.header import Header
from ..native.loops import bit_length, kernel, wide
from ..planes import EIGHTHS, MAX_PLANES, Layout, Place, Planes, Texture
from .colour import channel_gains

# The finest step is 2**FINEST_STEP times the difference between two adjacent pixel values. That is fine
# enough for the last plane to give the exact pixels.
FINEST_STEP = -4
STEPS_A_PLANE = 4  # adding this to `Header.step` doubles the step

# The bits that are coded confine a magnitude to an interval. The decoder puts it this far up the interval.
# That is less than half, because small magnitudes are commoner, and least if only the top bit is known.
_POINT_AFTER_TOP_BIT = 0.39
_POINT_AFTER_MORE_BITS = 0.46


def _scales(header: Header) -> dict[str, float]:
    """By band key: the factor that turns the band's coefficients into multiples of the step."""
    gains = band_gains(header.settings)
    if header.settings.integer:
        return dict.fromkeys(gains, 1.0)
    step = 2.0 ** (FINEST_STEP + header.step / STEPS_A_PLANE)
    return {key: gain**0.5 / step for key, gain in gains.items()}


def priorities(layout: Layout, header: Header) -> dict[Place, int]:
    """`Texture.priorities`."""
    settings = header.settings
    if not settings.integer:
        return dict.fromkeys(layout, 0)
    gain_of_band = band_gains(settings)
    gain_of_channel = channel_gains(header.channels)
    worth = {}
    for place in layout:
        # A gain is an energy, so four times the gain is worth one plane. A fraction bit costs one plane.
        gain = gain_of_band[place.key] * gain_of_channel[place.channel]
        worth[place] = round(EIGHTHS / 2 * math.log2(gain)) - EIGHTHS * settings.frac_bits(place.level)
    least = min(worth.values())
    return {place: value - least for place, value in worth.items()}


@kernel
def _quantise_band(values: Array, scale: float, planes: Planes, start: int) -> int:
    """Put a band into the planes from index `start`. Returns the bit length of its largest magnitude."""
    longest = 0
    for y in range(values.shape[0]):
        row = start + y * planes.stride
        bits = planes.bits[row:]
        lengths = planes.lengths[row:]
        inside = planes.unknown[row:]
        for x in range(values.shape[1]):
            magnitude = wide(abs(values[y, x]) * scale) if inside[x] else 0
            length = bit_length(magnitude)
            bits[x] = 2 * magnitude + (values[y, x] < 0)
            lengths[x] = length
            longest = max(longest, length)
    return longest


def quantise(channels: Sequence[Decomposition], layout: Layout, header: Header) -> tuple[Planes, int]:
    """The planes of these channels, and their number. With more than `MAX_PLANES`, they have overflowed."""
    planes = layout.planes(channels[0])
    scales = _scales(header)
    depth = 0
    for place in layout:
        values = channels[place.channel].band(place.level, place.name).values
        depth = max(depth, _quantise_band(values, scales[place.key], planes, layout.start(place)))
    return planes, depth


@kernel
def _dequantise_band(
    planes: Planes, corrections: Array | None, start: int, step: float, integer: bool, values: Array
) -> None:
    """Fill `values` from the planes from index `start`. An insignificant coefficient has the sign 0."""
    for y in range(values.shape[0]):
        row = start + y * planes.stride
        bits = planes.bits[row:]
        sign = planes.sign[row:]
        unknown = planes.unknown[row:]
        for x in range(values.shape[1]):
            missing = min(unknown[x], MAX_PLANES)
            known = bits[x] >> (missing + 1)  # the magnitude without its missing bits
            point = _POINT_AFTER_TOP_BIT if known == 1 else _POINT_AFTER_MORE_BITS
            magnitude = (known + point) * np.int32(1 << missing)
            value = sign[x] * (np.floor(magnitude) if integer else magnitude)
            if corrections is not None:
                value += corrections[row + x]
            values[y, x] = np.rint(value) if integer else value * step


class Dequantiser:
    """The coefficients that planes stand for, as far as they are coded.

    `corrections` are added to them. They are in the layout of the planes, and count quantiser steps.
    """

    def __init__(self, texture: Texture, header: Header, corrections: Array | None = None):
        self.scales = _scales(header)
        self._texture = texture
        self._corrections = corrections
        self._integer = header.settings.integer

    def fill(self, values: Array, channel: int, level: int, name: str, top: int = 0, left: int = 0) -> None:
        """Fill `values` with a band's coefficients from row `top` and column `left`."""
        layout = self._texture.layout
        place = layout.place(channel, level, name)
        start = layout.start(place) + top * layout.stride + left
        step = 1 / self.scales[place.key]
        _dequantise_band(self._texture.planes, self._corrections, start, step, self._integer, values)
