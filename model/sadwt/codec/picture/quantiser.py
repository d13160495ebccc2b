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
from ..fileformat.container import Header
from ..native.loops import bit_length, kernel, wide
from ..planes import EIGHTHS, MAX_PLANES, Layout, Place, Planes, Texture
from .colour import channel_gains

FINEST_STEP = -4  # as a power of two, in pixel steps: fine enough that the last plane gives exact pixels
STEPS_A_PLANE = 4
# Where a magnitude is put in its interval: lower in the first, where the density falls fastest.
_FIRST_POINT, _LATER_POINT = 0.39, 0.46


def step_size(header: Header) -> float:
    """What the last plane is worth, in pixel steps."""
    return 1.0 if header.settings.integer else 2.0 ** (FINEST_STEP + header.step / STEPS_A_PLANE)


def _scales(header: Header) -> dict[str, float]:
    """What turns each band's coefficients into multiples of the step."""
    gains = band_gains(header.settings)
    return {
        key: 1.0 if header.settings.integer else gain**0.5 / step_size(header) for key, gain in gains.items()
    }


def priorities(layout: Layout, header: Header) -> dict[Place, int]:
    """`Texture.priorities`."""
    settings = header.settings
    if not settings.integer:
        return dict.fromkeys(layout, 0)
    gains, colour = band_gains(settings), channel_gains(header.channels)
    found = {
        place: round(EIGHTHS / 2 * math.log2(gains[place.key] * colour[place.channel]))
        - EIGHTHS * settings.frac_bits(place.level)
        for place in layout
    }
    least = min(found.values())
    return {place: priority - least for place, priority in found.items()}


@kernel
def _quantise(values: Array, scale: float, planes: Planes, start: int) -> int:
    longest = 0
    for y in range(values.shape[0]):
        at = start + y * planes.stride
        bits, lengths, unknown = planes.bits[at:], planes.lengths[at:], planes.unknown[at:]
        for x in range(values.shape[1]):
            magnitude = wide(abs(values[y, x]) * scale) if unknown[x] else 0
            bits[x], lengths[x] = 2 * magnitude + (values[y, x] < 0), bit_length(magnitude)
            longest = max(longest, bit_length(magnitude))
    return longest


def quantise(channels: Sequence[Decomposition], layout: Layout, header: Header) -> tuple[Planes, int]:
    """The planes of these channels and their number, which must be at most `MAX_PLANES` to be of use."""
    planes, scales, count = layout.planes(channels[0]), _scales(header), 0
    for place in layout:
        values = channels[place.channel].band(place.level, place.name).values
        count = max(count, _quantise(values, scales[place.key], planes, layout.start(place)))
    return planes, count


@kernel
def _dequantise(
    planes: Planes, corrections: Array, start: int, step: float, whole: bool, values: Array
) -> None:
    for y in range(values.shape[0]):
        at = start + y * planes.stride
        bits, sign, unknown = planes.bits[at:], planes.sign[at:], planes.unknown[at:]
        for x in range(values.shape[1]):
            missing = min(unknown[x], MAX_PLANES)
            known = bits[x] >> missing + 1
            magnitude = (known + (_FIRST_POINT if known == 1 else _LATER_POINT)) * np.int32(1 << missing)
            value = sign[x] * (np.floor(magnitude) if whole else magnitude)
            if corrections is not None:
                value += corrections[at + x]
            values[y, x] = np.rint(value) if whole else value * step


class Dequantiser:
    """The coefficients that planes stand for, as far as they are coded, plus any `corrections` (in steps)."""

    def __init__(self, texture: Texture, header: Header, corrections: Array | None = None):
        self.texture, self.corrections = texture, corrections
        self.scales, self.whole = _scales(header), header.settings.integer

    def fill(self, values: Array, channel: int, level: int, name: str, top: int = 0, left: int = 0) -> None:
        """Fill `values` with a band's coefficients from row `top` and column `left`."""
        layout = self.texture.layout
        place = layout.place(channel, level, name)
        start = layout.start(place) + top * layout.stride + left
        _dequantise(
            self.texture.planes, self.corrections, start, 1 / self.scales[place.key], self.whole, values
        )
