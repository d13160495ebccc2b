"""Running another program while watching what it prints."""

import re
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import EntryPoint
from pathlib import Path

from .places import tool_environment

# How compilers, Verilator ("%Error-...") and Yosys mark an error. A linker names what it lacks first.
_COMPLAINT = re.compile(
    r"error[:-]|undefined (reference|symbol)|\bld: .*(cannot find|not found)", re.IGNORECASE
)
# The signal with which a system ends a program when memory runs out. Windows has no name for it.
_SIGKILL = 9


def watch(
    command: Sequence[str],
    folder: Path,
    *,
    environment: Mapping[str, str] | None = None,
    heard: Callable[[str], object] = lambda _line: None,
) -> tuple[int, str]:
    """Run `command` in `folder`, and return its exit status and all that it printed on either stream.

    `heard` gets each line as it comes. If the wait is interrupted, the program is stopped. An
    `environment` should start from `tool_environment()`, which is the default.
    """
    said = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env=tool_environment() if environment is None else environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                said.append(line)
                heard(line)
        except BaseException:
            process.terminate()  # not killed, so that it can stop programs of its own
            raise
    return process.returncode, "".join(said)


def complaint(log: str, status: int) -> str:
    """Why a program ended with `status`: the first error in its `log`, a signal, or its last line."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    for line in lines:
        if _COMPLAINT.search(line) and not line.startswith(("Info:", "Warning:")):
            return line
    if status == -_SIGKILL:
        return "it was killed, perhaps for lack of memory"
    if status < 0:
        last_words = f", after `{lines[-1]}`" if lines else ""
        return f"it was stopped by signal {-status} ({signal.strsignal(-status)}){last_words}"
    return lines[-1] if lines else f"it printed nothing, and its exit status is {status}"


def script_command(entry: EntryPoint) -> list[str]:
    """The command that runs an installed package's console script, whether or not that is on PATH."""
    return [sys.executable, "-P", "-c", f"import {entry.module} as tool; tool.{entry.attr}()"]
