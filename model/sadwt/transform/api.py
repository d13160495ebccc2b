"""The shape-adaptive transform of a picture, and its inverse."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..families import family_of
from ..families.directional.side import side_of_map
from ..families.interface import Side
from ..spec.bands import DETAILS, kept_bands
from ..spec.fixedpoint import FixedPoint
from ..spec.settings import REVISION, SEARCH, Settings
from ..support.arrays import Array
from ..support.errors import InputError
from .checks import check_coefficients, check_picture
from .colour import to_pixels, to_samples
from .decomposition import Band, Decomposition
from .inputs import as_object, pixel_format
from .phases import best_phases
from .stacks import join_stacks


def wavedec2(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    wavelet: str = "5/3",
    levels: int = 3,
    *,
    labels: ArrayLike | None = None,
    order: str = "columns",
    singles: str = "keep",
    phases: Sequence[Sequence[int]] | str | None = None,
    fixed: FixedPoint | None = None,
    bit_depth: int | None = None,
    signed: bool | None = None,
    boundary: str = "symmetric",
    in_place: bool = False,
    directions: str | ArrayLike | None = None,
    partition: ArrayLike | None = None,
    cross_borders: bool = False,
    boundary_matrices: Mapping[str, ArrayLike] | None = None,
    revision: int = REVISION,
    decorrelate: bool = False,
) -> Decomposition:
    """Transform an object of any shape into as many coefficients as it has pixels.

    Parameters
    ----------
    image
        (height, width), or (height, width, channels) for colour. Pixels outside the shape are ignored.
        The masked pixels of a `numpy.ma.MaskedArray` are outside.
    mask
        The object: boolean, or 0 and one other value. None is the whole frame.
    wavelet
        "5/3" (JPEG 2000's reversible integer transform), "9/7" (float64, or bit-true with `fixed`),
        "9/3" or "6/10" (both float64).
    levels
        1 to 8.
    labels
        A label map in place of `mask`: 0 is outside, and each other value is transformed by itself.
    order
        Which pass of a level runs first: "columns" (as in JPEG 2000) or "rows".
    singles
        A segment of one sample stays as it is ("keep"), is doubled at an odd position ("jpeg2000"), or
        always goes to the low band ("mpeg4", for masks only, and the rule of 6/10 unless `in_place`).
    phases
        One (y, x) of 0 or 1 for each level; with 1 the first sample on that axis counts as odd.
        "auto" searches them all, which makes the coefficients independent of where the object lies.
    fixed
        The word lengths of the bit-true 9/7.
    bit_depth, signed
        The pixel format, of 1 to 16 bits. Pixels outside it are refused. The default is the array
        type's, or for a wider type 8 or 16 bits, whichever fits. It never changes a coefficient.
    boundary
        The filters at a segment's ends: "symmetric" (plain reflection), "blended" (6/10: the step of
        Mertins and Singh) or "optimised" (float 9/7 and 6/10: Mertins's filters of equal energy).
    in_place
        For 6/10: keep every coefficient at its sample's position, as the other wavelets do.
    directions
        Lift 5/3 or float 9/7 along the best of nine directions: one for each of the "segments" of
        `partition`, for "blocks" of 16x16 to 64x64, or for the parts of a partition found for it ("auto").
        A (height, width) map of 0 to 8 sets each pixel's direction instead.
    partition
        A (height, width) map whose values tell the segments apart. Without one the object is one segment.
    cross_borders
        Use the real samples across a border between segments, in place of symmetric extension.
    boundary_matrices
        Optimised boundary filters in place of the built-in ones, from `extensions.optimiser.optimise`.
    revision
        1 gives optimised 6/10 and the trees of "blocks" and "auto" as files of version 1 have them.
    decorrelate
        Take the three channels R, G and B to Y, Cb and Cr first: by JPEG 2000's reversible colour transform
        for 5/3, and by its irreversible one for the others. `waverec2` gives R, G and B again.

    Returns
    -------
    Decomposition
        The bands, with all that `waverec2` needs.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> d = wavedec2([[10, 12, 20, 99]], [[1, 1, 1, 0]], "5/3", levels=1)
    >>> d.band(1, "LL").values.tolist(), d.band(1, "HL").values.tolist()
    ([[9, 19]], [[-3, 0]])
    >>> waverec2(d).tolist()
    [[10, 12, 20, 0]]
    """
    picture, shape = as_object(image, mask, labels)
    search_phases = isinstance(phases, str) and phases == SEARCH
    has_direction_map = not isinstance(directions, str | None)
    if has_direction_map and partition is not None:
        raise InputError("give a map of directions or a partition, not both")
    by_segments = has_direction_map or (directions is None and partition is not None)
    chosen: dict[str, Any] = {
        "wavelet": wavelet,
        "levels": levels,
        "order": order,
        "singles": singles,
        "phases": () if phases is None or search_phases else phases,
        "fixed": fixed,
        "boundary": boundary,
        "in_place": in_place,
        "directions": "segments" if by_segments else directions,
        "cross_borders": cross_borders,
        "boundary_matrices": boundary_matrices,
        "revision": revision,
        "decorrelate": decorrelate,
    }
    bit_depth, signed = pixel_format(picture, shape, bit_depth, signed, Settings(**chosen).integer)
    settings = Settings(**chosen, bit_depth=bit_depth, signed=signed)
    if search_phases:
        check_picture(picture, shape, settings)
        settings = replace(settings, phases=best_phases(picture, shape, settings))

    side: Side = {}
    if has_direction_map:
        side = side_of_map(np.asarray(directions), shape, settings)
    elif partition is not None:
        side = {"partition": np.asarray(partition)}
    return decompose(picture, shape, settings, side)


def decompose(image: Array, labels: Array, settings: Settings, side: Side | None = None) -> Decomposition:
    """`wavedec2` for arrays from `as_object`, and ready-made settings.

    `side` is a "partition" to find the directions of, or all the side information of an earlier result.
    """
    check_picture(image, labels, settings)
    family = family_of(settings)
    channels = to_samples(image, labels, settings)
    side = family.complete_side(channels, labels, side or {})
    analyses = [family.analyse(channel, labels, side) for channel in channels]
    bands = []
    for level in range(1, settings.levels + 1):
        of_each_channel = [next(analysis) for analysis in analyses]
        for name in kept_bands(level, settings.levels):
            values, band_labels = of_each_channel[0][name]
            if image.ndim == 3:
                values = np.stack([own[name].values for own in of_each_channel], axis=2)
            bands.append(Band(level, name, values, band_labels, settings.frac_bits(level)))
    return Decomposition(settings, labels, tuple(bands), side)


def empty_decomposition(
    labels: Array, settings: Settings, channels: int | None = None, side: Side | None = None
) -> Decomposition:
    """The decomposition of an all-zero picture of this shape, for a reader or a decoder to fill in."""
    family = family_of(settings)
    colour_axis = () if channels is None else (channels,)
    bands = []
    for level, shapes in enumerate(family.band_labels(labels), 1):
        for name in kept_bands(level, settings.levels):
            values = np.zeros(shapes[name].shape + colour_axis, family.sample_type())
            bands.append(Band(level, name, values, shapes[name], settings.frac_bits(level)))
    return Decomposition(settings, labels, tuple(bands), dict(side or {}))


def pixel_type(settings: Settings) -> DTypeLike:
    """The narrowest array type for these pixels."""
    if settings.pixel.bits <= 8:
        return np.dtype(np.int8 if settings.signed else np.uint8)
    return np.dtype(np.int16 if settings.signed else np.uint16)


def waverec2(decomposition: Decomposition) -> Array:
    """The picture that a decomposition stands for, with 0 outside the shape.

    Parameters
    ----------
    decomposition
        From `wavedec2` or `sadwt.files.load`. Its coefficients may have been changed since.

    Returns
    -------
    numpy.ndarray
        From 5/3 and from fixed point: pixels, rounded and clamped to the pixel range as the hardware does.
        From floating point: float64, neither rounded nor clamped. A frame of 4:2:2 video is as
        `decompose_video` takes it, with the Cb and Cr of every pair that has a pixel inside.

    Raises
    ------
    InputError
        If a coefficient is outside the range that the inverse hardware accepts.
    """
    if not isinstance(decomposition, Decomposition):
        raise InputError(f"waverec2 takes the result of wavedec2, not a {type(decomposition).__name__}")
    check_coefficients(decomposition)
    return join_stacks([_restore(stack) for stack in decomposition.stacks])


def _restore(stack: Decomposition) -> Array:
    """The pixels of a decomposition's own bands."""
    settings = stack.settings
    low = stack.band(settings.levels, "LL").values
    channels = [None] if low.ndim == 2 else range(low.shape[2])
    pixels = to_pixels([_synthesise(stack, channel) for channel in channels], settings)
    if settings.integer:
        pixels = [each.astype(pixel_type(settings)) for each in pixels]
    return pixels[0] if low.ndim == 2 else np.stack(pixels, axis=2)


def _synthesise(decomposition: Decomposition, channel: int | None) -> Array:
    """One channel of the picture, not clamped. A grey decomposition has the one channel None."""

    def values(level: int, name: str) -> Array:
        band = decomposition.band(level, name)
        return band.values if channel is None else band.values[..., channel]

    levels = decomposition.levels
    details = [{name: values(level, name) for name in DETAILS} for level in range(1, levels + 1)]
    family = family_of(decomposition.settings)
    return family.synthesise(values(levels, "LL"), details, decomposition.labels, decomposition.side)
