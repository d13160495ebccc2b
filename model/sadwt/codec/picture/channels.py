"""Between a picture and the decompositions of its channels, which the coders take."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...spec.fixedpoint import Word
from ...spec.settings import MAX_BIT_DEPTH, Settings
from ...support.arrays import Array
from ...transform.api import decompose, pixel_type, waverec2
from ...transform.checks import coefficient_word
from ...transform.decomposition import Band, Decomposition
from ..fileformat.container import Header
from . import colour

Side = Mapping[str, Array]
_CENTRED = Word.of_bits(MAX_BIT_DEPTH, signed=True)


def channel_settings(header: Header) -> Settings:
    """The settings of each channel's transform. Centred samples are no longer pixels."""
    if header.means is None:
        return header.settings
    return replace(header.settings, bit_depth=_CENTRED.bits if header.settings.integer else None, signed=True)


def find_means(pixels: Array, labels: Array, settings: Settings) -> tuple[int, ...] | None:
    """What is taken from each channel; None where an integer transform must have the pixels as they are.

    Centring matters more than in a rectangle's coder: a single sample carries its level into a high band.
    """
    inside = labels != 0
    step = 1 + int(np.count_nonzero(inside)) // 65536 | 1  # a sample is enough
    if settings.integer:
        held = pixels[inside] if settings.pixel.bits >= _CENTRED.bits - 1 else np.zeros(1)
        if settings.fixed is not None or 2 * (int(held.max()) - int(held.min())) > _CENTRED.high:
            return None
    rows = slice(None, None, step if inside[::step].any() else 1)
    means = np.floor(pixels[rows][inside[rows]].mean(axis=0, dtype=float) + 0.5)
    return tuple(int(mean) for mean in means.clip(settings.pixel.low, settings.pixel.high))


def centred(pixels: Array, header: Header) -> Iterable[Array]:
    """The channels that are transformed, from (height, width, channels) pixels and a header with means."""
    means = header.means or (0,) * header.channels
    if not header.settings.integer:
        return (colour.to_opponent(pixels, means, index) for index in range(header.channels))
    return colour.to_reversible([pixels[:, :, i].astype(np.int32) - mean for i, mean in enumerate(means)])


def split(pixels: Array, labels: Array, header: Header, side: Side) -> list[Decomposition]:
    """Each channel's decomposition. Directions that `side` leaves open are chosen on the first."""
    if header.means is None:
        return split_coefficients(decompose(pixels, labels, header.settings, side))
    channels: list[Decomposition] = []
    for samples in centred(pixels, header):
        channels.append(
            decompose(samples, labels, channel_settings(header), channels[0].side if channels else side)
        )
    return channels


def split_coefficients(decomposition: Decomposition) -> list[Decomposition]:
    """`split` for integer coefficients that must stay as they are: the colour transform runs on them."""
    parts = {
        band: colour.to_reversible(list(np.moveaxis(np.atleast_3d(band.values).astype(np.int64), 2, 0)))
        for band in decomposition
    }
    count = len(parts[decomposition.bands[0]])
    return [decomposition.map(lambda band, index=index: parts[band][index]) for index in range(count)]  # type: ignore[misc]


def _clamped(decomposition: Decomposition) -> Decomposition:
    """A prefix or a damaged stream may hold coefficients that the integer inverse does not take."""

    def clamp(band: Band) -> Array:
        word = coefficient_word(decomposition.settings, band.level)
        return band.values.clip(word.low, word.high)

    return decomposition.map(clamp)


def join_coefficients(channels: list[Decomposition]) -> Decomposition:
    """Undo `split_coefficients`."""

    def join(band: Band) -> Array:
        parts = [channel.band(band.level, band.name).values.astype(np.int64) for channel in channels]
        return parts[0] if len(parts) == 1 else np.stack(colour.from_reversible(parts), axis=2)

    return _clamped(channels[0].map(join))


def join(channels: Iterable[Decomposition], labels: Array, header: Header) -> Array:
    """Undo `split`, for a header with means: the pixels, with 0 outside the shape."""
    settings, means = header.settings, header.means or ()
    pixels = np.empty((*labels.shape, header.channels), pixel_type(settings))
    if settings.integer:
        parts = colour.from_reversible([waverec2(_clamped(channel)).astype(np.int32) for channel in channels])
        for index, (part, mean) in enumerate(zip(parts, means, strict=True)):
            pixels[:, :, index] = (part + mean).clip(settings.pixel.low, settings.pixel.high) * (labels != 0)
    else:
        colour.from_opponent(
            [waverec2(channel) for channel in channels], labels, means, settings.pixel, pixels
        )
    return pixels[:, :, 0] if header.channels == 1 else pixels
