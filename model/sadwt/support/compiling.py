"""Compiling loops with numba, with a disk cache that cannot be stale.

numba checks only the file in which a function is written. But compiled code also holds every function
that it calls and every constant that it reads, from whichever file. So the cache here is tied to the
source of the whole package. Use `compiled` for every loop, and never numba's own `cache=True`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba

from .sources import MODEL


@cache
def _may_cache(module: str) -> bool:
    """Whether all that `module` has imported is still what `MODEL.name` names. Asked once a module."""
    return not MODEL.edited() and not vars(numba.config)["DISABLE_JIT"]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(cache=True, **options)`."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(**options)(function)
        if _may_cache(function.__module__):
            dispatcher.enable_caching()
            # numba ignores a cache that another version of itself wrote, before it unpickles any of it.
            # It has no public hook for more conditions, so they are added to that version.
            index = dispatcher._cache._cache_file
            index._version = (index._version, MODEL.name, vars(numba.config)["BOUNDSCHECK"])
        return dispatcher

    return decorate
