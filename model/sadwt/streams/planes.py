"""What the cores' coefficient streams carry: each level's in-place array, with its labels."""

import numpy as np

from ..lifting import pyramid
from ..spec.bands import DETAILS, Plane, interleave, lattice
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.api import empty_decomposition
from ..transform.checks import check_picture
from ..transform.colour import to_samples
from ..transform.decomposition import Band, Decomposition


def check_settings(settings: Settings) -> None:
    """Refuse a transform that no core computes."""
    if settings.model_only or not settings.integer:
        raise InputError("only the transforms that the hardware has can be laid out as streams")


def forward_planes(channel: Array, labels: Array, settings: Settings) -> list[Plane]:
    """What a forward core gives for one grey picture, or for one stack of components.

    Parameters
    ----------
    channel, labels
        The picture and its label map, as integer arrays of one size. The picture may have its components as
        a last axis, and the values then have one too. With `decorrelate` it is R, G and B.
    settings
        The core's transform, with the phases that the frame runs with.

    Returns
    -------
    list
        For each level, finest first, its in-place array as a named tuple of `values` and `labels`. The LL
        positions of all but the last level hold a preview: the input of the next level. A plane may have no
        rows or no columns, and its stream then carries nothing.
    """
    check_settings(settings)
    check_picture(channel, labels, settings)
    analyses = [pyramid.analyse(each, labels, settings) for each in to_samples(channel, labels, settings)]
    planes = []
    for phase, *components in zip(settings.phases, *analyses, strict=True):
        arrays = [interleave({name: band.values for name, band in own.items()}, phase) for own in components]
        shapes = {name: band.labels for name, band in components[0].items()}
        values = arrays[0] if channel.ndim == 2 else np.stack(arrays, axis=2)
        planes.append(Plane(values, interleave(shapes, phase)))
    return planes


def to_planes(decomposition: Decomposition) -> list[Plane]:
    """What an inverse core takes for a decomposition: planes like those of `forward_planes`.

    The previews, which the core ignores, are 0. The `chroma` of 4:2:2 has planes of its own.
    """
    settings = decomposition.settings
    check_settings(settings)
    planes = []
    for level, shapes in enumerate(pyramid.band_labels(decomposition.labels, settings), 1):
        bands = {band.name: band.values for band in decomposition if band.level == level}
        bands.setdefault("LL", np.zeros(shapes["LL"].shape + bands["HH"].shape[2:], bands["HH"].dtype))
        phase = settings.phases[level - 1]
        planes.append(Plane(interleave(bands, phase), interleave(shapes, phase)))
    return planes


def from_planes(planes: list[Plane], settings: Settings) -> Decomposition:
    """The decomposition that a forward core's planes stand for. See `forward_planes`."""
    check_settings(settings)

    def values(band: Band) -> Array:
        place = lattice(band.name, settings.phases[band.level - 1])
        return planes[band.level - 1].values[place].copy()

    return empty_decomposition(planes[0].labels, settings).map(values)


def threshold(decomposition: Decomposition, steps: int) -> Decomposition:
    """Zero the detail coefficients smaller in magnitude than `steps` pixel steps, as a loopback core does."""

    def kept(band: Band) -> Array:
        least = steps << band.frac_bits if band.name in DETAILS else 0
        return np.where(np.abs(band.values) < np.int64(least), 0, band.values)

    return decomposition.map(kept)
