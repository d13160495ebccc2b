"""The commands run from an installation and a home folder that cannot be written."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from tests.support import ROOT
from tests.test_layout import FOLDERS

CORE = "--levels 1 --max-width 32 --max-height 32"
COMMANDS = [
    "transform picture.npy --mask mask.npy -o bands.npz",
    "inverse bands.npz -o back.png",
    "encode picture.npy --mask mask.npy --bpp 4 -o coded.sw",
    "decode coded.sw -o decoded.png",
    f"generate {CORE} -o core",
    f"vectors {CORE} -o bench",
    f"cosim picture.npy --mask mask.npy {CORE} --engine native",
    f"synth --target ice40-up5k {CORE}",
    f"build --board icebreaker {CORE}",
    "prove fork",
    "study accuracy picture.npy --mask mask.npy --levels 1 --sweep-frac-bits 4,6 --jobs 2",
    "demo",
]


def held_by_permissions():
    """The start of a command line that makes even root obey a file's permissions."""
    if os.geteuid() != 0:
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("root can write anywhere, and setpriv cannot stop that here")
    return prefix


@pytest.fixture
def sadwt(tmp_path):
    """Runs a command that must succeed, and returns its progress messages."""
    prefix = held_by_permissions()
    locked, work = tmp_path / "locked", tmp_path / "work"
    for package, folder in FOLDERS.items():
        without_caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder / package, locked / "site" / package, ignore=without_caches)
    for folder in (locked / "home", work, tmp_path / "tmp"):
        folder.mkdir()
    np.save(work / "picture.npy", np.random.default_rng(0).integers(256, size=(24, 30), dtype=np.uint8))
    np.save(work / "mask.npy", np.tri(24, 30, dtype=np.uint8))
    environment = {
        "PATH": os.environ["PATH"],
        "LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH", ""),
        "HOME": str(locked / "home"),
        "TMPDIR": str(tmp_path / "tmp"),
        "PYTHONPATH": str(locked / "site"),
    }

    def run(words, **variables):
        command = [*prefix, sys.executable, "-m", "sadwt_cli", *words.split()]
        done = subprocess.run(command, cwd=work, env=environment | variables, capture_output=True, text=True)
        assert done.returncode == 0, f"{words}: {done.stderr}"
        return done.stderr

    subprocess.run(["chmod", "-R", "a-w", locked], check=True)
    assert subprocess.run([*prefix, "touch", locked / "home" / "file"], capture_output=True).returncode
    yield run
    subprocess.run(["chmod", "-R", "u+w", locked], check=True)


def test_a_core_is_generated_in_silence(sadwt, tmp_path):
    assert sadwt(f"generate {CORE} -o core") == ""
    assert "module sadwt" in (tmp_path / "work" / "core" / "sadwt.v").read_text()


@pytest.mark.slow
def test_every_command_runs_and_runs_again_after_a_cleaner_has_been_through_the_cache(sadwt, tmp_path):
    for words in COMMANDS:
        assert "matplotlib" not in sadwt(words).lower()
    (cache,) = (tmp_path / "tmp").iterdir()
    assert {"numba", "yowasp", "matplotlib"} <= {path.name for path in cache.iterdir()}

    # The damaged cache is now named by SADWT_CACHE.
    for number, path in enumerate(sorted(path for path in cache.rglob("*") if path.is_file())):
        if number % 3 == 0:
            path.unlink()
        else:
            os.truncate(path, path.stat().st_size // 2 if number % 3 == 1 else 0)
    for words in COMMANDS:
        sadwt(words, SADWT_CACHE=str(cache), TMPDIR=str(tmp_path))

    # A cache that cannot be written still serves what it holds.
    subprocess.run(["chmod", "-R", "a-w", cache], check=True)
    assert "building" not in sadwt(COMMANDS[6], SADWT_CACHE=str(cache), TMPDIR=str(tmp_path))
    subprocess.run(["chmod", "-R", "u+w", cache], check=True)
