"""What a command hands back, and how it is shown."""

import json
import math
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Report:
    """A command's result: `data` for `--json`, `text` for a person. If not `ok`, the exit status is 1.

    The JSON gains the key `notes`. With `bare`, it does so only if there is a note.
    """

    data: dict[str, Any]
    text: str
    ok: bool = True
    bare: bool = False

    def json(self, notes: Sequence[str]) -> str:
        """Strict JSON: arrays become lists, paths text, and infinity and NaN null."""
        data = self.data if self.bare and not notes else {**self.data, "notes": notes}
        return json.dumps(_plain(data), indent=2, allow_nan=False)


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
    """Tell the user of progress, on stderr."""
    print(message, file=sys.stderr, flush=True)


_notes: list[str] = []  # those of the running command


def show_notes(notes: Iterable[str]) -> None:
    """Tell the user what was decided for them: on stderr at once, and as `notes` in the JSON."""
    for message in notes:
        if message not in _notes:
            _notes.append(message)
            note(f"note: {message}")


def start_notes() -> list[str]:
    """Begin a command's list of notes. It fills as they are shown."""
    _notes.clear()
    return _notes


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Show the model's warnings about an input as notes. Other warnings are shown as ever."""
    from sadwt.support.errors import InputWarning

    with warnings.catch_warnings():
        show_warning = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, InputWarning):
                show_notes([str(message)])
            else:
                show_warning(message, category, *where)

        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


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
