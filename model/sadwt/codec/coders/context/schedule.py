"""The order of the passes over all bands and planes: those that remove the most distortion a bit go first."""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ...planes import EIGHTHS, Texture

# The kinds of pass over one plane of one band. A positive kind is a pass over the insignificant coefficients
# that have at least that activity.
OPEN = -1  # moves the band on to the plane
REFINE = -2  # codes the bit of each coefficient that was significant before the plane
QUIET = -3  # codes all the coefficients that are left

# One entry of a schedule.
ENTRY = np.dtype(
    [
        ("band", np.int64),  # the band's number in the order of the `Layout`
        ("plane", np.int64),
        ("kind", np.int64),
    ]
)


class _Pass(NamedTuple):
    kind: int
    delay: int  # how much less its bits are worth than those of the plane's first pass, in EIGHTHS of a plane


_FAST_PASSES = (
    _Pass(OPEN, delay=0),
    _Pass(64, delay=0),
    _Pass(26, delay=2),
    _Pass(10, delay=4),
    _Pass(REFINE, delay=6),
    _Pass(QUIET, delay=7),
)
_NETWORK_PASSES = (
    _Pass(OPEN, delay=0),
    _Pass(90, delay=0),
    _Pass(56, delay=1),
    _Pass(32, delay=2),
    _Pass(16, delay=3),
    _Pass(7, delay=4),
    _Pass(REFINE, delay=6),
    _Pass(2, delay=6),
    _Pass(QUIET, delay=7),
)


def schedule(texture: Texture, learned: bool) -> Array:
    """An `ENTRY` for every pass of every plane of every band, the most valuable first."""
    kinds, delays = np.transpose(_NETWORK_PASSES if learned else _FAST_PASSES)
    priorities = np.array(list(texture.priorities.values()))
    plane, step, band = np.indices((texture.depth, len(kinds), len(priorities))).reshape(3, -1)
    entries = np.zeros(len(band), ENTRY)
    entries["band"] = band
    entries["plane"] = plane
    entries["kind"] = kinds[step]
    worth = EIGHTHS * plane + priorities[band] - delays[step]
    return entries[np.argsort(-worth, kind="stable")]
