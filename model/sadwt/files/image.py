"""What a picture file holds, whatever its format."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Array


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
    """

    pixels: Array
    bit_depth: int | None
    alpha: Array | None = None
    indices: Array | None = None
    lossy: bool = False
    notes: tuple[str, ...] = ()

    @property
    def signed(self) -> bool:
        """Whether the samples are signed integers."""
        return self.pixels.dtype.kind == "i"


def from_samples(samples: Array, bit_depth: int | None = None, has_alpha: bool = False) -> Image:
    """An image from interleaved samples, of the array type's depth unless `bit_depth` is given."""
    if samples.dtype.kind == "b":
        samples = (samples.view(np.uint8) != 0).view(np.uint8)  # a decoder's True can be any byte but 0
        bit_depth = 1
    if samples.dtype.kind == "f" or samples.itemsize > 2:
        bit_depth = None
    elif bit_depth is None:
        bit_depth = 8 * samples.itemsize
    samples = samples.astype(samples.dtype.newbyteorder("="), copy=False)
    alpha = None
    if has_alpha:
        alpha = np.ascontiguousarray(samples[:, :, -1])
        samples = samples[:, :, :-1]
    if samples.shape[2:] == (1,):
        samples = samples[:, :, 0]
    return Image(np.ascontiguousarray(samples), bit_depth, alpha)


def noted(image: Image, note: str) -> Image:
    """The image with one more note."""
    return replace(image, notes=(*image.notes, note))


def upright(image: Image, orientation: object) -> Image:
    """The image as a viewer shows it, given its EXIF or TIFF orientation (1 to 8)."""
    if not isinstance(orientation, int) or not 2 <= orientation <= 8:
        return image
    transposed = orientation >= 5
    step_y = -1 if orientation in (3, 4, 7, 8) else 1
    step_x = -1 if orientation in (2, 3, 6, 7) else 1

    def turn(array: Any) -> Any:
        if array is None:
            return None
        if transposed:
            array = array.swapaxes(0, 1)
        return np.ascontiguousarray(array[::step_y, ::step_x])

    image = replace(image, pixels=turn(image.pixels), alpha=turn(image.alpha), indices=turn(image.indices))
    return noted(image, f"turned upright by its orientation tag ({int(orientation)})")
