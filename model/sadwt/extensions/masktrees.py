"""Shape masks as spatial orientation trees (Martin, Lukac and Plataniotis)."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec.bands import BANDS, lattice
from ..spec.settings import MAX_LEVELS
from ..support.errors import InputError, whole_number
from ..transform.inputs import as_labels, frame_size

__all__ = ["MaskTrees"]

Bits = NDArray[np.bool_]
Indices = NDArray[np.intp]


class MaskTrees:
    """The lazy wavelet transform of a mask, arranged as the trees of SPIHT.

    The lazy transform has no filters. It only sorts the pixels into bands, so each node is one pixel.

    The frame is padded to a multiple of `2**(levels + 1)`. Every array has that padded size and the
    layout of `Decomposition.mallat`, and a node is a `(y, x)` in it. The LL nodes come in 2x2 groups: the
    top left one has no children, and the other three are the roots of an HL, an LH and an HH tree.

    Parameters
    ----------
    mask
        (height, width), and not 0 inside the object.
    levels
        The number of levels.

    Attributes
    ----------
    shape
        The mask's (height, width), without the padding.
    nodes
        The lazy transform: whether each node's pixel is inside the object.
    exists
        False for the nodes of the padding, which are outside. `all_inside` ignores them.
    position
        The flat index of each node's pixel in the padded frame.

    Examples
    --------
    >>> trees = MaskTrees(np.tri(4), levels=1)
    >>> trees.children(1, 0), bool(trees.all_inside[1, 0])
    ([(2, 0), (2, 1), (3, 0), (3, 1)], False)
    >>> trees.lossy(0).astype(int).tolist()
    [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1]]
    """

    def __init__(self, mask: ArrayLike, levels: int):
        self.levels = whole_number("levels", levels, 1, MAX_LEVELS)
        self.shape = frame_size(np.shape(mask))
        if len(self.shape) != 2 or 0 in self.shape:
            raise InputError(f"the mask must be (height, width), not {self.shape}")
        padding = [(0, -size % 2 ** (self.levels + 1)) for size in self.shape]
        inside = np.pad(as_labels(self.shape, mask, None) != 0, padding)
        self.position = _lazy(np.arange(inside.size).reshape(inside.shape), self.levels)
        self.nodes: Bits = inside.ravel()[self.position]
        self.exists: Bits = np.pad(np.ones(self.shape, bool), padding).ravel()[self.position]

    def _size(self, level: int) -> tuple[int, int]:
        """The size of each band of a level."""
        return self.nodes.shape[0] >> level, self.nodes.shape[1] >> level

    def _details(self, level: int) -> Iterator[tuple[slice, slice]]:
        """Where a level's HL, LH and HH lie."""
        height, width = self._size(level)
        for y, x in ((0, width), (height, 0), (height, width)):
            yield slice(y, y + height), slice(x, x + width)

    def children(self, y: int, x: int) -> list[tuple[int, int]]:
        """A node's four children in raster order, or none."""
        height, width = self._size(self.levels)
        finest_height, finest_width = self._size(1)
        if y >= finest_height or x >= finest_width:  # a node of the finest level
            return []
        if y >= height or x >= width:  # a node of any other detail band
            top = 2 * y
            left = 2 * x
        elif y % 2 or x % 2:  # a root: its children lie where its group does, in the band to its side
            top = y - y % 2 + (y % 2) * height
            left = x - x % 2 + (x % 2) * width
        else:  # the top left node of a group in LL
            return []
        return [(top + down, left + right) for down in (0, 1) for right in (0, 1)]

    @cached_property
    def parents(self) -> Indices:
        """The flat index of each node's parent, and -1 in LL."""
        height, width = self._size(self.levels)
        rows, stride = self.nodes.shape
        y, x = np.ogrid[:rows, :stride]
        parents = (y // 2) * stride + x // 2
        # In the last level, a 2x2 group's parent is in the group at the same place in LL. The band says which
        # of that group's nodes it is.
        y, x = np.ogrid[: 2 * height, : 2 * width]
        band_y, y_in_band = np.divmod(y, height)
        band_x, x_in_band = np.divmod(x, width)
        root_y = y_in_band - y_in_band % 2 + band_y
        root_x = x_in_band - x_in_band % 2 + band_x
        parents[: 2 * height, : 2 * width] = root_y * stride + root_x
        parents[:height, :width] = -1
        return parents

    def _any_descendant(self, marked: Bits) -> Bits:
        """Whether each node has a descendant that is `marked`."""
        found = np.zeros(marked.shape, bool)
        for level in range(1, self.levels + 1):
            for band in self._details(level):
                in_subtree = marked[band] | found[band]
                found.flat[self.parents[band][in_subtree]] = True
        return found

    @cached_property
    def all_inside(self) -> Bits:
        """Whether all of a node's descendants are inside the object (equation 8)."""
        return ~self._any_descendant(self.exists & ~self.nodes)

    @cached_property
    def all_outside(self) -> Bits:
        """Whether all of a node's descendants are outside the object (equation 7)."""
        return ~self._any_descendant(self.nodes)

    def predict(self, nodes: Bits, known: Bits) -> Bits:
        """The mask that `nodes` stand for, where a node that is not `known` takes its parent's value.

        A node of the padding passes its parent's value on, or in LL that of its group's top left node. Any
        other LL node that is not known is outside.
        """
        known = known & self.exists
        values = nodes & known
        height, width = self._size(self.levels)
        low = values[:height, :width]
        top_left_of_group = low[::2, ::2].repeat(2, axis=0).repeat(2, axis=1)
        low |= ~self.exists[:height, :width] & top_left_of_group
        for level in range(self.levels, 0, -1):
            for band in self._details(level):
                of_parent = values.ravel()[self.parents[band]]
                values[band] |= ~known[band] & of_parent
        mask = np.empty(values.shape, bool)
        mask.ravel()[self.position] = values
        return mask[: self.shape[0], : self.shape[1]]

    def kept(self, dropped: int) -> Bits:
        """The nodes that remain without the `dropped` finest levels."""
        height, width = self._size(whole_number("dropped", dropped, 0, self.levels))
        known = np.zeros(self.nodes.shape, bool)
        known[:height, :width] = True
        return known

    def lossy(self, dropped: int) -> Bits:
        """The mask with the `dropped` finest levels predicted from their parents."""
        return self.predict(self.nodes, self.kept(dropped))


def _lazy(array: Indices, levels: int) -> Indices:
    """The lazy wavelet transform: the subsampling of each level, and no filter."""
    if levels == 0:
        return array
    low, hl, lh, hh = (array[lattice(name, (0, 0))] for name in BANDS)
    return np.block([[_lazy(low, levels - 1), hl], [lh, hh]])
