"""The bit planes that every coder works on, and where each band lies in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..spec.bands import BANDS
from ..support.arrays import Array
from ..transform.decomposition import Decomposition
from .native.loops import LANES

MAX_PLANES = 30
UNCODED = 255
EIGHTHS = 8  # a band's priority counts eighths of a plane


class Planes(NamedTuple):
    """Quantised coefficients, and how much of each has been coded. The arrays are flat: see `Layout`.

    Attributes
    ----------
    bits
        Twice the magnitude, plus 1 if negative. The encoder has all of it, and the decoder sets each bit as
        it learns it. Contexts may use only what both have.
    lengths
        The bit length of each magnitude, for the encoder. The decoder's are 0.
    sign
        0 until the coefficient is found significant, then 1 or -1.
    unknown
        How many low bits of the magnitude are not coded yet. It starts at `UNCODED` inside the shape and is
        0 outside. A coder need not lower it while the coefficient is insignificant.
    """

    bits: Array
    lengths: Array
    sign: Array
    unknown: Array
    stride: int


class Place(NamedTuple):
    """One channel of one band. Its cell begins at the index `cell`, and the band `top` rows and `left` in."""

    channel: int
    level: int
    name: str
    cell: int
    top: int
    left: int
    height: int
    width: int

    @property
    def key(self) -> str:
        return f"{self.name}{self.level}"


def _origins(decomposition: Decomposition) -> dict[tuple[int, str], tuple[int, ...]]:
    """Each band's corner in its cell: where it would be if the frame were moved to make every phase even."""
    settings, origins = decomposition.settings, {}
    padded = settings.singles == "mpeg4"  # these levels already pad an odd phase
    low = np.zeros(2, int) if padded else np.max(settings.phases, axis=0)
    for level in range(settings.levels, 0, -1):
        phase = np.array(settings.phases[level - 1])
        for name, odd in BANDS.items():
            origins[level, name] = tuple((low if padded else low - phase * odd).tolist())
        low = 2 * low + phase if padded else 2 * low - phase
    return origins


class Layout:
    """A Mallat picture for each channel, one below the other, between two margins.

    Every band lies in a cell that is exactly twice its parent's, so the children of (y, x) are at (2y, 2x)
    whatever the transform, and the last level's cells have even sides. The margins let a coder reach a few
    rows past any coefficient without a test.
    """

    def __init__(self, decomposition: Decomposition, channels: int):
        self.channels, self.levels = channels, decomposition.levels
        origins, unit = _origins(decomposition), 2 << self.levels
        self._boxes = {(b.level, b.name): origins[b.level, b.name] + b.labels.shape for b in decomposition}
        self.rows, self.stride = (
            -(-max(box[axis] + box[axis + 2] << level for (level, _), box in self._boxes.items()) // unit)
            * unit
            for axis in (0, 1)
        )
        self.margin = 4 * self.stride + 2 * LANES
        self.area = self.rows * self.stride

    def array(self, dtype: type) -> Array:
        """A flat array of zeros in this layout."""
        return np.zeros(self.channels * self.area + 2 * self.margin, dtype)

    def planes(self, shape: Decomposition) -> Planes:
        """Empty planes, with the coefficients of `shape` still to be coded."""
        bits, lengths, sign, unknown = map(self.array, (np.int32, np.uint8, np.int8, np.uint8))
        planes = Planes(bits, lengths, sign, unknown, self.stride)
        for place in self:
            inside = shape.band(place.level, place.name).mask
            np.multiply(inside, np.uint8(UNCODED), out=self.view(planes.unknown, place))
        return planes

    def pictures(self, array: Array) -> Array:
        """A view of a flat array as (channels, rows, stride)."""
        return array[self.margin : -self.margin].reshape(self.channels, self.rows, self.stride)

    def place(self, channel: int, level: int, name: str) -> Place:
        down, right = BANDS[name]
        cell = channel * self.area + (down * self.area >> level) + (right * self.stride >> level)
        return Place(channel, level, name, self.margin + cell, *self._boxes[level, name])

    def __iter__(self) -> Iterator[Place]:
        """Every band of every channel, coarsest first."""
        for level in range(self.levels, 0, -1):
            for channel in range(self.channels):
                for name in BANDS:
                    if (level, name) in self._boxes:
                        yield self.place(channel, level, name)

    def start(self, place: Place) -> int:
        """The index of a band's first coefficient."""
        return place.cell + place.top * self.stride + place.left

    def cell(self, array: Array, place: Place) -> Array:
        """A band's whole cell in a flat array."""
        rows = array[place.cell : place.cell + (self.area >> place.level)].reshape(-1, self.stride)
        return rows[:, : self.stride >> place.level]

    def view(self, array: Array, place: Place) -> Array:
        """A band in a flat array."""
        return self.cell(array, place)[place.top :, place.left :][: place.height, : place.width]


class Texture(NamedTuple):
    """What a coder is given.

    Attributes
    ----------
    depth
        The number of bit planes.
    priorities
        For each band, by how many `EIGHTHS` of a plane its bits outweigh those of the least band.
    """

    layout: Layout
    planes: Planes
    depth: int
    priorities: dict[Place, int]
