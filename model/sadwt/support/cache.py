"""Folders of build products, named by what they were made from and shared safely between processes."""

import hashlib
import json
import os
import re
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from .places import cache_folders

_UNUSED_SECONDS = 30 * 24 * 3600
# Only these are ever deleted: the user may have named a folder that holds other things.
_OURS = re.compile(r"[a-z-]+-[0-9a-f]{24}(\.lock|\.old)?|sadwt-partial-\w{8}")
# The file in which an entry lists its other files, each with its fingerprint.
_INVENTORY = ".inventory.json"


def digest(parts: Iterable[str | bytes]) -> str:
    """A name that changes with any part, and with where one part ends and the next begins."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:24]


def cached(kind: str, key: Iterable[str | bytes], make: Callable[[Path], None]) -> Path:
    """The folder that `make` fills for this `key`, made now unless it is there.

    A folder appears whole or not at all, and processes that want the same one wait for the first. It is
    made again if any of its files has since been removed or changed, and deleted after 30 days without use.
    `make` works under another path, so what it writes must not record its own.
    """
    # The inventory's name is in the key, so a release that keeps no inventories never shares an entry.
    name = f"{kind}-{digest([_INVENTORY, *key])}"
    return next(root / name for root in cache_folders() if _provide(root / name, make))


def products(entry: Path) -> list[Path]:
    """The files that `make` left directly in `entry`."""
    return [path for path in entry.iterdir() if path.is_file() and path.name != _INVENTORY]


def discard(entry: Path) -> None:
    """Delete an entry if it is there. It is moved away first, so that nobody finds half of it."""
    with suppress(OSError), _workshop(entry.parent) as bin_:
        entry.rename(Path(bin_, "discarded"))


def _provide(entry: Path, make: Callable[[Path], None]) -> bool:
    """See that `entry` is whole. False if it is not, and cannot be made in this place."""
    if _is_whole(entry):
        with suppress(OSError):  # a read-only cache still serves
            os.utime(entry)
        return True

    from filelock import FileLock  # slow to import, and most runs build nothing

    with ExitStack() as stack:
        try:
            entry.parent.mkdir(parents=True, exist_ok=True)
            workshop = stack.enter_context(_workshop(entry.parent))
            stack.enter_context(FileLock(entry.with_suffix(".lock")))
        except (OSError, NotImplementedError):  # the second is for a file system without locks
            return False
        if _is_whole(entry):  # another process made it while this one waited
            return True
        discard(entry)
        if os.path.lexists(entry):
            return False
        _prune(entry.parent)
        made = Path(workshop, "made")
        made.mkdir()
        make(made)
        files = [path for path in made.rglob("*") if path.is_file()]
        inventory = {path.relative_to(made).as_posix(): _fingerprint(path) for path in files}
        (made / _INVENTORY).write_text(json.dumps(inventory), encoding="ascii")
        # A cleaner may have removed the lock file, and so have let another process make the entry too.
        if not _is_whole(entry):
            made.rename(entry)
    return True


def _workshop(root: Path) -> tempfile.TemporaryDirectory[str]:
    """A temporary folder beside the entries, so that a rename moves an entry in or out."""
    return tempfile.TemporaryDirectory(prefix="sadwt-partial-", dir=root, ignore_cleanup_errors=True)


def _fingerprint(path: Path) -> str:
    """A file's size and checksum, and whether it is a program."""
    contents = path.read_bytes()
    return f"{len(contents)} {zlib.crc32(contents):08x} {os.access(path, os.X_OK)}"


def _is_whole(entry: Path) -> bool:
    """Whether `entry` still has every file just as it was made."""
    try:
        inventory = json.loads((entry / _INVENTORY).read_bytes())
        return all(_fingerprint(entry / name) == listed for name, listed in inventory.items())
    except (OSError, ValueError, AttributeError):
        return False


def _prune(root: Path) -> None:
    for path in root.glob("*-*"):
        with suppress(OSError):  # another process may be pruning too
            if _OURS.fullmatch(path.name) and time.time() - path.stat().st_mtime >= _UNUSED_SECONDS:
                discard(path)
