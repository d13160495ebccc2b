"""A picture, or a frame of a video, in the form that a core's `--video` takes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sadwt import InputError
from sadwt.files.video.chroma import luma_of
from sadwt.spec.fixedpoint import Word
from sadwt.support.arrays import Array
from sadwt.transform.inputs import check_range
from sadwt.transform.stacks import join_stacks

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

# BT.601 scales B - Y and R - Y by these, which are twice 1 less the weight of B and of R in Y.
_CB_SPAN, _CR_SPAN = 1.772, 1.402


def for_core(picture: Any, config: "CoreConfig") -> tuple[Array, Array, list[str]]:
    """The pixels and the labels to send to a core, and a note on each thing that was changed for it.

    `picture` is what `read_object` gives, or a frame of a clip.
    """
    pixels, labels, video = picture.pixels, picture.labels, config.video
    if given := getattr(picture, "video", None):
        if given != video:
            advice = "add --luma, or leave out --video" if video == "grey" else "leave out --video"
            raise InputError(f"the video is {given}, and the core is for {video}: {advice}")
        return pixels, labels, []
    if video == "grey":
        return pixels, labels, []

    notes = []
    if pixels.ndim == 2:
        pixels = np.dstack([pixels] * 3)
        notes.append(f"the picture is grey, so the {video} core gets it with R, G and B alike")
    if pixels.shape[2] != 3:
        raise InputError(f"a core for {video} takes an RGB picture, and this has {pixels.shape[2]} channels")
    if video == "rgb":
        return pixels, labels, notes
    notes.append(f"RGB is converted to {video} by BT.601, at full range")
    pixels = _to_yuv(pixels, labels, config.settings.pixel)
    if video == "yuv444":
        return pixels, labels, notes
    if labels.shape[1] % 2:
        if labels.shape[1] == 1:
            raise InputError("yuv422 has pixels in pairs, and the picture is 1 pixel wide")
        pixels, labels = pixels[:, :-1], labels[:, :-1]
        notes.append("yuv422 has pixels in pairs, so the picture's odd last column is left out")
    return _to_422(pixels, labels), labels, notes


def _to_yuv(rgb: Array, labels: Array, pixel: Word) -> Array:
    """Y, Cb and Cr as JFIF has them: rounded, and with neutral chroma in the middle of the pixels' range."""
    check_range("the pixel", rgb, labels, pixel, "the range of the core's pixels")
    rgb = np.where(labels[:, :, np.newaxis] != 0, rgb, 0).astype(np.float64)
    luma = luma_of(rgb, whole=False)
    neutral = (pixel.low + pixel.high + 1) // 2
    cb = (rgb[:, :, 2] - luma) / _CB_SPAN + neutral
    cr = (rgb[:, :, 0] - luma) / _CR_SPAN + neutral
    return np.floor(np.dstack([luma, cb, cr]) + 0.5).clip(pixel.low, pixel.high).astype(np.int32)


def _to_422(yuv: Array, labels: Array) -> Array:
    """A pair has the chroma of the pixel that gives it its label: the even one, unless that is outside."""
    even_is_inside = labels[:, 0::2, np.newaxis] != 0
    return join_stacks([yuv[:, :, 0], np.where(even_is_inside, yuv[:, 0::2, 1:], yuv[:, 1::2, 1:])])
