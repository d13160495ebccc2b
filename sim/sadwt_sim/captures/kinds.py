"""Tells which kind of file a capture is, and opens it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from sadwt import InputError

from .memory import HexWords, RawDump, is_text
from .records import Waves
from .table import Table
from .text import decode
from .vcd import Dump

KINDS = ("csv", "vcd", "hex", "raw")
Memory = HexWords | RawDump

_HEAD_BYTES = 1 << 16
_BY_SUFFIX = {".csv": "csv", ".tsv": "csv", ".vcd": "vcd", ".bin": "raw", ".raw": "raw"}
_UNREADABLE = {
    ".ila": "export it with Vivado's write_hw_ila_data -csv_file",
    ".fst": "convert it with GTKWave's fst2vcd",
    ".ghw": "run GHDL with --vcd",
    ".wlf": "convert it with wlf2vcd",
    ".wdb": "record a VCD with open_vcd and log_vcd",
    ".xlsx": "give the CSV as it was exported",
    ".gz": "unpack it first",
    ".zip": "unpack it first",
}


@contextmanager
def open_capture(
    path: Path, kind: str | None = None, radix: str | None = None, beat_bytes: int | None = None
) -> Iterator[tuple[str, Waves | Memory]]:
    """A capture's kind and its reader. `radix` is for a CSV, and `beat_bytes` for hex words and raw dumps."""
    if kind is None and (advice := _UNREADABLE.get(path.suffix.lower())):
        raise InputError(f"{path} is not a CSV, a VCD, hex words or a raw dump: {advice}")
    with path.open("rb", buffering=0) as unbuffered, BufferedReader(unbuffered, _HEAD_BYTES) as file:
        head = file.peek(_HEAD_BYTES)  # the capture may be a pipe, which can be read only once
        if not head:
            raise InputError(f"{path} is empty")
        kind = kind or _kind_of(head, path.suffix.lower())
        if radix and kind != "csv":
            raise InputError(f"--radix is for a CSV, and {path} is read as {kind}")
        if beat_bytes and kind not in ("hex", "raw"):
            raise InputError(f"--beat-bytes is for hex words and raw dumps, and {path} is read as {kind}")
        if kind == "vcd":
            yield kind, Dump(path, file)
        elif kind == "csv":
            yield kind, Table(path, file.read(), radix)
        elif kind == "hex":
            yield kind, HexWords(path, file.read(), beat_bytes)
        else:
            yield kind, RawDump(path, file.read(), beat_bytes)


def _kind_of(head: bytes, suffix: str) -> str:
    text = decode(head)
    if re.search(r"\$(timescale|scope|var|enddefinitions)\s", text):
        return "vcd"
    if re.search(
        r"^(?!//).*(sample.in.buffer|tdata.*[,;\t]|[,;\t].*tdata)", text, re.IGNORECASE | re.MULTILINE
    ):
        return "csv"
    return _BY_SUFFIX.get(suffix, "hex" if is_text(head) else "raw")
