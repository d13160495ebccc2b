"""How much an error in each band weighs in the picture."""

import numpy as np

from .bands import BANDS
from .filters import filters
from .settings import Settings


def band_gains(settings: Settings) -> dict[str, float]:
    """The energy of each band's synthesis function away from any boundary, by key ("HL1", ..., "LL3").

    An error of e pixel steps in one coefficient adds `gain * e**2` to the picture's squared error.
    """
    synthesis = filters(settings.wavelet).synthesis
    gains, scaling = {}, np.ones(1)
    for level in range(1, settings.levels + 1):
        spread = np.zeros((2, (synthesis.shape[1] - 1) * 2 ** (level - 1) + 1))
        spread[:, :: 2 ** (level - 1)] = synthesis
        functions = [np.convolve(scaling, taps) for taps in spread]
        energy = [float(function @ function) for function in functions]
        for name, (along_y, along_x) in BANDS.items():
            if name != "LL" or level == settings.levels:
                gains[f"{name}{level}"] = energy[along_y] * energy[along_x]
        scaling = functions[0]
    return gains
