"""Object-based SPECK (Lu and Pearlman), the coder of Lin and Su.

SPECK tests whole sets of coefficients for significance. There are two kinds:

- A *rectangle* of one band, the paper's set S. When it becomes significant it is split in four, and the
  quarters are tested in turn, down to single coefficients.
- A channel's *remainder*, the paper's set I: all its levels that have not been reached yet. When it becomes
  significant it gives up its coarsest level, as three rectangles.

A set with no coefficient inside the object is dropped without a bit.
"""

from typing import NamedTuple

import numpy as np

from ...spec.bands import DETAILS
from ...support.arrays import Array
from ..entropy import rangecoder
from ..entropy.adaptive import code_adaptive
from ..entropy.rangecoder import END, Stream
from ..native.loops import bit_length, kernel, wide
from ..planes import Layout, Texture
from . import partitioning
from .partitioning import FIRST_CONTEXT, UNLIMITED, State

_RECTANGLE = np.dtype(
    [
        ("at", np.int64),  # the index of its top left coefficient
        ("height", np.int64),
        ("width", np.int64),
        ("length", np.int64),  # the greatest of its coefficients' `State.lengths`
    ]
)
_EMPTY = -1  # the length of a rectangle that has no coefficient inside the object

# A rectangle's size is the number of splits down to single coefficients. Every band's is less than this.
_SIZES = 18
# Each size has two contexts: for a rectangle from the list, and for a quarter of one that was just split.
_REMAINDER_CONTEXT = FIRST_CONTEXT + 2 * _SIZES


class _Stack(NamedTuple):
    """The rectangles that wait to be tested while one is being split. Each array is by depth of splitting."""

    rectangles: Array  # [depth, up to 4] of _RECTANGLE
    held: Array  # how many rectangles the depth has
    tested: Array  # how many of them have been tested
    any_significant: Array  # whether one of those was significant


@kernel
def _greatest_length(state: State, at: int, height: int, width: int) -> int:
    """The length of a rectangle, or `_EMPTY`."""
    greatest = np.uint8(0)
    inside = np.uint8(0)
    for y in range(height):
        first = at + y * state.planes.stride
        lengths = state.lengths[first:]
        unknown = state.planes.unknown[first:]
        for x in range(width):
            greatest = max(greatest, lengths[x])
            inside = max(inside, unknown[x])
    return wide(greatest) if inside else _EMPTY


@kernel
def _split(state: State, at: int, height: int, width: int, quarters: Array) -> int:
    """Put those quarters of a rectangle that are not empty into `quarters`. Returns how many."""
    upper = (height + 1) // 2
    left = (width + 1) // 2
    count = 0
    for y, rows in ((0, upper), (upper, height - upper)):
        for x, columns in ((0, left), (left, width - left)):
            quarter = quarters[count]
            quarter.at = at + y * state.planes.stride + x
            quarter.height = rows
            quarter.width = columns
            quarter.length = _greatest_length(state, quarter.at, rows, columns)
            if quarter.length != _EMPTY:
                count += 1
    return count


@kernel
def _sort(
    stream: Stream, state: State, given: Array, plane: int, kept: Array, count: int, stack: _Stack
) -> int:
    """Test each rectangle of `given`, and split the significant ones, depth first, down to coefficients.

    The insignificant ones are appended to the `count` that are in `kept`. Returns the new count, or `END`.
    """
    for index in range(len(given)):
        depth = 0
        stack.rectangles[0, 0] = given[index]
        stack.held[0] = 1
        stack.tested[0] = 0
        while depth >= 0:
            if stack.tested[depth] == stack.held[depth]:
                depth -= 1
                continue
            rectangle = stack.rectangles[depth, stack.tested[depth]]
            stack.tested[depth] += 1

            is_quarter = depth > 0
            is_last = stack.tested[depth] == stack.held[depth]
            # Some quarter of a significant rectangle is significant: if no other was, the last must be.
            certain = is_quarter and is_last and not stack.any_significant[depth]
            size = bit_length(max(rectangle.height, rectangle.width) - 1)
            context = FIRST_CONTEXT + 2 * size + is_quarter
            if size == 0:
                significant = partitioning.code_coefficient(
                    stream, state, rectangle.at, plane, context, certain
                )
            elif certain:
                significant = 1
            else:
                significant = code_adaptive(stream, state.table, context, wide(rectangle.length > plane))
            if significant == END:
                return END
            stack.any_significant[depth] |= significant

            if not significant:
                kept[count] = rectangle
                count += 1
            elif size > 0:
                depth += 1
                quarters = stack.rectangles[depth]
                stack.held[depth] = _split(state, rectangle.at, rectangle.height, rectangle.width, quarters)
                stack.tested[depth] = 0
                stack.any_significant[depth] = 0
    return count


def _whole_bands(state: State, layout: Layout, channel: int, level: int, names: tuple[str, ...]) -> Array:
    """A rectangle for each of these bands that is not empty."""
    rectangles = []
    for name in names:
        place = layout.place(channel, level, name)
        box = layout.start(place), place.height, place.width
        length = _greatest_length(state, *box)
        if length != _EMPTY:
            rectangles.append((*box, length))
    return np.array(rectangles, _RECTANGLE)


def code(stream: Stream, texture: Texture) -> None:
    """Code the planes."""
    layout = texture.layout
    state = partitioning.first_state(texture)
    channels = range(layout.channels)
    # The list of insignificant rectangles starts with each channel's LL.
    listed = np.concatenate([_whole_bands(state, layout, each, layout.levels, ("LL",)) for each in channels])
    # A remainder is a list of levels, coarsest first, and each level is an array of rectangles.
    remainders = [
        [_whole_bands(state, layout, channel, level, DETAILS) for level in range(layout.levels, 0, -1)]
        for channel in channels
    ]
    kept = np.zeros(np.count_nonzero(texture.planes.unknown), _RECTANGLE)
    stack = _Stack(
        rectangles=np.zeros((_SIZES, 4), _RECTANGLE),
        held=np.zeros(_SIZES, np.int64),
        tested=np.zeros(_SIZES, np.int64),
        any_significant=np.zeros(_SIZES, np.int64),
    )
    for plane in reversed(range(state.depth)):
        smallest_first = listed.take(np.argsort(listed["height"] * listed["width"], kind="stable"))
        count = _sort(stream, state, smallest_first, plane, kept, 0, stack)
        for remainder in remainders:
            while count != END and any(len(level) for level in remainder):
                significant = any((level["length"] > plane).any() for level in remainder)
                if code_adaptive(stream, state.table, _REMAINDER_CONTEXT, int(significant)) != 1:
                    break
                count = _sort(stream, state, remainder.pop(0), plane, kept, count, stack)
        partitioning.refine(stream, state, plane, UNLIMITED)
        if rangecoder.ended(stream):
            return
        listed = kept[:count]
