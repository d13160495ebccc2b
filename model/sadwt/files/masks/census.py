"""The distinct values of a grey or RGB mask, and their names in messages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ..values import commonest, listing


def border(array: Array) -> Array:
    """The pixels along the frame's four sides, where the background usually is."""
    return np.concatenate([array[0], array[-1], array[1:-1, 0], array[1:-1, -1]])


def is_binary(level: Array) -> bool:
    """Whether there is at most one value besides 0."""
    return bool(((level == 0) | (level == level.max())).all())


def white_of(bit_depth: int | None, level: Array) -> int:
    """The value of white in a mask.

    From 8 bits up, the file's depth says little: a 16-bit file often holds values from 0 to 255.
    """
    if bit_depth is not None and bit_depth < 8:
        return (1 << bit_depth) - 1
    peak = level.max().item()
    overshoot = 1.5 if is_fractional(level) else 1  # resizing and rounding take floats past their white
    for white in (1, 255):
        if peak <= white * overshoot:
            return white
    return (1 << int(peak).bit_length()) - 1


def is_fractional(values: Array) -> bool:
    """Whether any value is not a whole number."""
    return values.dtype.kind == "f" and bool((values % 1).any())


@dataclass(frozen=True, eq=False)
class Census:
    """A mask as a table of its colours. A grey value is a colour with one channel.

    Attributes
    ----------
    colours
        (colours, channels), in increasing order.
    index
        (height, width): each pixel's row in `colours`.
    bit_depth
        That of the file.
    entries
        Each colour's palette index, if the file has a palette.
    """

    colours: Array
    index: Array
    bit_depth: int | None
    entries: Array | None = None

    @classmethod
    def of(cls, pixels: Array, bit_depth: int | None, indices: Array | None = None) -> "Census":
        """The census of grey samples of any type, or of unsigned channels that fit 64 bits together."""
        if pixels.ndim == 3 and (pixels == pixels[:, :, :1]).all():
            pixels = pixels[:, :, 0]
        keys = pixels if pixels.ndim == 2 else _packed(pixels)
        distinct = np.unique(keys)
        index = np.searchsorted(distinct, keys).astype(np.int32)
        channels = np.atleast_3d(pixels)
        colours = np.empty((len(distinct), channels.shape[2]), pixels.dtype)
        colours[index] = channels
        entries = None
        if indices is not None:
            entries = np.empty(len(distinct), indices.dtype)
            entries[index] = indices
        return cls(colours, index, bit_depth, entries)

    def __len__(self) -> int:
        return len(self.colours)

    @property
    def is_grey(self) -> bool:
        return self.colours.shape[1] == 1

    @cached_property
    def counts(self) -> Array:
        """The number of pixels of each colour."""
        return np.bincount(self.index.ravel(), minlength=len(self))

    @cached_property
    def levels(self) -> Array:
        """Each colour's brightest channel."""
        return self.colours.max(axis=1)

    @cached_property
    def white(self) -> int:
        return white_of(self.bit_depth, self.levels)

    @cached_property
    def rgb(self) -> Array:
        """The colours as a viewer shows them, with three channels of 8 bits."""
        scaled = np.clip(np.rint(self.colours * (255 / self.white)), 0, 255).astype(np.uint8)
        return np.broadcast_to(scaled, (len(self), 3))

    def count_where(self, pixels: Array) -> Array:
        """The number of pixels of each colour at which `pixels` is true."""
        return np.bincount(self.index[pixels], minlength=len(self))

    def value(self, row: int) -> str:
        """The word that chooses this colour in `--mask-value`."""
        if self.entries is not None:
            return str(self.entries[row])
        if not self.is_grey:
            return self._hex(row)
        level = self.levels[row].item()
        return f"{level:g}" if level % 1 else str(int(level))

    def name(self, row: int) -> str:
        """The colour's name in a message."""
        return self.value(row) if self.entries is None else f"index {self.entries[row]} = {self._hex(row)}"

    def describe(self) -> str:
        """The colours with their numbers of pixels, such as `0 (2,463 pixels), 15 (437) and 255 (172)`."""
        names = [
            f"{self.name(row)} ({self.counts[row]:,}{' pixels' if place == 0 else ''})"
            for place, row in enumerate(commonest(self.counts))
        ]
        return listing(names, len(self))

    def _hex(self, row: int) -> str:
        return "#" + bytes(self.rgb[row].tolist()).hex()


def _packed(pixels: Array) -> Array:
    """Each pixel's channels as one number, which sorts as the channels do."""
    packed = np.zeros(pixels.shape[:2], np.uint32 if pixels.shape[2] * pixels.itemsize <= 4 else np.uint64)
    for channel in np.moveaxis(pixels, 2, 0):
        packed <<= 8 * pixels.itemsize
        packed |= channel
    return packed
