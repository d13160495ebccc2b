"""What a picture file holds, whatever its format."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Array

UNDECLARED_ALPHA = (
    "its fourth band is not declared as alpha, and is kept as a channel; "
    "if it is the shape, give the same file as --mask, with --mask-value alpha"
)


@dataclass(frozen=True, eq=False)
class Image:
    """The samples of a picture file, unscaled.

    Attributes
    ----------
    pixels
        (height, width) or (height, width, channels), without alpha, and with a palette looked up.
    bit_depth
        The file's bits a sample. None for floats and for integers wider than 16 bits.
    alpha
        The opacity, at the same depth, if the file has one.
    indices
        The palette indices, if the file has a palette.
    lossy
        The file's compression adds noise.
    notes
        What the user should know about how the file was read.
    valid
        False at each pixel that has no data. None if every pixel has data.
    """

    pixels: Array
    bit_depth: int | None
    alpha: Array | None = None
    indices: Array | None = None
    lossy: bool = False
    notes: tuple[str, ...] = ()
    valid: Array | None = None

    @property
    def signed(self) -> bool:
        """Whether the samples are signed integers."""
        return self.pixels.dtype.kind == "i"


@dataclass(frozen=True, eq=False)
class Decoded(Image):
    """What a format's reader returns: the samples as they are stored, and what the file says about them.

    `metadata.py` acts on these facts, in the same way for every format.

    Attributes
    ----------
    orientation
        The EXIF orientation: 1 if the picture is stored upright, and otherwise 2 to 8.
    alpha_at
        The place of alpha among the channels. None if it is the last.
    premultiplied
        The colours have been multiplied by alpha.
    white_is_zero
        The samples are TIFF's min-is-white: 0 is shown as white.
    from_booleans
        The file was written from a boolean array, whose true values are its ones.
    maybe_lossy
        The header does not show whether the compression adds noise.
    bands
        The channels are not colours, so in a mask they may be one layer for each class.
    no_data
        What marks the pixels that are not `valid`, in words.
    """

    orientation: int = 1
    alpha_at: int | None = None
    premultiplied: bool = False
    white_is_zero: bool = False
    from_booleans: bool = False
    maybe_lossy: bool = False
    bands: bool = False
    no_data: str = ""


def from_samples(samples: Array, bit_depth: int | None = None, alpha_at: int | None = None) -> Decoded:
    """An image from interleaved samples, of the array type's depth unless `bit_depth` is given.

    `alpha_at` is the index of the channel that is alpha, if there is one.
    """
    if samples.dtype.kind == "b":
        samples = (samples.view(np.uint8) != 0).view(np.uint8)  # a decoder's True can be any byte but 0
        bit_depth = 1
    if samples.dtype == np.float16:
        samples = samples.astype(np.float32)
    if samples.dtype.kind == "f" or samples.itemsize > 2:
        bit_depth = None
    elif bit_depth is None:
        bit_depth = 8 * samples.itemsize
    samples = samples.astype(samples.dtype.newbyteorder("="), copy=False)
    alpha = None
    if alpha_at is not None:
        alpha = np.ascontiguousarray(samples[:, :, alpha_at])
        if alpha_at == samples.shape[2] - 1:
            samples = samples[:, :, :-1]
            alpha_at = None
        else:
            samples = np.delete(samples, alpha_at, axis=2)
    if samples.shape[2:] == (1,):
        samples = samples[:, :, 0]
    return Decoded(np.ascontiguousarray(samples), bit_depth, alpha, alpha_at=alpha_at)


def usual_alpha(samples: Array) -> int | None:
    """The index of alpha in a format whose channels are grey, grey and alpha, RGB, or RGB and alpha."""
    return samples.shape[2] - 1 if samples.shape[2:] in ((2,), (4,)) else None


def noted(image: Decoded, note: str) -> Decoded:
    """The image with one more note."""
    return replace(image, notes=(*image.notes, note))


def first_frame(image: Decoded, more_frames: bool) -> Decoded:
    """The image, with a note if its file holds more frames."""
    return (
        noted(image, "the file has several frames; only the first frame was read") if more_frames else image
    )


def oriented(image: Decoded, tag: Any) -> Decoded:
    """The image with the value of an orientation tag. One that is absent or out of range means upright."""
    return replace(image, orientation=int(tag)) if isinstance(tag, int) and 2 <= tag <= 8 else image


def without_data(image: Decoded, missing: Array, marker: str) -> Decoded:
    """The image with no data where `missing` is true. `marker` says in words how the file marks that."""
    if image.valid is not None:
        if not (missing & image.valid).any():
            return image
        return replace(image, valid=image.valid & ~missing, no_data=f"{image.no_data}, or {marker}")
    return replace(image, valid=~missing, no_data=marker) if missing.any() else image
