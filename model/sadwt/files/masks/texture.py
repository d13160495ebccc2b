"""How each pixel of a mask compares with its neighbours."""

import numpy as np

from ...support.arrays import Array
from .census import Census

_SOLID_SHARE = 0.1  # a colour fills regions if this share of its pixels has no other colour beside it
_RAMP_COLOURS = 12  # fewer values than this are classes, even if they lie side by side in order


def around(pick: np.ufunc, array: Array) -> Array:
    """The least or the greatest of the 3x3 values round each pixel. `pick` is np.minimum or np.maximum."""
    padded = np.pad(array, 1, mode="edge")
    rows = pick(pick(padded[:-2], padded[1:-1]), padded[2:])
    return pick(pick(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])


class Texture:
    """What the 3x3 pixels round each pixel of a mask show.

    Attributes
    ----------
    step
        The greatest difference among those nine, in any channel.
    between
        In some channel, the pixel has both a darker and a brighter neighbour.
    solid
        For each colour, whether it fills regions.
    scale
        The mask's range of values.
    """

    def __init__(self, census: Census) -> None:
        self.census = census
        self.colours = census.colours.astype(np.float64)
        self.scale = float(np.ptp(self.colours, axis=0).max())
        self.step = np.zeros(census.index.shape, np.float32)
        self.between = np.zeros(census.index.shape, bool)
        for values in census.colours.T:
            channel = values[census.index]
            darkest = around(np.minimum, channel)
            brightest = around(np.maximum, channel)
            np.maximum(self.step, brightest - darkest, out=self.step, casting="unsafe")
            self.between |= (darkest < channel) & (channel < brightest)
        self.solid = census.count_where(self.step == 0) >= _SOLID_SHARE * census.counts

    def distances(self, colour: Array) -> Array:
        """How far each colour of the mask is from `colour`, in the channel where they differ most."""
        return np.abs(self.colours - colour).max(axis=1)

    def is_ramp(self) -> bool:
        """Whether the mask changes in small steps only, so that each value lies beside the next ones."""
        colours = len(self.census)
        if colours < _RAMP_COLOURS:
            return False
        quantum = np.median(np.diff(np.unique(self.colours)))
        small_step = quantum * (2.5 if colours <= 32 else 6)
        return bool((self.step[self.step > 0] <= small_step).mean() > 0.75)
