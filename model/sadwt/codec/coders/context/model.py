"""The state of the fast model: every coefficient's activity, and the adaptive probabilities.

A coder with the network uses it too, for the order of coding and for the quiet coefficients.
"""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ...entropy.adaptive import Table, new_table
from ...entropy.rangecoder import ONE
from ...native.vectors import LANES
from ...planes import Texture
from .activity import MAX_ACTIVITY
from .bands import GROUPS, describe_bands
from .signs import first_sign_weights

# Activities are sorted into classes that share a probability. This is the least activity of each class.
_CLASS_STARTS = np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 34, 44, 56, 71, 90, 112, 140, 175, 215, 255])
CLASSES = len(_CLASS_STARTS)
_CLASS_OF_ACTIVITY = (np.searchsorted(_CLASS_STARTS, range(MAX_ACTIVITY + 1), "right") - 1).astype(np.uint8)

# By class, the first probability of becoming significant: a fitted curve that rises from 0.007 to 0.58.
_FIRST_SIGNIFICANCE = ONE * (9 * _CLASS_STARTS + 8) // (11 * _CLASS_STARTS + 1200)
# The first probability of a refinement bit, where the bits above it make 1, 2, 3, or more.
_FIRST_REFINEMENT = (24000, 29000, 31000, 32768)
MAGNITUDE_CLASSES = len(_FIRST_REFINEMENT)
_CONFIDENCE = 24  # those probabilities count as much as this many coded bits

# Runs of quiet coefficients share a probability if their counts have the same number of tens.
RUN_CLASS_WIDTH = 10
RUN_CLASSES = LANES // RUN_CLASS_WIDTH + 1
# The first probability that a run, or a band that has not started, has a significant coefficient.
_FIRST_ANY = ONE // 8


class Model(NamedTuple):
    """All that the passes read and adapt. Every array is flat."""

    bands: Array  # a `BandRecord` for each band
    link_starts: Array  # `Link.start` of every band's links
    link_weights: Array  # `Link.weights` of the same
    activity: Array  # a byte for each coefficient, in the layout of the planes
    class_of_activity: Array  # [activity]
    significance: Table  # [band's group, class of activity]: the coefficient becomes significant
    refinement: Table  # [class of magnitude, class of activity]: the refinement bit is 1
    runs: Table  # [band's group, class of run]: some coefficient of a quiet run becomes significant
    starting: Table  # one context: the band starts in this plane
    sign_weights: Array  # see `signs`


def first_model(texture: Texture) -> Model:
    """The model before anything is coded."""
    bands, links = describe_bands(texture)
    return Model(
        bands=bands,
        link_starts=np.array([link.start for link in links]),
        link_weights=np.array([link.weights for link in links]),
        activity=texture.layout.array(np.uint8),
        class_of_activity=_CLASS_OF_ACTIVITY,
        significance=new_table(np.tile(_FIRST_SIGNIFICANCE, GROUPS), _CONFIDENCE),
        refinement=new_table(np.repeat(_FIRST_REFINEMENT, CLASSES), _CONFIDENCE),
        runs=new_table(np.full(GROUPS * RUN_CLASSES, _FIRST_ANY), confidence=1),
        starting=new_table([_FIRST_ANY], confidence=1),
        sign_weights=first_sign_weights(texture.layout),
    )
