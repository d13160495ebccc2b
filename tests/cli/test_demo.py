"""`sadwt demo`, here and from an installed copy."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.support import ROOT

from sadwt_cli import sample


def test_the_mask_holds_the_sitter_and_neither_flag_nor_backdrop():
    pixels, mask = sample.portrait()
    assert pixels.shape == mask.shape == (300, 256)
    face, cap, uniform, flag, backdrop = (
        mask[y, x] for x, y in ((130, 120), (130, 30), (130, 280), (30, 60), (230, 60))
    )
    assert (face, cap, uniform, flag, backdrop) == (True, True, True, False, False)


def test_the_demo_checks_both_cores_and_writes_them(cli, tmp_path, monkeypatch):
    """On a small part of the photograph; the tests of an installed copy run the whole."""
    pixels, mask = (array[8:48, 100:180] for array in sample.portrait())
    monkeypatch.setattr(sample, "portrait", lambda: (pixels, mask))
    monkeypatch.chdir(tmp_path)
    outcome = cli("demo", "--json")
    assert outcome.status == 0, outcome
    assert "[2/2] 9/7" in outcome.err
    cores = outcome.json["cores"].values()
    assert [(c["wavelet"], c["engine"], c["mismatches"], c["coefficients"]) for c in cores] == [
        (wavelet, "cocotb", 0, mask.sum()) for wavelet in ("5/3", "9/7")
    ]
    assert {"sadwt53.v", "sadwt97.v", "subbands.png"} <= {path.name for path in Path("sadwt-demo").iterdir()}
    np.testing.assert_array_equal(np.asarray(Image.open("sadwt-demo/mask.png")) != 0, mask)


def test_a_missing_compiler_is_named_before_any_work(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    outcome = cli("demo", "-o", tmp_path / "out")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "C++ compiler" in outcome.err
    assert not (tmp_path / "out").exists()


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    held = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    for root in ("model", "hdl", "sim", "fpga", "cli"):
        files = [path for path in (ROOT / root).rglob("*.*") if "__pycache__" not in path.parts]
        assert {path.relative_to(ROOT / root).as_posix() for path in files} <= held


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_outside_the_checkout(tmp_path, source):
    """It installs from the package index, and from git it takes the last commit."""
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=ROOT)
        requirement = f"sadwt[sim] @ {next(tmp_path.glob('*.whl')).as_uri()}"
    elif shutil.which("git") and (ROOT / ".git").exists():
        # An older pip refuses a URL without a host here.
        requirement = f"sadwt[sim] @ git+{ROOT.as_uri().replace('//', '//localhost', 1)}"
    else:
        pytest.skip("this is no git checkout")
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run("venv/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", requirement, cwd=tmp_path)
    report = json.loads(run("venv/bin/sadwt", "demo", "--json", cwd=tmp_path))
    assert [core["coefficients"] for core in report["cores"].values()] == [sample.portrait()[1].sum()] * 2
    assert report["mismatches"] == 0
    assert (tmp_path / "sadwt-demo" / "subbands.png").exists()
    shutil.rmtree(tmp_path / "venv")
