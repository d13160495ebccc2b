"""Telling hard classes from soft edges and noise.

The values alone cannot tell: 0, 15 and 255 may be two classes, or an edge. Their places can. A class fills
regions. A value of a soft edge fills none, and lies between a darker and a brighter neighbour.
"""

from dataclasses import replace

import numpy as np

from ...support.arrays import Array
from .census import Census
from .shades import find_shades
from .texture import Texture, around

_MANY_COLOURS = 8  # fewer than this make an edge only if nearly all their pixels are in between
_NEARLY_ALL = 0.9
_SOME = 0.2  # ringing and noise make many pixels of an edge darker or brighter than all their neighbours
_MOST_SPECKLED = 32  # colours: noise that makes more is strong enough to count as a soft edge
_LEAST_SPECKS = 3
_LEAST_SHADE = 32  # nobody draws a soft mask in a darker shade: smaller values are always labels


def is_hard(census: Census) -> bool:
    """Whether every value is a class: the mask has no soft edge and no noise."""
    if len(census) <= 2:
        return True
    texture = Texture(census)
    if census.is_grey and 2 * census.levels[-1].item() < census.white:
        # Values far below white are labels, unless they are plainly a dark drawing with soft edges.
        soft = texture.scale >= _LEAST_SHADE and (_has_soft_edges(texture) or _is_speckled(texture))
        return not (soft and len(find_shades(texture, lossy=False)) >= 2)
    return not (_has_soft_edges(texture) or texture.is_ramp() or _is_speckled(texture) or _is_blocky(census))


def _middle(census: Census) -> Array:
    """For each colour, whether it is neither the darkest nor the brightest."""
    brightness = census.colours.sum(axis=1, dtype=np.float64)
    middle = np.ones(len(census), bool)
    middle[[brightness.argmin(), brightness.argmax()]] = False
    return middle


def _share_between(texture: Texture, colours: Array) -> float:
    """The share of the pixels of these colours that lie between their neighbours."""
    census = texture.census
    return float(census.count_where(texture.between)[colours].sum() / census.counts[colours].sum())


def _has_soft_edges(texture: Texture) -> bool:
    """Whether the colours that fill no regions are blends of their neighbours, not small or thin classes."""
    census = texture.census
    middle = _middle(census)
    thin = middle & ~texture.solid
    if thin.sum() < 2:  # one thin value is a class, such as a trimap's border
        return False
    share = _share_between(texture, thin)
    if thin.sum() < _MANY_COLOURS:
        only_small_labels = (texture.distances(texture.colours[0])[thin] < texture.scale / 8).all()
        if share < _NEARLY_ALL or only_small_labels:
            return False
    elif share < _SOME or (share < _NEARLY_ALL and _are_small_objects(census, thin)):
        return False
    if not (middle & texture.solid).any():
        return True
    # Among several classes, soft edges line all the borders, where small classes are only here and there.
    borders = texture.step > texture.scale / 32
    lined = around(np.maximum, thin[census.index])[borders]
    return bool(thin.sum() > texture.solid.sum() and lined.sum() >= lined.size / 2)


def _are_small_objects(census: Census, colours: Array) -> bool:
    """Whether most pixels of these colours lie in one patch for each colour, as in a map of instances."""
    from scipy import ndimage

    if len(census) > 1 << 16:
        return False
    boxes = ndimage.find_objects(census.index + 1)
    areas = np.array([(rows.stop - rows.start) * (columns.stop - columns.start) for rows, columns in boxes])
    patch = colours & (census.counts >= 2) & (areas <= 4 * census.counts)
    return bool(census.counts[patch].sum() > 0.75 * census.counts[colours].sum())


def _is_speckled(texture: Texture) -> bool:
    """Whether the mask has a few colours with faint noise on them, as from an earlier life as a JPEG."""
    from scipy import ndimage

    census = texture.census
    if len(census) > _MOST_SPECKLED:
        return False
    # Each colour belongs to the commonest one that is close to it. If that is another, it may be noise.
    close = np.array([texture.distances(colour) < texture.scale / 8 for colour in texture.colours])
    owners = (close * census.counts).argmax(axis=1)
    faint = owners != np.arange(len(census))
    share_of_owner = np.bincount(owners, census.counts * faint, len(census)) / census.counts
    if not faint.any() or share_of_owner.max() > 1:
        return False
    noise = faint[census.index]
    if len(np.unique(owners[faint])) > 1 and (texture.step[noise] > 0).mean() > 0.5:
        return True
    _, specks = ndimage.label(noise, np.ones((3, 3)))
    return bool(noise.sum() <= 4 * specks and specks >= _LEAST_SPECKS)


def _is_blocky(census: Census) -> bool:
    """Whether this is a soft mask that was enlarged by repeating its rows and columns."""
    if len(census) < 1.5 * _MANY_COLOURS:
        return False
    index = census.index
    new_rows = np.r_[True, (index[1:] != index[:-1]).any(axis=1)]
    new_columns = np.r_[True, (index[:, 1:] != index[:, :-1]).any(axis=0)]
    if max(new_rows.mean(), new_columns.mean()) > 0.5:
        return False
    original = replace(census, index=index[new_rows][:, new_columns])
    middle = _middle(original)
    is_grid_of_tiles = original.counts[middle].max() == 1
    return not is_grid_of_tiles and _share_between(Texture(original), middle) >= _NEARLY_ALL
