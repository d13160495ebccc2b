"""From the decompositions of a picture's channels to a file. The header has every choice made."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..spec.settings import Settings
from ..support.errors import InputError
from ..transform.decomposition import Decomposition
from .coders import joint
from .coders.choice import code_texture
from .entropy import rangecoder
from .fileformat.container import Parts, pack
from .fileformat.header import Header
from .fileformat.matrices import encode_matrices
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
        The length of its shortest prefix that decodes: all that comes before the texture.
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
    """How large a file may be."""

    size: int | None  # in bytes; None is no limit, for lossless coding
    texture_only: bool = False  # the bytes of the shape and of any boundary matrices do not count


def prepare(channels: list[Decomposition], header: Header) -> tuple[Texture, Header]:
    """The bit planes of these channels, and the header that describes them."""
    layout = Layout(channels[0], len(channels))
    planes, depth = quantiser.quantise(channels, layout, header)
    if depth > MAX_PLANES:
        if header.settings.integer:
            raise InputError(f"these coefficients have {depth} bits, and lossless coding takes {MAX_PLANES}")
        coarser = header.step + quantiser.STEPS_A_PLANE * (depth - MAX_PLANES)
        return prepare(channels, replace(header, step=coarser))
    return Texture(layout, planes, depth, quantiser.priorities(layout, header)), replace(header, planes=depth)


def capacity(channels: list[Decomposition], texture: Texture) -> int:
    """More bytes than any coder needs: half a byte a coefficient and plane, and one a pixel of shape."""
    coefficients = channels[0].count * len(channels)
    return coefficients * (texture.depth + 8) // 2 + channels[0].labels.size + 4096


def _edge_plane(header: Header) -> int:
    """The plane whose bit is worth a quarter of the pixel range.

    That is about the error of a pixel that the joint coder's lossy shape puts on the wrong side of the edge.
    """
    settings = header.settings
    fraction_planes = settings.frac_bits(1) if settings.integer else -quantiser.FINEST_STEP
    return fraction_planes + settings.pixel.bits - 2


def _room_for_texture(size: int, texture_only: bool, header_bytes: int, parts: Parts) -> int:
    """What is left of a budget of `size` bytes. `header_bytes` is all that comes before the texture."""
    matrices = encode_matrices(parts.header.settings.boundary_matrices)
    counted = header_bytes - len(parts.shape) - len(matrices) if texture_only else header_bytes
    if size < counted:
        what = "header"
        if matrices and not texture_only:
            what += " with its boundary matrices"
        if parts.shape and not texture_only:
            what += " and the shape"
        raise InputError(f"the budget of {size} bytes is less than the {counted} of the {what}")
    return size - counted


def write(channels: list[Decomposition], header: Header, shape: bytes, budget: Budget) -> Encoded:
    """Code the channels. `shape` is the coded shape, which is empty for the joint coder."""
    labels = channels[0].labels
    texture, header = prepare(channels, header)
    side = encode_side(channels[0].side, labels, header.settings)
    parts = Parts(header, side, shape, texture=b"")
    header_bytes = len(pack(parts))

    stream = rangecoder.writer(capacity(channels, texture))
    if budget.size is not None:
        rangecoder.set_limit(stream, _room_for_texture(budget.size, budget.texture_only, header_bytes, parts))
    if header.coder == "joint":
        coder = joint.Coder(stream, texture, labels, shape_is_free=budget.texture_only)
        coder.run(_edge_plane(header))
        shape_bytes = coder.shape_bits // 8
    else:
        code_texture(stream, texture, header)
        shape_bytes = len(shape)

    # The range coder runs a few bytes past its limit. Those are cut off here.
    written = rangecoder.finish_whole(stream) if budget.size is None else rangecoder.finish(stream)
    kept = written[: rangecoder.limit(stream)]
    data = pack(parts._replace(texture=kept))
    return Encoded(
        data=data,
        header_bytes=header_bytes,
        shape_bytes=min(shape_bytes, len(data)),
        side_bytes=len(side),
        complete=not rangecoder.ended(stream) and len(kept) == len(written),
        settings=header.settings,
    )
