"""Between a file's planes and the picture that a core takes.

The cores take 4:2:2 of an even width, and 4:4:4. Coarser chroma is repeated up to the nearer of those two, so
no sample is made up or lost. On the way back, a sample of the file is the mean of its copies that are inside
the shape, which is the sample itself if the copies are unchanged.
"""

import numpy as np

from ...support.arrays import Array
from .format import VideoFormat
from .pixfmt import SAMPLINGS, Planes


def _owners(fmt: VideoFormat) -> tuple[Array, Array]:
    """The row of the file's chroma for each row of pixels, and its column for each column of pixels."""
    assert fmt.pixels.sampling is not None
    across, down = SAMPLINGS[fmt.pixels.sampling]
    y = np.arange(fmt.height)
    rows = y // down
    if fmt.field_order and fmt.height > 2:
        # Even rows of chroma belong to the top field, and odd ones to the bottom field.
        rows = y // (2 * down) * 2 + y % 2
        rows[rows >= fmt.pixels.chroma_size(fmt.height, fmt.width)[0]] -= 2
    return rows, np.arange(fmt.width) // across


def rule(fmt: VideoFormat) -> str | None:
    """What `to_picture` does to this format's chroma, in words. None if it takes it as it is."""
    sampling = fmt.pixels.sampling
    if sampling is None or f"yuv{sampling}" == fmt.video:
        return None
    odd = " of an odd width" if fmt.width % 2 and sampling != "440" else ""
    return (
        f"no core takes {':'.join(sampling)}{odd}, so its chroma samples are repeated to give "
        f"{':'.join(fmt.video[3:])}; --luma leaves chroma out"
    )


def to_picture(planes: Planes, fmt: VideoFormat) -> Array:
    """The frame as `fmt.video` has it: luma alone; Y, Cb and Cr; or Y, and Cb and Cr in turn."""
    luma, chroma = planes
    if chroma is None:
        return luma
    rows, columns = _owners(fmt)
    if fmt.video == "yuv444":
        return np.dstack([luma, chroma[rows][:, columns]])
    return np.dstack([luma, chroma[rows][:, columns[::2]].reshape(luma.shape)])


def plane_labels(labels: Array, fmt: VideoFormat) -> Array:
    """The shape of the file's chroma: each sample has the greatest label of the pixels that share it."""
    rows, columns = _owners(fmt)
    found = np.zeros(fmt.pixels.chroma_size(fmt.height, fmt.width), labels.dtype)
    np.maximum.at(found, np.ix_(rows, columns), labels)
    return found


def to_planes(picture: Array, labels: Array, fmt: VideoFormat) -> Planes:
    """Undo `to_picture`, for whole-number samples. Chroma that no pixel of the shape has is neutral."""
    if picture.ndim == 2:
        return Planes(picture, None)
    luma = picture[:, :, 0]
    if picture.shape[2] == 2:
        of_pixels = picture[:, :, 1].reshape(fmt.height, -1, 2).repeat(2, axis=1)
    else:
        of_pixels = picture[:, :, 1:]
    rows, columns = _owners(fmt)
    size = fmt.pixels.chroma_size(fmt.height, fmt.width)
    inside = labels != 0
    owner = (rows[:, None] * size[1] + columns)[inside]
    copies = np.bincount(owner, minlength=size[0] * size[1])
    chroma = np.empty((len(copies), 2), picture.dtype)
    for component in range(2):
        total = np.bincount(owner, of_pixels[:, :, component][inside], len(copies))
        mean = np.floor(total / np.maximum(copies, 1) + 0.5)
        chroma[:, component] = np.where(copies, mean, 2 ** (fmt.pixels.bit_depth - 1))
    return Planes(luma, chroma.reshape(*size, 2))


def luma_of(rgb: Array, whole: bool = False) -> Array:
    """The luma of an RGB picture, by the weights of BT.601. Floats are rounded only if `whole`."""
    grey = rgb @ (0.299, 0.587, 0.114)
    return (np.floor(grey + 0.5) if whole or rgb.dtype.kind != "f" else grey).astype(rgb.dtype)
