"""Running another program while watching what it prints."""

import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path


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
