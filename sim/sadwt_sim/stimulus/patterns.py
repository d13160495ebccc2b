"""Seeded random frames that reach a core's corner cases: awkward sizes, ragged shapes and extreme values."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sadwt import Band, Decomposition, Settings
from sadwt.spec.fixedpoint import Word
from sadwt.spec.video import VIDEOS
from sadwt.support.arrays import Array
from sadwt.transform.stacks import join_stacks
from sadwt.transform.video import decompose_video
from sadwt.widths.plan import accepted_word, forward_plan

from .frames import Frame

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

SHAPES = ("full", "blocks", "noise", "checkerboard", "single", "empty")
# How often a random frame has each of the `SHAPES`.
_SHAPE_SHARES = (0.15, 0.5, 0.2, 0.05, 0.05, 0.05)


def shape(kind: str, width: int, height: int, rng: np.random.Generator, label_bits: int = 1) -> Array:
    """A label map of one of the `SHAPES`. "single" is one pixel."""
    size = (height, width)
    largest = (1 << label_bits) - 1
    label = int(rng.integers(1, largest, endpoint=True))
    # A comparison that overlooks a bit confuses labels that differ in that bit alone.
    one_bit_off = label ^ (1 << int(rng.integers(label_bits)))
    palette = np.array([label, 0, one_bit_off, largest], np.uint8)
    if kind == "blocks":
        return _blocks(palette, width, height, rng)
    if kind == "noise":
        has_main_label = rng.random(size) < rng.random()
        return np.where(has_main_label, label, rng.choice(palette, size))
    if kind == "checkerboard":
        parity = np.add.outer(np.arange(height), np.arange(width) + rng.integers(2)) % 2
        return palette[parity]
    labels = np.full(size, label if kind == "full" else 0, np.uint8)
    if kind == "single":
        labels[rng.integers(height), rng.integers(width)] = label
    return labels


def _blocks(palette: Array, width: int, height: int, rng: np.random.Generator) -> Array:
    """A grid of rectangles of random sizes, each with a label from `palette`."""
    size_limit = 1 << int(rng.integers(1, max(width, height).bit_length(), endpoint=True))

    def block_numbers(length: int) -> Array:
        """For each place along one axis, the number of the block that it is in."""
        block_sizes = rng.integers(1, size_limit, length)
        return np.repeat(np.arange(length), block_sizes)[:length]

    rows = block_numbers(height)
    columns = block_numbers(width)
    block_labels = rng.choice(palette, (height, width), p=(0.4, 0.3, 0.15, 0.15))
    return block_labels[np.ix_(rows, columns)]


def samples(word: Word, size: tuple[int, ...], rng: np.random.Generator) -> Array:
    """A plane of values of `word`.

    Half the time they are uniform. Otherwise they are the word's two extremes, either at random or in a
    chequered pattern, which drives the coefficients of one band to their largest.
    """
    style = rng.integers(4)
    if style < 2:
        return rng.integers(word.low, word.high, size, endpoint=True)
    if style == 2:
        return rng.choice([word.low, word.high], size)

    def stripe_numbers(length: int) -> Array:
        """Stripes of 1, 2, 4, 8 or 16 samples, from a random offset."""
        numbers: Array = (np.arange(length) + rng.integers(16)) >> rng.integers(5)
        return numbers

    height, width = size
    parity = np.add.outer(stripe_numbers(height), stripe_numbers(width)) % 2
    return np.where(parity, word.low, word.high)


def picture(config: "CoreConfig", width: int, height: int, rng: np.random.Generator) -> Array:
    """Pixels in the core's video format, with `samples` of its own for each component."""
    stacks = []
    for stack in VIDEOS[config.video].stacks:
        size = (height, width // stack.x_step)
        planes = [samples(config.settings.pixel, size, rng) for _ in stack.components]
        stacks.append(np.stack(planes, axis=2) if len(planes) > 1 else planes[0])
    return join_stacks(stacks)


def random_frame(config: "CoreConfig", width: int, height: int, rng: np.random.Generator) -> Frame:
    """A frame of this size that uses whatever the core has: labels, phases, a threshold, any coefficients.

    In 4:2:2 an odd width is rounded up.
    """
    width += -width % VIDEOS[config.video].width_step
    settings: Settings = config.settings
    if config.runtime_phase:
        settings = replace(settings, phases=rng.integers(2, size=(settings.levels, 2)).tolist())
    labels = np.ones((height, width), np.uint8)
    if config.label_bits:
        labels = shape(rng.choice(SHAPES, p=_SHAPE_SHARES), width, height, rng, config.label_bits)
    pixels = picture(config, width, height, rng)
    if config.direction == "inverse" and rng.random() < 0.6:
        change = quantised if rng.random() < 0.5 else arbitrary
        coefficients = decompose_video(pixels, labels, settings, config.video)
        return Frame(change(coefficients, rng, shapes=config.label_bits > 0))
    threshold = 0
    if config.direction == "loopback" and rng.random() < 0.6:
        # The number of bits is drawn first, so that small thresholds are as common as large ones.
        most_bits = min(settings.pixel.bits + 2, 16)
        bits = int(rng.integers(1, most_bits + 1))
        threshold = int(rng.integers(1 << bits))
    return Frame(pixels, labels, phases=settings.phases, threshold=threshold)


def random_frames(config: "CoreConfig", count: int, seed: int = 0, longest: int = 72) -> list[Frame]:
    """Frames of changing size, up to `longest` a side. Many sides are 1 to 3, or as long as is allowed."""
    rng = np.random.default_rng(seed)

    def side(core_limit: int) -> int:
        most = min(core_limit, longest)
        tiny = rng.integers(1, 4)
        any_length = rng.integers(most) + 1
        length = rng.choice(np.array([tiny, any_length, most]), p=(0.2, 0.65, 0.15))
        return min(most, int(length))

    return [random_frame(config, side(config.max_width), side(config.max_height), rng) for _ in range(count)]


def _accepted(decomposition: Decomposition, band: Band, shapes: bool) -> Word:
    """The range that an inverse core accepts in a band. `shapes` says whether the core has labels."""
    return accepted_word(forward_plan(decomposition.settings, shapes)[band.level - 1])


def quantised(decomposition: Decomposition, rng: np.random.Generator, shapes: bool = True) -> Decomposition:
    """The coefficients after a uniform quantiser with a random step for each band."""

    def rounded(band: Band) -> Array:
        step_limit = 2 << (decomposition.settings.pixel.bits // 2 + band.frac_bits)
        step = int(rng.integers(1, step_limit))
        values = (band.values.astype(np.int64) + step // 2) // step * step
        word = _accepted(decomposition, band, shapes)
        return np.clip(values, word.low, word.high)

    return decomposition.map(rounded)


def arbitrary(decomposition: Decomposition, rng: np.random.Generator, shapes: bool = True) -> Decomposition:
    """Random coefficients in the same shape, up to the ends of what an inverse core accepts.

    No picture has such a transform, and the core clamps most of the pixels, which would hide a wrong low
    bit. So half the decompositions are scaled down, by up to 11 bits.
    """
    shift = int(rng.integers(12) * rng.integers(2))

    def random_band(band: Band) -> Array:
        word = _accepted(decomposition, band, shapes)
        components = np.atleast_3d(band.values).shape[2]
        planes = [(samples(word, band.labels.shape, rng) >> shift) * band.mask for _ in range(components)]
        return np.stack(planes, axis=2).reshape(band.values.shape)

    return decomposition.map(random_band)
