"""A `$readmemh` file that states its own format."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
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
    def field_bits(self) -> int:
        """The bits of the fields, without the padding."""
        return sum(field.bits for field in self.fields)

    @property
    def digits(self) -> int:
        return (self.field_bits + _DIGIT_BITS - 1) // _DIGIT_BITS

    @property
    def tokens(self) -> list[str]:
        """The group in the notation of the bitstring library, such as ["pad2", "u1", "i9"]."""
        tokens = [f"i{field.bits}" if field.signed else f"u{field.bits}" for field in self.fields]
        if padding := self.digits * _DIGIT_BITS - self.field_bits:
            tokens.insert(0, f"pad{padding}")
        return tokens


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
        """A word in the notation of the bitstring library."""
        return ", ".join(token for group in self.groups for token in group.tokens)

    def offset(self, name: str) -> int:
        """The place of the lowest bit of the group called `name`."""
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
            low = self.offset(group.name) + group.field_bits
            for field in group.fields:
                low -= field.bits
                span = f"[{low + field.bits - 1}:{low}]"
                kind = "signed" if field.signed else "unsigned"
                yield f"  {span:9} {field.name:13} {kind:8} {field.meaning}"

    def _lines(self, values: NDArray[Any]) -> str:
        """A line of text for each row of `values`."""
        # bitstring is slow, and most words of a picture recur, so each distinct word is packed only once.
        # To find them quickly, each row is viewed as a single string of bytes.
        rows = np.ascontiguousarray(values, np.int64)
        as_bytes = rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
        _, distinct_rows, line_of_row = np.unique(as_bytes, return_index=True, return_inverse=True)

        layout = self.format
        group_spans = list(pairwise(accumulate((group.digits for group in self.groups), initial=0)))
        lines = []
        for row in rows[distinct_rows].tolist():
            digits = bitstring.pack(layout, *row).hex
            lines.append("_".join(digits[start:end] for start, end in group_spans) + "\n")
        return "".join(np.array(lines, object)[line_of_row])
