"""Reading a picture together with its shape, and writing a shape."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..support.arrays import Array
from ..support.atomic import PathLike
from ..support.errors import EmptyShapeError, InputError, one_of
from ..transform.inputs import as_labels, pixel_format
from . import metadata, values
from .annotations import reading as annotations
from .formats import decode, write_image
from .image import Decoded
from .limits import reading
from .masks import reading as masks
from .masks.opacity import opaque
from .source import Source
from .target import Target
from .values import MaskValue, Reading, Value

NODATA_CHOICES = ("outside", "inside")
_KEEP_ALPHA = "if it is a band such as infrared, --keep-alpha keeps it as a channel"


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture with its shape, ready for `wavedec2(pixels, labels=labels, ...)`.

    Attributes
    ----------
    labels
        0 outside; a mask has the one label 1.
    bit_depth, signed
        The pixel format. The depth is None for floats and for integers that need more than 16 bits.
    has_alpha
        The picture's file has an alpha channel.
    notes
        What the user should be told, such as that a soft mask was thresholded.
    """

    pixels: Array
    labels: Array
    bit_depth: int | None
    signed: bool
    has_alpha: bool = False
    notes: tuple[str, ...] = ()


def read_object(
    image: PathLike,
    mask: PathLike | None = None,
    labels: PathLike | None = None,
    *,
    mask_value: MaskValue | None = None,
    mask_image: str | int | None = None,
    keep_alpha: bool = False,
    nodata: str | None = None,
    ignore_orientation: bool = False,
) -> Picture:
    """Read a picture and its shape: a mask, a label map, or else the part that is opaque and has data.

    Parameters
    ----------
    image
        The picture's file. Any of the files may be a pipe.
    mask, labels
        A picture, an array, or COCO's or labelme's JSON. A label map keeps its regions apart.
    mask_value
        What is inside, as one value or several: grey values, palette indices, colours such as `"#ff00ff"`,
        ranges such as `"128..255"`, the numbers of one-hot layers, or the categories of annotations.
    mask_image
        The picture's file name or id in a COCO file. By default it is found by the name of `image`.
    keep_alpha
        Read the picture's alpha as one more channel, and not as its shape.
    nodata
        Whether the picture's pixels that have no data are `"outside"` the shape or stay `"inside"`. By
        default they are outside, unless a mask or a label map covers them.
    ignore_orientation
        Read both files as they are stored, whatever their orientation tags say.

    Raises
    ------
    InputError
        If a file cannot be read, the sizes differ, or the shape is empty or cannot be told.
    """
    shape_path = chosen_shape(mask, labels, mask_value, mask_image)
    wanted = values.parse(mask_value)
    source = Source.of(image)

    def from_file(target: Target) -> Reading:
        assert shape_path is not None
        same_file = os.fspath(shape_path) == os.fspath(image)  # a pipe cannot be opened again
        target = replace(target, chosen=None if mask_image is None else str(mask_image))
        return read_shape(
            source if same_file else shape_path, target, labels is not None, wanted, ignore_orientation
        )

    return read_picture(
        source,
        None if shape_path is None else from_file,
        keep_alpha=keep_alpha,
        nodata=nodata,
        ignore_orientation=ignore_orientation,
    )


def chosen_shape(
    mask: PathLike | None, labels: PathLike | None, mask_value: object, mask_image: object
) -> PathLike | None:
    """The file of the shape, if one was given. Arguments that contradict each other are refused."""
    if mask is not None and labels is not None:
        raise InputError("give a mask or a label map, not both")
    path = mask if labels is None else labels
    if path is None and (mask_value is not None or mask_image is not None):
        raise InputError("--mask-value and --mask-image choose from a file: give it with --mask or --labels")
    return path


def read_picture(
    image: PathLike,
    shape_of: Callable[[Target], Reading] | None,
    *,
    keep_alpha: bool = False,
    nodata: str | None = None,
    ignore_orientation: bool = False,
) -> Picture:
    """`read_object`, with a function that finds the shape. Without one, the picture has its own."""
    if nodata is not None:
        one_of("nodata", nodata, NODATA_CHOICES)
    with reading(image) as source:
        picture = metadata.as_picture(
            decode(source), keep_alpha=keep_alpha, ignore_orientation=ignore_orientation
        )
        found = _own_shape(picture) if shape_of is None else None
    notes = [
        f"{image}: {note}" for note in (*picture.notes, *(found.notes if found else _dropped_alpha(picture)))
    ]
    if shape_of is not None:
        height, width = picture.pixels.shape[:2]
        found = shape_of(
            Target(str(image), (height, width), 1 if ignore_orientation else picture.orientation)
        )
        notes += found.notes
    assert found is not None

    with reading(image):
        shape, about_data = _apply_no_data(found.shape, picture, nodata or ("" if shape_of else "outside"))
        bit_depth, signed = pixel_format(picture.pixels, shape, picture.bit_depth, None, integer=False)
    notes += [f"{image}: {note}" for note in about_data]
    return Picture(picture.pixels, shape, bit_depth, signed, picture.alpha is not None, tuple(notes))


def read_shape(
    path: PathLike, target: Target, apart: bool, wanted: list[Value], ignore_orientation: bool = False
) -> Reading:
    """The label map of `target` in a file. With `apart` the file's regions keep their own labels."""
    with reading(path) as source:
        if source.is_json():
            found = annotations.labels_of(source.json, target, wanted)
            found = found if apart else Reading(found.shape != 0, found.notes)
            has_orientation = False
        elif target.chosen is not None:
            raise InputError("--mask-image chooses from a JSON file of annotations, and this is none")
        else:
            drawn = metadata.as_shape(decode(source, target.frame), ignore_orientation=ignore_orientation)
            has_orientation = drawn.orientation != 1 and not ignore_orientation
            height, width = drawn.pixels.shape[:2]
            replace(target, shape=str(path)).check_size(height, width, has_orientation)
            found = (masks.labels_of if apart else masks.mask_of)(drawn, wanted).after(*drawn.notes)
        if has_orientation != (target.orientation != 1):
            tagged = "this file" if has_orientation else target.path
            found = found.after(
                f"only {tagged} has an orientation tag, so only it was turned; "
                "if the shape was drawn on the stored pixels, use --ignore-orientation"
            )
        shape = _not_empty(
            as_labels(target.frame, None, found.shape), "the label map" if apart else "the mask"
        )
    return Reading(shape, tuple(f"{path}: {note}" for note in found.notes))


def _not_empty(shape: Array, what: str) -> Array:
    if not shape.any():
        raise EmptyShapeError(f"{what} is empty: no pixel is inside the object")
    return shape


def _own_shape(picture: Decoded) -> Reading:
    """The shape of a picture that has no mask: its opaque part, or the whole frame."""
    size = picture.pixels.shape
    if picture.alpha is None:
        return Reading(as_labels(size, None, None))
    if not picture.alpha.any():
        raise EmptyShapeError(f"the alpha channel is empty: no pixel is inside the object; {_KEEP_ALPHA}")
    inside, notes = opaque(picture.alpha, picture.bit_depth)
    return Reading(as_labels(size, inside, None), tuple(f"{note}; {_KEEP_ALPHA}" for note in notes))


def _dropped_alpha(picture: Decoded) -> tuple[str, ...]:
    """A note if the picture's alpha holds something, which is lost when the shape comes from another file."""
    if picture.alpha is None or picture.alpha.min() == picture.alpha.max():
        return ()
    return (f"its alpha channel was dropped, since the shape is given; {_KEEP_ALPHA}",)


def _apply_no_data(shape: Array, picture: Decoded, nodata: str) -> Reading:
    """The shape after the choice `nodata`, which is empty if the user made none and gave a shape."""
    if picture.valid is None or nodata == "inside":
        return Reading(shape)
    count = np.count_nonzero(shape[~picture.valid])
    if count == 0:
        return Reading(shape)
    seen = f"{count:,} pixels have no data ({picture.no_data})"
    if nodata != "outside" and np.isfinite(picture.pixels[shape != 0]).all():
        return Reading(shape, (f"{seen} but are inside the given shape; --nodata outside leaves them out",))
    shape = _not_empty(shape * picture.valid, f"{seen}, so the shape")
    undo = "" if picture.no_data == "NaN" else "; --nodata inside keeps them"
    return Reading(shape, (f"{seen}, and are outside the shape{undo}",))


def write_shape(path: PathLike, labels: Array) -> tuple[str, ...]:
    """Write a mask as black and white, or a label map with its labels as values. Returns notes."""
    top = int(labels.max())
    if top <= 1 and Path(path).suffix.lower() == ".pbm":
        return write_image(path, labels != 0)
    if top <= 1:
        return write_image(path, (labels != 0) * np.uint8(255))
    return write_image(path, labels.astype(np.min_scalar_type(top)))
