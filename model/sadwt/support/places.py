"""Where caches and scratch files go, even if the installation and the home folder are read-only."""

import atexit
import logging
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

import platformdirs

from .errors import InputError


def cache_folders() -> Iterator[Path]:
    """The places for sadwt's cache, best first. Take the next only if this one cannot be written.

    They are the folder that SADWT_CACHE names, the user's cache folder, and a private folder among the
    system's temporary files. After the last comes an `InputError`.
    """
    tried = []
    if named := os.environ.get("SADWT_CACHE"):
        tried.append(Path(named).absolute())
        yield tried[-1]
        _note_once(f"note: SADWT_CACHE names {named}, which cannot be written, so another folder is used")
    for folder in map(_found, (_users_folder, _spare_folder)):
        if folder is not None:
            tried.append(folder)
            yield folder
    places = ", ".join(map(str, tried)) or "there is no home folder and no temporary folder"
    raise InputError(f"cannot write a cache ({places}): set SADWT_CACHE to a folder that can be written")


def cache_folder(name: str) -> Path:
    """The folder `name` in the first of `cache_folders` where it can be written. It is made if need be."""
    return next(root / name for root in cache_folders() if _made_writable(root / name))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder that is deleted after the block."""
    parent = _found(_temporary_folder) or cache_folder("scratch")
    with tempfile.TemporaryDirectory(prefix="sadwt-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def scratch_file() -> IO[bytes]:
    """A new file with no name, which is deleted when it is closed or the process ends."""
    return tempfile.TemporaryFile(prefix="sadwt-", dir=_found(_temporary_folder) or cache_folder("scratch"))


def tool_environment() -> dict[str, str]:
    """The environment for another program: ours, with each of its folders that is read-only moved."""
    moved = {}
    # wasmtime and ccache keep their caches under this one, and fail if they cannot.
    if not _writable(_folder_of("XDG_CACHE_HOME", platformdirs.user_cache_path)):
        moved["XDG_CACHE_HOME"] = str(cache_folder("tools"))
    if _found(_temporary_folder) is None:
        moved["TMPDIR"] = str(cache_folder("scratch"))
    return os.environ | moved


def yowasp_environment() -> dict[str, str]:
    """`tool_environment`, for a YoWASP tool. That stores its compiled form, and fails if it cannot."""
    own = _folder_of("YOWASP_CACHE_DIR", lambda: platformdirs.user_cache_path("YoWASP", appauthor=False))
    if _writable(own):
        return tool_environment()
    folder = cache_folder("yowasp")
    if own is not None:
        _copy_missing(own, folder)  # a tool that was compiled there need not be compiled again
    return tool_environment() | {"YOWASP_CACHE_DIR": str(folder)}


def prepare_matplotlib() -> None:
    """Call this before importing Matplotlib. It gives Matplotlib a folder if its own cannot be written.

    Matplotlib would otherwise complain, and list the machine's fonts afresh in every run.
    """
    own: list[Callable[[], Path]] = [lambda: Path.home() / ".matplotlib"]
    if sys.platform.startswith(("linux", "freebsd")):
        own = [
            lambda: platformdirs.user_config_path("matplotlib"),
            lambda: platformdirs.user_cache_path("matplotlib"),
        ]
    if not all(_writable(_folder_of("MPLCONFIGDIR", folder)) for folder in own):
        os.environ["MPLCONFIGDIR"] = str(cache_folder("matplotlib"))


def _found(find: Callable[[], Path]) -> Path | None:
    """The folder that `find` gives, or None if the system has none, as for a user without a home."""
    try:
        folder = find()
    except (OSError, RuntimeError):
        return None
    return None if folder.parts[:1] == ("~",) else folder.absolute()


def _users_folder() -> Path:
    return platformdirs.user_cache_path("sadwt")


def _temporary_folder() -> Path:
    return Path(tempfile.gettempdir())


def _spare_folder() -> Path:
    """A folder among the temporary files that only this user can write, since programs are run from it."""
    if sys.platform == "win32":  # there, each user has a temporary folder of their own
        return _temporary_folder() / "sadwt-cache"
    folder = _temporary_folder() / f"sadwt-cache-{os.getuid()}"
    with suppress(FileExistsError):
        folder.mkdir(mode=stat.S_IRWXU)
    status = folder.lstat()
    open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not open_to_others:
        return folder
    return _folder_for_this_run()


@cache
def _folder_for_this_run() -> Path:
    folder = tempfile.mkdtemp(prefix="sadwt-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _folder_of(variable: str, default: Callable[[], Path]) -> Path | None:
    """Another program's folder: the one that `variable` names, or else its `default`."""
    named = os.environ.get(variable)
    return Path(named).absolute() if named else _found(default)


def _copy_missing(source: Path, target: Path) -> None:
    """Copy the files under `source` that `target` lacks, as far as they can be read."""
    with suppress(OSError):
        for file in source.rglob("*"):
            copy = target / file.relative_to(source)
            if file.is_file() and not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                # Another run may be about to load the file, so it must appear whole.
                with tempfile.TemporaryDirectory(dir=target) as partial:
                    shutil.copyfile(file, Path(partial, file.name)).replace(copy)


def _writable(folder: Path | None) -> bool:
    """Whether `folder` can be written, or made."""
    if folder is None:
        return False
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def _made_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return _writable(folder)


@cache
def _note_once(message: str) -> None:
    logging.getLogger("sadwt").warning(message)
