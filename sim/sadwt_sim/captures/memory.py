"""Captures with no names and no handshake: raw bytes as a DMA wrote them, and hex words."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sadwt import InputError

from .records import Run, Taken, as_rows
from .text import decode, numbered_lines, quoted

_COMMENT = re.compile(r"(//|#|;|--).*")
_ADDRESS = re.compile(r"\s*(?:0x)?([0-9a-f]{1,16})\s*(?:<[^>]*>)?:")
_WORD = re.compile(r"(?:0x)?([0-9a-f][0-9a-f_]*)")
# The fields of a word of `sadwt vectors`, which underscores join.
_VECTOR_FIELDS = ("tlast", "tuser", "tdata")


class RawDump:
    """The tdata of each beat, little-endian. A beat takes `beat_bytes`, by default those of tdata."""

    def __init__(self, path: Path, data: bytes, beat_bytes: int | None = None):
        self.path = path
        self.data = data
        self.beat_bytes = beat_bytes

    def take(self, widths: Mapping[str, int]) -> Taken:
        """The dump as a stream whose signals have these widths."""
        size = widths["tdata"] // 8
        stride = self.beat_bytes or size
        if stride < size:
            raise InputError(f"--beat-bytes is {stride}, but tdata has {size} bytes")
        count, spare = divmod(len(self.data), stride)
        rows = np.frombuffer(self.data, np.uint8, count * stride).reshape(count, stride)[:, :size]
        taken = _of_tdata(f"bytes, {stride} a beat", Run({"tdata": rows}), widths)
        if spare:
            taken.notes.append(f"the dump ends {spare} of {stride} bytes into a beat, which was left out")
        return taken


class HexWords:
    """Hex words, as `$writememh`, a debugger or a print loop gives them.

    Words that are all as long as each other are memory: little-endian, and lowest address first. Words
    without their leading zeros are one beat each.
    """

    def __init__(self, path: Path, data: bytes, beat_bytes: int | None = None):
        self.path = path
        self.beat_bytes = beat_bytes
        self.words: list[str] = []
        self.lines: list[int] = []  # of each word
        # The addresses that the next word must have, in bytes and in words. None until the file gives one.
        self._byte_address: int | None = None
        self._word_address: int | None = None
        for number, text in numbered_lines(data):
            self._read_line(number, _COMMENT.sub("", text).lower())

    def take(self, widths: Mapping[str, int]) -> Taken:
        """The words as a stream whose signals have these widths."""
        if "tuser" in widths and self._has_vector_fields(widths):
            return self._whole_beats(widths)
        words = [word.replace("_", "") for word in self.words]
        digits = {len(word) for word in words}
        if len(digits) == 1 and min(digits) % 2 == 0:
            data = b"".join(bytes.fromhex(word)[::-1] for word in words)
            taken = RawDump(self.path, data, self.beat_bytes).take(widths)
            taken.source = f"words of {min(digits)} hex digits, as little-endian {taken.source}"
            return taken
        if len(set(self.lines)) < len(self.lines):
            raise InputError(
                f"{self.path} has several words on a line, and they are not all as many whole bytes: "
                "if they are signals, make it a CSV with their names, such as tdata,tuser,tlast"
            )
        rows = self._rows(words, widths["tdata"])
        return _of_tdata("hex words, one a beat", Run({"tdata": rows}), widths)

    def _read_line(self, number: int, text: str) -> None:
        if address := _ADDRESS.match(text):
            self._check_address(number, int(address[1], 16), self._byte_address)
            self._byte_address = int(address[1], 16)
            text = text[address.end() :]
        for word in text.replace(",", " ").split():
            if re.fullmatch(r"@[0-9a-f]+", word):
                self._check_address(number, int(word[1:], 16), self._word_address)
                self._word_address = int(word[1:], 16)
                continue
            match = _WORD.fullmatch(word)
            if match is None:
                advice = "if the file is of another kind, give --format"
                raise InputError(f"{self.path}, line {number}: {quoted(word)} is not a hex word: {advice}")
            self.words.append(match[1])
            self.lines.append(number)
            if self._byte_address is not None:
                self._byte_address += len(match[1].replace("_", "")) // 2
            if self._word_address is not None:
                self._word_address += 1

    def _check_address(self, line: int, address: int, due: int | None) -> None:
        if due is not None and address != due:
            raise InputError(f"{self.path}, line {line}: the address is {address:x} where {due:x} is next")

    def _has_vector_fields(self, widths: Mapping[str, int]) -> bool:
        digits = [(widths[name] + 3) // 4 for name in _VECTOR_FIELDS]
        return bool(self.words) and all(list(map(len, word.split("_"))) == digits for word in self.words)

    def _whole_beats(self, widths: Mapping[str, int]) -> Taken:
        columns = zip(*(word.split("_") for word in self.words), strict=True)
        signals = {
            name: self._rows(list(column), widths[name])
            for name, column in zip(_VECTOR_FIELDS, columns, strict=True)
        }
        known = {name: (1 << widths[name]) - 1 for name in signals}
        return Taken(source="hex words of tlast, tuser and tdata", runs=[Run(signals)], known=known)

    def _rows(self, words: list[str], bits: int) -> np.ndarray:
        values = [int(word, 16) for word in words]
        for line, word, value in zip(self.lines, words, values, strict=True):
            if value >> bits:
                raise InputError(f"{self.path}, line {line}: {quoted(word)} has more than {bits} bits")
        return as_rows(values, bits)


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text, and so no raw dump."""
    text = decode(head)
    odd = len(re.findall(r"[^\t\n\r -~]", text))
    return not re.search(r"[\x00-\x08\x0e-\x19]", text) and odd <= 4 + len(text) // 20


def _of_tdata(source: str, run: Run, widths: Mapping[str, int]) -> Taken:
    return Taken(source=source, runs=[run], known={"tdata": (1 << widths["tdata"]) - 1})
