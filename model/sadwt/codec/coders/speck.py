"""Object-based SPECK (Lu and Pearlman), the coder of Lin and Su.

Sets are rectangles of one band, split in four when they turn significant, and the rest of the picture, which
gives up its next three bands. A set with no coefficient inside the object is dropped without a bit.
"""

import numpy as np

from ...support.arrays import Array
from ..entropy import rangecoder
from ..entropy.rangecoder import END, Stream, flag
from ..native.loops import bit_length, kernel, wide
from ..planes import Texture
from . import trees
from .trees import FIRST_CONTEXT, UNLIMITED, Forest

# A set is a row of: its first index, its height, its width, and its coefficients' greatest `Forest.tops`.
_AT, _HEIGHT, _WIDTH, _TOP = range(4)
_EMPTY = -1
# How a set comes to be tested: from the list, as a fresh part, or as the last part that can be significant.
_LISTED, _FRESH, _CERTAIN = range(3)
_REST_CONTEXT = FIRST_CONTEXT + 2 * 18
_DEPTH = 18


@kernel
def _top(forest: Forest, at: int, height: int, width: int) -> int:
    """The `_TOP` of a rectangle, or `_EMPTY`."""
    top = inside = np.uint8(0)
    for y in range(height):
        first = at + y * forest.planes.stride
        tops, unknown = forest.tops[first : first + width], forest.planes.unknown[first:]
        for x in range(width):
            top, inside = max(top, tops[x]), max(inside, unknown[x])
    return wide(top) if inside else _EMPTY


@kernel
def _sort(
    stream: Stream, forest: Forest, given: Array, plane: int, kept: Array, count: int, stack: Array
) -> int:
    """Test each set of `given`, and split the significant ones down to coefficients.

    The insignificant sets are appended to the `count` in `kept`. Returns the new count, or `END`.
    `stack[d]` has the sets that wait at depth d, and in its last row how many there are, which is next,
    and whether one was significant.
    """
    for index in range(len(given)):
        for field in range(4):
            stack[0, 0, field] = given[index, field]
        stack[0, 4, 0], stack[0, 4, 1], depth = 1, 0, 0
        while depth >= 0:
            progress = stack[depth, 4]
            if progress[1] == progress[0]:
                depth -= 1
                continue
            at, height, width, top = stack[depth, progress[1]]
            progress[1] += 1
            how = (
                _LISTED
                if depth == 0
                else _CERTAIN
                if progress[1] == progress[0] and not progress[2]
                else _FRESH
            )
            size = bit_length(max(height, width) - 1)
            context = FIRST_CONTEXT + 2 * size + (how & 1)
            if size == 0:
                significant = trees.test(stream, forest, at, plane, context, how == _CERTAIN)
            else:
                significant = 1 if how == _CERTAIN else flag(stream, forest.table, context, wide(top > plane))
            if significant == END:
                return END
            progress[2] |= significant
            if not significant:
                kept[count, _AT], kept[count, _HEIGHT], kept[count, _WIDTH], kept[count, _TOP] = (
                    at,
                    height,
                    width,
                    top,
                )
                count += 1
            elif size:
                depth += 1
                _split(forest, at, height, width, stack[depth])
    return count


@kernel
def _split(forest: Forest, at: int, height: int, width: int, parts: Array) -> None:
    """Put the quarters of a rectangle that are not empty in one depth of the stack."""
    upper, left, count = (height + 1) // 2, (width + 1) // 2, 0
    for y, rows in ((0, upper), (upper, height - upper)):
        for x, columns in ((0, left), (left, width - left)):
            first = at + y * forest.planes.stride + x
            part = parts[count]
            part[_AT], part[_HEIGHT], part[_WIDTH], part[_TOP] = (
                first,
                rows,
                columns,
                _top(forest, first, rows, columns),
            )
            count += part[_TOP] != _EMPTY
    parts[4, 0], parts[4, 1], parts[4, 2] = count, 0, 0


def code(stream: Stream, texture: Texture) -> None:
    layout, (forest, planes) = texture.layout, trees.plant(texture)
    # Each channel's rest, as groups of sets in the order that it gives them up: LL, then each level.
    rests: list[list[list[tuple[int, ...]]]] = [
        [[] for _ in range(layout.levels + 1)] for _ in range(layout.channels)
    ]
    for place in layout:
        box = layout.start(place), place.height, place.width
        if (top := _top(forest, *box)) != _EMPTY:
            rests[place.channel][0 if place.name == "LL" else layout.levels + 1 - place.level].append(
                (*box, top)
            )
    listed = np.array([box for rest in rests for box in rest.pop(0)], np.int64).reshape(-1, 4)
    kept = np.zeros((np.count_nonzero(texture.planes.unknown), 4), np.int64)
    stack = np.zeros((_DEPTH, 5, 4), np.int64)
    for plane in range(planes - 1, -1, -1):
        smallest_first = listed[np.argsort(listed[:, _HEIGHT] * listed[:, _WIDTH], kind="stable")]
        count = _sort(stream, forest, smallest_first, plane, kept, 0, stack)
        for rest in rests:
            while count != END and any(rest):
                significant = any(box[_TOP] > plane for group in rest for box in group)
                if flag(stream, forest.table, _REST_CONTEXT, int(significant)) != 1:
                    break
                count = _sort(
                    stream, forest, np.array(rest.pop(0), np.int64).reshape(-1, 4), plane, kept, count, stack
                )
        trees.refine(stream, forest, plane, UNLIMITED)
        if rangecoder.ended(stream):
            return
        listed = kept[:count]
