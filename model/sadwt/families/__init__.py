"""The families of transform, behind one interface.

interface
    `Family`: all that the rest of the model needs of a transform.
lifted
    5/3 and 9/7 by mask-gated lifting. These are the transforms of the cores.
filtered
    9/3, 6/10 and optimised boundaries, which filter each segment as a whole.
directional
    5/3 and 9/7 lifted along one of nine directions.
"""

from ..spec.settings import Settings
from .directional.levels import Directional
from .filtered.filterbank import Filtered
from .interface import Family
from .lifted import Lifted


def family_of(settings: Settings) -> Family:
    """The family that computes this transform. The choice is made here and nowhere else."""
    if settings.directions:
        return Directional(settings)
    if settings.filtered:
        return Filtered(settings)
    return Lifted(settings)
