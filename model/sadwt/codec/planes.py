"""The bit planes that every coder works on, and where each band lies in them.

Bit *plane* p is bit p of every quantised magnitude. A coefficient is *insignificant* until the coder reaches
the plane of its highest 1, and *significant* from then on. Its sign is coded when it becomes significant.
Each later plane *refines* it by one bit.

Throughout the codec, `at` is a coefficient's index in the flat arrays of a `Layout`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..spec.bands import BANDS
from ..spec.settings import Settings
from ..support.arrays import Array
from ..transform.decomposition import Decomposition
from .native.loops import inline
from .native.vectors import LANES

MAX_PLANES = 30  # a magnitude and its sign must fit an int32
UNCODED = 255  # in `Planes.unknown`: no bit of the coefficient has been coded
EIGHTHS = 8  # a band's priority counts eighths of a plane


class Planes(NamedTuple):
    """Quantised coefficients, and how much of each has been coded. The arrays are flat: see `Layout`.

    Attributes
    ----------
    bits
        Twice the magnitude, plus 1 if the coefficient is negative. The encoder has all of it from the start,
        and the decoder sets each bit as it learns it. A context may use only the bits that both have.
    lengths
        The bit length of each magnitude, for the encoder. The decoder's are 0.
    sign
        0 until the coefficient is found significant, and then 1 or -1.
    unknown
        How many low bits of the magnitude are not coded yet. It starts at `UNCODED` inside the shape and is
        0 outside. A coder need not lower it while the coefficient is insignificant.
    stride
        The distance in the arrays from one row to the next.
    """

    bits: Array
    lengths: Array
    sign: Array
    unknown: Array
    stride: int


@inline
def magnitude_from(planes: Planes, at: int, plane: int) -> int:
    """A coefficient's magnitude without the bits below `plane`. Its lowest bit is that plane's."""
    return planes.bits[at] >> (plane + 1)


@inline
def set_bit(planes: Planes, at: int, plane: int, bit: int) -> None:
    """Record a coefficient's bit in `plane`, which has just been coded."""
    planes.bits[at] |= bit << (plane + 1)
    planes.unknown[at] = plane


class Place(NamedTuple):
    """Where one band of one channel lies in a `Layout`."""

    channel: int
    level: int  # 1 is the finest
    name: str  # "LL", "HL", "LH" or "HH"
    cell: int  # the index of the top left corner of the band's cell
    top: int  # the cell's rows above the band
    left: int  # the cell's columns before the band
    height: int  # the band's own size
    width: int

    @property
    def key(self) -> str:
        """The band's name and level, such as "HL2"."""
        return f"{self.name}{self.level}"


class _Box(NamedTuple):
    """Where a band lies in its cell, as in `Place`."""

    top: int
    left: int
    height: int
    width: int


def _corners(settings: Settings) -> dict[tuple[int, str], list[int]]:
    """By (level, name), the (top, left) of each band in its cell.

    An odd phase shifts a level's coefficients against their parents. So each band is put where it would be
    if the frame were moved until every phase is even.
    """
    # With MPEG-4's singles, the bands of a level with an odd phase already have a position before the frame.
    padded = settings.singles == "mpeg4"
    # The corner of the current level's LL. The last one starts far enough in that no corner is negative.
    low = np.zeros(2, int) if padded else np.max(settings.phases, axis=0)
    corners = {}
    for level in range(settings.levels, 0, -1):
        phase = np.array(settings.phases[level - 1])
        for name, is_high_pass in BANDS.items():
            corner = low if padded else low - phase * is_high_pass
            corners[level, name] = corner.tolist()
        low = 2 * low + phase if padded else 2 * low - phase
    return corners


def _round_up(size: int, unit: int) -> int:
    return (size + unit - 1) // unit * unit


class Layout:
    """Where every coefficient lies in a flat array.

    The array holds a margin, a Mallat picture for each channel, and another margin. With two levels, a
    channel's picture is::

        +-----+-----+-----------+
        | LL2 | HL2 |           |
        +-----+-----+    HL1    |
        | LH2 | HH2 |           |
        +-----+-----+-----------+
        |           |           |
        |    LH1    |    HH1    |
        |           |           |
        +-----------+-----------+

    Each rectangle is a *cell*, which holds one band and may be a little larger than it. A cell is exactly
    twice as high and as wide as that of the same name at the next coarser level, whatever the transform. So
    the coefficient at (y, x) of a cell has its *parent* at (y // 2, x // 2) of the coarser cell, and its four
    *children* from (2y, 2x) of the finer one. The last level's cells have even sides.

    The margins let a coder reach a few rows, and a vector's width, past any coefficient without a test.

    Attributes
    ----------
    rows, stride, area
        The height, the width and the size of one channel's picture.
    margin
        The size of each margin.
    """

    def __init__(self, decomposition: Decomposition, channels: int):
        self.channels = channels
        self.levels = decomposition.levels
        corners = _corners(decomposition.settings)
        self._boxes: dict[tuple[int, str], _Box] = {}
        rows = columns = 0
        for band in decomposition:
            top, left = corners[band.level, band.name]
            height, width = band.labels.shape
            self._boxes[band.level, band.name] = _Box(top, left, height, width)
            rows = max(rows, (top + height) << band.level)
            columns = max(columns, (left + width) << band.level)
        self.rows = _round_up(rows, 2 << self.levels)
        self.stride = _round_up(columns, 2 << self.levels)
        self.area = self.rows * self.stride
        self.margin = 4 * self.stride + 2 * LANES

    def array(self, dtype: type) -> Array:
        """A flat array of zeros in this layout."""
        return np.zeros(self.channels * self.area + 2 * self.margin, dtype)

    def planes(self, shape: Decomposition) -> Planes:
        """Empty planes, in which every coefficient inside `shape` is still to be coded."""
        planes = Planes(
            bits=self.array(np.int32),
            lengths=self.array(np.uint8),
            sign=self.array(np.int8),
            unknown=self.array(np.uint8),
            stride=self.stride,
        )
        for place in self:
            inside = shape.band(place.level, place.name).mask
            np.multiply(inside, np.uint8(UNCODED), out=self.view(planes.unknown, place))
        return planes

    def by_channel(self, array: Array) -> Array:
        """A view of a flat array without its margins, as [channel, index in the channel's picture]."""
        return array[self.margin : -self.margin].reshape(self.channels, self.area)

    def place(self, channel: int, level: int, name: str) -> Place:
        """Where a band of a channel lies."""
        down, right = BANDS[name]
        y = down * (self.rows >> level)
        x = right * (self.stride >> level)
        cell = self.margin + channel * self.area + y * self.stride + x
        return Place(channel, level, name, cell, *self._boxes[level, name])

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
        """A two-dimensional view of a band's whole cell in a flat array."""
        rows = array[place.cell : place.cell + (self.area >> place.level)].reshape(-1, self.stride)
        return rows[:, : self.stride >> place.level]

    def view(self, array: Array, place: Place) -> Array:
        """A two-dimensional view of a band in a flat array."""
        return self.cell(array, place)[place.top :, place.left :][: place.height, : place.width]


class Texture(NamedTuple):
    """The coefficients of an object, as a coder is given them."""

    layout: Layout
    planes: Planes
    depth: int  # the number of bit planes
    # For each band in the layout's order: how much more a bit of it is worth than the same plane's bit of the
    # least important band, in EIGHTHS of a plane.
    priorities: dict[Place, int]
