"""Running a program of the build, and saying why it failed."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from sadwt.support.errors import ToolError
from sadwt.support.places import tool_environment
from sadwt.support.processes import complaint


def output_of(tool: str, command: Sequence[str | Path], where: Path | None = None, **environment: str) -> str:
    """The standard output of `command`, or a `ToolError` that calls the program `tool`."""
    try:
        done = subprocess.run(
            command,
            cwd=where,
            env=tool_environment() | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"{tool} could not be started: {error}") from None
    if done.returncode:
        raise failure(tool, done.returncode, done.stderr + done.stdout)
    return done.stdout


def failure(tool: str, status: int, log: str) -> ToolError:
    """The error for a tool that exited with `status`. It quotes the tool's own complaint from its `log`."""
    return ToolError(f"{tool} failed: {complaint(log, status)}", log)
