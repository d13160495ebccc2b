"""The coders that take the shape as known. The joint coder, which finds it, has an interface of its own."""

from ...support.arrays import Array
from ..entropy.rangecoder import Stream
from ..fileformat.container import Header
from ..planes import Texture
from . import ezw, speck
from .context import coder as context


def code_texture(stream: Stream, texture: Texture, header: Header) -> Array | None:
    """Encode or decode the planes with the header's coder. Returns any corrections for the quantiser."""
    if header.coder == "context":
        return context.code(stream, texture, header)
    if header.coder == "ezw":
        ezw.code(stream, texture)
    else:
        speck.code(stream, texture)
    return None
