"""The levels of the transforms that filter each segment as a whole: 9/3, 6/10 and optimised 9/7."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...lifting import mpeg4
from ...spec.bands import BANDS, Level, deinterleave, interleave, lattice
from ...spec.boundaries import EDGE
from ...spec.filters import filters
from ...spec.settings import Settings
from ...spec.wavelets import ODD, REACH
from ...support.arrays import Array, Floats
from ..interface import Family, Side
from .boundaries import analysis_matrix

Indices = NDArray[np.intp]

# The longest segment that has a matrix of its own. A longer one takes its two ends from the matrix of this
# length or of one less, whichever has its parity, and repeats that matrix's middle rows between them.
_LONGEST = 2 * (EDGE + REACH + 2) + 1
# What inverting a banded matrix leaves in the places where the synthesis filters have no tap.
_ROUNDING_ERROR = 1e-13


class Table(NamedTuple):
    """The matrix of every short segment.

    Attributes
    ----------
    matrices
        Indexed [parity of the segment's first sample, its length, output, input].
    spans
        For each row of each matrix, its first column that is not 0, and how many follow up to its last.
    """

    matrices: Floats
    spans: Indices


# The settings that decide a segment's matrix. Transforms that differ only in the others share a table.
_OF_A_SEGMENT = ("wavelet", "boundary", "in_place", "singles", "boundary_matrices", "revision")


@lru_cache(maxsize=64)
def _table(inverse: bool, **of_a_segment: Any) -> Table:
    settings = Settings(**of_a_segment)
    matrices = np.zeros((2, _LONGEST + 1, _LONGEST, _LONGEST))
    for start in (0, 1):
        for length in range(1, _LONGEST + 1):
            if length == 1:
                matrix = np.array([[2.0 if start == ODD and settings.singles == "jpeg2000" else 1.0]])
            else:
                matrix = analysis_matrix(settings, start, length)
            matrices[start, length, :length, :length] = np.linalg.inv(matrix) if inverse else matrix
    taps = np.abs(matrices) > _ROUNDING_ERROR
    first = taps.argmax(axis=-1)
    after = _LONGEST - taps[..., ::-1].argmax(axis=-1)
    return Table(matrices, np.stack([first, after - first], axis=-1))


class Pass:
    """One pass along "rows" or "columns" of a shape whose first position on that axis has this `phase`.

    Attributes
    ----------
    firsts, lengths, starts
        For each segment: the index of its first sample in the flattened lines, its length, and the parity
        of that first sample.
    moved
        The flat indices of the coefficients that move one position back after the filtering.
    labels
        The shape of the pass's result, which differs from that of its input by those moves.
    """

    def __init__(self, labels: Array, axis: str, phase: int, settings: Settings):
        self.axis, self.settings = axis, settings
        lines = self._lines(labels)
        outside = lines.dtype.type(0)
        # changes[:, i] says that sample i has another label than the sample before it.
        changes = np.diff(lines, axis=1, prepend=outside, append=outside) != 0
        self.firsts = np.flatnonzero(changes[:, :-1] & (lines != 0))
        lasts = np.flatnonzero(changes[:, 1:] & (lines != 0))
        self.lengths = lasts + 1 - self.firsts
        self.starts = (self.firsts % max(lines.shape[1], 1) + phase) % 2
        self.moved = self._moved()
        self.labels = self._picture(_move(lines.copy(), self.moved, self.moved - 1))

    def _lines(self, array: Array) -> Array:
        """A picture with this pass's lines as its rows."""
        return np.ascontiguousarray(self._picture(array))

    def _picture(self, lines: Array) -> Array:
        """The inverse of `_lines`."""
        return lines if self.axis == "rows" else lines.T

    def _moved(self) -> Indices:
        odd = self.starts == ODD
        if filters(self.settings.wavelet).even_length and not self.settings.in_place:
            # See `spec.boundaries.positions`: the first coefficient after an odd start moves, and so does the
            # second if the segment has only two.
            return np.concatenate([self.firsts[odd], self.firsts[odd & (self.lengths == 2)] + 1])
        # Otherwise only MPEG-4's singles at odd positions do.
        return self.firsts[odd & (self.lengths == 1) & (self.settings.singles == "mpeg4")]

    def _filter(self, lines: Floats, inverse: bool) -> Floats:
        from . import kernels  # numba takes a while to import

        table = _table(inverse, **{name: getattr(self.settings, name) for name in _OF_A_SEGMENT})
        result = np.zeros(lines.shape)
        kernels.filter_segments(lines.ravel(), self.firsts, self.lengths, self.starts, *table, result.ravel())
        return result

    def forward(self, samples: Floats) -> Floats:
        """The pass's coefficients, which have the shape `labels`."""
        return self._picture(_move(self._filter(self._lines(samples), False), self.moved, self.moved - 1))

    def inverse(self, coefficients: Floats) -> Floats:
        """Undo `forward`."""
        lines = _move(self._picture(coefficients).copy(), self.moved - 1, self.moved)
        return self._picture(self._filter(lines, True))


def _move(lines: Array, sources: Indices, targets: Indices) -> Array:
    """Move items of contiguous `lines` in place, by their flat indices, and leave 0 behind."""
    flat = lines.reshape(-1)
    values = flat[sources]
    flat[sources] = 0
    flat[targets] = values
    return lines


class _Stage(NamedTuple):
    """One level's two passes.

    Where coefficients move back, an odd first sample needs a position before it. The level then gets that
    many rows and columns of `padding`, outside the shape, and its `phase` becomes even.
    """

    padding: tuple[int, int]
    phase: tuple[int, int]
    first: Pass
    second: Pass


def _stages(labels: Array, settings: Settings) -> Iterator[_Stage]:
    for phase in settings.phases:
        padding, phase = (phase, (0, 0)) if settings.singles == "mpeg4" else ((0, 0), phase)
        phase_along = {"columns": phase[0], "rows": phase[1]}
        one, other = settings.axes()
        first = Pass(mpeg4.pad(labels, padding), one, phase_along[one], settings)
        second = Pass(first.labels, other, phase_along[other], settings)
        yield _Stage(padding, phase, first, second)
        labels = second.labels[lattice("LL", phase)]


class Filtered(Family):
    """The transforms whose passes multiply each segment by a matrix. All are in floating point."""

    def analyse(self, channel: Array, labels: Array, side: Side) -> Iterator[Level]:
        samples = channel.astype(np.float64, copy=False)
        for stage in _stages(labels, self.settings):
            samples = stage.first.forward(mpeg4.pad(samples, stage.padding))
            samples = stage.second.forward(samples)
            bands = deinterleave(samples, stage.second.labels, stage.phase)
            yield bands
            samples = bands["LL"].values

    def synthesise(self, low: Array, details: list[dict[str, Array]], labels: Array, side: Side) -> Array:
        stages = list(_stages(labels, self.settings))
        for stage, bands in zip(reversed(stages), reversed(details), strict=True):
            coefficients = interleave({"LL": low, **bands}, stage.phase).astype(np.float64, copy=False)
            padded = stage.first.inverse(stage.second.inverse(coefficients))
            low = padded[stage.padding[0] :, stage.padding[1] :]
        return np.ascontiguousarray(low)

    def band_labels(self, labels: Array) -> Iterator[dict[str, Array]]:
        for stage in _stages(labels, self.settings):
            yield {name: stage.second.labels[lattice(name, stage.phase)] for name in BANDS}
