"""The lossless coder of a binary mask, pixel by pixel in raster order.

A *template* is a set of pixels near the one being coded, all of them coded before it. Their values select a
context with an adaptive probability. Small templates learn quickly and large ones predict sharply, so five
are used: their logits are mixed, with weights that are learnt too. Most pixels are far from any edge. If the
ten nearest pixels are all alike, one probability is used and nothing is mixed, which is much faster.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..entropy.adaptive import LONG_MEMORY, Table, bits_seen, even_table, expect, learn, new_table
from ..entropy.logistic import squash, stretch
from ..entropy.rangecoder import END, ONE, PROBABILITY_BITS, Stream, code
from ..native.loops import inline, kernel

# A template is five counts of pixels. The first is of those just left of the current pixel. The others are
# of those in each of the four rows above it, nearest row first, centred on its column. So _NEAR is:
#
#       . x x x .
#       x x x x x
#       x x ?
Template = tuple[int, int, int, int, int]
_SMALL = (2, 3, 1, 0, 0)
_NEAR = (2, 5, 3, 0, 0)
_MIDDLE = (3, 7, 5, 3, 0)
_WIDE = (6, 13, 9, 0, 0)
_TALL = (2, 5, 5, 7, 3)
_TEMPLATES = 5
_NEAR_ALL_INSIDE = (1 << sum(_NEAR)) - 1

# The pixels around the current one, as an integer for each of the same five rows, with the rightmost pixel
# in the lowest bit. They are those of the template _WINDOW, which covers all the others.
Window = tuple[int, int, int, int, int]
_WINDOW = (6, 13, 9, 7, 3)
_LOOK_AHEAD = max(_WINDOW) // 2  # how far the window reaches to the right
_BORDER = 8  # the zeros above and on both sides of the mask, so that the window never leaves the array

# Each template's contexts are hashed to 16 bits, by multiplying with 2**32 / the golden ratio.
_HASH_BITS = 16
_HASH_FACTOR = 0x9E3779B1
_TEMPLATE_MEMORY = 127
# After the templates' contexts come two for the pixels whose near neighbours are all outside or all inside.
_UNIFORM_CONTEXTS = _TEMPLATES << _HASH_BITS
_UNIFORM_PROBABILITIES = (64, ONE - 64)
_UNIFORM_CONFIDENCE = 64

# A context that has seen few pixels deserves less trust. So each template has four weights, of which one is
# chosen by how many pixels the context has seen: up to 1, up to 3, up to 15, or more.
_WEIGHTS_A_TEMPLATE = 4
_WEIGHT_BITS = 16  # the fraction bits of a weight
_FIRST_WEIGHT = 19000  # 0.29
_LEARNING_RATE = 9  # a weight moves by 9 * 128 / 2**16 = 0.018 times its logit times the error


class _Mixer(NamedTuple):
    """What the coder has learnt, and what each template gave for the current pixel."""

    table: Table
    weights: Array  # [template, how much its context has seen], flat
    contexts: Array  # by template: the index into `table`
    chosen: Array  # by template: the index into `weights`
    logits: Array  # by template: the prediction


@inline
def _shifted_in(window: Window, row: int, pixel: int) -> int:
    """One row of the window after it has moved right by one pixel."""
    return ((window[row] << 1) | pixel) & ((1 << _WINDOW[row]) - 1)


@inline
def _pattern(window: Window, template: Template) -> int:
    """The pixels of a template, as the bits of one number."""
    used = template[0]
    pattern = window[0] & ((1 << used) - 1)
    for row in range(1, len(template)):
        count = template[row]
        spare_on_the_right = (_WINDOW[row] - count) // 2
        pattern |= ((window[row] >> spare_on_the_right) & ((1 << count) - 1)) << used
        used += count
    return pattern


@inline
def _code_mixed(stream: Stream, mixer: _Mixer, window: Window, pixel: int) -> int:
    """Code a pixel by mixing the five templates' predictions, and learn from it. Returns it, or `END`."""
    patterns = (
        _pattern(window, _SMALL),
        _pattern(window, _NEAR),
        _pattern(window, _MIDDLE),
        _pattern(window, _WIDE),
        _pattern(window, _TALL),
    )
    total = 0
    for template, pattern in enumerate(patterns):
        hashed = ((pattern * _HASH_FACTOR) & 0xFFFFFFFF) >> (32 - _HASH_BITS)
        context = (template << _HASH_BITS) | hashed
        seen = bits_seen(mixer.table, context)
        chosen = template * _WEIGHTS_A_TEMPLATE + (seen > 1) + (seen > 3) + (seen > 15)
        logit = stretch(expect(mixer.table, context))
        total += mixer.weights[chosen] * logit
        mixer.contexts[template] = context
        mixer.chosen[template] = chosen
        mixer.logits[template] = logit
    probability = squash(total >> _WEIGHT_BITS)
    bit = code(stream, probability, pixel)
    if bit == END:
        return END
    step = (bit * ONE - probability) * _LEARNING_RATE
    for template in range(_TEMPLATES):
        mixer.weights[mixer.chosen[template]] += (step * mixer.logits[template]) >> PROBABILITY_BITS
        learn(mixer.table, mixer.contexts[template], bit, _TEMPLATE_MEMORY)
    return bit


@kernel
def _code_pixels(stream: Stream, mixer: _Mixer, mask: Array) -> None:
    """Code a mask that has its border of zeros. The decoder fills it in."""
    for y in range(_BORDER, mask.shape[0]):
        window = (0, 0, 0, 0, 0)
        bit = 0  # the latest pixel of this row
        # Start inside the border, so that the window is full when it reaches the first pixel.
        for x in range(_BORDER - _LOOK_AHEAD, mask.shape[1] - _BORDER):
            window = (
                _shifted_in(window, 0, bit),
                _shifted_in(window, 1, mask[y - 1, x + _WINDOW[1] // 2]),
                _shifted_in(window, 2, mask[y - 2, x + _WINDOW[2] // 2]),
                _shifted_in(window, 3, mask[y - 3, x + _WINDOW[3] // 2]),
                _shifted_in(window, 4, mask[y - 4, x + _WINDOW[4] // 2]),
            )
            if x < _BORDER:
                continue
            near = _pattern(window, _NEAR)
            if near == 0 or near == _NEAR_ALL_INSIDE:
                context = _UNIFORM_CONTEXTS + (near & 1)
                bit = code(stream, expect(mixer.table, context), mask[y, x])
                learn(mixer.table, context, bit & 1, LONG_MEMORY)
            else:
                bit = _code_mixed(stream, mixer, window, mask[y, x])
            if bit == END:
                return
            mask[y, x] = bit


def code_mask(stream: Stream, inside: Array) -> Array:
    """Code a boolean mask; the decoder gives an empty one of the right size. Returns it as 0s and 1s."""
    uniform = new_table(_UNIFORM_PROBABILITIES, _UNIFORM_CONFIDENCE)
    mixer = _Mixer(
        table=np.concatenate([even_table(_UNIFORM_CONTEXTS), uniform]),
        weights=np.full(_TEMPLATES * _WEIGHTS_A_TEMPLATE, _FIRST_WEIGHT),
        contexts=np.zeros(_TEMPLATES, np.int64),
        chosen=np.zeros(_TEMPLATES, np.int64),
        logits=np.zeros(_TEMPLATES, np.int64),
    )
    bordered = np.pad(inside.view(np.uint8), ((_BORDER, 0), (_BORDER, _BORDER)))
    _code_pixels(stream, mixer, bordered)
    return bordered[_BORDER:, _BORDER:-_BORDER]
