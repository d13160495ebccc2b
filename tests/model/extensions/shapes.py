"""Seeded objects and one-dimensional views for the tests of the extensions."""

from functools import cache

import numpy as np

import sadwt
from sadwt.extensions.optimiser import optimise
from sadwt.gains import band_gains

# The low-pass filters as their sources print them: (analysis, synthesis), each summing to sqrt(2).
_SIX = [-0.1290777652578771, 0.04769893003875977, 0.7884856164056651]
_TEN = [
    0.01891422775349768,
    0.006989495243807747,
    -0.06723693471890128,
    0.1333892255971154,
    0.6150507673110278,
]
TAPS = {
    "9/3": (np.array([3, -6, -16, 38, 90, 38, -16, -6, 3]) * 2**0.5 / 128, np.array([1, 2, 1]) * 2**0.5 / 4),
    "6/10": (np.array(_SIX + _SIX[::-1]), np.array(_TEN + _TEN[::-1])),
}


@cache
def designed(wavelet, in_place):
    """The boundary matrices with two vanishing moments. They take seconds, so the tests share them."""
    return optimise(wavelet, in_place, moments=2)


def awkward_mask(rng, height, width):
    """A blob with holes, thin lines along both axes and a diagonal, and isolated pixels."""
    y, x = np.indices((height, width))
    mask = np.hypot(y / height - rng.random(), x / width - rng.random()) < 0.6 * rng.random() + 0.1
    mask ^= rng.random(mask.shape) < rng.choice([0.02, 0.1, 0.5])
    return mask | (y == rng.integers(height)) | (x == rng.integers(width)) | (y == x)


def random_object(seed, largest=48):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, rng.choice([5, largest]), 2)
    return rng, rng.integers(0, 256, (height, width), np.uint8), awkward_mask(rng, height, width)


def smooth_texture(rng, height, width):
    """Pixels with the strong correlation of a photograph."""
    field = rng.normal(size=(height, width)).cumsum(axis=0).cumsum(axis=1)
    return np.rint(255 * (field - field.min()) / np.ptp(field)).astype(np.uint8)


def split_line(segment, start, **settings):
    """The (low, high) coefficients of one segment that starts at this position of a row."""
    row = np.concatenate([np.zeros(start), segment])[None]
    d = sadwt.wavedec2(row, np.arange(row.size)[None] >= start, levels=1, **settings)
    return tuple(band.values[band.mask] for band in (d.band(1, "LL"), d.band(1, "HL")))


def basis_energies(mask, **settings):
    """By band name, the energy of each coefficient's synthesis function in a one-level transform."""
    d = sadwt.wavedec2(np.zeros(mask.shape), mask, levels=1, **settings)
    places = [(band, at) for band in d for at in zip(*np.nonzero(band.mask), strict=True)]
    # Each coefficient is set to 1 in a channel of its own.
    impulses = d.map(lambda band: np.zeros((*band.mask.shape, len(places))))
    for channel, (band, at) in enumerate(places):
        impulses.band(1, band.name).values[(*at, channel)] = 1
    energies = (sadwt.waverec2(impulses) ** 2).sum(axis=(0, 1))
    names = np.array([band.name for band, _ in places])
    return {band.name: energies[names == band.name] for band in d}


def noise_amplification(size=12, **settings):
    """The least and the most energy of a four-band split's synthesis functions, against the interior's.

    Two squares of this even size give rows and columns that start and stop at both parities.
    """
    gains = band_gains(sadwt.Settings(levels=1, **settings))
    ratios = np.concatenate(
        [
            energies / gains[f"{name}1"]
            for corner in (0, 1)
            for name, energies in basis_energies(
                np.pad(np.ones((size, size)), (corner, 0)), **settings
            ).items()
        ]
    )
    return ratios.min(), ratios.max()


def stripes(shape, along, across=1):
    """Constant on each line that goes `along` to the right for each `across` down."""
    y, x = np.indices(shape)
    phase = 0.9 * (across * x - along * y) / max(abs(along), across)
    return np.rint(128 + 100 * np.sin(phase)).astype(np.uint8)


def detail(d):
    """The sum of the magnitudes in all the detail bands."""
    return sum(np.abs(band.values).sum() for band in d if band.name != "LL")
