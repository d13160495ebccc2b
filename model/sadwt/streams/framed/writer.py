"""A decomposition as the bytes of a frame."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from ...spec.core import CoreSettings
from ...spec.settings import Settings
from ...support.errors import InputError, whole_number
from ...transform.decomposition import Decomposition
from .blocks import join
from .channels import channel_bytes, video_of
from .header import HEIGHT, WIDTH, Header, header_bytes
from .layout import CRC, Layout, end_word


def pack(
    decomposition: Decomposition,
    *,
    lanes: int = 1,
    label_bits: int = 1,
    number: int = 0,
    damaged: bool = False,
    order: Sequence[int] | None = None,
) -> bytes:
    """The frame that a core with `--output framed` gives, and one with `--input framed` takes.

    Parameters
    ----------
    decomposition
        Of a transform that the cores have. Its coefficients may have been changed.
    lanes, label_bits
        The core's. Its transform and its video are those of `decomposition`.
    number, damaged
        The frame's number, and the trailer's flag.
    order
        The channel of each block, as in `Frame.order`. By default one whole channel follows another.

    Raises
    ------
    InputError
        If no such core could carry this shape or these coefficients.
    """
    core = CoreSettings(video=video_of(decomposition), lanes=lanes, label_bits=label_bits)
    layout = Layout.of(decomposition.settings, core)
    return frame_bytes(decomposition, layout, number=number, damaged=damaged, order=order)


def frame_bytes(
    decomposition: Decomposition,
    layout: Layout,
    *,
    number: int = 0,
    damaged: bool = False,
    order: Sequence[int] | None = None,
) -> bytes:
    """Like `pack`, for a layout that is at hand. The phases are the decomposition's."""
    settings = decomposition.settings
    if replace(settings, phases=()) != replace(layout.settings, phases=()):
        raise InputError("the decomposition has another transform than the core")
    if (video := video_of(decomposition)) != layout.video:
        raise InputError(f"the decomposition is of {video} video, and the core of {layout.video}")
    height, width = decomposition.labels.shape
    header = header_bytes(Header(replace(layout, settings=settings), width, height, number))
    blocks = join(channel_bytes(decomposition, layout), layout, order)
    covered = header + blocks + end_word(damaged).to_bytes(layout.beat_bytes, "little")
    return covered + CRC.placed(zlib.crc32(covered)).to_bytes(layout.beat_bytes, "little")


def buffer_bytes(
    settings: Settings, width: int, height: int, *, video: str = "grey", lanes: int = 1, label_bits: int = 1
) -> int:
    """The size of a buffer that holds any frame of this size, whatever its shape and its phases.

    Parameters
    ----------
    settings, video, lanes, label_bits
        The core's.
    width, height
        The frame's size in pixels.
    """
    layout = Layout.of(settings, CoreSettings(video=video, lanes=lanes, label_bits=label_bits))
    return layout.most_bytes(
        whole_number("the width", width, 1, WIDTH.most), whole_number("the height", height, 1, HEIGHT.most)
    )
