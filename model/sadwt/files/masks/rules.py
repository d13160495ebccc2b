"""What is inside a grey or RGB mask, when the user has not said."""

import math
from dataclasses import replace

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import Decoded
from ..values import Reading, listing
from . import edges
from .census import Census, border, is_binary, is_fractional, white_of
from .shades import find_shades, sharpened
from .texture import Texture

_CHOOSE = "--mask-value chooses what is inside"
_MOST_FRACTIONS = 8
_OVERSHOOT = 0.3  # how far below 0 the ringing of a resize can take a mask, as a share of white


def mask_of(image: Decoded) -> Reading:
    """The mask that a picture with no alpha shows. The first of these rules that applies decides."""
    pixels = image.pixels
    if pixels.ndim == 2 and pixels.min() >= 0 and is_binary(pixels):  # the usual case, with no census
        return _black_and_white(pixels != 0)
    if pixels.ndim == 2 and is_fractional(pixels):
        distinct = np.unique(pixels)
        _refuse_logits(distinct)
        if (len(distinct) > 2 or distinct[0] < 0) and len(distinct) > 1 and _are_probabilities(distinct):
            return _threshold(pixels, white_of(None, distinct) / 2, distinct)
    census = Census.of(pixels, image.bit_depth, image.indices)
    if census.levels.min() < 0:
        raise InputError(f"the mask has negative values: {census.describe()}; {_CHOOSE}")
    if image.indices is not None and len(black := np.unique(image.indices[~np.any(pixels, axis=2)])) > 1:
        # The palette shows several classes as black. With no colours at all, only the indices are left.
        if len(census) == 1:
            return mask_of(replace(image, pixels=image.indices, indices=None))
        note = f"the palette's entries {listing(map(str, black))} are all black; {_CHOOSE}"
        return mask_of(replace(image, indices=None)).after(note)
    if not has_noise(image, census):
        return _of_classes(census)

    texture = Texture(census)
    shades = find_shades(texture, image.lossy)
    on_colour = len(shades) == 2 and not census.is_grey and census.levels[shades].min() > texture.scale / 16
    # Where every class but the background is close to white, half scale already parts them from it.
    has_dark_class = len(shades) > 2 and np.sort(census.levels[shades])[1] < 0.8 * census.white
    if on_colour or has_dark_class or (len(shades) > 2 and not census.is_grey):
        return _of_classes(sharpened(texture, shades, image.lossy)).after(sharpened_note(image))
    half = _halfway(census, shades, image.lossy)
    if not census.is_grey and census.levels.min() >= half:
        raise _undecided(census, "none is dark")
    return _threshold(census.levels[census.index], half, np.unique(census.levels))


def has_noise(image: Decoded, census: Census) -> bool:
    """Whether the mask has values that are no classes: soft edges, or the noise of a lossy format."""
    if len(census) <= 2:
        return False
    return image.lossy or (image.maybe_lossy and _is_blotchy(census)) or not edges.is_hard(census)


def _is_blotchy(census: Census) -> bool:
    """Whether the values crowd at both ends of the scale, as noise does even where it fills regions."""
    levels = census.levels.astype(np.float64)
    noise = np.ptp(levels) / 16
    at_the_bottom = np.count_nonzero(levels < levels.min() + noise)
    at_the_top = np.count_nonzero(levels > levels.max() - noise)
    return bool(at_the_bottom > 2 and at_the_top > 2)


def sharpened_note(image: Decoded) -> str:
    cause = "is lossy" if image.lossy else "has soft edges"
    return f"the mask {cause}; each pixel was counted with the class that it is nearest to"


def _refuse_logits(distinct: Array) -> None:
    """Refuse fractions that go further below 0 than the ringing of a resized mask does."""
    low = distinct[0].item()
    peak = distinct[-1].item()
    white = white_of(None, distinct)
    resized = white in (1, 255) and peak > 0.9 * white and -low <= _OVERSHOOT * white
    if low < -1e-3 and not resized:
        raise InputError(
            f"the mask has negative values, from {low:g} to {peak:g}; "
            "for a network's logits, --mask-value 0.. takes those from 0 up"
        )


def _are_probabilities(distinct: Array) -> bool:
    """Whether fractions are plainly a soft mask. A few, or 255ths, may be classes on a background of 0."""
    if distinct[0] != 0 or distinct[1] < 1 / 512:
        return True
    steps = distinct.astype(np.float64) * 255
    return len(distinct) > _MOST_FRACTIONS and not np.allclose(steps, np.rint(steps), rtol=0, atol=1e-3)


def _black_and_white(inside: Array) -> Reading:
    if border(inside).all() and not inside.all():
        note = "the inside of the mask surrounds its black part; if that is the object, use --mask-value"
        return Reading(inside, (f"{note} '#000000'",))
    return Reading(inside)


def _of_classes(census: Census) -> Reading:
    """The mask of a picture in which every colour is a class."""
    levels = census.levels
    seen = census.describe()
    if len(census) == 1 or (len(census) == 2 and levels.min() == 0):
        return _black_and_white((levels != 0)[census.index])

    def reading(inside: Array, note: str) -> Reading:
        return Reading(inside[census.index], (note,))

    several = f"the mask has several regions: {seen}"
    if _is_road_map(census):
        raise _undecided(census, "black is not its background")
    if levels.min() == 0:
        black = "0" if census.is_grey and census.entries is None else "black"
        note = f"{several}; all but {black} are inside; {_CHOOSE}, and --labels keeps them apart"
        return reading(levels != 0, note)
    if len(census) == 2 and np.ptp(levels) > (0 if census.is_grey else census.white / 16):
        brighter = census.name(int(levels.argmax()))
        note = f"the mask has two values: {seen}; the brighter, {brighter}, is inside; {_CHOOSE}"
        return reading(levels == levels.max(), note)
    dark = levels < census.white / 2
    if dark.sum() == 1 and len(census) > 2:
        return reading(~dark, f"{several}; all but the darkest are inside; {_CHOOSE}")
    if census.is_grey:
        return reading(levels != 0, f"{several}; none is 0, so the whole frame is inside; {_CHOOSE}")
    raise _undecided(census, "none is black")


def _is_road_map(census: Census) -> bool:
    """Whether two full colours lie one on the other, with black for what is unknown, as in KITTI's roads."""
    full = census.levels == census.white
    if census.is_grey or len(census) != 3 or full.sum() != 2 or census.entries is not None:
        return False
    on_border = np.bincount(border(census.index), minlength=3)
    return bool(census.levels[0] == 0 and on_border[full].max() > on_border.sum() / 2)


def _undecided(census: Census, reason: str) -> InputError:
    example = census.value(int(np.where(census.levels == 0, np.inf, census.counts).argmin()))
    return InputError(
        f"the mask has the colours {census.describe()}, and {reason}; "
        f"say which are inside, as with --mask-value '{example}'"
    )


def _halfway(census: Census, shades: list[int], lossy: bool) -> float:
    """The value at which a soft edge is half inside."""
    half = census.white / 2
    peak = census.levels.max().item()
    if len(shades) == 2:
        # A mask that was drawn in a darker shade than white has its own half scale.
        middle = float(census.levels[shades].mean())
        return half if abs(middle - half) < half / 10 else middle
    # So has one whose shades were not found, if it is lossy and stays well below white.
    return peak / 2 if peak < half or (lossy and peak < 1.5 * half) else half


def _threshold(level: Array, half: float, distinct: Array) -> Reading:
    """Read a soft mask: a pixel is inside if its `level` is at least `half`. `distinct` are its levels."""
    least = half if level.dtype.kind == "f" else math.ceil(half)
    peak = distinct[-1].item()
    if peak < least:
        raise InputError(
            f"the mask is empty: its greatest value, {peak:g}, is below {least:g}; "
            f"--mask-value {peak / 2:.3g}.. sets a lower threshold"
        )
    between = np.count_nonzero((level > distinct[0]) & (level < distinct[-1]))
    few = len(distinct) <= 8
    values = f"the values {listing(f'{each:g}' for each in distinct)}" if few else f"{len(distinct):,} values"
    note = (
        f"the mask is soft, with {values} and {between:,} pixels in between; values of {least:g} or more "
        "are inside; --mask-value LOW.. sets another threshold"
    )
    return Reading(level >= least, (note,))
