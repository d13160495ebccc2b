"""How much an error in each band weighs in the picture."""

import numpy as np

from .bands import BANDS
from .filters import filters
from .settings import Settings


def band_gains(settings: Settings) -> dict[str, float]:
    """The energy of each band's synthesis function away from any boundary, by key ("HL1", ..., "LL3").

    An error of e pixel steps in one coefficient adds `gain * e**2` to the picture's squared error.

    Examples
    --------
    >>> band_gains(Settings(wavelet="5/3", levels=1))["LL1"]
    2.25
    """
    synthesis = filters(settings.wavelet).synthesis
    gains = {}
    # What one low-pass coefficient of the level before becomes in a line of the picture.
    finer_low = np.ones(1)
    for level in range(1, settings.levels + 1):
        # In the picture's samples, this level's taps are `spacing` apart.
        spacing = 2 ** (level - 1)
        spaced = np.zeros((2, (synthesis.shape[1] - 1) * spacing + 1))
        spaced[:, ::spacing] = synthesis
        low, high = (np.convolve(finer_low, taps) for taps in spaced)
        energy = float(low @ low), float(high @ high)
        for name, (along_y, along_x) in BANDS.items():
            if name != "LL" or level == settings.levels:
                gains[f"{name}{level}"] = energy[along_y] * energy[along_x]
        finer_low = low
    return gains
