"""A Dask cluster as an executor. Each way in which it can fail is one line of text."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from ..support.errors import InputError

_CONNECT_SECONDS = 5
# A scheduler that keeps its connections open but gives no answer for this long counts as stopped.
_ANSWER_SECONDS = 60
# Those that log a traceback for each message that a lost scheduler cannot take.
_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application", "asyncio")


def _connect(address: str) -> Any:
    from distributed import Client

    class ImpatientClient(Client):
        """Dask's own timeout does not end the wait on a port that accepts a connection and says nothing."""

        def start(self, **options: Any) -> None:
            super().start(callback_timeout=3 * _CONNECT_SECONDS, **options)

    return ImpatientClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)


class Cluster(Executor):
    """The workers of the scheduler at `address`. `shutdown` disconnects from it, and leaves it running."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._said_no_workers = False
        try:
            self._client = _connect(address)
        except Exception as error:  # what answers at a wrong address can cause any error
            cause = str(error) or "it gave no answer"
            raise InputError(f"cannot reach a Dask scheduler at {address!r}: {cause}") from None
        self._executor = self._client.get_executor(pure=False)
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._worth_logging)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments, **keywords)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with suppress(OSError):  # the scheduler may be gone
            self._client.close()
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._worth_logging)

    def check(self) -> None:
        """Raise `InputError` if the scheduler has stopped. Call this while no result comes."""
        try:
            workers = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
        except Exception:  # a client that has closed itself raises other errors than one that is cut off
            raise self._lost() from None
        if not workers and not self._said_no_workers:
            self._said_no_workers = True
            logging.getLogger("sadwt").warning(f"note: waiting for a worker to join {self._address}")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the cluster's own failures into `InputError`. A task's error passes unchanged."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                "a task killed each Dask worker that ran it, perhaps for lack of memory"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise self._lost() from None
            if isinstance(error, ImportError) or "deserialization of the task graph" in str(error):
                raise InputError(
                    f"the Dask cluster at {self._address!r} cannot load a task: "
                    "its scheduler and its workers need this version of sadwt"
                ) from None
            raise

    def _lost(self) -> InputError:
        return InputError(
            f"the Dask scheduler at {self._address!r} has stopped or dropped the tasks: "
            "start it again, and run the same command to resume"
        )

    def _worth_logging(self, record: logging.LogRecord) -> bool:
        """False for Dask's reports of a lost connection, which `_lost` puts into one line."""
        error = record.exc_info[1] if record.exc_info else None
        return self._client.status == "running" and not isinstance(error, OSError)
