"""A dump of the packed stream, cut into its frames. Each ends with a beat of empty words."""

from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ..spec.core import CoreSettings
from ..spec.settings import Settings
from ..spec.video import VIDEOS
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.decomposition import Decomposition
from ..transform.stacks import stack_labels
from .cursor import Cursor, checked_stride
from .framed.header import MAGIC
from .packed import unpack, word_bits


class PackedFrame(NamedTuple):
    """One frame, where it starts in the dump, and its bytes."""

    decomposition: Decomposition
    offset: int
    size: int


def read_packed(
    dump: IO[bytes], settings: Settings, core: CoreSettings, labels: Array, stride: int | None = None
) -> Iterator[PackedFrame]:
    """Each frame of a dump in turn. All must have this shape, and the phases of `settings`.

    With `stride`, the dump is of buffers of so many bytes, each with a frame at its start. Beats of zeros
    between frames are skipped, and so are buffers that start with one.

    Raises
    ------
    InputError
        If there is no frame, or at the first that is cut or is not the coefficients of this shape.
    """
    cursor = Cursor(dump)
    if cursor.peek(len(MAGIC)) == MAGIC:
        raise InputError("this is a dump of --output framed, which needs no core and no shape")
    word = word_bits(settings) // 8
    beat = core.lanes * len(VIDEOS[core.video].port) * word
    most = _most_bytes(settings, core, labels, word, beat)
    window = most if stride is None else min(most, checked_stride(stride))
    place = 0
    while data := cursor.peek(window):
        start = cursor.offset
        used = np.frombuffer(data, np.uint8, len(data) // beat * beat).reshape(-1, beat).any(axis=1)
        if not any(data[:beat]):
            zeros = int(used.argmax()) if used.any() else max(1, used.size)
            cursor.skip(stride or zeros * beat)
            continue
        try:
            if used.all():
                raise InputError(_no_end(start + len(data), cut=len(data) < most))
            size = (int(used.argmin()) + 1) * beat
            words = np.frombuffer(data[:size], f"<u{word}")
            decomposition = unpack(words, settings, labels=labels, video=core.video)
        except InputError as error:
            raise InputError(f"frame {place}, from byte {start:,}: {error}") from None
        yield PackedFrame(decomposition, start, size)
        place += 1
        cursor.skip(stride or size)
    if place == 0:
        raise cursor.no_frame()


def _most_bytes(settings: Settings, core: CoreSettings, labels: Array, word: int, beat: int) -> int:
    """Whole beats that hold the frame: a word for each sample, a part beat for each level, and the end."""
    stacks = VIDEOS[core.video].stacks
    shapes = stack_labels(labels, core.video)
    samples = sum(
        len(stack.components) * int(np.count_nonzero(shape))
        for stack, shape in zip(stacks, shapes, strict=True)
    )
    return (samples * word // beat + len(stacks) * settings.levels + 1) * beat


def _no_end(offset: int, cut: bool) -> str:
    if cut:
        return f"it is cut short at byte {offset:,}, before the beat of empty words that ends a frame"
    return f"it has not ended by byte {offset:,}, so it has more coefficients than the shape"
