"""A frame of video as its stacks (see `sadwt.spec.video`), and back.

A frame is (height, width) if grey, and (height, width, 3) in its stack's order if it is RGB or 4:4:4. A 4:2:2
frame is (height, width, 2), as on the wire: Y, and then Cb at even x and Cr at odd x.
"""

import numpy as np

from ..spec.bands import Plane
from ..spec.video import VIDEOS
from ..support.arrays import Array
from ..support.errors import InputError, one_of

# The formats whose name a `Decomposition` keeps. Grey and RGB are what any picture is taken for.
YUV = ("yuv444", "yuv422")


def chroma_labels(labels: Array) -> Array:
    """The label of each pair of pixels in 4:2:2: the even pixel's, or if that is 0 the odd pixel's."""
    if labels.shape[1] % 2:
        raise InputError(f"yuv422 has pixels in pairs, so the width must be even, not {labels.shape[1]}")
    even, odd = labels[:, 0::2], labels[:, 1::2]
    return np.where(even != 0, even, odd)


def stack_labels(labels: Array, video: str) -> list[Array]:
    """The label map of each stack of a frame."""
    one_of("video", video, tuple(VIDEOS))
    return [labels if stack.x_step == 1 else chroma_labels(labels) for stack in VIDEOS[video].stacks]


def colour_axis(components: int) -> tuple[int, ...]:
    """What follows the height and the width in the shape of an array of so many components."""
    return () if components == 1 else (components,)


def split_stacks(picture: Array, labels: Array, video: str) -> list[Plane]:
    """The samples and the labels of each stack. Samples of several components have them as a last axis."""
    shapes = stack_labels(labels, video)
    expected = labels.shape + colour_axis(len(VIDEOS[video].port))
    if picture.shape != expected:
        raise InputError(f"this frame of {video} video must be an array of {expected}, not {picture.shape}")
    if len(shapes) == 1:
        return [Plane(picture, labels)]
    pairs = picture[:, :, 1].reshape(*shapes[1].shape, 2)
    return [Plane(picture[:, :, 0], labels), Plane(pairs, shapes[1])]


def join_stacks(stacks: list[Array]) -> Array:
    """The frame that has these samples in its stacks: the inverse of `split_stacks`."""
    if len(stacks) == 1:
        return stacks[0]
    luma, pairs = stacks
    return np.stack([luma, pairs.reshape(luma.shape)], axis=2)
