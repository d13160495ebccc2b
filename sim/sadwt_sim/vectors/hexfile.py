"""A `$readmemh` file that states its own format."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import bitstring
import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1
_DIGIT_BITS = 4
# Words are packed so many at a time, which bounds the memory that a large frame takes.
_CHUNK = 1 << 18


class Field(NamedTuple):
    """Some bits of a word, and what they mean."""

    name: str
    bits: int
    signed: bool = False
    meaning: str = ""


class Group(NamedTuple):
    """The fields of one port, highest first. In a word it is padded at the top to whole hex digits."""

    name: str
    fields: Sequence[Field]

    @property
    def digits(self) -> int:
        return -(-self.used // _DIGIT_BITS)

    @property
    def used(self) -> int:
        return sum(field.bits for field in self.fields)

    @property
    def tokens(self) -> list[str]:
        """The group in bitstring's notation."""
        spare = self.digits * _DIGIT_BITS - self.used
        return [f"pad{spare}"] * bool(spare) + [f"{'ui'[field.signed]}{field.bits}" for field in self.fields]


class Block(NamedTuple):
    """Words under one comment, as (word, field) with the fields in the file's order."""

    comment: str
    values: NDArray[Any]


@dataclass(frozen=True)
class HexFile:
    """One word a line, whose `groups`, highest first, are joined by underscores."""

    name: str
    summary: str
    groups: Sequence[Group]
    blocks: Sequence[Block]

    @property
    def words(self) -> int:
        return sum(len(block.values) for block in self.blocks)

    @property
    def bits(self) -> int:
        return _DIGIT_BITS * sum(group.digits for group in self.groups)

    @property
    def format(self) -> str:
        return ", ".join(token for group in self.groups for token in group.tokens)

    def offset(self, name: str) -> int:
        """The lowest bit of a group."""
        names = [group.name for group in self.groups]
        return _DIGIT_BITS * sum(group.digits for group in self.groups[names.index(name) + 1 :])

    def text(self, command: str) -> Iterator[str]:
        """The file, in pieces. `command` generates the core that it belongs to."""
        yield "".join(f"// {line}".rstrip() + "\n" for line in self._header(command))
        for comment, values in self.blocks:
            yield f"// {comment}\n"
            for start in range(0, len(values), _CHUNK):
                yield self._lines(values[start : start + _CHUNK])

    def _header(self, command: str) -> Iterator[str]:
        yield f"sadwt vectors, format {FORMAT_VERSION}"
        yield f"core: {command}"
        yield from textwrap.wrap(self.summary, 100)
        yield f"words: {self.words} of {self.bits} bits, as {', '.join(group.name for group in self.groups)}"
        yield f"bitstring: {self.format}"
        for group in self.groups:
            low = self.offset(group.name) + group.used
            for field in group.fields:
                low -= field.bits
                span = f"[{low + field.bits - 1}:{low}]"
                kind = "signed" if field.signed else "unsigned"
                yield f"  {span:9} {field.name:13} {kind:8} {field.meaning}"

    def _lines(self, values: NDArray[Any]) -> str:
        # Most words of a picture recur, so each is packed once.
        rows = np.ascontiguousarray(values, np.int64)
        keys = rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
        _, firsts, order = np.unique(keys, return_index=True, return_inverse=True)
        ends = np.cumsum([group.digits for group in self.groups]).tolist()
        cuts, layout = list(map(slice, [0, *ends], ends)), self.format
        digits = (bitstring.pack(layout, *row).hex for row in rows[firsts].tolist())
        lines = np.array(["_".join(word[cut] for cut in cuts) + "\n" for word in digits], object)
        return "".join(lines[order])
