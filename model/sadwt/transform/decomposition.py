"""The result of a transform, and its views."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..spec.bands import DETAILS
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError


@dataclass(frozen=True, eq=False)
class Band:
    """One subband. `HL` is high-pass along x.

    Attributes
    ----------
    level
        From 1, the finest.
    name
        "LL", "HL", "LH" or "HH".
    values
        The coefficients, 0 outside the shape, with colour as a last axis. In fixed point they are raw
        integers, each worth `2**-frac_bits`. Change them in place to quantise or filter.
    labels
        Each coefficient's region, 0 outside.
    frac_bits
        The fraction bits of `values`: 0 but in fixed point.
    """

    level: int
    name: str
    values: Array
    labels: Array
    frac_bits: int = 0

    def __eq__(self, other: object) -> bool:
        """Whether both have the same place, shape and coefficients. Values outside the shape are ignored."""
        if not isinstance(other, Band):
            return NotImplemented
        return (
            (self.key, self.frac_bits, self.values.shape) == (other.key, other.frac_bits, other.values.shape)
            and np.array_equal(self.labels, other.labels)
            and np.array_equal(self.values[self.mask], other.values[self.mask], equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash((self.key, self.labels.shape))  # not the values, which may change in place

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """True where there is a coefficient."""
        return self.labels != 0

    @property
    def key(self) -> str:
        """The band's name with its level, such as "HL1"."""
        return f"{self.name}{self.level}"

    def real(self) -> NDArray[np.float64]:
        """The coefficients in pixel steps."""
        return self.values / 2.0**self.frac_bits


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The bands of one picture, with all that `waverec2` needs. Iterating gives the bands, finest first.

    Attributes
    ----------
    settings
        The transform.
    labels
        The picture's label map; a mask has the one label 1.
    bands
        HL, LH and HH of each level, finest first, and then the last level's LL.
    side
        The side information of a transform that adapts to the picture, by name.
    video
        "yuv444" or "yuv422" for a frame of such video. Otherwise None, and three channels stand for RGB.
    chroma
        For "yuv422", the decomposition of Cb and Cr: two channels, half as wide. `bands` are then the luma's.
    """

    settings: Settings
    labels: Array
    bands: tuple[Band, ...]
    side: Mapping[str, Array] = field(default_factory=dict)
    video: str | None = None
    chroma: "Decomposition | None" = None

    def __iter__(self) -> Iterator[Band]:
        return iter(self.bands)

    def __eq__(self, other: object) -> bool:
        """Whether both have the same settings, shape, side information and coefficients."""
        if not isinstance(other, Decomposition):
            return NotImplemented
        return (
            self.settings == other.settings
            and np.array_equal(self.labels, other.labels)
            and self.side.keys() == other.side.keys()
            and all(np.array_equal(self.side[name], other.side[name]) for name in self.side)
            and tuple(self.bands) == tuple(other.bands)
            and (self.video, self.chroma) == (other.video, other.chroma)
        )

    def __hash__(self) -> int:
        return hash((self.settings, self.labels.shape))

    @property
    def stacks(self) -> tuple["Decomposition", ...]:
        """This decomposition, and then its `chroma` if it has one."""
        return (self,) if self.chroma is None else (self, self.chroma)

    @property
    def levels(self) -> int:
        """The number of levels."""
        return self.settings.levels

    @property
    def mask(self) -> NDArray[np.bool_]:
        """True at the object's pixels."""
        return self.labels != 0

    @property
    def count(self) -> int:
        """The number of coefficients in one channel, which is the number of object pixels."""
        return sum(int(np.count_nonzero(band.labels)) for band in self)

    def band(self, level: int, name: str) -> Band:
        """The band "HL", "LH" or "HH" of a level from 1 (finest), or "LL" of the last level."""
        for band in self:
            if (band.level, band.name) == (level, name):
                return band
        raise InputError(
            f"there is no band {name!r} at level {level!r}: levels 1 to {self.levels} have "
            f"{', '.join(DETAILS)}, and level {self.levels} has LL"
        )

    def map(self, function: Callable[[Band], Array]) -> "Decomposition":
        """A copy in which each band's values are `function(band)`, in `chroma` too."""
        bands = tuple(replace(band, values=function(band)) for band in self)
        return replace(self, bands=bands, chroma=self.chroma and self.chroma.map(function))

    def to_float(self) -> "Decomposition":
        """Fixed-point coefficients as floats, so that `waverec2` applies the exact 9/7 to them."""
        if self.settings.fixed is None:
            return self
        bands = tuple(replace(band, values=band.real(), frac_bits=0) for band in self)
        chroma = self.chroma and self.chroma.to_float()
        return replace(self, settings=replace(self.settings, fixed=None), bands=bands, chroma=chroma)

    def to_list(self) -> list[Any]:
        """The values in PyWavelets' order: `[LL, (LH, HL, HH) of the last level, ..., those of level 1]`."""
        details = [
            tuple(self.band(level, name).values for name in ("LH", "HL", "HH"))
            for level in range(self.levels, 0, -1)
        ]
        return [self.band(self.levels, "LL").values, *details]

    def mallat(self, view: Callable[[Band], Array] = lambda band: band.values) -> Array:
        """The bands in one picture: LL at the top left, and each level's HL right of its LL.

        `view` picks what is shown of each band: `lambda band: band.mask` gives the picture's mask.
        """
        picture = view(self.band(self.levels, "LL"))
        for level in range(self.levels, 0, -1):
            hl, lh, hh = (view(self.band(level, name)) for name in DETAILS)
            # The deeper levels take the place of LL. Padding for an odd phase can make them larger than it.
            top = max(picture.shape[0], hl.shape[0])
            left = max(picture.shape[1], lh.shape[1])
            shape = (top + hh.shape[0], left + hh.shape[1], *hh.shape[2:])
            whole = np.zeros(shape, np.result_type(picture, hl, lh, hh))
            for part, y, x in ((picture, 0, 0), (hl, 0, left), (lh, top, 0), (hh, top, left)):
                whole[y : y + part.shape[0], x : x + part.shape[1]] = part
            picture = whole
        return picture
