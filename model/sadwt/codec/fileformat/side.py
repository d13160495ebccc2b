"""The lossless coder of a direction-adaptive transform's side information."""

from collections.abc import Mapping

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.rangecoder import END, NUMBER_CONTEXTS, Stream, flag, number
from ..native.loops import kernel
from .shape import below, code_regions, region_odds

_SYMBOL_BITS = 4


@kernel
def _code_symbols(stream: Stream, symbols: Array, table: Array) -> None:
    """Each symbol as a path down a binary tree of adaptive probabilities."""
    for i in range(len(symbols)):
        node = 1
        for place in range(_SYMBOL_BITS - 1, -1, -1):
            bit = flag(stream, table, node, symbols[i] >> place & 1)
            if bit == END:
                return
            node = 2 * node + bit
        symbols[i] = node - (1 << _SYMBOL_BITS)


def _code(stream: Stream, side: Mapping[str, Array], labels: Array, settings: Settings) -> dict[str, Array]:
    """Code `side`, which is empty for the decoder. Returns it."""
    name, passes = ("directions", 2 * settings.levels) if settings.directions == "segments" else ("tree", 1)
    given = np.ravel(side.get(name, ()))
    count = number(stream, rangecoder.even_odds(NUMBER_CONTEXTS), 0, given.size // passes)
    if not 0 <= count <= 2 * labels.size + 1024:
        raise InputError("the side information is damaged, or out of proportion to the picture")
    symbols = given.astype(np.uint8) if side else np.zeros(count * passes, np.uint8)
    _code_symbols(stream, symbols, rangecoder.even_odds(1 << _SYMBOL_BITS))
    if name == "tree":
        return {name: symbols}
    found = {name: symbols.reshape(settings.levels, 2, count)}
    if below(stream, "partition" in side, 2):
        found["partition"] = side.get("partition", np.zeros(labels.shape)).astype(np.uint32, order="C")
        code_regions(stream, found["partition"], labels != 0, region_odds())
    return found


def encode_side(side: Mapping[str, Array], labels: Array, settings: Settings) -> bytes:
    if settings.directions is None:
        return b""
    stream = rangecoder.writer(12 * sum(array.size for array in side.values()) + 64)
    _code(stream, side, labels, settings)
    return rangecoder.finish_whole(stream)


def decode_side(data: bytes, labels: Array, settings: Settings) -> dict[str, Array]:
    if settings.directions is None:
        return {}
    stream = rangecoder.reader(data)
    side = _code(stream, {}, labels, settings)
    if rangecoder.ended(stream):
        raise InputError("the side information is damaged: it ends early")
    return side
