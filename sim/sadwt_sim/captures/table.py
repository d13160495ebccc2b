"""A CSV with a row for each clock, as Vivado's ILA exports it::

    Sample in Buffer,Sample in Window,TRIGGER,top/m_axis_l1_tdata[15:0],top/m_axis_l1_tvalid
    Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX
    0,0,0,fff3,1

Only the row of names is needed, so a table that the user's own bench wrote is read too.
"""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sadwt import InputError

from .records import Logic, Probe, Request, Window
from .text import numbered_lines, quoted

BASES = {"hex": 16, "unsigned": 10, "signed": 10, "binary": 2, "octal": 8}
IN_BUFFER, IN_WINDOW, GAP = "sample in buffer", "sample in window", "gap"
# The names that a probe of one bit may have for its values.
_LEVELS = {"active": 1, "inactive": 0, "true": 1, "false": 0, "high": 1, "low": 0}
_NAMES_ROW = re.compile(r"sample.in.buffer|tdata", re.IGNORECASE)
_RADIX_MARK = re.compile(r"^radix\s*-\s*", re.IGNORECASE)
_SEPARATORS = ",;\t|"
# Lines that may stand above the names, such as a title.
_MOST_TITLE_LINES = 50


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Table:
    """The `Waves` of a CSV. `radix` is that of every bus, where the file has no row of radixes."""

    needs_clock = False
    place_name = "line"

    def __init__(self, path: Path, data: bytes, radix: str | None = None):
        self.path = path
        self.notes: list[str] = []
        self._given_radix = radix
        names, *rows = self._rows(data)
        self._names = names.cells
        self._columns = {re.sub(r"[\s_]+", " ", name.lower()): key for key, name in enumerate(self._names)}
        self._radixes: list[str] = []
        if rows and _is_radix_row(rows[0].cells):
            self._radixes = [_RADIX_MARK.sub("", cell).lower() for cell in self._whole(rows[0]).cells]
        if rows and len(rows[-1].cells) < len(self._names):
            self.notes.append(f"line {rows.pop().line}, the last, is not a whole row, and was left out")
        self._windows = self._split(rows)
        # Vivado gives every bus its range, so there a name without one is a single bit.
        bits = 1 if IN_BUFFER in self._columns else 0
        self.probes = [Probe.named(name, key, bits) for key, name in enumerate(self._names)]

    def sample(self, requests: Sequence[Request]) -> list[list[Window]]:
        return [self._sample(request.probes) for request in requests]

    def _sample(self, probes: Sequence[Probe]) -> list[Window]:
        radixes = {probe: self._radix(probe) for probe in probes}
        return [
            Window(
                [row.line for row in rows],
                {probe: self._values(rows, probe, radix) for probe, radix in radixes.items()},
            )
            for rows in self._windows
        ]

    def _rows(self, data: bytes) -> list[_Row]:
        """The row of names, and each later row that has a value."""
        lines = numbered_lines(data)
        if not lines:
            raise InputError(f"{self.path} is empty")
        first = _names_index([text for _, text in lines[:_MOST_TITLE_LINES]])
        separator = max(_SEPARATORS, key=lines[first][1].count)
        rows: list[_Row] = []
        for number, text in lines[first:]:
            if rows and text.lstrip().startswith(("#", "```")):  # a comment, or the end of a pasted block
                continue
            try:
                cells = _cells(text, separator)
            except csv.Error as error:
                raise InputError(f"{self.path}, line {number}: {error}") from None
            if cells:
                rows.append(_Row(number, cells))
        if not rows:
            raise InputError(f"{self.path} is empty")
        return rows

    def _whole(self, row: _Row) -> _Row:
        if len(row.cells) != len(self._names):
            counts = f"{len(row.cells)} values for {len(self._names)} columns"
            raise InputError(f"{self.path}, line {row.line} has {counts}")
        return row

    def _split(self, rows: Sequence[_Row]) -> list[list[_Row]]:
        """The rows in windows. One ends where the count starts again, at a gap, or at another export."""
        windows: list[list[_Row]] = [[]]
        counter = self._columns.get(IN_WINDOW, self._columns.get(IN_BUFFER))
        previous = None
        skips = []
        for row in rows:
            if row.cells == self._names or self._is_same_radix_row(row) or self._is_gap(self._whole(row)):
                windows.append([])
                previous = None
                continue
            if counter is not None:
                count = self._count(row, counter)
                if previous is not None and count == 0:
                    windows.append([])
                elif previous is not None and count <= previous:
                    order = f"sample {count} follows sample {previous}: were the rows sorted or repeated?"
                    raise InputError(f"{self.path}, line {row.line}: {order}")
                elif previous is not None and count > previous + 1:
                    skips.append(row.line)
                previous = count
            windows[-1].append(row)
        if skips:
            self.notes.append(f"samples are missing before line {skips[0]}: any beat in them counts as lost")
        return [window for window in windows if window]

    def _is_same_radix_row(self, row: _Row) -> bool:
        if not _is_radix_row(row.cells):
            return False
        if [_RADIX_MARK.sub("", cell).lower() for cell in row.cells] != self._radixes:
            raise InputError(f"{self.path}, line {row.line} changes the radixes: check each export by itself")
        return True

    def _is_gap(self, row: _Row) -> bool:
        """Whether the ILA marks this row as one for which it has no data."""
        return IN_BUFFER in self._columns and GAP in self._columns and row.cells[self._columns[GAP]] == "1"

    def _count(self, row: _Row, column: int) -> int:
        cell = row.cells[column]
        if not re.fullmatch(r"[0-9]{1,12}(\.0+)?", cell):
            raise InputError(f"{self.path}, line {row.line}: {quoted(cell)} is not a sample's number")
        return int(cell.partition(".")[0])

    def _radix(self, probe: Probe) -> str:
        assert isinstance(probe.key, int)
        if not self._radixes:
            if probe.bits == 1:
                return "signed"  # which reads 0, 1 and -1
            cells = {row.cells[probe.key] for rows in self._windows for row in rows}
            radix = self._given_radix or _evident_radix(cells, probe.bits)
            if radix is None:
                advice = "give --radix, such as hex or unsigned"
                raise InputError(f"{self.path} does not say the radix of {quoted(probe.name)}: {advice}")
            return radix
        radix = self._radixes[probe.key]
        if radix not in BASES:
            advice = "export it as HEX"
            raise InputError(f"{self.path}: {quoted(probe.name)} has the radix {quoted(radix)}: {advice}")
        return radix

    def _values(self, rows: Sequence[_Row], probe: Probe, radix: str) -> list[Logic]:
        assert isinstance(probe.key, int)
        seen: dict[str, Logic] = {}
        for line, cells in rows:
            cell = cells[probe.key]
            if cell in seen:
                continue
            value = _parse(cell, radix, probe.bits)
            if value is None:
                wrong = f"{quoted(cell)} is no {probe.bits}-bit {radix} value of {quoted(probe.name)}"
                if re.fullmatch(r"[-\d.,]+E[-+]\d+", cell, re.IGNORECASE):
                    wrong += ": a spreadsheet has altered it, so use the file as it was exported"
                raise InputError(f"{self.path}, line {line}: {wrong}")
            seen[cell] = value
        return [seen[row.cells[probe.key]] for row in rows]


def _names_index(lines: Sequence[str]) -> int:
    """Which of a file's first lines has the names: the one above the radixes, or one with a known name."""
    for index, text in enumerate(lines[1:]):
        if re.search(r"radix\s*-\s*unsigned", text, re.IGNORECASE):
            return max((each for each in range(index + 1) if re.search(r"\w", lines[each])), default=0)
    known = [index for index, text in enumerate(lines) if _NAMES_ROW.search(text)]
    return known[-1] if known else 0


def _cells(text: str, separator: str) -> list[str]:
    """A line's cells, without the spaces around them and the empty ones at its end."""
    # Vivado does not escape the quote that is a value of an ASCII probe.
    text = re.sub(r'(?<=,)"""(?=,|$)', "quote", text)
    cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_radix_row(cells: Sequence[str]) -> bool:
    return any(cell.lower() in BASES or _RADIX_MARK.match(cell) for cell in cells)


def _evident_radix(cells: set[str], bits: int) -> str | None:
    """The radix of a column with these values, if they leave no doubt."""
    text = "".join(cells).lower()
    lengths = {len(cell) for cell in cells}
    if lengths == {bits} and set(text) <= set("01xz"):
        return "binary"
    if "0x" in text or set(text) & set("abcdef"):
        return "hex"
    if "-" in text:
        return "signed"
    if lengths <= {1}:
        return "unsigned"  # a single digit is the same in every radix
    if lengths == {(bits + 3) // 4} and any(cell.startswith("0") for cell in cells):
        return "hex"
    return None


def _parse(cell: str, radix: str, bits: int) -> Logic | None:
    """A cell's value, or None if it is no value of so many bits."""
    text = cell.lower().removeprefix("'").replace("\N{MINUS SIGN}", "-")
    every_bit = (1 << bits) - 1
    if bits == 1 and text in _LEVELS:
        return _LEVELS[text], 0
    if radix == "hex":
        text = text.removeprefix("0x")
    if re.fullmatch(r"[0-9a-f]*[xz][0-9a-fxz]*", text):
        return 0, every_bit
    if not re.fullmatch(r"[-+]?[0-9a-f]{1,4096}", text):
        return None
    try:
        value = int(text, BASES[radix])
    except ValueError:
        return None
    least = -(1 << bits - 1) if radix == "signed" else 0
    return (value & every_bit, 0) if least <= value <= every_bit else None
