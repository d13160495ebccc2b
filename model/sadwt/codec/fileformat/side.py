"""The lossless coder of a direction-adaptive transform's side information.

That is `Decomposition.side`. With `directions="segments"` it has the "directions" of each level, pass and
segment, and may have the "partition" into segments. Otherwise it has the symbols of a "tree" of directions.
"""

from collections.abc import Mapping

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ..entropy import rangecoder
from ..entropy.adaptive import Table, code_adaptive, even_table
from ..entropy.integers import NUMBER_CONTEXTS, number, uniform
from ..entropy.rangecoder import END, Stream
from ..native.loops import kernel
from .regions import code_regions

_SYMBOL_BITS = 4  # a symbol is one of nine directions, or a split of the tree


@kernel
def _code_symbols(stream: Stream, symbols: Array, table: Table) -> None:
    """Code each symbol from its top bit down. A bit's context is a 1 followed by the bits above it."""
    for i in range(len(symbols)):
        context = 1
        for place in range(_SYMBOL_BITS - 1, -1, -1):
            bit = code_adaptive(stream, table, context, (symbols[i] >> place) & 1)
            if bit == END:
                return
            context = 2 * context + bit
        symbols[i] = context - (1 << _SYMBOL_BITS)


def _code_rows(stream: Stream, given: Array | None, rows: int, pixels: int) -> Array:
    """Code `rows` equally long rows of symbols: their length, and then them. The decoder gives None."""
    length = number(stream, even_table(NUMBER_CONTEXTS), 0, 0 if given is None else given.size // rows)
    if not 0 <= length <= 2 * pixels + 1024:  # a damaged file must not be able to ask for any memory it likes
        raise InputError("the side information is damaged, or out of proportion to the picture")
    symbols = np.zeros(rows * length, np.uint8) if given is None else given.ravel().astype(np.uint8)
    _code_symbols(stream, symbols, even_table(1 << _SYMBOL_BITS))
    return symbols.reshape(rows, length)


def _code(stream: Stream, side: Mapping[str, Array], labels: Array, settings: Settings) -> dict[str, Array]:
    """Code `side`, which is empty for the decoder. Returns it."""
    if settings.directions != "segments":
        return {"tree": _code_rows(stream, side.get("tree"), 1, labels.size)[0]}
    by_pass = _code_rows(stream, side.get("directions"), 2 * settings.levels, labels.size)
    coded = {"directions": by_pass.reshape(settings.levels, 2, by_pass.shape[1])}
    has_partition = uniform(stream, "partition" in side, 2)
    if has_partition:
        coded["partition"] = side.get("partition", np.zeros(labels.shape)).astype(np.uint32, order="C")
        code_regions(stream, coded["partition"], labels != 0)
    return coded


def encode_side(side: Mapping[str, Array], labels: Array, settings: Settings) -> bytes:
    """Code a decomposition's side information. Without directions it takes no bytes."""
    if settings.directions is None:
        return b""
    values = sum(array.size for array in side.values())
    stream = rangecoder.writer(12 * values + 64)  # more than noise would take
    _code(stream, side, labels, settings)
    return rangecoder.finish_whole(stream)


def decode_side(data: bytes, labels: Array, settings: Settings) -> dict[str, Array]:
    """Undo `encode_side`."""
    if settings.directions is None:
        return {}
    stream = rangecoder.reader(data)
    side = _code(stream, {}, labels, settings)
    if rangecoder.ended(stream):
        raise InputError("the side information is damaged: it ends early")
    return side
