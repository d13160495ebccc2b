"""Context modelling: the neighbours that count towards a coefficient's activity, and by how much.

Activity is not summed up when it is needed. Instead, a coefficient that becomes significant adds a small
patch of weights to the activity around it, in each related band. An activity is a byte, and stops at 255.

A *link* is one row of such a patch, in the form in which a single vector addition applies it.
"""

from typing import NamedTuple

import numpy as np

from ....spec.bands import BANDS, DETAILS
from ....support.arrays import Array
from ...planes import Layout, Place

MAX_ACTIVITY = 255
# From one plane to the next, every activity is multiplied by GROWTH / 2**GROWTH_BITS, which is 1.69. So a
# neighbour counts for more the larger it is beside the current plane's bit.
GROWTH = 27
GROWTH_BITS = 4

# The patches in the coefficient's own band, as [y, x] and centred on it. HL holds edges that run along y.
_ALONG_Y = np.array(
    [
        [0, 6, 0],
        [5, 30, 5],
        [12, 0, 12],
        [5, 30, 5],
        [0, 6, 0],
    ]
)
_ALL_ROUND = np.array(
    [
        [6, 14, 6],
        [14, 0, 14],
        [6, 14, 6],
    ]
)
_OWN_BAND = {"LL": _ALL_ROUND, "HL": _ALONG_Y, "LH": _ALONG_Y.T, "HH": _ALL_ROUND}
# Its four children, and the column on each side of them.
_CHILDREN = np.array(
    [
        [3, 8, 8, 3],
        [3, 8, 8, 3],
    ]
)
# The same place and the one on each side of it, in the same band of each of the next two channels.
_LATER_CHANNEL = np.array([[2, 9, 2]])
_LATER_CHANNELS = 2
# A cousin's coefficients lie half a step aside: on one axis, so that two are nearest, or on both, and four.
_EACH_OF_TWO_COUSINS = 5
_EACH_OF_FOUR_COUSINS = 2
PARENT_WEIGHT = 40


class Link(NamedTuple):
    """One row of a patch."""

    start: int  # the index of the row's first activity, for a coefficient at (0, 0) of its cell
    weights: int  # up to eight bytes, the leftmost lowest


def _links(layout: Layout, target: Place, patch: Array, top: int, left: int) -> list[Link]:
    """The links of a patch in the band `target`, with its corner at (top, left) from the coefficient."""
    return [
        Link(start=target.cell + y * layout.stride + left, weights=int.from_bytes(bytes(row), "little"))
        for y, row in enumerate(patch.tolist(), start=top)
    ]


def _cousin_links(layout: Layout, place: Place, name: str) -> list[Link]:
    """The links from a detail band to the nearest coefficients of its cousin `name`."""
    # On each axis: 1 if the band's coefficients lie half a step after the cousin's, -1 if before, or 0.
    down, right = np.subtract(BANDS[place.name], BANDS[name]).tolist()
    weight = _EACH_OF_FOUR_COUSINS if down and right else _EACH_OF_TWO_COUSINS
    patch = np.full((1 + abs(down), 1 + abs(right)), weight)
    cousin = layout.place(place.channel, place.level, name)
    return _links(layout, cousin, patch, top=min(down, 0), left=min(right, 0))


def same_level_links(layout: Layout, place: Place) -> list[Link]:
    """A band's links into itself, its cousins and the later channels. They move with the coefficient."""
    own = _OWN_BAND[place.name]
    links = _links(layout, place, own, top=-(own.shape[0] // 2), left=-(own.shape[1] // 2))
    if place.name != "LL":
        for name in DETAILS:
            if name != place.name:
                links += _cousin_links(layout, place, name)
    for channel in range(place.channel + 1, layout.channels)[:_LATER_CHANNELS]:
        later = layout.place(channel, place.level, place.name)
        links += _links(layout, later, _LATER_CHANNEL, top=0, left=-1)
    return links


def child_links(layout: Layout, place: Place) -> list[Link]:
    """A band's links into the next finer level. They move twice as far as the coefficient."""
    if place.name == "LL" or place.level == 1:
        return []
    children = layout.place(place.channel, place.level - 1, place.name)
    return _links(layout, children, _CHILDREN, top=0, left=-1)
