"""Finding the classes that lie under a mask's soft edges or noise.

A *shade* is a colour in which the mask was drawn. It shows as a plateau: a smooth patch that keeps one
colour and ends at a steep edge. The tail of a blur and the noise of a JPEG join the plateau beside them.
"""

import numpy as np

from ...support.arrays import Array
from .census import Census
from .texture import Texture, around

_NOISE = 1 / 20  # the difference that counts as noise, as a share of the mask's range of values
_LEAST_PLATEAU = 16  # pixels
_MOST_PLATEAUS = 256
_MOST_SHADES = 40  # more than this under noise or blur make a photograph, not a drawing
_REACH = 8  # pixels: how far from its plateau the edge of a class may lie


def find_shades(texture: Texture, lossy: bool) -> list[int]:
    """The census's rows of the shades, in increasing order.

    A smooth gradient has none, and there may be none for a class that is thin everywhere.
    """
    census = texture.census
    noise = _NOISE * texture.scale
    if texture.is_ramp() and texture.step.max() < texture.scale / 3:
        return []
    shades: list[int] = []
    uneven = set()
    for rows in _smooth_patches(texture, noise):
        row = int(texture.distances(np.median(texture.colours[rows], axis=0)).argmin())
        distances = texture.distances(texture.colours[row])
        is_plateau = (distances[rows] <= noise / 2).mean() > 0.5
        # Without noise, even a label that differs from another by 1 is a class of its own.
        is_exact = not lossy and (rows == row).mean() > 0.75
        if is_plateau and (distances[shades] > (0 if is_exact else noise)).all():
            shades.append(row)
            if (distances[rows] <= noise / 4).mean() < 0.7:
                uneven.add(row)
        if len(shades) > _MOST_SHADES:
            return []
    if len(shades) < 2:
        return shades
    if census.is_grey:
        # A patch between the darkest and the brightest is a doubt, not a class, if it is uneven or if
        # the mask has no steep edges.
        steps = texture.step[texture.step > noise]
        steep = steps.size > 0 and np.quantile(steps, 0.95) > texture.scale / 5
        shades = [row for row in shades if row in (min(shades), max(shades)) or (steep and row not in uneven)]
    if census.levels.max().item() > 1.5 * census.levels[shades].max().item():
        shades.append(int(census.levels.argmax()))  # a thin bright class, such as a void border

    # In a drawing, the objects are mostly plateau. In a map of probabilities they are mostly slope.
    nearest = np.array([texture.distances(texture.colours[row]) for row in shades])
    on_slopes = census.counts[nearest.min(axis=0) > 2 * noise].sum()
    on_objects = census.counts[nearest[1:].min(axis=0) <= 2 * noise].sum()
    return sorted(shades) if on_objects > on_slopes / 2 else shades[:1]


def _smooth_patches(texture: Texture, noise: float) -> list[Array]:
    """The patches in which neighbours differ only by noise, largest first, as their pixels' rows."""
    from scipy import ndimage

    smooth = texture.step <= noise
    patches, _ = ndimage.label(smooth)
    sizes = np.bincount(patches.ravel())
    has_core = np.bincount(patches[around(np.minimum, smooth)], minlength=len(sizes)) > 0
    sizes[~has_core] = 0
    largest = [n for n in np.argsort(-sizes)[:_MOST_PLATEAUS] if sizes[n] >= _LEAST_PLATEAU]
    boxes = ndimage.find_objects(patches)
    return [texture.census.index[boxes[n - 1]][patches[boxes[n - 1]] == n] for n in largest]


def sharpened(texture: Texture, shades: list[int], lossy: bool) -> Census:
    """The census of the mask with each pixel given its nearest shade.

    Halfway up the edge from 0 to 255 stands the value of some other class. So among more than two shades,
    the way to each one's plateau counts as well as the difference in colour.
    """
    from scipy import ndimage

    census = texture.census
    noise = _NOISE * texture.scale
    in_colour = np.array([np.linalg.norm(texture.colours - texture.colours[row], axis=1) for row in shades])
    nearest = in_colour.argmin(axis=0).astype(np.int32)[census.index]
    index = nearest.copy()
    if len(shades) > 2:
        settled = around(np.minimum, texture.step <= noise) | (texture.step == 0)
        best = np.full(index.shape, np.inf, np.float32)
        for number, distances in enumerate(in_colour.astype(np.float32)):
            cost = distances[census.index]
            plateau = settled & (nearest == number)
            if plateau.any():
                way = np.minimum(ndimage.distance_transform_cdt(~plateau), _REACH)
                cost += way * np.float32(texture.scale / 2 / _REACH)
            index[cost < best] = number
            best = np.minimum(best, cost)
    colours = census.colours[shades]
    darkest = colours.max(axis=1).argmin()
    if colours[darkest].max() <= noise and (lossy or not census.is_grey or census.levels[0] == 0):
        colours[darkest] = 0  # black, with noise on it
    entries = None if census.entries is None else census.entries[shades]
    return Census(colours, index, census.bit_depth, entries)
