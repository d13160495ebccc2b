"""What the three set-partitioning coders share: significance tests, refinement, and the sets' summaries.

Their planes are common to all bands. Where integer bands differ in weight, a band's own plane is the
common one less its shift.
"""

from typing import Any, NamedTuple

import numpy as np

from ...spec.bands import DETAILS
from ...support.arrays import Array
from ..entropy import rangecoder
from ..entropy.rangecoder import END, HALF, Stream, code, flag
from ..native.loops import kernel, wide
from ..planes import EIGHTHS, MAX_PLANES, Planes, Texture

_REFINEMENT_CONTEXTS = 2
FIRST_CONTEXT = _REFINEMENT_CONTEXTS  # a coder's own contexts start here
_CONTEXTS = 256


class Forest(NamedTuple):
    """The state of a set-partitioning coder.

    Attributes
    ----------
    tops
        For the encoder, the number of common planes that each coefficient takes part in; 0 if it is 0.
    found, count
        The significant coefficients in the order of their discovery, and (in an array) how many.
    """

    planes: Planes
    shifts: Array
    tops: Array
    found: Array
    count: Any
    table: Array


def plant(texture: Texture) -> tuple[Forest, int]:
    """A coder's first state, and the number of common planes."""
    layout, planes = texture.layout, texture.planes
    shifts = layout.array(np.uint8)
    for place, priority in texture.priorities.items():
        layout.cell(shifts, place)[:] = (priority + EIGHTHS // 2) // EIGHTHS
    tops = (planes.lengths + shifts) * (planes.lengths != 0)
    forest = Forest(
        planes, shifts, tops, layout.array(np.int64), np.zeros(1, np.int64), rangecoder.even_odds(_CONTEXTS)
    )
    return forest, texture.depth + int(shifts.max()) if texture.depth else 0


def fold(texture: Texture, values: Array, combine: np.ufunc) -> Array:
    """For each detail coefficient, `values` combined over all its descendants; 0 where it has none."""
    layout, result = texture.layout, np.zeros_like(values)
    for level in range(1, layout.levels):
        for channel in range(layout.channels):
            for name in DETAILS:
                place = layout.place(channel, level, name)
                trees = combine(layout.cell(values, place), layout.cell(result, place))
                rows = combine(trees[::2], trees[1::2])
                layout.cell(result, layout.place(channel, level + 1, name))[:] = combine(
                    rows[:, ::2], rows[:, 1::2]
                )
    return result


@kernel
def has_plane(forest: Forest, at: int, plane: int) -> bool:
    """Whether a coefficient has a bit in this common plane."""
    return 0 <= plane - forest.shifts[at] < MAX_PLANES


@kernel
def admit(stream: Stream, forest: Forest, at: int, plane: int) -> int:
    """Code the sign of a coefficient that is significant from this plane. Returns 1 or `END`."""
    planes, own = forest.planes, plane - forest.shifts[at]
    negative = code(stream, HALF, planes.bits[at] & 1)
    if negative == END:
        return END
    planes.bits[at] |= 2 << own | negative
    planes.sign[at], planes.unknown[at] = 1 - 2 * negative, own
    forest.found[forest.count[0]] = at
    forest.count[0] += 1
    return 1


@kernel
def test(stream: Stream, forest: Forest, at: int, plane: int, context: int, certain: bool) -> int:
    """Code whether an insignificant coefficient becomes significant (unless `certain`), and its sign."""
    if not has_plane(forest, at, plane):
        return 0
    bit = 1 if certain else flag(stream, forest.table, context, wide(forest.tops[at] > plane))
    return admit(stream, forest, at, plane) if bit == 1 else bit


@kernel
def refine(stream: Stream, forest: Forest, plane: int, limit: int) -> int:
    """Code this plane's bit of at most `limit` coefficients found in earlier ones. Returns how many."""
    planes, coded = forest.planes, 0
    for at in forest.found[: forest.count[0]]:
        own = plane - forest.shifts[at]
        if own < 0 or planes.unknown[at] != own + 1:
            continue
        if coded == limit:
            break
        bit = flag(stream, forest.table, wide(planes.bits[at] >> own + 2 > 1), planes.bits[at] >> own + 1 & 1)
        if bit == END:
            break
        planes.bits[at] |= bit << own + 1
        planes.unknown[at] = own
        coded += 1
    return coded


UNLIMITED = 1 << 62
