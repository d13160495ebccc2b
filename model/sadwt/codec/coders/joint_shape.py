"""The joint coder's shape: the mask's lazy wavelet transform, coded level by level on SPIHT's trees.

A *node* is an index in one channel's picture of the `Layout`. It stands for one pixel of the mask: see
`MaskTrees`. Each node has a *value*, which says whether its pixel is inside, and a *kind*, which says whether
its descendants are all outside, all inside, or mixed. Only the children of mixed nodes cost any bits.
"""

from typing import NamedTuple

import numpy as np

from ...extensions.masktrees import MaskTrees
from ...support.arrays import Array
from ..entropy.adaptive import Table, code_adaptive, even_table
from ..entropy.rangecoder import END, Stream
from ..native.loops import inline, kernel, wide
from ..planes import Layout

# A value is one of the first three, and a kind any of the four. UNKNOWN is for what has not been coded.
UNKNOWN, OUTSIDE, INSIDE, MIXED = range(4)
_NO_CHILD = -1

# A neighbourhood is how many of a pixel's 8 neighbours are known to be inside, and how many outside.
_NEIGHBOURHOODS = 9 * 9
# The contexts: where those of each question begin.
_IS_INSIDE = 0  # by neighbourhood
_IS_MIXED = _IS_INSIDE + _NEIGHBOURHOODS  # by the node's own value (outside or inside) and neighbourhood
_ARE_ALL_INSIDE = _IS_MIXED + 2 * _NEIGHBOURHOODS  # by the node's own value
_CONTEXTS = _ARE_ALL_INSIDE + 2


class _Nodes(NamedTuple):
    """The trees, and what has been coded of them. All but the last two are flat arrays, by node."""

    true_values: Array  # for the encoder: 1 if inside
    true_kinds: Array  # for the encoder
    parents: Array  # as in `MaskTrees`
    position: Array  # as in `MaskTrees`
    exists: Array  # as in `MaskTrees`
    first_children: Array  # the top left of the node's four children, or _NO_CHILD
    values: Array  # as coded so far
    kinds: Array  # as coded so far
    frame: Array  # [y, x]: the same `values`, each at its pixel
    table: Table


@inline
def holds_object(kind: int) -> bool:
    """Whether a node of this kind is known to have a descendant inside."""
    return kind in (INSIDE, MIXED)


@inline
def _neighbourhood(frame: Array, y: int, x: int, spacing: int) -> int:
    """The neighbourhood of a pixel that is still unknown, among those that are `spacing` apart."""
    inside = 0
    outside = 0
    for row in range(y - spacing, y + 2 * spacing, spacing):
        for column in range(x - spacing, x + 2 * spacing, spacing):
            if 0 <= row < frame.shape[0] and 0 <= column < frame.shape[1]:
                inside += frame[row, column] == INSIDE
                outside += frame[row, column] == OUTSIDE
    return 9 * inside + outside


@inline
def _code_value(stream: Stream, nodes: _Nodes, node: int, neighbourhood: int) -> int:
    """Code whether a node's own pixel is inside. Returns its value."""
    if not nodes.exists[node]:  # it is past the frame's edge, though its descendants need not be
        return OUTSIDE
    inside = code_adaptive(stream, nodes.table, _IS_INSIDE + neighbourhood, wide(nodes.true_values[node]))
    if inside == END:
        return UNKNOWN
    return INSIDE if inside else OUTSIDE


@inline
def _code_kind(stream: Stream, nodes: _Nodes, node: int, neighbourhood: int, value: int) -> int:
    """Code what a node's descendants are, with the paper's two tests. Returns its kind."""
    truth = nodes.true_kinds[node]
    node_is_inside = wide(value == INSIDE)
    context = _IS_MIXED + node_is_inside * _NEIGHBOURHOODS + neighbourhood
    mixed = code_adaptive(stream, nodes.table, context, wide(truth == MIXED))
    if mixed == 1:
        return MIXED
    all_inside = code_adaptive(stream, nodes.table, _ARE_ALL_INSIDE + node_is_inside, wide(truth == INSIDE))
    if all_inside == END:
        return UNKNOWN
    return INSIDE if all_inside else OUTSIDE


@kernel
def _code_nodes(stream: Stream, nodes: _Nodes, level_nodes: Array, spacing: int) -> None:
    """Settle the nodes of one level, whose pixels are `spacing` apart.

    Past the end of the stream, this still settles those whose parent's descendants are all alike.
    """
    for node in level_nodes:
        parent = nodes.parents[node]
        parent_kind = MIXED if parent < 0 else wide(nodes.kinds[parent])
        has_children = nodes.first_children[node] != _NO_CHILD
        y, x = divmod(nodes.position[node], nodes.frame.shape[1])
        value = parent_kind
        kind = parent_kind
        if parent_kind == MIXED:
            neighbourhood = _neighbourhood(nodes.frame, y, x, spacing)
            value = _code_value(stream, nodes, node, neighbourhood)
            if has_children:
                kind = _code_kind(stream, nodes, node, neighbourhood, value)
        nodes.kinds[node] = kind if has_children else OUTSIDE
        if nodes.exists[node]:
            nodes.values[node] = value
            nodes.frame[y, x] = value
        else:
            nodes.values[node] = OUTSIDE


def _first_children(parents: Array) -> Array:
    """`_Nodes.first_children`, from `MaskTrees.parents`. Siblings are squares with even corners."""
    corners = np.arange(parents.size).reshape(parents.shape)[::2, ::2].ravel()
    their_parents = parents.ravel()[corners]
    has_parent = their_parents >= 0
    first_children = np.full(parents.size, _NO_CHILD)
    first_children[their_parents[has_parent]] = corners[has_parent]
    return first_children


class ShapeCoder:
    """Codes a mask one level at a time. The decoder gives an empty `mask` of the frame's size."""

    def __init__(self, mask: Array, layout: Layout):
        self._layout = layout
        self._trees = trees = MaskTrees(mask, layout.levels)
        true_kinds = np.full(trees.nodes.shape, MIXED, np.uint8)
        true_kinds[trees.all_inside] = INSIDE
        true_kinds[trees.all_outside] = OUTSIDE  # a node with no descendants is both, and counts as this
        self.nodes = _Nodes(
            true_values=trees.nodes.view(np.uint8).ravel(),
            true_kinds=true_kinds.ravel(),
            parents=trees.parents.ravel(),
            position=trees.position.ravel(),
            exists=trees.exists.ravel(),
            first_children=_first_children(trees.parents),
            values=np.full(layout.area, UNKNOWN, np.uint8),
            kinds=np.full(layout.area, UNKNOWN, np.uint8),
            frame=np.full(trees.nodes.shape, UNKNOWN, np.uint8),
            table=even_table(_CONTEXTS),
        )

    def _level_nodes(self, level: int) -> Array:
        """The nodes of a level in the order of coding: HH, HL, LH. The level above the last is LL."""
        layout = self._layout
        every_node = np.arange(layout.area).reshape(layout.rows, layout.stride)
        height = layout.rows >> min(level, layout.levels)
        width = layout.stride >> min(level, layout.levels)
        corners = [(0, 0)] if level > layout.levels else [(height, width), (0, width), (height, 0)]
        return np.concatenate([every_node[y : y + height, x : x + width].ravel() for y, x in corners])

    def code_level(self, stream: Stream, level: int) -> Array:
        """Code the next level: `levels + 1` for LL, and then each one down to 1. Returns its nodes."""
        level_nodes = self._level_nodes(level)
        _code_nodes(stream, self.nodes, level_nodes, 1 << (level - 1))
        return level_nodes

    def mask(self) -> Array:
        """The mask as decoded. Nodes that the stream did not reach are predicted from their parents."""
        values = self.nodes.values.reshape(self.nodes.frame.shape)
        return self._trees.predict(values == INSIDE, values != UNKNOWN).astype(np.uint8)

    @property
    def is_exact(self) -> bool:
        """Whether every node is known."""
        return bool((self.nodes.values != UNKNOWN).all())
