"""Folders of build products, named by what they were made from and shared safely between processes."""

import fcntl
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from .errors import InputError

_UNUSED_SECONDS = 30 * 24 * 3600
# Only these are ever deleted: the user may have named a folder that holds other things.
_OURS = re.compile(r"[a-z-]+-[0-9a-f]{24}(\.lock|\.old)?|sadwt-partial-\w{8}")


def folder() -> Path:
    """Where the builds are kept. Deleting it costs only time."""
    return Path(os.environ.get("SADWT_CACHE") or user_cache_path("sadwt")).absolute()


def digest(parts: Iterable[str | bytes]) -> str:
    """A name that changes with any part, and with where one part ends and the next begins."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:24]


def cached(kind: str, key: Iterable[str | bytes], make: Callable[[Path], None]) -> Path:
    """The folder that `make` fills for this `key`, made now unless it is there.

    A folder appears whole or not at all, and processes that want the same one wait for the first. It
    is deleted after 30 days without use.
    """
    entry = folder() / f"{kind}-{digest(key)}"
    if entry.is_dir():
        with suppress(OSError):  # a read-only cache still serves
            entry.touch()
        return entry
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        lock = entry.with_suffix(".lock").open("w")
    except OSError as error:
        raise InputError(
            f"cannot write the cache {entry.parent} ({error.strerror}): set SADWT_CACHE elsewhere"
        ) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not entry.is_dir():
            _prune(entry.parent)
            with tempfile.TemporaryDirectory(prefix="sadwt-partial-", dir=entry.parent) as scratch:
                made = Path(scratch, "made")
                made.mkdir()
                make(made)
                made.rename(entry)
    return entry


def _prune(root: Path) -> None:
    for path in root.glob("*-*"):
        with suppress(OSError):  # another process may be pruning too
            if not _OURS.fullmatch(path.name) or time.time() - path.stat().st_mtime < _UNUSED_SECONDS:
                continue
            if path.is_dir():
                # Renamed first, so that nobody finds half of an entry.
                shutil.rmtree(path.rename(path.with_suffix(".old")))
            else:
                path.unlink()
