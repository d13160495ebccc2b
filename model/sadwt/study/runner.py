"""Sweeps: independent tasks on a `concurrent.futures` executor, with progress, and resumed if interrupted."""

import hashlib
import json
import os
import signal
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, nullcontext
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Self

import numpy as np
from tqdm import tqdm

from ..support.errors import whole_number
from .cluster import Cluster
from .shelf import Shelved

# Tasks handed to the executor at a time: enough for a large cluster, without holding a copy of every input.
_IN_FLIGHT = 512
# After this long without a result, a cluster is asked whether it is still there.
_QUIET_SECONDS = 2
# `ProcessPoolExecutor` refuses more processes on Windows.
_MOST_ON_WINDOWS = 61


class Runner:
    """Runs sweeps. Use it in a `with` block, which owns the workers and the journal.

    Parameters
    ----------
    jobs
        Local processes. None is one for each core; 1 runs the tasks in this process.
    scheduler
        The address of a Dask scheduler to use instead. Its workers need the same version of sadwt.
    journal
        A file that takes each result as it arrives. A later run takes what it can from there, and a run
        that ends well deletes it.
    progress
        Show a progress bar on stderr.
    """

    def __init__(
        self,
        jobs: int | None = 1,
        *,
        scheduler: str | None = None,
        journal: Path | None = None,
        progress: bool = False,
    ):
        self.jobs = _cores() if jobs is None else whole_number("jobs", jobs, 1, 1024)
        self.scheduler = scheduler
        self.journal = journal
        self.progress = progress
        self.resumed = 0  # how many tasks the journal has spared
        self._stored = _read_journal(journal) if journal else {}
        self._executor: Executor | None = None
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            self._executor = self._resources.enter_context(Cluster(self.scheduler))
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._resources.close()
        self._executor = None
        if error is None and self.journal:
            self.journal.unlink(missing_ok=True)

    def map(
        self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], label: str = ""
    ) -> list[Any]:
        """`function(*task)` for each task, in order.

        The function must be importable, its result JSON data, and that result decided by its arguments.
        """
        arguments = list(tasks)
        # The journal knows a task by a hash of all that decides its result.
        name = version("sadwt"), function.__module__, function.__qualname__
        digests: dict[int, str] = {}
        keys = [_digest((*name, *task), digests) for task in arguments]
        results = {key: self._stored[key] for key in keys if key in self._stored}
        self.resumed += len(results)
        waiting = {key: task for key, task in zip(keys, arguments, strict=True) if key not in results}
        total = len(results) + len(waiting)
        with tqdm(
            desc=label, total=total, initial=len(results), disable=not self.progress, delay=1, mininterval=1
        ) as bar:
            for key, result in self._finished(function, waiting):
                # Through JSON in any case, so that a fresh and a resumed result cannot differ.
                line = json.dumps([key, result], default=lambda array: array.tolist())
                results[key] = json.loads(line)[1]
                if self.journal:
                    self.journal.parent.mkdir(parents=True, exist_ok=True)
                    with self.journal.open("a", encoding="ascii") as file:
                        file.write("\n" + line)  # a line that a crash cut short then spoils no other
                bar.update()
        return [results[key] for key in keys]

    def _finished(
        self, function: Callable[..., Any], tasks: Mapping[str, tuple[Any, ...]]
    ) -> Iterator[tuple[str, Any]]:
        """Each task's key and result, as it finishes. Local workers start when first needed."""
        if self._executor is None and min(self.jobs, len(tasks)) > 1:
            processes = min(self.jobs, _MOST_ON_WINDOWS) if os.name == "nt" else self.jobs
            self._executor = ProcessPoolExecutor(processes, get_context("spawn"), _die_quietly)
            self._resources.callback(self._executor.shutdown, cancel_futures=True)
        if self._executor is None:
            yield from ((key, function(*task)) for key, task in tasks.items())
            return
        explaining = self._executor.explaining() if isinstance(self._executor, Cluster) else nullcontext()
        with explaining:
            yield from _finished_on(self._executor, function, tasks)


def _finished_on(
    executor: Executor, function: Callable[..., Any], tasks: Mapping[str, tuple[Any, ...]]
) -> Iterator[tuple[str, Any]]:
    """Each task's key and result, as `executor` finishes it."""
    waiting = list(tasks)[::-1]
    running: dict[Future[Any], str] = {}
    try:
        while waiting or running:
            while waiting and len(running) < _IN_FLIGHT:
                key = waiting.pop()
                running[executor.submit(function, *tasks[key])] = key
            done, _ = wait(running, _QUIET_SECONDS, FIRST_COMPLETED)
            if not done and isinstance(executor, Cluster):
                executor.check()
            # Failures come last, so that the results which arrived with them reach the journal.
            for future in sorted(
                done, key=lambda future: future.cancelled() or future.exception() is not None
            ):
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise OSError("a worker was killed, perhaps for lack of memory: run again with fewer jobs") from None
    finally:
        for future in running:
            future.cancel()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_quietly() -> None:
    """Let Ctrl-C end a worker at once, with no traceback."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _read_journal(path: Path) -> dict[str, Any]:
    stored = {}
    for line in path.read_bytes().splitlines() if path.is_file() else []:
        try:
            key, result = json.loads(line)
            stored[key] = result
        except (ValueError, TypeError):
            continue  # cut short: the task runs again
    return stored


def _digest(value: Any, arrays: dict[int, str]) -> str:
    """A hash of a task's content. `arrays` remembers those of arrays, which many tasks share."""
    if isinstance(value, np.ndarray):
        if id(value) not in arrays:
            arrays[id(value)] = f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        return arrays[id(value)]
    if isinstance(value, Shelved):
        return value.digest
    if is_dataclass(value):
        parts = [type(value).__name__, *(getattr(value, field.name) for field in fields(value))]
    elif isinstance(value, Mapping):
        parts = [part for item in value.items() for part in item]
    elif isinstance(value, list | tuple):
        parts = list(value)
    else:
        return ascii(value)
    return hashlib.sha256(",".join(_digest(part, arrays) for part in parts).encode()).hexdigest()
