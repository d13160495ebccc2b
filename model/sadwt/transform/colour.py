"""Between pixels and the samples that level 1 takes. They differ only with `decorrelate`."""

import numpy as np

from ..spec.colour import colour_stages, mixed
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError


def check_channels(array: Array, settings: Settings) -> None:
    """Refuse a picture, or a band's values, that has not the channels which the colour transform needs."""
    channels = array.shape[2] if array.ndim == 3 else 1
    if settings.decorrelate and channels != 3:
        raise InputError(f"decorrelate needs the three channels R, G and B, not {channels}")


def to_samples(image: Array, labels: Array, settings: Settings) -> list[Array]:
    """What level 1 takes, as one 2-D array for each channel."""
    check_channels(image, settings)
    channels = list(np.moveaxis(np.atleast_3d(image), 2, 0))
    if not settings.decorrelate:
        return channels
    wide = np.int64 if settings.integer else np.float64
    # Anything may lie outside the shape, and must not overflow a sum.
    inside = labels != 0
    return mixed(colour_stages(settings), [np.where(inside, each, 0).astype(wide) for each in channels])


def to_pixels(samples: list[Array], settings: Settings) -> list[Array]:
    """The inverse of `to_samples`. An integer transform clamps as the hardware does."""
    if settings.integer:
        samples = [each.clip(settings.sample.low, settings.sample.high) for each in samples]
    if not settings.decorrelate:
        return samples
    stages = colour_stages(settings, inverse=True)
    if not settings.integer:
        return mixed(stages, samples)
    pixels = mixed(stages, [each.astype(np.int64) for each in samples])
    return [each.clip(settings.pixel.low, settings.pixel.high) for each in pixels]
