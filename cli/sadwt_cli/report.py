"""What a command hands back, and how it is shown."""

import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Report:
    """A command's result: `data` for `--json`, `text` for a person. If not `ok`, the exit status is 1."""

    data: dict[str, Any]
    text: str
    ok: bool = True

    def json(self) -> str:
        """`data` as strict JSON: arrays become lists, paths text, and infinity and NaN null."""
        return json.dumps(_plain(self.data), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def note(message: str) -> None:
    """Tell the user of progress or of a decision, on stderr."""
    print(message, file=sys.stderr, flush=True)


def show_notes(notes: Iterable[str]) -> None:
    """Pass on what a reader or a writer of files decided."""
    for message in notes:
        note(f"note: {message}")


def wrote(paths: Iterable[os.PathLike[str]]) -> str:
    """The last line of a report: `wrote a.npz and b.png`."""
    return "wrote " + " and ".join(map(str, paths))


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns of text: the first to the left, the others to the right."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
        for first, *others in lines
    )
