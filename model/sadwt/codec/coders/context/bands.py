"""What the compiled passes know of each band. In them, (y, x) is a place in the band's cell."""

from typing import Any, TypeAlias

import numpy as np

from ....support.arrays import Array
from ...planes import Texture
from .activity import PARENT_WEIGHT, Link, child_links, same_level_links

# Bands share their probabilities in four groups: first or later channel, by finest or coarser level.
GROUPS = 4

_FIELDS = (
    "index",  # the band's number in the order of the `Layout`
    "group",  # which of the GROUPS it is in
    "cell",  # the index of its cell
    "top",  # the cell's rows from `top` to before `bottom` hold all the coefficients inside the object
    "bottom",
    "left",  # and so do its columns from `left` to before `right`
    "right",
    "length",  # for the encoder: the bit length of its largest magnitude
    "first_link",  # its links within the level are those from `first_link` to before `first_child_link`
    "first_child_link",  # its links to its children are those from here to before `end_link`
    "end_link",
    "parent_cell",  # the index of its parents' cell
    "parent_weight",  # what a coefficient adds to its parent's activity; 0 if the band has no parents
    "to_cousin",  # the distance to the same (y, x) in one cousin: LH from HL, and otherwise HL; 0 in LL
    "to_previous_channel",  # the distance to the same coefficient of the channel before; 0 in the first
    # The passes change these two.
    "plane",  # the plane that is being coded
    "started",  # 1 from the first plane in which the band has a significant coefficient
)
_BAND = np.dtype([(name, np.int64) for name in _FIELDS])
BandRecord: TypeAlias = Any  # one item of an array of _BAND; compiled code reads its fields as attributes


def describe_bands(texture: Texture) -> tuple[Array, list[Link]]:
    """A `BandRecord` for each band, and the list of links that the records point into."""
    layout = texture.layout
    bands = np.zeros(len(texture.priorities), _BAND)
    links: list[Link] = []
    for index, place in enumerate(layout):
        band = bands[index]
        band["index"] = index
        band["group"] = 2 * (place.channel > 0) + (place.level > 1)
        band["cell"] = place.cell
        band["length"] = layout.cell(texture.planes.lengths, place).max()

        inside = layout.cell(texture.planes.unknown, place)
        rows = np.flatnonzero(inside.max(axis=1))
        columns = np.flatnonzero(inside.max(axis=0))
        if len(rows):
            band["top"] = rows[0]
            band["bottom"] = rows[-1] + 1
            band["left"] = columns[0]
            band["right"] = columns[-1] + 1

        band["first_link"] = len(links)
        links += same_level_links(layout, place)
        band["first_child_link"] = len(links)
        links += child_links(layout, place)
        band["end_link"] = len(links)

        if place.name != "LL":
            cousin = layout.place(place.channel, place.level, "LH" if place.name == "HL" else "HL")
            band["to_cousin"] = cousin.cell - place.cell
            if place.level < layout.levels:
                band["parent_cell"] = layout.place(place.channel, place.level + 1, place.name).cell
                band["parent_weight"] = PARENT_WEIGHT
        if place.channel > 0:
            band["to_previous_channel"] = -layout.area
    return bands, links
