"""The lossless coder of masks and label maps.

A mask pixel is predicted from five templates of the pixels before it, whose adaptive probabilities
are mixed in the logistic domain. Where the ten nearest are uniform, one probability is enough.
"""

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.logistic import squash, stretch
from ..entropy.rangecoder import (
    END,
    HALF,
    LONG_MEMORY,
    NUMBER_CONTEXTS,
    ONE,
    Stream,
    code,
    expect,
    flag,
    learn,
    number,
)
from ..native.loops import kernel, wide

_BORDER = 8
_MODELS = 5
_TABLE_BITS = 16
_SEEN = 4  # a context's weight in the mix depends on how many pixels it has seen
_FIRST_WEIGHT, _RATE = 19000, 9


@kernel
def _code_mask(
    stream: Stream, mask: Array, table: Array, weights: Array, slots: Array, inputs: Array
) -> None:
    """Code a mask that has a border of zeros. `slots` and `inputs` are scratch."""
    flat = _MODELS << _TABLE_BITS
    for y in range(_BORDER, len(mask)):
        row, above1, above2, above3, above4 = mask[y], mask[y - 1], mask[y - 2], mask[y - 3], mask[y - 4]
        # Each row's latest pixels as bits, the rightmost lowest: 13, 9, 7 and 3 of them, centred on x.
        here = up1 = up2 = up3 = up4 = 0
        for x in range(_BORDER - 6, len(row) - _BORDER):
            up1, up2 = (up1 << 1 | above1[x + 6]) & 0x1FFF, (up2 << 1 | above2[x + 4]) & 0x1FF
            up3, up4 = (up3 << 1 | above3[x + 3]) & 0x7F, (up4 << 1 | above4[x + 1]) & 7
            if x < _BORDER:
                continue
            near = here & 3 | (up1 >> 4 & 31) << 2 | (up2 >> 3 & 7) << 7
            if near == 0 or near == 0x3FF:
                bit = code(stream, expect(table, flat + (near & 1)), row[x])
                learn(table, flat + (near & 1), bit & 1, LONG_MEMORY)
            else:
                middle = here & 7 | (up1 >> 3 & 127) << 3 | (up2 >> 2 & 31) << 10 | (up3 >> 2 & 7) << 15
                wide = here | up1 << 6 | up2 << 19
                small = here & 3 | (up1 >> 5 & 7) << 2 | (up2 >> 4 & 1) << 5
                tall = here & 3 | (up1 >> 4 & 31) << 2 | (up2 >> 2 & 31) << 7 | up3 << 12 | up4 << 19
                logit = 0
                for model, context in enumerate((small, near, middle, wide, tall)):
                    slot = model << _TABLE_BITS | (context * 0x9E3779B1 & 0xFFFFFFFF) >> 32 - _TABLE_BITS
                    seen = table[slot] & LONG_MEMORY
                    weight = model * _SEEN + (seen > 1) + (seen > 3) + (seen > 15)
                    slots[model], slots[_MODELS + model], inputs[model] = (
                        slot,
                        weight,
                        stretch(expect(table, slot)),
                    )
                    logit += weights[weight] * inputs[model]
                probability = squash(logit >> 16)
                bit = code(stream, probability, row[x])
                error = ((bit & 1) * ONE - probability) * _RATE
                for model in range(_MODELS):
                    weights[slots[_MODELS + model]] += error * inputs[model] >> 16
                    learn(table, slots[model], bit & 1, 127)
            if bit == END:
                return
            row[x] = bit
            here = (here << 1 | bit) & 63


@kernel
def code_regions(stream: Stream, values: Array, inside: Array, table: Array) -> None:
    """Code the `values` that are `inside`: each as one of four neighbours', or else in full."""
    height, width = values.shape
    for y in range(height):
        for x in range(width):
            if not inside[y, x]:
                continue
            west = wide(values[y, x - 1]) if x and inside[y, x - 1] else -1
            north = wide(values[y - 1, x]) if y and inside[y - 1, x] else -1
            east = wide(values[y - 1, x + 1]) if y and x + 1 < width and inside[y - 1, x + 1] else -1
            corner = wide(values[y - 1, x - 1]) if y and x and inside[y - 1, x - 1] else -1
            pattern = (west == north) + 2 * (north == east) + 4 * (west == corner) + 8 * (north == corner)
            guesses, value = (west, north, east, corner), END
            for rank in range(4):
                fresh = guesses[rank] != -1
                for earlier in range(rank):
                    fresh &= guesses[earlier] != guesses[rank]
                context = NUMBER_CONTEXTS + 4 * pattern + rank
                if fresh and flag(stream, table, context, wide(values[y, x] == guesses[rank])) == 1:
                    value = guesses[rank]
                    break
            if value == END:
                value = number(stream, table, 0, wide(values[y, x]))
            if value == END:
                return
            values[y, x] = value


def region_odds() -> Array:
    """The adaptive probabilities of `code_regions`."""
    return rangecoder.even_odds(NUMBER_CONTEXTS + 64)


def below(stream: Stream, value: int, count: int) -> int:
    """Code a number from 0 to `count - 1`, all about equally likely."""
    low = 0
    while count > 1:
        half = count // 2
        upper = code(stream, HALF, int(value >= low + half)) == 1
        low, count = (low + half, count - half) if upper else (low, half)
    return low


def _code(stream: Stream, labels: Array) -> Array:
    """Code a label map; the decoder gives zeros of the right size. Returns the map."""
    inside, box = labels != 0, []
    for axis, size in enumerate(labels.shape):
        used = inside.any(axis=1 - axis)
        first = below(stream, int(used.argmax()), size)
        box.append(slice(first, size - below(stream, int(used[::-1].argmax()), size - first)))
    mask = np.pad(inside[*box].view(np.uint8), ((_BORDER, 0), (_BORDER, _BORDER)))
    table = np.concatenate(
        [rangecoder.even_odds(_MODELS << _TABLE_BITS), rangecoder.odds([64, ONE - 64], 64)]
    )
    weights = np.full(_MODELS * _SEEN, _FIRST_WEIGHT)
    _code_mask(stream, mask, table, weights, np.zeros(2 * _MODELS, np.int64), np.zeros(_MODELS, np.int64))
    inside[*box] = mask[_BORDER:, _BORDER:-_BORDER]
    if not below(stream, int(labels.max() > 1), 2):
        return inside.view(np.uint8)
    values = np.where(inside, labels.astype(np.uint32) - 1, 0)
    code_regions(stream, values, inside, region_odds())
    values += inside
    return values.astype(np.uint8) if values.max() < 256 else values


def encode_shape(labels: Array) -> bytes:
    """A mask or a label map that is not empty. The whole frame takes no bytes."""
    if labels.min() == labels.max() == 1:
        return b""
    stream = rangecoder.writer(labels.size * (1 if labels.max() == 1 else 12) + 64)
    _code(stream, labels)
    return rangecoder.finish_whole(stream)


def decode_shape(data: bytes, height: int, width: int) -> Array:
    if not data:
        return np.ones((height, width), np.uint8)
    stream = rangecoder.reader(data)
    labels = _code(stream, np.zeros((height, width), np.uint8))
    if rangecoder.ended(stream):
        raise InputError("the shape is damaged: it ends early")
    return labels
