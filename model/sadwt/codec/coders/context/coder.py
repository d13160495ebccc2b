"""The default coder: which coefficients make which active, the first probabilities, and the order of passes.

The figures here are part of the format. They were fitted on photographs and textures that are neither the
test objects nor Barbara and Goldhill.
"""

import numpy as np

from ....spec.bands import BANDS, DETAILS
from ....support.arrays import Array
from ...entropy import rangecoder
from ...entropy.rangecoder import ONE, Stream
from ...fileformat.container import Header
from ...planes import EIGHTHS, Layout, Place, Texture
from . import network, passes
from .passes import CLASSES, OPEN, QUIET, REFINE, Model

# What a newly significant coefficient adds to the activity around it. HL's edges run along y.
_ALONG_Y = np.array([[0, 6, 0], [5, 30, 5], [12, 0, 12], [5, 30, 5], [0, 6, 0]])
_EVEN = np.array([[6, 14, 6], [14, 0, 14], [6, 14, 6]])
_OWN = {"LL": _EVEN, "HL": _ALONG_Y, "LH": _ALONG_Y.T, "HH": _EVEN}
_CHILDREN = np.array([[3, 8, 8, 3]] * 2)
_NEXT_CHANNELS = np.array([[2, 9, 2]])
_PARENT, _NEAR_COUSIN, _FAR_COUSIN = 40, 5, 2

# Each pass, and by how many EIGHTHS of a plane it trails the first in distortion removed for a bit.
_PASSES = ((OPEN, 0), (64, 0), (26, 2), (10, 4), (REFINE, 6), (QUIET, 7))
_NETWORK_PASSES = ((OPEN, 0), (90, 0), (56, 1), (32, 2), (16, 3), (7, 4), (REFINE, 6), (2, 6), (QUIET, 7))

_CLASS_EDGES = (1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 34, 44, 56, 71, 90, 112, 140, 175, 215, 255)
_CLASS_OF = np.searchsorted(_CLASS_EDGES, np.arange(256), "right").astype(np.uint8)
_CONFIDENCE = 24
_REFINEMENT_ODDS = (24000, 29000, 31000, 32768)  # of a 1, by how many bits the magnitude has so far

# The sign regression's first weights, in 128ths of a logit, in the order of its inputs.
_SIGN_WEIGHTS = {
    "LL": (100, 100, 0, 0, 40, 40, 0, 0),
    "HL": (-90, 50, -10, 10, -8, -8, 0, 0),
    "LH": (50, -90, 10, -10, -8, -8, 0, 0),
    "HH": (-20, -20, -10, -10, 4, 4, 0, 0),
}


def _rows(layout: Layout, place: Place, weights: Array, top: int, left: int) -> list[int]:
    """A patch of `weights` as links: for each row, its offset and then its bytes as one integer."""
    links = []
    for down, row in enumerate(weights.tolist()):
        links += [place.cell + (top + down) * layout.stride + left, int.from_bytes(bytes(row), "little")]
    return links


def _same_level_links(layout: Layout, place: Place) -> list[int]:
    own = _OWN[place.name]
    links = _rows(layout, place, own, -(own.shape[0] // 2), -(own.shape[1] // 2))
    for name in DETAILS:
        if place.name not in (name, "LL"):
            down, right = np.subtract(BANDS[place.name], BANDS[name]).tolist()
            weights = np.full(
                (1 + abs(down), 1 + abs(right)), _FAR_COUSIN if down and right else _NEAR_COUSIN
            )
            cousin = layout.place(place.channel, place.level, name)
            links += _rows(layout, cousin, weights, min(down, 0), min(right, 0))
    for channel in range(place.channel + 1, min(place.channel + 3, layout.channels)):
        links += _rows(layout, layout.place(channel, place.level, place.name), _NEXT_CHANNELS, 0, -1)
    return links


def _bands(texture: Texture) -> tuple[Array, Array]:
    """`Model.bands` and `Model.links`."""
    layout, planes = texture.layout, texture.planes
    bands = np.zeros(len(texture.priorities), passes.BAND)
    links: list[int] = []
    for index, (band, place) in enumerate(zip(bands, layout, strict=True)):
        channel, level, name = place[:3]
        inside = layout.cell(planes.unknown, place)
        rows, columns = np.flatnonzero(inside.max(axis=1)), np.flatnonzero(inside.max(axis=0))
        if len(rows):
            band["top"], band["bottom"] = rows[0], rows[-1] + 1
            band["left"], band["right"] = columns[0], columns[-1] + 1
        band["start"], band["length"] = place.cell, layout.cell(planes.lengths, place).max()
        band["own_links"] = len(links)
        links += _same_level_links(layout, place)
        band["child_links"] = len(links)
        if name != "LL" and level > 1:
            links += _rows(layout, layout.place(channel, level - 1, name), _CHILDREN, 0, -1)
        band["end_links"] = len(links)
        if name != "LL" and level < layout.levels:
            band["parent"], band["parent_weights"] = layout.place(channel, level + 1, name).cell, _PARENT
        if name != "LL":
            band["cousin"] = layout.place(channel, level, "LH" if name == "HL" else "HL").cell - place.cell
        band["luma"] = -layout.area if channel else 0
        band["contexts"] = CLASSES * (2 * (channel > 0) + (level > 1))
        band["index"] = index
    return bands, np.array(links)


def first_model(texture: Texture) -> Model:
    activity = np.array((0, *_CLASS_EDGES) + (255,) * (CLASSES - 1 - len(_CLASS_EDGES)))
    first_odds = ONE * (9 * activity + 8) // (11 * activity + 1200)
    return Model(
        *_bands(texture),
        activity=texture.layout.array(np.uint8),
        classes=_CLASS_OF,
        significance=rangecoder.odds(np.tile(first_odds, 4), _CONFIDENCE),
        refinement=rangecoder.odds(np.repeat(_REFINEMENT_ODDS, CLASSES), _CONFIDENCE),
        quiet=rangecoder.odds(np.full(CLASSES, ONE // 8), 1),
        sign_weights=np.array([_SIGN_WEIGHTS[place.name] for place in texture.layout], np.int64).ravel()
        << 16,
    )


def schedule(texture: Texture, learned: bool) -> Array:
    """Every pass of every plane of every band, the most valuable first."""
    kinds, delays = np.transpose(_NETWORK_PASSES if learned else _PASSES)
    priorities = np.array(list(texture.priorities.values()))
    plane, step, band = np.indices((texture.depth, len(kinds), len(priorities))).reshape(3, -1)
    order = np.argsort(delays[step] - EIGHTHS * plane - priorities[band], kind="stable")
    return np.stack([band, plane, kinds[step]], axis=1)[order]


def code(stream: Stream, texture: Texture, header: Header) -> Array | None:
    """Code the planes. A decoder with the network gets its corrections to the reconstruction."""
    model, net = first_model(texture), network.build(texture, header.settings) if header.learned else None
    passes.run(stream, texture.planes, model, net, schedule(texture, header.learned))
    if net is None or rangecoder.encoding(stream) or not rangecoder.ended(stream):
        return None
    corrections = texture.layout.array(np.float32)
    network.correct(net, texture.planes, model.activity, model.bands, corrections)
    return corrections
