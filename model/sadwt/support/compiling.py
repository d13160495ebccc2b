"""Compiling loops with numba, with a disk cache that cannot be stale and never stops a run.

numba checks only the file in which a function is written. But compiled code also holds every function
that it calls and every constant that it reads, from whichever file. So the cache here is tied to the
source of the whole package. Use `compiled` for every loop, and never numba's own `cache=True`.

numba has no public way to change its cache, so this module extends its internal classes. That is why
pyproject.toml bounds numba's version from above.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from numba.core import caching

from .errors import InputError
from .places import cache_folder
from .sources import MODEL


class _SpareLocator(caching.InTreeCacheLocator):
    """Keeps compiled code in sadwt's own cache, for an installation that cannot be written."""

    def __init__(self, function: Any, source: str) -> None:
        super().__init__(function, source)
        self._cache_path = str(cache_folder(f"numba/{self.get_suitable_cache_subpath(source)}"))


class _Storage(caching.CompileResultCacheImpl):
    """Looks for a place in NUMBA_CACHE_DIR, then beside the source, and then in sadwt's cache."""

    _locator_classes = [  # noqa: RUF012
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        _SpareLocator,
    ]


class _Files(caching.IndexDataCacheFile):
    """One function's index and code. A file that is damaged counts as missing, and so is written again."""

    def __init__(self, folder: str, stem: str, source_stamp: object) -> None:
        super().__init__(folder, stem, source_stamp)
        # numba ignores a cache that another version of itself wrote, before it unpickles any of it.
        # The other conditions are added to that version.
        self._version: Any = (self._version, MODEL.name, vars(numba.config)["BOUNDSCHECK"])

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling a damaged file can raise anything
            return {}

    def _load_data(self, name: str) -> Any:
        try:
            return super()._load_data(name)
        except Exception:
            return None


class _Cache(caching.FunctionCache):
    """numba's cache for one function, with the parts above."""

    _impl_class: Any = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):  # on a full disk, say, the code is only compiled again next time
            super().save_overload(signature, code)


@cache
def _may_cache(module: str) -> bool:
    """Whether all that `module` has imported is still what `MODEL.name` names. Asked once a module."""
    return not MODEL.edited() and not vars(numba.config)["DISABLE_JIT"]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(cache=True, **options)`."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(**options)(function)
        if _may_cache(function.__module__):
            # These errors say that there is no place for a cache. Each run then compiles for itself.
            with suppress(InputError, RuntimeError):
                dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate
