"""The public cocotb parts, in real simulators."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from tests.support import ROOT

from sadwt import Settings
from sadwt_hdl import CoreConfig, write_core

HERE = Path(__file__).parent
EXAMPLE = ROOT / "examples" / "own_test"


def core(**changes):
    return CoreConfig(settings=Settings(levels=2), max_width=12, max_height=8, **changes)


@pytest.fixture
def simulator(request, monkeypatch):
    if request.param == "verilator":
        request.getfixturevalue("verilator_on_the_path")
        monkeypatch.setenv("MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0")  # for a quicker build
    elif not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog (iverilog) is not installed")
    return request.param


def run(simulator, config, module, folder, monkeypatch, wrapper=None):
    """The number of tests that ran in `module`, and of those that failed."""
    monkeypatch.syspath_prepend(HERE)
    verilog, _ = write_core(config, folder)
    top = wrapper or config.name
    runner = get_runner(simulator)
    sources = [verilog, *([HERE / f"{wrapper}.v"] if wrapper else [])]
    flags = ["--output-split", "0"] if simulator == "verilator" else []  # see the example's run.py
    runner.build(sources=sources, hdl_toplevel=top, build_dir=folder / "build", build_args=flags)
    # Rewriting the assertions of every library would take longer than the tests.
    quick = {"COCOTB_REWRITE_ASSERTION_FILES": ""}
    return get_results(runner.test(test_module=module, hdl_toplevel=top, test_dir=folder, extra_env=quick))


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["icarus", "verilator"], indirect=True)
def test_a_sound_wrapper_passes_and_each_fault_fails(simulator, tmp_path, monkeypatch):
    assert run(simulator, core(), "on_faulty", tmp_path, monkeypatch, wrapper="faulty") == (10, 0)


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
@pytest.mark.parametrize(
    "config",
    [
        core(video="yuv422", output="framed", control="axi-lite", lanes=2),
        core(direction="inverse", video="rgb", runtime_phase=True),
        core(direction="inverse", input="framed"),
    ],
    ids=["framed-registers", "inverse-rgb", "framed-input"],
)
def test_each_kind_of_core_passes_from_its_manifest_alone(simulator, config, tmp_path, monkeypatch):
    assert run(simulator, config, "on_core", tmp_path, monkeypatch) == (1, 0)


@pytest.mark.parametrize(
    "simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.slow)], indirect=True
)
def test_the_example_passes(simulator, tmp_path, monkeypatch, cli):
    test = (EXAMPLE / "test_top.py").read_text()
    assert len(test.splitlines()) < 20
    assert test in (ROOT / "docs" / "own-bench.md").read_text("utf-8")
    for name in ("run.py", "top.v", "test_top.py"):
        shutil.copy(EXAMPLE / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # cocotb's runner acts otherwise under pytest
    (generate,) = re.findall(r"^sadwt (.*)", (EXAMPLE / "README.md").read_text(), re.MULTILINE)
    assert cli(*generate.split()).status == 0
    done = subprocess.run([sys.executable, "run.py", simulator], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert get_results(tmp_path / "results.xml") == (1, 0)


def test_sadwt_sim_needs_no_cocotb():
    program = "import sys; sys.modules['cocotb'] = None; from sadwt_sim import *; print(Frame.__name__)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "Frame\n"
