"""Shape and texture in one embedded stream, on SPIHT's trees (after Martin, Lukac and Plataniotis).

The mask's lazy wavelet transform is coded level by level, with the paper's two tests: a node's descendants
are all outside, all inside, or mixed, and only mixed trees cost more bits. Each level of the shape comes
between two of SPIHT's planes: before the first that needs it, or when a wrong pixel would cost more than
the texture's error. Nodes that a prefix has not reached are predicted from their parents.
"""

from typing import NamedTuple

import numpy as np

from ...extensions.masktrees import MaskTrees
from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.rangecoder import END, Stream, flag
from ..native.loops import kernel, wide
from ..planes import UNCODED, Texture
from . import trees
from .trees import FIRST_CONTEXT, UNLIMITED, Forest

_UNKNOWN, _OUTSIDE, _INSIDE, _MIXED = range(4)
_NEIGHBOURHOODS = 81
_LEVEL_CONTEXT = 3 * _NEIGHBOURHOODS + 2
_DESCENDANTS, _GRANDCHILDREN = 0, 1  # SPIHT's sets of type A and B


def check(labels: Array, settings: Settings) -> None:
    """Refuse a shape or a transform whose bands' masks are not the mask's lazy transform."""
    if labels.max() > 1:
        raise InputError("the joint coder takes a binary mask, not a label map")
    if settings.singles == "mpeg4" or settings.directions or np.any(settings.phases):
        raise InputError(
            "the joint coder needs coefficients whose places do not depend on the shape: even phases, "
            'no directions, no singles="mpeg4", and 6/10 only in place'
        )


class _Shape(NamedTuple):
    """The nodes of one channel, flat. `truth` and `true_kinds` are the encoder's."""

    truth: Array
    true_kinds: Array
    parents: Array
    position: Array
    exists: Array
    values: Array  # _UNKNOWN, _OUTSIDE or _INSIDE
    kinds: Array  # what a node's descendants are
    frame: Array  # `values` at their pixels, as rows
    table: Array


@kernel
def _code_kind(stream: Stream, table: Array, value: int, around: int, kind: int) -> int:
    """Code what a node's descendants are, given the node's own `value` and the known pixels `around` it."""
    mixed = flag(stream, table, value * _NEIGHBOURHOODS + around, wide(kind == _MIXED))
    inside = flag(stream, table, _LEVEL_CONTEXT - value, wide(kind == _INSIDE)) if mixed == 0 else END
    return _MIXED if mixed == 1 else _UNKNOWN if inside == END else _OUTSIDE + inside


@kernel
def _code_nodes(stream: Stream, shape: _Shape, nodes: Array, spacing: int, fertile: Array) -> None:
    """Settle `nodes`, whose pixels are `spacing` apart. Past the stream's end, only uniform trees are."""
    rows, stride = shape.frame.shape
    for i in range(len(nodes)):
        node = nodes[i]
        value = kind = _MIXED if shape.parents[node] < 0 else shape.kinds[shape.parents[node]]
        y, x = divmod(shape.position[node], stride)
        if kind == _MIXED:
            around = 0
            for v in range(y - spacing, y + 2 * spacing, spacing):
                for u in range(x - spacing, x + 2 * spacing, spacing):
                    if 0 <= v < rows and 0 <= u < stride:
                        around += 9 * (shape.frame[v, u] == _INSIDE) + (shape.frame[v, u] == _OUTSIDE)
            # A node past the frame's edge has no pixel, but its descendants may have.
            inside = flag(stream, shape.table, around, wide(shape.truth[node])) if shape.exists[node] else 0
            value = _UNKNOWN if inside == END else _OUTSIDE + inside
            if fertile[i]:
                kind = _code_kind(stream, shape.table, value, around, shape.true_kinds[node])
        if not shape.exists[node]:
            value = _OUTSIDE
        if not fertile[i]:
            kind = _OUTSIDE
        shape.values[node], shape.kinds[node] = value, kind
        if shape.exists[node]:
            shape.frame[y, x] = value


class _Lists(NamedTuple):
    """SPIHT's lists of insignificant coefficients and sets, their lengths, and what describes the trees."""

    points: Array
    sets: Array  # twice the root's index, plus the type
    lengths: Array
    children: Array  # by node of one channel: the first child, or -1
    below: Array  # the greatest of `Forest.tops` among the descendants
    margin: int


@kernel
def _sorting_pass(stream: Stream, forest: Forest, lists: _Lists, kinds: Array, plane: int) -> None:
    points, sets, area, stride = lists.points, lists.sets, len(kinds), forest.planes.stride
    count = 0
    for at in points[: lists.lengths[0]]:
        significant = trees.test(stream, forest, at, plane, FIRST_CONTEXT, False)
        if significant == END:
            return
        points[count] = at
        count += 1 - significant
    index, kept, end = 0, 0, lists.lengths[1]
    while index < end:
        entry = sets[index]
        index += 1
        node = ((entry >> 1) - lists.margin) % area
        base, first = (entry >> 1) - node, lists.children[node]
        family = (first, first + 1, first + stride, first + stride + 1)
        top, fertile = 0, False
        for child in family:
            top = max(top, lists.below[base + child], 0 if entry & 1 else forest.tops[base + child])
            fertile |= kinds[child] > _OUTSIDE
        significant = flag(stream, forest.table, FIRST_CONTEXT + 1 + (entry & 1), wide(top > plane))
        if significant == END:
            return
        if not significant:
            sets[kept] = entry
            kept += 1
        elif entry & 1 == _GRANDCHILDREN:
            for child in family:
                if kinds[child] > _OUTSIDE:
                    sets[end] = 2 * (base + child) + _DESCENDANTS
                    end += 1
        else:
            seen = 0
            for child in family:
                if forest.planes.unknown[base + child]:
                    significant = trees.test(
                        stream, forest, base + child, plane, FIRST_CONTEXT + 3 + seen, False
                    )
                    if significant == END:
                        return
                    points[count] = base + child
                    count += 1 - significant
                    seen = 4 if significant or seen == 4 else seen + 1
            if fertile:
                sets[end] = entry + _GRANDCHILDREN
                end += 1
    lists.lengths[0], lists.lengths[1] = count, kept


class Coder:
    """One run of the coder. The decoder gives an empty `mask` of the frame's size."""

    def __init__(self, stream: Stream, texture: Texture, mask: Array, shape_is_free: bool = False):
        self.stream, self.texture, self.shape_is_free = stream, texture, shape_is_free
        self.shape_bits = 0
        layout = texture.layout
        self.trees = found = MaskTrees(mask, layout.levels)
        kinds = np.where(found.all_outside, _OUTSIDE, np.where(found.all_inside, _INSIDE, _MIXED))
        self.shape = _Shape(
            truth=found.nodes.view(np.uint8).ravel(),
            true_kinds=kinds.astype(np.uint8).ravel(),
            parents=found.parents.ravel(),
            position=found.position.ravel(),
            exists=found.exists.ravel(),
            values=np.zeros(layout.area, np.uint8),
            kinds=np.zeros(layout.area, np.uint8),
            frame=np.zeros(kinds.shape, np.uint8),
            table=rangecoder.even_odds(_LEVEL_CONTEXT + 1),
        )
        self.children = np.full(layout.area, -1)
        corners = np.arange(layout.area).reshape(kinds.shape)[::2, ::2].ravel()
        corners = corners[self.shape.parents[corners] >= 0]
        self.children[self.shape.parents[corners]] = corners
        texture.planes.unknown[:] = 0
        self.forest, self.count = trees.plant(texture)

    def _nodes(self, level: int) -> Array:
        """The nodes of a level in coding order. The level above the last is LL."""
        layout = self.texture.layout
        index = np.arange(layout.area).reshape(layout.rows, layout.stride)
        height, width = layout.rows >> min(level, layout.levels), layout.stride >> min(level, layout.levels)
        corners = [(0, 0)] if level > layout.levels else [(height, width), (0, width), (height, 0)]
        return np.concatenate([index[y : y + height, x : x + width].ravel() for y, x in corners])

    def _code_level(self, level: int) -> Array:
        layout, nodes, before = self.texture.layout, self._nodes(level), rangecoder.bits_used(self.stream)
        budget = rangecoder.limit(self.stream)
        if self.shape_is_free:
            rangecoder.limit(self.stream, UNLIMITED)
        _code_nodes(self.stream, self.shape, nodes, 1 << level - 1, self.children[nodes] >= 0)
        earlier, self.shape_bits = (
            self.shape_bits,
            self.shape_bits + rangecoder.bits_used(self.stream) - before,
        )
        if self.shape_is_free:
            rangecoder.limit(self.stream, budget + self.shape_bits // 8 - earlier // 8)
        inside = nodes[self.shape.values[nodes] == _INSIDE]
        layout.pictures(self.texture.planes.unknown).reshape(layout.channels, -1)[:, inside] = UNCODED
        return nodes

    def run(self, edge_plane: int) -> Array:
        """Code it all, with the shape exact by `edge_plane` at the latest. Returns the mask as decoded."""
        layout, stream, forest, shape = self.texture.layout, self.stream, self.forest, self.shape
        roots, level = self._code_level(layout.levels + 1), layout.levels
        bases = layout.margin + layout.area * np.arange(layout.channels)[:, None]
        points = (bases + roots[shape.values[roots] == _INSIDE]).ravel()
        sets = 2 * (bases + roots[shape.kinds[roots] > _OUTSIDE]).ravel() + _DESCENDANTS
        below = trees.fold(self.texture, forest.tops, np.maximum)
        # A node enters the list of sets at most twice, and at most a quarter of the nodes have children.
        lengths = np.array([len(points), len(sets)])
        lists = _Lists(
            layout.array(np.int64), layout.array(np.int64), lengths, self.children, below, layout.margin
        )
        lists.points[: len(points)], lists.sets[: len(sets)] = points, sets
        tops = np.zeros(layout.levels + 1, int)
        for place in layout:
            if place.name != "LL":
                tops[place.level] = max(tops[place.level], layout.cell(forest.tops, place).max())
        for plane in range(self.count - 1, -1, -1):
            while level:
                due = plane < max(tops[: level + 1].max(), edge_plane + level)
                if flag(stream, shape.table, _LEVEL_CONTEXT, int(due)) != 1:
                    break
                self._code_level(level)
                level -= 1
            _sorting_pass(stream, forest, lists, shape.kinds, plane)
            trees.refine(stream, forest, plane, UNLIMITED)
            if rangecoder.ended(stream):
                break
        for late in range(level, 0, -1):
            self._code_level(late)
        values = shape.values.reshape(shape.frame.shape)
        return self.trees.predict(values == _INSIDE, values != _UNKNOWN).astype(np.uint8)

    @property
    def shape_is_exact(self) -> bool:
        return bool(self.shape.values.all())
