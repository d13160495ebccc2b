"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .places import scratch_folder

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds.

    Missing folders are made. A symbolic link is followed, and a file that is replaced keeps its
    permissions. If the block fails, whatever was at `path` is untouched.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    try:
        if Path(path).is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        write = _through if Path(path).exists() and not Path(path).is_file() else _beside
        yield from write(Path(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _beside(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".sadwt-{secrets.token_hex(6)}{path.suffix}")
    temporary.touch(exist_ok=False)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _through(path: Path) -> Iterator[Path]:
    """A device or a pipe must not be renamed over: it gets the finished bytes."""
    with scratch_folder() as folder:
        temporary = folder / f"output{path.suffix}"
        yield temporary
        with temporary.open("rb") as source, path.open("wb") as sink:
            shutil.copyfileobj(source, sink)


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write `data` to `path`, atomically."""
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Write `text` to `path` as UTF-8, atomically, with its line ends unchanged."""
    write_bytes(path, text.encode())
