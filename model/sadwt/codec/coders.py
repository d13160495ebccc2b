"""The coders that take the shape as known. The joint coder, which finds it, has an interface of its own."""

from . import context, ezw, speck
from .container import Header
from .planes import Texture
from .rangecoder import Stream


def code_texture(stream: Stream, texture: Texture, header: Header) -> None:
    """Encode or decode the planes with the header's coder."""
    if header.coder == "ezw":
        ezw.code(stream, texture)
    elif header.coder == "speck":
        speck.code(stream, texture)
    else:
        context.code(stream, texture)
