"""A file, or any prefix of it past the header and the shape, to a picture."""

from dataclasses import dataclass, field

import numpy as np

from ..spec.settings import Settings
from ..support.arrays import Array
from ..transform.api import decompose, empty_decomposition
from ..transform.decomposition import Decomposition
from .coders import joint
from .coders.choice import code_texture
from .entropy import rangecoder
from .fileformat.container import unpack
from .fileformat.shape import decode_shape
from .fileformat.side import decode_side
from .picture import channels, quantiser
from .picture.synthesis import rebuild
from .planes import Layout, Texture


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoded object.

    Attributes
    ----------
    pixels
        (height, width) or (height, width, channels), with 0 outside the shape.
    labels
        The label map; a mask has the one label 1.
    alpha
        The picture had an alpha channel.
    missing_bytes
        How much of the file was cut off. If not 0, this is the picture of a prefix.
    complete
        Every bit plane was decoded.
    exact_shape
        False if a prefix of the joint coder's stream left part of the shape to be predicted.
    """

    pixels: Array
    labels: Array
    settings: Settings
    coder: str
    alpha: bool
    missing_bytes: int
    complete: bool
    exact_shape: bool
    _side: channels.Side = field(repr=False)
    _coefficients: Decomposition | None = field(repr=False)

    @property
    def mask(self) -> Array:
        return self.labels != 0

    def decomposition(self) -> Decomposition:
        """The picture's coefficients. After lossless coding of a decomposition, they are the same ones."""
        if self._coefficients is not None:
            return self._coefficients
        return decompose(self.pixels, self.labels, self.settings, self._side)


def decode(data: bytes) -> Decoded:
    """Decode a file from `encode`, or a prefix of one.

    Raises
    ------
    InputError
        If the data is damaged, past the size limit, or ends within the header or the shape.
    """
    header, side_bytes, shape_bytes, texture_bytes, missing = unpack(bytes(data))
    labels = decode_shape(shape_bytes, header.height, header.width)
    if header.coder == "joint":
        joint.check(labels, header.settings)
    side = decode_side(side_bytes, labels, header.settings)
    empty = empty_decomposition(labels, channels.channel_settings(header), side=side)
    layout, stream = Layout(empty, header.channels), rangecoder.reader(texture_bytes)
    texture = Texture(layout, layout.planes(empty), header.planes, quantiser.priorities(layout, header))
    exact_shape, corrections = True, None
    if header.coder == "joint":
        coder = joint.Coder(stream, texture, np.zeros_like(labels))
        labels, exact_shape = coder.run(0), coder.shape_is_exact
        empty = empty_decomposition(labels, empty.settings)
    else:
        corrections = code_texture(stream, texture, header)
    pixels, coefficients = rebuild(quantiser.Dequantiser(texture, header, corrections), header, empty)
    complete = not rangecoder.ended(stream)
    return Decoded(
        pixels,
        labels,
        header.settings,
        header.coder,
        header.alpha,
        missing,
        complete,
        exact_shape,
        side,
        coefficients,
    )
