"""A picture or an array as a mask or a label map, with all that its file says taken into account."""

from dataclasses import replace

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from .. import metadata
from ..image import Decoded
from ..values import ALPHA, Reading, Value
from . import edges, layers, rules
from .census import Census, border
from .opacity import opaque
from .selection import select

_FLAT_COLOURS = 16  # in a drawing, unlike a photograph, this many colours cover half of the pixels


def mask_of(image: Decoded, values: list[Value]) -> Reading:
    """The pixels that have any of `values`. Without values, those that the picture shows as inside."""
    image, valid, notes = _without_no_data(layers.with_every_layer(image), keep_values=bool(values))
    if [value.text for value in values] == [ALPHA]:
        return _of_alpha(image)
    colours = layers.as_colours(image, values)
    if colours is None:
        found = layers.mask_of(image.pixels, values)
    elif values:
        found = _select(colours, values)
    elif colours.white_is_zero and colours.pixels.dtype.kind == "u":
        found = _of_white_is_zero(colours)
    else:
        found = _of_drawing(colours)
    return _limited_to(found, valid).after(*notes)


def labels_of(image: Decoded, values: list[Value]) -> Reading:
    """A label map from palette indices, grey values, colours or layers. `values` name the labels to keep."""
    if image.lossy:
        raise InputError(
            "a label map cannot be a JPEG or in another lossy format, whose noise makes false regions; "
            "use PNG, or --mask"
        )
    image, valid, notes = _without_no_data(layers.with_every_layer(image), keep_values=bool(values))
    colours = layers.as_colours(image, values)
    # Three layers with no background are as likely to be the colours of an RGB picture.
    as_rgb = image.pixels.shape[2:] == (3,) and _has_packed_colours(image) and not values
    if colours is None and (not as_rgb or layers.has_background(image.pixels)):
        return _limited_to(layers.labels_of(image.pixels, values), valid).after(*notes)
    if image.white_is_zero and image.bit_depth == 1 and not image.from_booleans:
        image = colours = metadata.inverted(image)
        notes += ("it is a black-and-white drawing that stores white as 0; white is the label 1",)
    elif image.white_is_zero:
        notes += ("it stores white as 0, but its labels were read as stored, and not inverted",)
    found = _of_values(image if _has_packed_colours(image) or colours is None else colours)
    labels = found.shape
    if image.alpha is not None:
        labels = np.where(image.alpha != 0, labels, 0)
    if values and colours is not None:
        kept = _select(colours, values)
        if (kept.shape & (labels == 0)).any():
            raise InputError("label 0 is always outside; to have it inside, use --mask with --mask-value")
        labels = np.where(kept.shape, labels, 0)
        notes += kept.notes
    return _limited_to(Reading(labels, found.notes), valid).after(*notes)


def _without_no_data(image: Decoded, keep_values: bool) -> tuple[Decoded, Array | None, tuple[str, ...]]:
    """The image with 0 where it has no data, the pixels that do have data, and notes.

    With `keep_values` only NaN becomes 0, so that the user can still name the no-data value.
    """
    pixels = image.pixels
    valid = image.valid
    if pixels.dtype.kind == "f":
        if np.isinf(pixels if valid is None else pixels[valid]).any() or not np.isfinite(pixels).any():
            raise InputError("a mask cannot hold values that are not finite")
        pixels = np.where(np.isfinite(pixels), pixels, 0)
    if valid is None or not image.pixels[~valid].any():
        return replace(image, pixels=pixels), valid, ()
    if not pixels[valid].any() and pixels.min() == 0 and pixels.any():
        note = f"only the pixels that have no data ({image.no_data}) are not 0, so that marking was ignored"
        return replace(image, pixels=pixels), None, (note,)
    if not keep_values:
        pixels = pixels.copy()
        pixels[~valid] = 0
    note = f"{np.count_nonzero(~valid):,} pixels have no data ({image.no_data}), and are outside"
    return replace(image, pixels=pixels), valid, () if keep_values else (note,)


def _limited_to(found: Reading, valid: Array | None) -> Reading:
    """The shape without the pixels that are not `valid`, unless it is just those that the user chose."""
    if valid is None or not found.shape[valid].any():
        return found
    return Reading(found.shape * valid, found.notes)


def _varying_alpha(image: Decoded) -> Array | None:
    return image.alpha if image.alpha is not None and image.alpha.min() != image.alpha.max() else None


def _of_alpha(image: Decoded) -> Reading:
    """The opaque pixels. A second or fourth channel serves as alpha where the file declares none."""
    if image.alpha is not None:
        return opaque(image.alpha, image.bit_depth)
    if image.pixels.shape[2:] not in ((2,), (4,)):
        raise InputError(f"--mask-value {ALPHA} needs an alpha channel, and this file has none")
    return opaque(image.pixels[:, :, -1], image.bit_depth)


def _select(image: Decoded, values: list[Value]) -> Reading:
    """The pixels of `values`. A transparent pixel's colour does not count, since nobody sees it."""
    if image.white_is_zero and image.pixels.dtype.kind == "u" and all(value.colour for value in values):
        image = metadata.inverted(image)  # a colour is what a viewer shows, but a number is what is stored
    alpha = _varying_alpha(image)
    return _limited_to(select(image, values), None if alpha is None else opaque(alpha, image.bit_depth).shape)


def _of_white_is_zero(image: Decoded) -> Reading:
    """A min-is-white mask. A drawing is read as viewers show it; classes and booleans, as stored."""
    top = int(metadata.full_scale(image))
    pixels = image.pixels
    black_and_white = ((pixels == 0) | (pixels == top)).all()
    on_black = np.median(border(pixels)) > top / 2
    if image.from_booleans:
        note = (
            "it was written from a boolean array, whose true pixels are inside though viewers show them black"
        )
        return _of_drawing(image).after(f"{note}; --mask-value 0 takes the others")
    if black_and_white or on_black or not edges.is_hard(Census.of(pixels, image.bit_depth)):
        note = "it stores white as 0, and was inverted so that white is inside"
        return _of_drawing(metadata.inverted(image)).after(f"{note}; --mask-value {top} takes the black")
    return _of_drawing(image).after("it stores white as 0, but its values are classes, and were not inverted")


def _of_drawing(image: Decoded) -> Reading:
    """The mask of a picture whose alpha may be the shape, or only a margin round the drawing."""
    alpha = _varying_alpha(image)
    if alpha is None:
        return rules.mask_of(image)
    visible = opaque(alpha, image.bit_depth)
    indices = None if image.indices is None else image.indices[visible.shape][None]
    seen = Census.of(image.pixels[visible.shape][None], image.bit_depth, indices)
    total = seen.counts.sum()
    if len(seen) == 1 or np.sort(seen.counts)[-_FLAT_COLOURS:].sum() < total / 2:
        return visible  # strokes in one colour, or a photograph that was cut out

    black = seen.levels <= (seen.white / 16 if image.lossy else 0)
    box = np.count_nonzero(visible.shape.any(axis=0)) * np.count_nonzero(visible.shape.any(axis=1))
    is_canvas = visible.shape.mean() > 0.5 or total > 0.95 * box
    if is_canvas and total / 10 < seen.counts[black].sum() < total:
        pixels = image.pixels.copy()
        pixels[~visible.shape] = 0
        return rules.mask_of(replace(image, pixels=pixels, indices=None)).after(
            "its drawing decided, and not its alpha channel, so black is outside; "
            f"--mask-value {ALPHA} takes all that is opaque"
        )
    note = f"its alpha channel decided, and the opaque part has {seen.describe()}"
    return Reading(visible.shape, (*visible.notes, f"{note}; --mask-value chooses among them"))


def _has_packed_colours(image: Decoded) -> bool:
    """Whether each pixel's channels can be read together as one number."""
    pixels = image.pixels
    return pixels.ndim == 3 and pixels.dtype.kind == "u" and pixels.shape[2] * pixels.itemsize <= 8


def _of_values(image: Decoded) -> Reading:
    """The labels of a palette's indices, of grey values, or else of colours in their order."""
    census = Census.of(image.pixels, image.bit_depth)
    notes = []
    if image.pixels.shape[2:] in ((), (3,)) and rules.has_noise(image, census):
        notes.append(
            f"its {len(census):,} values look like soft edges or noise, which make false regions; "
            "--mask reads such a file as one object"
        )
    elif image.maybe_lossy:
        notes.append(f"its format does not show whether it is lossless; it has {census.describe()}")
    if image.indices is not None:
        return Reading(image.indices, tuple(notes))
    if census.is_grey:
        return Reading(census.levels[census.index], tuple(notes))
    has_black = census.levels[0] == 0
    note = (
        f"its {len(census) - has_black} colours are labels 1 and up, in order of (R, G, B); black is outside"
    )
    return Reading(census.index + (0 if has_black else 1), (note, *notes))
