"""The shape-adaptive transform of a picture, and its inverse."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..extensions.phases import best_phases
from ..families.directional import levels as directional
from ..families.filtered import filterbank
from ..lifting import pyramid
from ..spec.bands import DETAILS
from ..spec.fixedpoint import FixedPoint, Word
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError
from ..widths.plan import accepted_word, forward_plan
from .decomposition import Band, Decomposition
from .inputs import as_image, as_labels, check_range, pixel_format

Side = Mapping[str, Array]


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
) -> Decomposition:
    """Transform an object of any shape into as many coefficients as it has pixels.

    Parameters
    ----------
    image
        (height, width), or (height, width, channels) for colour. Pixels outside the shape are ignored.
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
    picture = as_image(image)
    shape = as_labels(picture.shape, mask, labels)
    chosen: dict[str, Any] = {"wavelet": wavelet, "levels": levels, "order": order, "singles": singles}
    search, mapped = isinstance(phases, str) and phases == "auto", not isinstance(directions, str | None)
    if mapped and partition is not None:
        raise InputError("give a map of directions or a partition, not both")
    if mapped or (directions is None and partition is not None):
        chosen["directions"] = "segments"
    chosen = {"directions": directions, **chosen, "phases": () if phases is None or search else phases}
    chosen |= {"fixed": fixed, "boundary": boundary, "in_place": in_place, "cross_borders": cross_borders}
    bit_depth, signed = pixel_format(picture, shape, bit_depth, signed, Settings(**chosen).integer)
    settings = Settings(**chosen, bit_depth=bit_depth, signed=signed)
    if search:
        check_picture(picture, shape, settings)
        settings = replace(settings, phases=best_phases(picture, shape, settings))
    side: Side = {} if partition is None else {"partition": np.asarray(partition)}
    if mapped:
        side = directional.side_of_map(np.asarray(directions), shape, settings)
    return decompose(picture, shape, settings, side)


def check_picture(image: Array, labels: Array, settings: Settings) -> None:
    """Refuse a picture or a shape that these settings cannot transform."""
    if settings.bit_depth is not None:
        depth = f"{settings.bit_depth}-bit {'signed' if settings.signed else 'unsigned'} pixels"
        check_range("the pixel", image, labels, settings.pixel, f"the range of {depth}")
    if settings.singles == "mpeg4" and ((labels != 0) & (labels != labels.max())).any():
        if settings.wavelet == "6/10" and not settings.in_place:
            raise InputError(
                "6/10 needs a binary mask, or in_place: a coefficient would land on another region"
            )
        raise InputError('singles="mpeg4" needs a binary mask: a moved sample would land on another region')


def _refuse_unused(side: Side, settings: Settings) -> None:
    if side and settings.directions is None:
        raise InputError(f"a transform without directions takes no {', '.join(side)}")


def _analyse(channel: Array, labels: Array, settings: Settings, side: Side) -> Iterator[pyramid.Level]:
    if settings.directions:
        return directional.analyse(channel, labels, settings, side)
    return (filterbank if settings.filtered else pyramid).analyse(channel, labels, settings)


def decompose(image: Array, labels: Array, settings: Settings, side: Side | None = None) -> Decomposition:
    """`wavedec2` for arrays from `as_image` and `as_labels`, and ready-made settings.

    `side` is a "partition" to find the directions of, or all the side information of an earlier result.
    """
    check_picture(image, labels, settings)
    channels = [image] if image.ndim == 2 else list(np.moveaxis(image, 2, 0))
    _refuse_unused(side or {}, settings)
    side = directional.complete(channels, labels, settings, side or {}) if settings.directions else {}
    bands = []
    for level, parts in enumerate(
        zip(*(_analyse(c, labels, settings, side) for c in channels), strict=True), 1
    ):
        for name in (*DETAILS, "LL") if level == settings.levels else DETAILS:
            values = parts[0][name][0] if image.ndim == 2 else np.stack([p[name][0] for p in parts], axis=2)
            bands.append(Band(level, name, values, parts[0][name][1], settings.frac_bits(level)))
    return Decomposition(settings, labels, tuple(bands), side)


def empty_decomposition(
    labels: Array, settings: Settings, channels: int | None = None, side: Side | None = None
) -> Decomposition:
    """The decomposition of an all-zero picture of this shape, for a reader or a decoder to fill in."""
    colour = () if channels is None else (channels,)
    dtype = (directional if settings.directions else pyramid).sample_type(settings)
    band_labels = (filterbank if settings.filtered else pyramid).band_labels
    bands = []
    for level, shapes in enumerate(band_labels(labels, settings), 1):
        for name in (*DETAILS, "LL") if level == settings.levels else DETAILS:
            values = np.zeros(shapes[name].shape + colour, dtype)
            bands.append(Band(level, name, values, shapes[name], settings.frac_bits(level)))
    return Decomposition(settings, labels, tuple(bands), dict(side or {}))


def pixel_type(settings: Settings) -> DTypeLike:
    """The narrowest array type for these pixels."""
    return np.dtype(f"{'i' if settings.signed else 'u'}{1 if settings.pixel.bits <= 8 else 2}")


def coefficient_word(settings: Settings, level: int) -> Word:
    """The coefficients of a level that the inverse of an integer transform accepts."""
    if settings.directions:
        return directional.accepted_word(settings, level)
    return accepted_word(forward_plan(settings)[level - 1])


def _finite(band: Band) -> bool:
    return bool(np.isfinite(band.values).all() or np.isfinite(band.values[band.mask]).all())


def check_coefficients(decomposition: Decomposition) -> None:
    """Refuse coefficients that the inverse transform cannot take."""
    settings = decomposition.settings
    _refuse_unused(decomposition.side, settings)
    if settings.directions:
        directional.direction_maps(decomposition.labels, settings, decomposition.side)
    for band in decomposition:
        if band.values.shape[:2] != band.labels.shape:
            raise InputError(
                f"band {band.key} has values of {band.values.shape} for a mask of {band.labels.shape}"
            )
        if band.values.dtype.kind == "f" and not _finite(band):
            raise InputError(f"band {band.key} holds values that are not finite")
        if settings.integer:
            if band.values.dtype.kind == "f" and (band.values[band.mask] % 1).any():
                raise InputError(f"band {band.key} must hold whole numbers for this transform: round it")
            word = coefficient_word(settings, band.level)
            check_range(f"the {band.key} coefficient", band.values, band.labels, word, "the permitted range")


def waverec2(decomposition: Decomposition) -> Array:
    """The picture that a decomposition stands for, with 0 outside the shape.

    From 5/3 and from fixed point it gives pixels, rounded and clamped to the pixel range as the hardware
    does. From floating point it gives float64, neither rounded nor clamped.

    Raises
    ------
    InputError
        If a coefficient is outside the range that the inverse hardware accepts.
    """
    if not isinstance(decomposition, Decomposition):
        raise InputError(f"waverec2 takes the result of wavedec2, not a {type(decomposition).__name__}")
    check_coefficients(decomposition)
    settings = decomposition.settings
    low = decomposition.band(settings.levels, "LL").values

    def channel(*index: Any) -> Array:
        details = [
            {name: decomposition.band(level, name).values[(..., *index)] for name in DETAILS}
            for level in range(1, settings.levels + 1)
        ]
        given = low[(..., *index)], details, decomposition.labels, settings
        if settings.directions:
            return directional.synthesise(*given, decomposition.side)
        return (filterbank if settings.filtered else pyramid).synthesise(*given)

    picture = channel() if low.ndim == 2 else np.stack([channel(c) for c in range(low.shape[2])], axis=2)
    if not settings.integer:
        return picture
    return np.clip(picture, settings.pixel.low, settings.pixel.high).astype(pixel_type(settings))
