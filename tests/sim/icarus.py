"""Runs a written bench on Icarus Verilog, whose four states show what a two-state simulator hides."""

import shutil
import subprocess

import pytest


def run_bench(vectors, *plusargs):
    """The exit status and the output. Skips the test where Icarus is not installed."""
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        pytest.skip("Icarus Verilog (iverilog) is not installed")
    build, simulate = vectors.icarus
    where = {"cwd": vectors.files[0].parent, "capture_output": True, "text": True}
    built = subprocess.run(build, **where)
    assert (built.returncode, built.stderr) == (0, "")
    done = subprocess.run([*simulate, *plusargs], stdin=subprocess.DEVNULL, **where)
    return done.returncode, done.stdout
