"""Shape and texture in one embedded stream, on SPIHT's trees (after Martin, Lukac and Plataniotis).

The shape is coded level by level, coarsest first, and each level comes between two of the texture's planes.
A level is *due* before the first plane in which a coefficient of it, or of a finer level, is significant. It
is also due once a pixel on the wrong side of the edge would cost more than the texture's error. A short
prefix therefore has a lossy shape.
"""

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.adaptive import code_adaptive, even_table
from ..entropy.rangecoder import Stream
from ..planes import UNCODED, Texture
from . import partitioning, spiht
from .joint_shape import INSIDE, ShapeCoder
from .partitioning import UNLIMITED


def check(labels: Array, settings: Settings) -> None:
    """Refuse a shape or a transform whose bands' masks are not the mask's lazy transform."""
    if labels.max() > 1:
        raise InputError("the joint coder takes a binary mask, not a label map")
    if settings.singles == "mpeg4" or settings.directions or np.any(settings.phases):
        raise InputError(
            "the joint coder needs coefficients whose places do not depend on the shape: even phases, "
            'no directions, no singles="mpeg4", and 6/10 only in place'
        )


class Coder:
    """One run of the joint coder.

    Parameters
    ----------
    stream, texture
        As for the other coders.
    mask
        The object's mask. The decoder gives an empty one of the frame's size.
    shape_is_free
        For the encoder: the shape's bytes do not count towards the stream's limit.

    Attributes
    ----------
    shape
        The coder of the shape, which has the decoded mask after `run`.
    shape_bits
        For the encoder: what the shape has taken.
    """

    def __init__(self, stream: Stream, texture: Texture, mask: Array, shape_is_free: bool = False):
        self._stream = stream
        self._texture = texture
        self._shape_is_free = shape_is_free
        self.shape = ShapeCoder(mask, texture.layout)
        self.shape_bits = 0
        texture.planes.unknown[:] = 0  # a coefficient counts as outside until its level of the shape is coded
        self._state = partitioning.first_state(texture)

    def _code_shape_level(self, level: int) -> Array:
        """Code a level of the shape, and let the texture's coder see its coefficients. Returns its nodes."""
        stream = self._stream
        budget = rangecoder.limit(stream)
        bits_before = rangecoder.bits_used(stream)
        shape_bytes_before = self.shape_bits // 8
        if self._shape_is_free:
            rangecoder.set_limit(stream, UNLIMITED)
        nodes = self.shape.code_level(stream, level)
        self.shape_bits += rangecoder.bits_used(stream) - bits_before
        if self._shape_is_free:
            rangecoder.set_limit(stream, budget + self.shape_bits // 8 - shape_bytes_before)
        inside = nodes[self.shape.nodes.values[nodes] == INSIDE]
        self._texture.layout.by_channel(self._texture.planes.unknown)[:, inside] = UNCODED
        return nodes

    def _lengths_by_level(self) -> Array:
        """By level: the greatest of `State.lengths` in its detail bands and in those of all finer levels."""
        layout = self._texture.layout
        lengths = np.zeros(layout.levels + 1, int)
        for place in layout:
            if place.name != "LL":
                greatest = layout.cell(self._state.lengths, place).max()
                lengths[place.level] = max(lengths[place.level], greatest)
        return np.maximum.accumulate(lengths)

    def run(self, edge_plane: int = 0) -> None:
        """Code the shape and the texture.

        The encoder sends the shape's finest level before `edge_plane` at the latest, and each coarser level
        one plane sooner. The decoder needs no `edge_plane`: a flag in the stream announces each level.
        """
        stream = self._stream
        state = self._state
        level = self._texture.layout.levels  # the next level of the shape; 0 once all are coded
        roots = self._code_shape_level(level + 1)
        lists = spiht.first_lists(self._texture, state, self.shape, roots)
        lengths = self._lengths_by_level()
        due_table = even_table(1)
        for plane in reversed(range(state.depth)):
            while level:
                due = plane < max(lengths[level], edge_plane + level)
                if code_adaptive(stream, due_table, 0, int(due)) != 1:
                    break
                self._code_shape_level(level)
                level -= 1
            spiht.sorting_pass(stream, state, lists, plane)
            partitioning.refine(stream, state, plane, UNLIMITED)
            if rangecoder.ended(stream):
                break
        for remaining in range(level, 0, -1):
            self._code_shape_level(remaining)
