"""A picture that a study measures."""

from dataclasses import dataclass, replace

import numpy as np

from ..files.video.chroma import luma_of
from ..spec.settings import Settings
from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class Subject:
    """A named picture of whole-number pixels, with its label map."""

    name: str
    pixels: Array
    labels: Array
    bit_depth: int = 8
    signed: bool = False

    @property
    def peak(self) -> int:
        """The peak of its PSNR."""
        return 2**self.bit_depth - 1

    @property
    def area(self) -> int:
        """The number of pixels inside the shape."""
        return int(np.count_nonzero(self.labels))

    def channels(self) -> list[Array]:
        """Each channel as a grey picture."""
        return [self.pixels] if self.pixels.ndim == 2 else list(np.moveaxis(self.pixels, 2, 0))

    def formatted(self, settings: Settings) -> Settings:
        """`settings` with this picture's pixel format."""
        return replace(settings, bit_depth=self.bit_depth, signed=self.signed)

    def cropped(self, levels: int) -> "Subject":
        """The picture without the margins round the object.

        The top and the left lose a multiple of `2**levels` pixels, so the coefficients of that many levels
        stay the same. With 0 levels, it is the bounding box.
        """
        rows = np.flatnonzero(self.labels.any(axis=1))
        columns = np.flatnonzero(self.labels.any(axis=0))
        top = rows[0] - rows[0] % 2**levels
        left = columns[0] - columns[0] % 2**levels
        box = np.s_[top : rows[-1] + 1, left : columns[-1] + 1]
        return replace(self, pixels=self.pixels[box].copy(), labels=self.labels[box].copy())


def as_luma(subject: Subject) -> Subject:
    """An RGB picture as grey, by the weights of BT.601. Any other stays as it is."""
    if subject.pixels.shape[2:] != (3,):
        return subject
    grey = luma_of(subject.pixels, whole=True)
    return Subject(subject.name, grey, subject.labels, subject.bit_depth, subject.signed)
