"""Running the coder that a header names.

The joint coder is not here. It decodes the shape too, and so has an interface of its own.
"""

from ...support.arrays import Array
from ..entropy.rangecoder import Stream
from ..fileformat.header import Header
from ..planes import Texture
from . import ezw, speck
from .context import coder as context


def code_texture(stream: Stream, texture: Texture, header: Header) -> Array | None:
    """Encode or decode the planes. Returns the coder's corrections for the `Dequantiser`, if it has any."""
    if header.coder == "context":
        return context.code(stream, texture, header)
    if header.coder == "ezw":
        ezw.code(stream, texture)
    else:
        speck.code(stream, texture)
    return None
