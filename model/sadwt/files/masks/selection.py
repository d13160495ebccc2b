"""What is inside a grey or RGB mask, when `--mask-value` says."""

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..image import Decoded
from ..values import Reading, Value, check_found
from .census import Census
from .rules import has_noise, sharpened_note
from .shades import find_shades, sharpened
from .texture import Texture

_LOSSY_MATCH = 24  # of 255: how far a lossy format may move the colour of a whole region


def select(image: Decoded, values: list[Value]) -> Reading:
    """The pixels that have any of `values`."""
    for value in values:
        if value.number is None and value.span is None and value.colour is None:
            raise InputError(
                f"--mask-value {value.text} means nothing in a picture: "
                "give a number, a range such as 128..255, or a colour such as '#ff00ff'"
            )
    census = Census.of(image.pixels, image.bit_depth, image.indices)
    _refuse_channels(census, values)
    classes = None
    notes = []
    if any(value.span is None for value in values) and has_noise(image, census):
        classes = _classes(image, census)
        if classes is None:
            notes.append(
                "the mask is soft, and only exact values were taken; a range such as 128.. takes more"
            )
        else:
            notes.append(sharpened_note(image))

    def pixels_of(value: Value) -> Array:
        if classes is None or value.span is not None:
            return _exactly(image, census, value, notes)
        chosen = _of_class(classes, value, roughly=image.lossy or not census.is_grey)
        # A small class may have no shade, but in a lossless file it still has its exact value.
        return chosen if chosen.any() or image.lossy else _exactly(image, census, value, notes)

    each = [pixels_of(value) for value in values]
    missing = check_found(values, [bool(pixels.any()) for pixels in each], (classes or census).describe())
    return Reading(np.any(each, axis=0), (*notes, *missing))


def _refuse_channels(census: Census, values: list[Value]) -> None:
    """Refuse `255,0,255` where it is one of the mask's colours, since it would be read as three greys."""
    numbers = [value.number for value in values]
    if len(numbers) == 3 and not census.is_grey and census.entries is None:
        for row in np.flatnonzero(np.all(census.colours == np.array(numbers), axis=1)).tolist():
            raise InputError(
                f"--mask-value takes a colour as '{census.value(row)}', and not as three numbers"
            )


def _classes(image: Decoded, census: Census) -> Census | None:
    """The classes under a mask's noise or soft edges. None if it has none, like a plain soft grey mask."""
    texture = Texture(census)
    shades = find_shades(texture, image.lossy)
    fewest = 3 if census.is_grey and not image.lossy else 2
    return sharpened(texture, shades, image.lossy) if len(shades) >= fewest else None


def _matches(census: Census, value: Value) -> Array:
    """Which colours of the census are `value`. In RGB, a number is a grey, and a range takes any hue."""
    if value.colour is not None:
        return np.all(census.rgb == value.colour, axis=1)
    if value.span is not None:
        return value.holds(census.levels)
    return np.all(value.holds(census.colours), axis=1)


def _exactly(image: Decoded, census: Census, value: Value, notes: list[str]) -> Array:
    """The pixels of `value`. In a palette a number is an index, or else, if no pixel has that, a grey."""
    by_colour = _matches(census, value)[census.index]
    if image.indices is None or value.colour is not None or (value.span and census.is_grey):
        return by_colour
    by_index = value.holds(image.indices)
    if not by_index.any():
        return by_colour if value.span is None else by_index
    if value.span is None and (by_colour & ~by_index).any():
        grey = "#" + f"{int(value.number or 0):02x}" * 3
        notes.append(f"{value.text} was taken as a palette index; for the grey, use --mask-value '{grey}'")
    return by_index


def _of_class(classes: Census, value: Value, roughly: bool) -> Array:
    """The pixels of the class that is `value`, or that is `roughly` so."""
    if classes.entries is not None and value.holds(classes.entries).any():
        chosen = value.holds(classes.entries)
    elif roughly:
        wanted = value.colour or (value.number or 0) * 255 / classes.white
        distances = np.abs(classes.rgb.astype(float) - wanted).max(axis=1)
        chosen = (distances == distances.min()) & (distances <= _LOSSY_MATCH)
    else:
        chosen = _matches(classes, value)
    return chosen[classes.index]
