"""Shapiro's embedded zerotree coder, made shape-adaptive as by Mertins and Singh.

Only coefficients inside the object are scanned, and only descendants inside it count in a zerotree. A
coefficient whose parent is outside is scanned like any other, unless a zerotree from further up covers it.
One with no descendants inside has no use for a separate zerotree symbol.
"""

import numpy as np

from ...spec.bands import DETAILS
from ...support.arrays import Array
from ..entropy import rangecoder
from ..entropy.rangecoder import END, Stream, flag
from ..native.loops import kernel
from ..planes import Texture
from . import trees
from .trees import FIRST_CONTEXT, UNLIMITED, Forest


@kernel
def _dominant_pass(
    stream: Stream,
    forest: Forest,
    bands: Array,
    below: Array,
    fertile: Array,
    covered: Array,
    plane: int,
    limit: int,
) -> int:
    """Code a symbol (positive, negative, isolated zero, zerotree root) for each open coefficient.

    Stops after `limit` symbols, and returns how many there were. `covered` is scratch.
    """
    planes, symbols, previous = forest.planes, 0, 0
    for band in range(len(bands)):
        cell, parents, halving, height, width = bands[band]
        for y in range(height):
            for x in range(width):
                at, parent = (
                    cell + y * planes.stride + x,
                    parents + (y >> halving) * planes.stride + (x >> halving),
                )
                covered[at] = covered[parent]
                if covered[at] or not planes.unknown[at] or planes.sign[at]:
                    continue
                if symbols == limit:
                    return symbols
                context = FIRST_CONTEXT + 2 * (4 * previous + 2 * fertile[at] + (planes.sign[parent] != 0))
                significant, root = trees.test(stream, forest, at, plane, context, False), 0
                if significant == 0:
                    root = (
                        flag(stream, forest.table, context + 1, ~below[at] >> plane & 1) if fertile[at] else 1
                    )
                if significant == END or root == END:
                    return symbols
                covered[at], previous = root, 2 * significant + root
                symbols += 1
    return symbols


def _descendants(texture: Texture, values: Array) -> Array:
    """The bitwise or of `values` over each coefficient's descendants. One in LL has three children."""
    layout, result = texture.layout, trees.fold(texture, values, np.bitwise_or)
    for place in layout:
        if place.level == layout.levels and place.name in DETAILS:
            low = layout.cell(result, layout.place(place.channel, place.level, "LL"))
            low |= layout.cell(values, place) | layout.cell(result, place)
    return result


def code(stream: Stream, texture: Texture, symbols: int = UNLIMITED) -> int:
    """Code the planes, or their first `symbols` dominant and subordinate symbols. Returns how many."""
    layout, (forest, count) = texture.layout, trees.plant(texture)
    bands = []
    for place in layout:
        if place.level < layout.levels:
            parent = layout.place(place.channel, place.level + 1, place.name).cell, 1
        else:  # LL's parents are in the margin, where nothing is significant or covered
            parent = (
                (layout.place(place.channel, place.level, "LL").cell, 0) if place.name != "LL" else (0, 63)
            )
        bands.append((place.cell, *parent, place.top + place.height, place.left + place.width))
    # Bit p is set if a descendant becomes significant in plane p; one that already is counts as zero.
    below = _descendants(texture, np.int64(1) << forest.tops >> 1)
    fertile = _descendants(texture, (texture.planes.unknown != 0).view(np.uint8))
    covered, left = layout.array(np.uint8), symbols
    for plane in range(count - 1, -1, -1):
        left -= _dominant_pass(stream, forest, np.array(bands), below, fertile, covered, plane, left)
        left -= trees.refine(stream, forest, plane - 1, left)
        if rangecoder.ended(stream) or left == 0:
            break
    return symbols - left
