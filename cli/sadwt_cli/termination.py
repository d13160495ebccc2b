"""A command that is told to terminate takes its tools and workers with it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def _terminate(number: int, _frame: object) -> None:
    # `timeout` sends the signal twice, and the second would break into the import.
    signal.signal(number, signal.SIG_IGN)
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.terminate()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def with_descendants() -> Iterator[None]:
    """Pass SIGTERM on to every descendant. Unlike Ctrl-C, `kill` signals this process alone."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
