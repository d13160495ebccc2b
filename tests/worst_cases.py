"""Inputs from the range study's adversary, which drive a band of the last level as far as it can."""

import numpy as np

from sadwt.study.growth.adversary import attack
from sadwt.study.growth.nodes import Scope


def last_node(settings, band, shapes=True):
    """The node of a band of the last level. Without `shapes`, its word is sized for rectangles alone."""
    nodes = Scope(settings, shapes).nodes()
    return next(node for node in nodes if (node.level, node.name) == (settings.levels, band))


def worst_case(settings, band):
    """The 8-bit pictures that give the band its least and its greatest value, and their mask."""
    found = attack(settings, last_node(settings, band), band, sweeps=4)
    least, greatest = found.pictures(settings)
    return least.astype(np.uint8), greatest.astype(np.uint8), found.mask.view(np.uint8)
