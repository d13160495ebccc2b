"""Shapiro's embedded zerotree coder (EZW), made shape-adaptive as by Mertins and Singh.

In each plane, a *dominant pass* gives every insignificant coefficient one of four symbols: positive,
negative, isolated zero, or zerotree root. A root says that none of its descendants becomes significant
either, so the pass skips them: they are *covered*. A *subordinate pass* then refines every significant one.

Only coefficients inside the object are scanned, and only descendants inside it count in a zerotree. A
coefficient whose parent is outside is scanned like any other, unless a zerotree from further up covers it.
One with no descendants inside has no use for a separate zerotree symbol.
"""

from typing import NamedTuple

import numpy as np

from ...spec.bands import DETAILS
from ...support.arrays import Array
from ..entropy import rangecoder
from ..entropy.adaptive import code_adaptive
from ..entropy.rangecoder import END, Stream
from ..native.loops import kernel
from ..planes import Layout, Texture
from . import partitioning
from .partitioning import FIRST_CONTEXT, UNLIMITED, State

_BAND = np.dtype(
    [
        ("cell", np.int64),  # the index of the band's cell
        ("height", np.int64),  # the rows and the columns of the cell that are scanned
        ("width", np.int64),
        ("parent_cell", np.int64),  # the index of its parents' cell
        ("parent_shift", np.int64),  # (y, x) shifted right by this is the parent's place in that cell
    ]
)


class _Trees(NamedTuple):
    """What the dominant pass knows of the trees. All but `bands` are in the layout of the planes."""

    bands: Array  # a _BAND for each band, in the order of scanning
    has_descendants: Array  # 1 if any descendant is inside the object
    descendant_planes: Array  # for the encoder: bit p is set if a descendant becomes significant in plane p
    covered: Array  # 1 for this plane's zerotree roots and all their descendants


def _bands(layout: Layout) -> Array:
    """`_Trees.bands`."""
    bands = np.zeros(len(list(layout)), _BAND)
    for band, place in zip(bands, layout, strict=True):
        band["cell"] = place.cell
        band["height"] = place.top + place.height
        band["width"] = place.left + place.width
        if place.name == "LL":
            # LL has no parents. Index 0 stands in: it is in the margin, so never significant or covered.
            band["parent_cell"] = 0
            band["parent_shift"] = 63
        elif place.level == layout.levels:
            band["parent_cell"] = layout.place(place.channel, place.level, "LL").cell
            band["parent_shift"] = 0
        else:
            band["parent_cell"] = layout.place(place.channel, place.level + 1, place.name).cell
            band["parent_shift"] = 1
    return bands


def _or_of_descendants(texture: Texture, values: Array) -> Array:
    """The bitwise or of `values` over each coefficient's descendants.

    A coefficient of LL has three children: those at its own place in the last level's HL, LH and HH.
    """
    layout = texture.layout
    result = partitioning.over_descendants(texture, values, np.bitwise_or)
    for place in layout:
        if place.level == layout.levels and place.name in DETAILS:
            low = layout.cell(result, layout.place(place.channel, place.level, "LL"))
            low |= layout.cell(values, place) | layout.cell(result, place)
    return result


@kernel
def _dominant_pass(stream: Stream, state: State, trees: _Trees, plane: int, limit: int) -> int:
    """Code a symbol for each insignificant coefficient that is inside the object and not covered.

    Stops after `limit` symbols, and returns how many there were.
    """
    planes = state.planes
    symbols = 0
    previous = 0  # the last symbol: 0 for an isolated zero, 1 for a root, 2 for positive or negative
    for band in trees.bands:
        shift = band.parent_shift
        for y in range(band.height):
            row = band.cell + y * planes.stride
            parent_row = band.parent_cell + (y >> shift) * planes.stride
            for x in range(band.width):
                at = row + x
                parent = parent_row + (x >> shift)
                trees.covered[at] = trees.covered[parent]
                if trees.covered[at] or not planes.unknown[at] or planes.sign[at]:
                    continue
                if symbols == limit:
                    return symbols
                # Each situation has two contexts: for significance, and for a root against an isolated zero.
                situation = 4 * previous + 2 * trees.has_descendants[at] + (planes.sign[parent] != 0)
                context = FIRST_CONTEXT + 2 * situation
                significant = partitioning.code_coefficient(stream, state, at, plane, context, False)
                if significant:
                    root = 0
                elif trees.has_descendants[at]:
                    all_stay_insignificant = (~trees.descendant_planes[at] >> plane) & 1
                    root = code_adaptive(stream, state.table, context + 1, all_stay_insignificant)
                else:
                    root = 1
                if significant == END or root == END:
                    return symbols
                trees.covered[at] = root
                previous = 2 * significant + root
                symbols += 1
    return symbols


def code(stream: Stream, texture: Texture, symbols: int = UNLIMITED) -> int:
    """Code the planes, or their first `symbols` dominant and subordinate symbols. Returns how many."""
    state = partitioning.first_state(texture)
    inside = (texture.planes.unknown != 0).view(np.uint8)
    # Only each magnitude's highest bit is kept: once it is significant, it counts as zero in a zerotree.
    highest_bits = (np.int64(1) << state.lengths) >> 1
    trees = _Trees(
        bands=_bands(texture.layout),
        has_descendants=_or_of_descendants(texture, inside),
        descendant_planes=_or_of_descendants(texture, highest_bits),
        covered=texture.layout.array(np.uint8),
    )
    left = symbols
    for plane in reversed(range(state.depth)):
        left -= _dominant_pass(stream, state, trees, plane, left)
        # Shapiro's subordinate pass codes the next plane down, also of the coefficients just found.
        left -= partitioning.refine(stream, state, plane - 1, left)
        if rangecoder.ended(stream) or left == 0:
            break
    return symbols - left
