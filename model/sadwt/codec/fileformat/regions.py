"""The lossless coder of a map of regions: the labels of a label map, or the segments of a partition.

A pixel is nearly always in the same region as one of its four earlier neighbours. The coder asks about each
of their values in turn, and codes the pixel's value in full if it is none of them.
"""

from ...support.arrays import Array
from ..entropy.adaptive import Table, code_adaptive, even_table
from ..entropy.integers import NUMBER_CONTEXTS, number
from ..entropy.rangecoder import END, Stream
from ..native.loops import inline, kernel, wide

_ABSENT = -1  # the value of a neighbour that is outside the shape or the frame
_NEIGHBOURS = 4
# The contexts of values in full come first. Then there is one for each pattern of equal neighbours (four
# comparisons, so 16 patterns) and each neighbour that is asked about.
_CONTEXTS = NUMBER_CONTEXTS + 16 * _NEIGHBOURS


@inline
def _code_value(stream: Stream, table: Table, neighbours: tuple[int, int, int, int], value: int) -> int:
    """Code one pixel's value. Returns it, or `END`."""
    west, north, north_east, north_west = neighbours
    pattern = (
        (west == north) + 2 * (north == north_east) + 4 * (west == north_west) + 8 * (north == north_west)
    )
    for rank in range(_NEIGHBOURS):
        guess = neighbours[rank]
        worth_asking = guess != _ABSENT
        for earlier in range(rank):
            worth_asking &= neighbours[earlier] != guess
        context = NUMBER_CONTEXTS + _NEIGHBOURS * pattern + rank
        if worth_asking and code_adaptive(stream, table, context, wide(value == guess)) == 1:
            return guess
    return number(stream, table, 0, value)


@kernel
def _code_values(stream: Stream, table: Table, values: Array, inside: Array) -> None:
    height, width = values.shape
    for y in range(height):
        for x in range(width):
            if not inside[y, x]:
                continue
            neighbours = (
                wide(values[y, x - 1]) if x and inside[y, x - 1] else _ABSENT,
                wide(values[y - 1, x]) if y and inside[y - 1, x] else _ABSENT,
                wide(values[y - 1, x + 1]) if y and x + 1 < width and inside[y - 1, x + 1] else _ABSENT,
                wide(values[y - 1, x - 1]) if y and x and inside[y - 1, x - 1] else _ABSENT,
            )
            value = _code_value(stream, table, neighbours, wide(values[y, x]))
            if value == END:
                return
            values[y, x] = value


def code_regions(stream: Stream, values: Array, inside: Array) -> None:
    """Code the uint32 `values` of the pixels that are `inside`. The decoder fills them in."""
    _code_values(stream, even_table(_CONTEXTS), values, inside)
