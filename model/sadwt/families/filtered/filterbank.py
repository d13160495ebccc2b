"""The levels of the transforms that filter each segment as a whole: 9/3, 6/10 and optimised 9/7."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...lifting import mpeg4
from ...lifting.pyramid import Level
from ...spec.bands import BANDS, interleave, lattice
from ...spec.filters import REACH, filters
from ...spec.settings import Settings
from ...spec.wavelets import ODD
from ...support.arrays import Array, Floats
from .boundaries import EDGE, analysis_matrix

Indices = NDArray[np.intp]

# Any longer segment has the two ends of one of the two longest, and repeats the rows in their middle.
_LONGEST = 2 * (EDGE + REACH + 2) + 1
# What inverting a banded matrix leaves in the places where the synthesis filters have no tap.
_ROUNDING_ERROR = 1e-13


class Table(NamedTuple):
    """`matrices[start, length]` is a segment's matrix, and `spans` each row's first tap and tap count."""

    matrices: Floats
    spans: Indices


@cache
def _table(wavelet: str, boundary: str, in_place: bool, singles: str, inverse: bool) -> Table:
    matrices = np.zeros((2, _LONGEST + 1, _LONGEST, _LONGEST))
    for start in (0, 1):
        for length in range(1, _LONGEST + 1):
            if length == 1:
                matrix = np.array([[2.0 if start == ODD and singles == "jpeg2000" else 1.0]])
            else:
                matrix = analysis_matrix(wavelet, boundary, in_place, start, length)
            matrices[start, length, :length, :length] = np.linalg.inv(matrix) if inverse else matrix
    taps = np.abs(matrices) > _ROUNDING_ERROR
    first, after = taps.argmax(axis=-1), _LONGEST - taps[..., ::-1].argmax(axis=-1)
    return Table(matrices, np.stack([first, after - first], axis=-1))


class Pass:
    """One pass along "rows" or "columns" of a shape whose first position on that axis has this `phase`."""

    def __init__(self, labels: Array, axis: str, phase: int, settings: Settings):
        self.axis, self.settings = axis, settings
        lines = self._lines(labels)
        changes = np.diff(lines, axis=1, prepend=lines.dtype.type(0), append=lines.dtype.type(0)) != 0
        self.firsts = np.flatnonzero(changes[:, :-1] & (lines != 0))
        self.lengths = np.flatnonzero(changes[:, 1:] & (lines != 0)) + 1 - self.firsts
        self.starts = (self.firsts % max(lines.shape[1], 1) + phase) % 2
        self.moved = self._moved()
        self.labels = self._picture(_move(lines.copy(), self.moved, self.moved - 1))

    def _lines(self, array: Array) -> Array:
        return np.ascontiguousarray(self._picture(array))

    def _picture(self, lines: Array) -> Array:
        return lines if self.axis == "rows" else lines.T

    def _moved(self) -> Indices:
        """The coefficients that go one position back: MPEG-4's singles, and see `reflection.positions`."""
        odd = self.starts == ODD
        if filters(self.settings.wavelet).even_length and not self.settings.in_place:
            return np.concatenate([self.firsts[odd], self.firsts[odd & (self.lengths == 2)] + 1])
        return self.firsts[odd & (self.lengths == 1) & (self.settings.singles == "mpeg4")]

    def _filter(self, lines: Floats, inverse: bool) -> Floats:
        from . import kernels  # numba takes a while to import

        chosen = self.settings
        table = _table(chosen.wavelet, chosen.boundary, chosen.in_place, chosen.singles, inverse)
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
    flat = lines.reshape(-1)
    values = flat[sources]
    flat[sources] = 0
    flat[targets] = values
    return lines


class _Stage(NamedTuple):
    """One level's passes. Where coefficients move, `padding` gives the first sample a position before it."""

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


def analyse(channel: Array, labels: Array, settings: Settings) -> Iterator[Level]:
    """Each level's four bands, finest first."""
    samples = channel.astype(np.float64, copy=False)
    for padding, phase, first, second in _stages(labels, settings):
        samples = second.forward(first.forward(mpeg4.pad(samples, padding)))
        bands = {name: (samples[lattice(name, phase)], second.labels[lattice(name, phase)]) for name in BANDS}
        yield bands
        samples = bands["LL"][0]


def band_labels(labels: Array, settings: Settings) -> Iterator[dict[str, Array]]:
    """The labels of each level's four bands, finest first. They follow from the shape alone."""
    for stage in _stages(labels, settings):
        yield {name: stage.second.labels[lattice(name, stage.phase)] for name in BANDS}


def synthesise(low: Array, details: list[dict[str, Array]], labels: Array, settings: Settings) -> Array:
    """One channel from its last LL and each level's details, finest first."""
    for stage, bands in zip(reversed(list(_stages(labels, settings))), reversed(details), strict=True):
        coefficients = interleave({"LL": low, **bands}, stage.phase).astype(np.float64, copy=False)
        low = stage.first.inverse(stage.second.inverse(coefficients))[stage.padding[0] :, stage.padding[1] :]
    return np.ascontiguousarray(low)
