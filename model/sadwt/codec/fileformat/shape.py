"""The lossless coder of a shape: its bounding box, the mask within that, and then any labels."""

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.integers import uniform
from ..entropy.rangecoder import Stream
from .mask import code_mask
from .regions import code_regions


def _code_extent(stream: Stream, used: Array) -> slice:
    """Code the extent of the `used` rows or columns, as the counts of unused ones before and after it."""
    size = len(used)
    before = uniform(stream, int(used.argmax()), size)
    after = uniform(stream, int(used[::-1].argmax()), size - before)
    return slice(before, size - after)


def _code(stream: Stream, labels: Array) -> Array:
    """Code a label map; the decoder gives zeros of the right size. Returns the map."""
    inside = labels != 0
    rows = _code_extent(stream, inside.any(axis=1))
    columns = _code_extent(stream, inside.any(axis=0))
    inside[rows, columns] = code_mask(stream, inside[rows, columns])
    has_labels = uniform(stream, int(labels.max() > 1), 2)
    if not has_labels:
        return inside.view(np.uint8)
    # No pixel inside has the label 0, so each label is coded less one.
    values = np.where(inside, labels.astype(np.uint32) - 1, 0)
    code_regions(stream, values, inside)
    values += inside
    return values.astype(np.uint8) if values.max() < 256 else values


def encode_shape(labels: Array) -> bytes:
    """Code a mask or a label map that is not empty. The whole frame takes no bytes."""
    if labels.min() == labels.max() == 1:
        return b""
    bytes_a_pixel = 1 if labels.max() == 1 else 12  # more than noise would take
    stream = rangecoder.writer(labels.size * bytes_a_pixel + 64)
    _code(stream, labels)
    return rangecoder.finish_whole(stream)


def decode_shape(data: bytes, height: int, width: int) -> Array:
    """Undo `encode_shape`."""
    if not data:
        return np.ones((height, width), np.uint8)
    stream = rangecoder.reader(data)
    labels = _code(stream, np.zeros((height, width), np.uint8))
    if rangecoder.ended(stream):
        raise InputError("the shape is damaged: it ends early")
    return labels
