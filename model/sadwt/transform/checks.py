"""Whether a picture, or a set of coefficients, suits a transform's settings."""

import numpy as np

from ..families import family_of
from ..spec.fixedpoint import Word
from ..spec.settings import Settings
from ..spec.video import VIDEOS
from ..spec.wavelets import has_even_length
from ..support.arrays import Array
from ..support.errors import InputError, one_of
from .colour import check_channels
from .decomposition import Band, Decomposition
from .inputs import check_range
from .stacks import YUV, colour_axis, stack_labels


def check_picture(image: Array, labels: Array, settings: Settings) -> None:
    """Refuse a picture or a shape that these settings cannot transform."""
    check_channels(image, settings)
    if settings.bit_depth is not None:
        depth = f"{settings.bit_depth}-bit {'signed' if settings.signed else 'unsigned'} pixels"
        check_range("the pixel", image, labels, settings.pixel, f"the range of {depth}")
    if settings.singles == "mpeg4" and _has_several_regions(labels):
        if has_even_length(settings.wavelet) and not settings.in_place:
            raise InputError(
                f"{settings.wavelet} needs a binary mask, or in_place: "
                "a coefficient would land on another region"
            )
        raise InputError('singles="mpeg4" needs a binary mask: a moved sample would land on another region')


def _has_several_regions(labels: Array) -> bool:
    return bool(((labels != 0) & (labels != labels.max())).any())


def check_video(settings: Settings, video: str) -> None:
    """Refuse a colour transform for video that is not RGB."""
    if settings.decorrelate and video != "rgb":
        raise InputError(f"decorrelate takes RGB to Y, Cb and Cr, so it needs rgb video, not {video}")


def coefficient_word(settings: Settings, level: int) -> Word:
    """The coefficients of a level that the inverse of an integer transform accepts."""
    word = family_of(settings).accepted_word(level)
    assert word is not None
    return word


def check_coefficients(decomposition: Decomposition) -> None:
    """Refuse coefficients that the inverse transform cannot take. Values outside the shape are ignored."""
    if decomposition.video is not None or decomposition.chroma is not None:
        _check_stacks(decomposition)
    for stack in decomposition.stacks:
        _check_bands(stack)


def _check_stacks(decomposition: Decomposition) -> None:
    """Refuse a decomposition of YUV video whose stacks are not those of its format."""
    video = str(decomposition.video)
    one_of("the video of a decomposition", video, YUV)
    check_video(decomposition.settings, video)
    expected = VIDEOS[video].stacks
    if len(decomposition.stacks) != len(expected):
        raise InputError("a decomposition has a separate chroma if its video is yuv422, and only then")
    shapes = stack_labels(decomposition.labels, video)
    for stack, wanted, labels in zip(decomposition.stacks, expected, shapes, strict=True):
        names = ", ".join(wanted.components)
        if stack.settings != decomposition.settings or not np.array_equal(stack.labels, labels):
            raise InputError(f"{names} must have the frame's settings, and the shape that its labels give")
        for band in stack:
            if band.values.shape[2:] != colour_axis(len(wanted.components)):
                raise InputError(f"band {band.key} of {video} must hold {names}, not {band.values.shape}")


def _check_bands(decomposition: Decomposition) -> None:
    family = family_of(decomposition.settings)
    family.check_side(decomposition.labels, decomposition.side)
    for band in decomposition:
        if band.values.shape[:2] != band.labels.shape:
            raise InputError(
                f"band {band.key} has values of {band.values.shape} for a mask of {band.labels.shape}"
            )
        check_channels(band.values, decomposition.settings)
        is_float = band.values.dtype.kind == "f"
        if is_float and not _finite(band):
            raise InputError(f"band {band.key} holds values that are not finite")
        word = family.accepted_word(band.level)
        if word is not None:
            if is_float and (band.values[band.mask] % 1).any():
                raise InputError(f"band {band.key} must hold whole numbers for this transform: round it")
            check_range(f"the {band.key} coefficient", band.values, band.labels, word, "the permitted range")


def _finite(band: Band) -> bool:
    # The first test usually passes, and saves the copy that picking out the shape makes.
    return bool(np.isfinite(band.values).all() or np.isfinite(band.values[band.mask]).all())
