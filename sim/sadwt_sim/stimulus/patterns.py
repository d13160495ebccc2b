"""Seeded frames that work a core's corners: awkward sizes, ragged shapes and extreme values."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sadwt import Band, Decomposition, Settings
from sadwt.spec.fixedpoint import Word
from sadwt.support.arrays import Array
from sadwt.transform.api import decompose
from sadwt.widths.plan import accepted_word, forward_plan

from .frames import Frame

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

SHAPES = ("full", "blocks", "noise", "checkerboard", "single", "empty")
_SHAPE_SHARES = (0.15, 0.5, 0.2, 0.05, 0.05, 0.05)


def shape(kind: str, width: int, height: int, rng: np.random.Generator, label_bits: int = 1) -> Array:
    """A label map of one of the `SHAPES`."""
    largest = (1 << label_bits) - 1
    # Labels that differ in one bit only, or in all, are those that a faulty comparison confuses.
    base = int(rng.integers(1, largest, endpoint=True))
    palette = np.array([base, 0, base ^ 1 << int(rng.integers(label_bits)), largest], np.uint8)
    if kind == "blocks":
        longest = 1 << int(rng.integers(1, max(width, height).bit_length(), endpoint=True))
        rows, columns = (np.repeat(np.arange(n), rng.integers(1, longest, n))[:n] for n in (height, width))
        return rng.choice(palette, (height, width), p=(0.4, 0.3, 0.15, 0.15))[np.ix_(rows, columns)]
    if kind == "noise":
        return np.where(
            rng.random((height, width)) < rng.random(), base, rng.choice(palette, (height, width))
        )
    if kind == "checkerboard":
        return palette[np.add.outer(np.arange(height), np.arange(width) + rng.integers(2)) % 2]
    labels = np.full((height, width), base * (kind == "full"), np.uint8)
    if kind == "single":
        labels[rng.integers(height), rng.integers(width)] = base
    return labels


def samples(word: Word, size: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Any values of `word`; often its two ends alone, at random or in the stripes that swell a band most."""
    style = rng.integers(4)
    if style < 2:
        return rng.integers(word.low, word.high, size, endpoint=True)
    if style == 2:
        return rng.choice([word.low, word.high], size)
    rows, columns = ((np.arange(n) + rng.integers(16)) >> rng.integers(5) for n in size)
    return np.where(np.add.outer(rows, columns) % 2, word.low, word.high)


def random_frame(config: "CoreConfig", width: int, height: int, rng: np.random.Generator) -> Frame:
    """A frame of this size that uses whatever the core has: labels, phases, a threshold, any coefficients."""
    settings: Settings = config.settings
    if config.runtime_phase:
        settings = replace(settings, phases=rng.integers(2, size=(settings.levels, 2)).tolist())
    labels = np.ones((height, width), np.uint8)
    if config.label_bits:
        labels = shape(rng.choice(SHAPES, p=_SHAPE_SHARES), width, height, rng, config.label_bits)
    pixels = samples(settings.pixel, (height, width), rng)
    if config.direction == "inverse" and rng.random() < 0.6:
        coefficients = decompose(pixels, labels, settings)
        shapes = config.label_bits > 0
        return Frame((quantised if rng.random() < 0.5 else arbitrary)(coefficients, rng, shapes))
    threshold = 0
    if config.direction == "loopback" and rng.random() < 0.6:
        threshold = int(rng.integers(1 << int(rng.integers(1, min(settings.pixel.bits + 3, 17)))))
    return Frame(pixels, labels, phases=settings.phases, threshold=threshold)


def random_frames(config: "CoreConfig", count: int, seed: int = 0, longest: int = 72) -> list[Frame]:
    """Frames of changing size up to `longest` a side, with many of 1 to 3 and many as large as allowed."""
    rng = np.random.default_rng(seed)

    def side(most: int) -> int:
        choices = np.array([rng.integers(1, 4), rng.integers(most) + 1, most])
        return min(most, int(rng.choice(choices, p=(0.2, 0.65, 0.15))))

    width, height = min(config.max_width, longest), min(config.max_height, longest)
    return [random_frame(config, side(width), side(height), rng) for _ in range(count)]


def _accepted(decomposition: Decomposition, band: Band, shapes: bool) -> Word:
    return accepted_word(forward_plan(decomposition.settings, shapes)[band.level - 1])


def quantised(decomposition: Decomposition, rng: np.random.Generator, shapes: bool = True) -> Decomposition:
    """The coefficients after a uniform quantiser with a random step for each band."""

    def rounded(band: Band) -> Array:
        step = int(rng.integers(1, 2 << decomposition.settings.pixel.bits // 2 + band.frac_bits))
        word = _accepted(decomposition, band, shapes)
        return np.clip((band.values.astype(np.int64) + step // 2) // step * step, word.low, word.high)

    return decomposition.map(rounded)


def arbitrary(decomposition: Decomposition, rng: np.random.Generator, shapes: bool = True) -> Decomposition:
    """Coefficients of no picture, in the same shape: up to the ends of what an inverse core accepts.

    Some decompositions are scaled down, or their pixels would all be clamped and hide a wrong low bit.
    """
    shift = int(rng.integers(12) * rng.integers(2))
    return decomposition.map(
        lambda band: (
            (samples(_accepted(decomposition, band, shapes), band.labels.shape, rng) >> shift) * band.mask
        )
    )
