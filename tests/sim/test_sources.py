"""Simulating the user's own Verilog files."""

import re
from pathlib import Path

import numpy as np
import pytest

from sadwt import InputError, Settings
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, ToolError, cosimulate
from sadwt_sim.design import verilog_of

CORE = CoreConfig(settings=Settings(levels=1), max_width=16, max_height=16)
FLAGS = ["--levels=1", "--max-width=16", "--max-height=16", "--engine=native"]
PIXELS = np.arange(12 * 9, dtype=np.uint8).reshape(9, 12)
ODD_NAME = "$HOME; -é.netlist"


@pytest.fixture(autouse=True)
def _a_core_in_three_files(tmp_path, monkeypatch):
    """Each file has modules that the core needs. Two have the same name."""
    monkeypatch.chdir(tmp_path)
    first, second, *others = re.split(r"(?m)(?<=^endmodule)", verilog_of(CORE))
    Path("lib").mkdir()
    for name, text in (("a.v", first), ("lib/a.v", second), (ODD_NAME, "".join(others))):
        Path(name).write_text(text, encoding="utf-8")
    np.save("p.npy", PIXELS)


@pytest.mark.parametrize(
    "words",
    [
        ["p.npy", "--verilog", "a.v", "lib/a.v", ODD_NAME],
        ["p.npy", "--verilog", "a.v", "--verilog", "lib/a.v", "--verilog", ODD_NAME],
        ["--verilog", "a.v", "lib/a.v", "--verilog", ODD_NAME, "p.npy"],
        ["--verilog", "a.v", "p.npy", "--verilog", "lib/a.v", "a.v", "--verilog", ODD_NAME],
    ],
)
def test_the_command_takes_several_files_before_or_after_the_picture(cli, words):
    assert cli("cosim", *words, *FLAGS).out.startswith("PASS: no mismatch in 108 coefficients")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "required: image"),
        (["--verilog", "a.v", "lib/a.v"], "required: image"),
        (["--verilog", "a.v", ODD_NAME, "p.npy"], "put it before --verilog"),
        (["p.npy", "--verilog", "a.v", ODD_NAME], "Verilator failed"),
    ],
)
def test_a_missing_picture_or_file_is_refused(cli, words, cause):
    outcome = cli("cosim", *words, *FLAGS)
    assert outcome.status == 2
    assert cause in outcome.err


def simulate(verilog):
    return cosimulate(CORE, Frame(PIXELS), engine="native", verilog=verilog)


def test_python_takes_paths_and_names_of_files():
    assert simulate(("a.v", Path("lib/a.v"), Path(ODD_NAME))).ok
    for wrong, cause in (([], "empty list"), ([b"a.v"], "not bytes"), ("absent.v", "cannot read absent.v")):
        with pytest.raises(InputError, match=cause):
            simulate(wrong)


def test_an_error_names_the_file_and_its_line():
    Path("cells.v").write_text("\n\nmodule broken(;\n")
    with pytest.raises(ToolError, match=r"cells\.v:3:.*syntax error"):
        simulate([verilog_of(CORE), Path("cells.v")])


def test_a_module_that_two_files_define_is_refused():
    with pytest.raises(ToolError, match="Duplicate declaration of module"):
        simulate([verilog_of(CORE), Path("a.v")])
