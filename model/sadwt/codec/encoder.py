"""One picture, with every choice made, to a file."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..spec.settings import Settings
from ..support.errors import InputError
from ..transform.decomposition import Decomposition
from .coders import joint
from .coders.choice import code_texture
from .entropy import rangecoder
from .fileformat.container import Header, Parts, pack
from .fileformat.side import encode_side
from .picture import quantiser
from .planes import MAX_PLANES, Layout, Texture


@dataclass(frozen=True)
class Encoded:
    """A coded object.

    Attributes
    ----------
    data
        The file.
    header_bytes
        The length of its shortest prefix that decodes: the header, the side information and the shape.
    shape_bytes, side_bytes
        What the shape and the side information take. The joint coder's shape is spread over its texture.
    complete
        Every bit plane is in the file, so it decodes to the exact pixels.
    settings
        The transform that was used.
    """

    data: bytes
    header_bytes: int
    shape_bytes: int
    side_bytes: int
    complete: bool
    settings: Settings


class Budget(NamedTuple):
    """The most bytes that a file may have (None: no limit), and whether its shape counts."""

    size: int | None
    texture_only: bool = False


def prepare(channels: list[Decomposition], header: Header) -> tuple[Texture, Header]:
    """The bit planes of these channels, and the header that describes them."""
    layout = Layout(channels[0], len(channels))
    planes, count = quantiser.quantise(channels, layout, header)
    if count > MAX_PLANES:
        if header.settings.integer:
            raise InputError(f"these coefficients have {count} bits, and lossless coding takes {MAX_PLANES}")
        return prepare(
            channels, replace(header, step=header.step + quantiser.STEPS_A_PLANE * (count - MAX_PLANES))
        )
    return Texture(layout, planes, count, quantiser.priorities(layout, header)), replace(header, planes=count)


def capacity(channels: list[Decomposition], texture: Texture) -> int:
    """More bytes than any coder needs: half a byte a coefficient and plane, and one a pixel of shape."""
    return channels[0].count * len(channels) * (texture.depth + 8) // 2 + channels[0].labels.size + 4096


def _edge_plane(header: Header) -> int:
    """The plane that is worth a quarter of the pixel range, about what a pixel on the wrong side costs."""
    settings = header.settings
    return settings.pixel.bits - 2 + (settings.frac_bits(1) if settings.integer else -quantiser.FINEST_STEP)


def write(channels: list[Decomposition], header: Header, shape: bytes, budget: Budget) -> Encoded:
    """Code the channels. `shape` is the coded shape, which the joint coder does without."""
    labels = channels[0].labels
    texture, header = prepare(channels, header)
    parts = Parts(header, encode_side(channels[0].side, labels, header.settings), shape, b"")
    front = len(pack(parts))
    most = room = capacity(channels, texture)
    if budget.size is not None:
        counted = front - len(shape) * budget.texture_only
        if budget.size < counted:
            what = "header" if budget.texture_only or not shape else "header and the shape"
            raise InputError(f"the budget of {budget.size} bytes is less than the {counted} of the {what}")
        room = min(budget.size - counted, most)
    stream, shape_bytes = rangecoder.writer(most), len(shape)
    rangecoder.limit(stream, room)
    if header.coder == "joint":
        coder = joint.Coder(stream, texture, labels, budget.texture_only)
        coder.run(_edge_plane(header))
        shape_bytes = coder.shape_bits // 8
    else:
        code_texture(stream, texture, header)
    whole = rangecoder.finish_whole(stream) if budget.size is None else rangecoder.finish(stream)
    data = whole[: rangecoder.limit(stream)]
    complete = not rangecoder.ended(stream) and len(data) == len(whole)
    file = pack(parts._replace(texture=data))
    return Encoded(file, front, min(shape_bytes, len(file)), len(parts.side), complete, header.settings)
