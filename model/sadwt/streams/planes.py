"""What the cores' coefficient streams carry: each level's in-place array, with its labels."""

from typing import NamedTuple

import numpy as np

from ..lifting import pyramid
from ..spec.bands import DETAILS, interleave, lattice
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.api import check_picture, empty_decomposition
from ..transform.decomposition import Band, Decomposition


class Plane(NamedTuple):
    """One frame of one stream. It may have no rows or no columns: the stream then carries nothing."""

    values: Array
    labels: Array


def check_settings(settings: Settings) -> None:
    """Refuse a transform that no core computes."""
    if settings.model_only or not settings.integer:
        raise InputError("only the transforms that the hardware has can be laid out as streams")


def forward_planes(channel: Array, labels: Array, settings: Settings) -> list[Plane]:
    """What a forward core gives for one grey picture, finest level first, with the LL previews."""
    check_settings(settings)
    check_picture(channel, labels, settings)
    return [
        Plane(*(interleave({name: band[part] for name, band in bands.items()}, phase) for part in (0, 1)))
        for bands, phase in zip(pyramid.analyse(channel, labels, settings), settings.phases, strict=True)
    ]


def to_planes(decomposition: Decomposition) -> list[Plane]:
    """What an inverse core takes for a grey decomposition. The previews, which it ignores, are 0."""
    settings = decomposition.settings
    check_settings(settings)
    planes = []
    for level, shapes in enumerate(pyramid.band_labels(decomposition.labels, settings), 1):
        bands = {band.name: band.values for band in decomposition if band.level == level}
        bands.setdefault("LL", np.zeros(shapes["LL"].shape, bands["HH"].dtype))
        phase = settings.phases[level - 1]
        planes.append(Plane(interleave(bands, phase), interleave(shapes, phase)))
    return planes


def from_planes(planes: list[Plane], settings: Settings) -> Decomposition:
    """The decomposition that a forward core's streams stand for."""
    check_settings(settings)
    return empty_decomposition(planes[0].labels, settings).map(
        lambda band: planes[band.level - 1].values[lattice(band.name, settings.phases[band.level - 1])].copy()
    )


def threshold(decomposition: Decomposition, steps: int) -> Decomposition:
    """Zero the detail coefficients smaller in magnitude than `steps` pixel steps, as a loopback core does."""

    def kept(band: Band) -> Array:
        least = steps << band.frac_bits if band.name in DETAILS else 0
        return np.where(np.abs(band.values) < np.int64(least), 0, band.values)

    return decomposition.map(kept)
