"""The joint coder's texture: the sorting pass of SPIHT (Said and Pearlman), on a shape that is still coming.

SPIHT keeps a list of insignificant coefficients and a list of insignificant sets. A set is all the
descendants of one coefficient, its *root* (type A), or all of them but the root's four children (type B).
Coefficients outside the object, and sets with nothing inside it, never enter a list.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..entropy.adaptive import code_adaptive
from ..entropy.rangecoder import END, Stream
from ..native.loops import inline, kernel, wide
from ..planes import Texture
from . import partitioning
from .joint_shape import INSIDE, MIXED, ShapeCoder, holds_object
from .partitioning import FIRST_CONTEXT, State

_TYPE_A, _TYPE_B = range(2)
_COEFFICIENTS, _SETS = range(2)  # the indices into `Lists.counts`

_LISTED_CONTEXT = FIRST_CONTEXT  # for a coefficient from the list
_SET_CONTEXTS = FIRST_CONTEXT + 1  # by the set's type
# For a child of a set that has just become significant, by how many siblings were insignificant before it.
_CHILD_CONTEXTS = FIRST_CONTEXT + 3
_AFTER_SIGNIFICANT_SIBLING = _CHILD_CONTEXTS + 4


class Lists(NamedTuple):
    """SPIHT's two lists, and what the sorting pass knows of the trees."""

    coefficients: Array  # the indices of the insignificant coefficients
    sets: Array  # the insignificant sets, each as twice its root's index plus its type
    counts: Array  # how many entries each list has
    descendant_lengths: Array  # by index: the greatest of `State.lengths` among the descendants
    first_children: Array  # by node: the shape coder's
    kinds: Array  # by node: the shape coder's, which it goes on filling in
    margin: int  # the layout's


def first_lists(texture: Texture, state: State, shape: ShapeCoder, roots: Array) -> Lists:
    """The lists before the first plane. `roots` are the nodes of LL, whose shape has been coded."""
    layout = texture.layout
    nodes = shape.nodes
    channel_starts = layout.margin + layout.area * np.arange(layout.channels)[:, None]
    coefficients = (channel_starts + roots[nodes.values[roots] == INSIDE]).ravel()
    set_roots = (channel_starts + roots[np.isin(nodes.kinds[roots], (INSIDE, MIXED))]).ravel()
    lists = Lists(
        coefficients=layout.array(np.int64),
        # This is room enough: a root enters at most twice, and at most a quarter of the nodes have children.
        sets=layout.array(np.int64),
        counts=np.array([len(coefficients), len(set_roots)]),
        descendant_lengths=partitioning.over_descendants(texture, state.lengths, np.maximum),
        first_children=nodes.first_children,
        kinds=nodes.kinds,
        margin=layout.margin,
    )
    lists.coefficients[: len(coefficients)] = coefficients
    lists.sets[: len(set_roots)] = 2 * set_roots + _TYPE_A
    return lists


@inline
def _append(entries: Array, counts: Array, which: int, entry: int) -> None:
    entries[counts[which]] = entry
    counts[which] += 1


@inline
def _sort_coefficients(stream: Stream, state: State, lists: Lists, plane: int) -> None:
    """Test each listed coefficient, and keep those that stay insignificant."""
    listed = lists.coefficients[: lists.counts[_COEFFICIENTS]]
    lists.counts[_COEFFICIENTS] = 0
    for at in listed:
        significant = partitioning.code_coefficient(stream, state, at, plane, _LISTED_CONTEXT, False)
        if significant == END:
            return
        if not significant:
            _append(lists.coefficients, lists.counts, _COEFFICIENTS, at)


@inline
def _sort_children(stream: Stream, state: State, lists: Lists, first: int, plane: int) -> None:
    """Test those of the four siblings from index `first` that are inside, and list the insignificant ones."""
    stride = state.planes.stride
    context = _CHILD_CONTEXTS
    for at in (first, first + 1, first + stride, first + stride + 1):
        if not state.planes.unknown[at]:
            continue
        significant = partitioning.code_coefficient(stream, state, at, plane, context, False)
        if significant == END:
            return
        if significant:
            context = _AFTER_SIGNIFICANT_SIBLING
        else:
            context = min(context + 1, _AFTER_SIGNIFICANT_SIBLING)
            _append(lists.coefficients, lists.counts, _COEFFICIENTS, at)


@inline
def _sort_sets(stream: Stream, state: State, lists: Lists, plane: int) -> None:
    """Test each listed set, and split those that become significant.

    Their parts join the end of the list, and are tested in this same pass. Sets that stay insignificant
    move up to the front.
    """
    stride = state.planes.stride
    area = len(lists.kinds)
    tested = 0
    kept = 0
    while tested < lists.counts[_SETS]:
        entry = lists.sets[tested]
        tested += 1
        root = entry >> 1
        set_type = entry & 1
        node = (root - lists.margin) % area
        channel_start = root - node
        first = lists.first_children[node]
        children = (first, first + 1, first + stride, first + stride + 1)

        length = 0
        has_grandchildren = False  # inside the object
        for child in children:
            length = max(length, lists.descendant_lengths[channel_start + child])
            if set_type == _TYPE_A:
                length = max(length, state.lengths[channel_start + child])
            has_grandchildren |= holds_object(lists.kinds[child])
        significant = code_adaptive(stream, state.table, _SET_CONTEXTS + set_type, wide(length > plane))
        if significant == END:
            return

        if not significant:
            lists.sets[kept] = entry
            kept += 1
        elif set_type == _TYPE_A:
            _sort_children(stream, state, lists, channel_start + first, plane)
            if has_grandchildren:
                _append(lists.sets, lists.counts, _SETS, 2 * root + _TYPE_B)
        else:
            for child in children:
                if holds_object(lists.kinds[child]):
                    _append(lists.sets, lists.counts, _SETS, 2 * (channel_start + child) + _TYPE_A)
    lists.counts[_SETS] = kept


@kernel
def sorting_pass(stream: Stream, state: State, lists: Lists, plane: int) -> None:
    """Find the coefficients that become significant in a plane. If the stream ends, the lists are spoilt."""
    _sort_coefficients(stream, state, lists, plane)
    _sort_sets(stream, state, lists, plane)
