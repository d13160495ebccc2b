"""The transform of a frame of video in one of the cores' formats. `waverec2` is its inverse."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from ..spec.settings import Settings
from ..spec.video import VIDEOS
from ..support.arrays import Array
from .api import decompose, empty_decomposition
from .checks import check_video
from .decomposition import Decomposition
from .inputs import as_image, as_labels, pixel_format
from .stacks import YUV, chroma_labels, split_stacks, stack_labels

__all__ = ["chroma_labels", "decompose_video"]


def decompose_video(picture: ArrayLike, labels: ArrayLike, settings: Settings, video: str) -> Decomposition:
    """Transform one frame, as a core with this `--video` does.

    Parameters
    ----------
    picture
        (height, width) for "grey", and (height, width, 3) for "rgb" (R, G, B) and "yuv444" (Y, Cb, Cr). For
        "yuv422" it is (height, width, 2): Y, and then Cb at even x and Cr at odd x.
    labels
        The frame's label map, as (height, width). 0 is outside.
    settings
        The transform.
    video
        The format.

    Returns
    -------
    Decomposition
        For "yuv422" its bands are the luma's, and its `chroma` has those of Cb and Cr.

    Raises
    ------
    InputError
        If the frame does not suit the format or the settings.
    """
    pixels = as_image(picture)
    stacks = split_stacks(pixels, as_labels(pixels.shape, None, labels), video)
    check_video(settings, video)
    for samples, shape in stacks:  # this refuses samples that are not finite, or not whole where they must be
        pixel_format(samples, shape, settings.bit_depth, settings.signed, settings.integer)
    return from_stacks([decompose(samples, shape, settings) for samples, shape in stacks], video)


def from_stacks(stacks: Sequence[Decomposition], video: str) -> Decomposition:
    """The decomposition of a frame whose stacks have these decompositions."""
    chroma = stacks[1] if len(stacks) > 1 else None
    return replace(stacks[0], video=video if video in YUV else None, chroma=chroma)


def empty_video(labels: Array, settings: Settings, video: str) -> Decomposition:
    """The decomposition of an all-zero frame of this shape, for a reader to fill in."""
    shapes = stack_labels(labels, video)
    check_video(settings, video)
    stacks = []
    for stack, shape in zip(VIDEOS[video].stacks, shapes, strict=True):
        count = len(stack.components)
        stacks.append(empty_decomposition(shape, settings, channels=count if count > 1 else None))
    return from_stacks(stacks, video)
