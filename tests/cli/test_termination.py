"""`kill` stops a command's tools too."""

import os
import signal
import subprocess
import sys
import time

import psutil


def until(found):
    """The first true result of `found`, within a minute."""
    for _ in range(600):
        if result := found():
            return result
        time.sleep(0.1)
    raise TimeoutError


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_terminating_a_command_stops_its_tool(tmp_path):
    program, started = tmp_path / "yosys", tmp_path / "started"
    program.write_text('#!/bin/sh\n[ "$1" = -V ] && exec echo Yosys\necho $$ > "$STARTED"\nexec sleep 90\n')
    program.chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "STARTED": str(started), "SADWT_CACHE": str(tmp_path / "cache")}
    words = ["synth", "--target", "xc7", "--native", "--levels", "1"]
    with subprocess.Popen([sys.executable, "-m", "sadwt_cli", *words], env=environment) as command:
        tool = psutil.Process(int(until(lambda: started.exists() and started.read_text())))
        command.terminate()
    assert command.returncode == -signal.SIGTERM
    assert until(lambda: gone(tool))
