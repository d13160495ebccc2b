"""Running another program while watching what it prints."""

import re
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import EntryPoint
from pathlib import Path

# How compilers, Verilator ("%Error-...") and Yosys mark an error. A linker names the missing symbol first.
_COMPLAINT = re.compile(r"error[:-]|undefined (reference|symbol)", re.IGNORECASE)


def watch(
    command: Sequence[str],
    folder: Path,
    *,
    environment: Mapping[str, str] | None = None,
    heard: Callable[[str], object] = lambda _line: None,
) -> tuple[int, str]:
    """Run `command` in `folder`, and return its exit status and all that it printed on either stream.

    `heard` gets each line as it comes. If the wait is interrupted, the program is stopped.
    """
    said = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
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


def complaint(log: str) -> str:
    """The line of a failed program's output that most likely says why: its first error, or else its last.

    It is empty if the program printed nothing.
    """
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    for line in lines:
        if _COMPLAINT.search(line):
            return line
    return lines[-1] if lines else ""


def script_command(entry: EntryPoint) -> list[str]:
    """The command that runs an installed package's console script, whether or not that is on PATH."""
    return [sys.executable, "-P", "-c", f"import {entry.module} as tool; tool.{entry.attr}()"]
