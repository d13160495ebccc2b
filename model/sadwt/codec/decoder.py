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
    settings, coder
        The transform and the coder that the file was made with.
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
        """Whether each pixel is inside the shape."""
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
    parts = unpack(bytes(data))
    header = parts.header
    labels = decode_shape(parts.shape, header.height, header.width)
    if header.coder == "joint":
        joint.check(labels, header.settings)
    side = decode_side(parts.side, labels, header.settings)
    empty = empty_decomposition(labels, channels.channel_settings(header), side=side)
    layout = Layout(empty, header.channels)
    texture = Texture(layout, layout.planes(empty), header.planes, quantiser.priorities(layout, header))

    stream = rangecoder.reader(parts.texture)
    exact_shape = True
    corrections = None
    if header.coder == "joint":
        # The shape is in the texture's stream. Until now, `labels` has been the whole frame.
        coder = joint.Coder(stream, texture, np.zeros_like(labels))
        coder.run()
        labels = coder.shape.mask()
        exact_shape = coder.shape.is_exact
        empty = empty_decomposition(labels, empty.settings)
    else:
        corrections = code_texture(stream, texture, header)

    pixels, coefficients = rebuild(quantiser.Dequantiser(texture, header, corrections), header, empty)
    return Decoded(
        pixels=pixels,
        labels=labels,
        settings=header.settings,
        coder=header.coder,
        alpha=header.alpha,
        missing_bytes=parts.missing,
        complete=not rangecoder.ended(stream),
        exact_shape=exact_shape,
        _side=side,
        _coefficients=coefficients,
    )
