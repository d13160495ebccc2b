import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from tests.support import ROOT


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A clean copy of examples/, with this environment's tools on the path."""
    for tool in ("make", "iverilog"):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    return shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("build"))


@pytest.fixture
def make(examples):
    """Runs `make` in an example's folder, and returns its status and all that it printed."""

    def run(example, *words):
        done = subprocess.run(
            ["make", *words],
            cwd=examples / example,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        return done.returncode, done.stdout

    return run
