"""A frame of YUV video as two coded files: its luma, and its chroma at the resolution of the video's file."""

import math
from typing import Any

import numpy as np

from ..files.video import Frame, chroma
from ..files.video.format import VideoFormat
from ..files.video.pixfmt import Planes
from ..support.arrays import Array
from ..support.errors import InputError
from .api import budget_of, encode
from .decoder import Decoded
from .encoder import Encoded

# The most of a frame's budget that Cb and Cr get, beside their shape.
CHROMA_SHARE = 0.2


def encode_yuv(
    frame: Frame,
    fmt: VideoFormat,
    *,
    bpp: float | None,
    size: int | None,
    lossless: bool,
    texture_only: bool,
    **arguments: Any,
) -> tuple[Encoded, Encoded]:
    """The files of the luma and of the chroma, which together keep to the budget. See `encode`."""
    total = budget_of(int(np.count_nonzero(frame.labels)), bpp, size, lossless, texture_only).size
    planes = chroma.to_planes(frame.pixels, frame.labels, fmt)
    assert planes.chroma is not None
    try:
        colour = encode(
            planes.chroma,
            labels=chroma.plane_labels(frame.labels, fmt),
            size=None if total is None else math.floor(CHROMA_SHARE * total),
            lossless=lossless,
            texture_only=True,
            **arguments,
        )
    except InputError as error:
        raise InputError(f"chroma, which gets {CHROMA_SHARE:.0%} of a budget: {error}") from None
    spent = len(colour.data) - (colour.shape_bytes if texture_only else 0)
    left = None if total is None else max(0, total - spent)
    luma = encode(
        planes.luma, labels=frame.labels, size=left, lossless=lossless, texture_only=texture_only, **arguments
    )
    return luma, colour


def joined(luma: Decoded, colour: Decoded, fmt: VideoFormat) -> Array:
    """The picture of a frame of this format, from its two decoded files."""
    expected = (fmt.height, fmt.width), (*fmt.pixels.chroma_size(fmt.height, fmt.width), 2)
    if (luma.pixels.shape, colour.pixels.shape) != expected:
        raise InputError(f"its two files are not the luma and the chroma of {fmt}")
    return chroma.to_picture(Planes(luma.pixels, colour.pixels), fmt)
