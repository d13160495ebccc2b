"""`sadwt build`, through the real tools."""

import re
from pathlib import Path

import pytest

from sadwt_fpga.tools import Toolchain, failure

SMALL = ("--levels", 1, "--max-width", 64, "--max-height", 64, "--name", "tiny")
ICE40_SYNC_WORD, ECP5_PREAMBLE = bytes.fromhex("7eaa997e"), bytes.fromhex("ffffbdb3")


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_awkward_name(tmp_path, monkeypatch):
    (tmp_path / "a b;$c").mkdir()
    monkeypatch.chdir(tmp_path / "a b;$c")


def test_icebreaker_gives_a_bitstream_that_meets_timing(cli):
    outcome = cli("build", "--board", "icebreaker", *SMALL, "--json")
    assert outcome.status == 0, outcome
    done = outcome.json
    assert done["fmax_mhz"] > done["clock_mhz"] == 12
    assert 500 < done["usage"]["logic cells"]["used"] < done["usage"]["logic cells"]["available"] == 5280
    assert ICE40_SYNC_WORD in Path(done["bitstream"]).read_bytes()[:256]
    pins = set(re.findall(r"constrained '(\w+?)_+io' to bel", Path(done["log"]).read_text()))
    assert pins == {"clk12_0", "uart_0__rx", "uart_0__tx", "led_0", "led_1"}


@pytest.mark.slow
def test_ulx3s_gives_a_bitstream_for_its_device(cli):
    done = cli("build", "--board", "ulx3s", *SMALL, "--json").json
    assert done["fmax_mhz"] > done["clock_mhz"] == 25
    bitstream = Path(done["bitstream"]).read_bytes()
    assert ECP5_PREAMBLE in bitstream[:256]
    assert bytes.fromhex("41113043") in bitstream[:256]  # the LFE5U-85F's JTAG identity


@pytest.mark.slow
def test_a_design_that_does_not_fit_names_the_resource(cli):
    outcome = cli("build", "--board", "icebreaker", "--levels", 1, "--max-width", 8192)
    assert outcome.status == 2
    assert "block RAMs, and the icebreaker has 30" in outcome.err
    assert not Path("build").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lanes 2", "lanes = 1"),
        ("--direction inverse", "direction = forward"),
        ("--baud 1400000", "cannot make 1400000 baud"),
        ("--baud 0", "baud must be"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_a_board_cannot_do_is_refused_before_any_tool_runs(cli, monkeypatch, flags, cause):
    monkeypatch.delattr(Toolchain, "run")
    outcome = cli("build", "--board", "icebreaker", *flags.split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


def test_the_ulx3s_design_is_on_the_boards_pins_and_a_tools_complaint_is_passed_on(cli, monkeypatch):
    pins = {}

    def fail(self, tool, arguments, folder, progress):
        pins.update(
            re.findall(r'LOCATE COMP "(\w+?)_+io" SITE "(\w+)"', (folder / "tiny_board.lpf").read_text())
        )
        raise failure(tool, 1, "Info: begun\nERROR: no luck\n")

    monkeypatch.setattr(Toolchain, "run", fail)
    outcome = cli("build", "--board", "ulx3s-12f", *SMALL)
    assert (outcome.status, Path("build").exists()) == (2, False)
    assert outcome.err.endswith("yosys failed with status 1: ERROR: no luck\n")
    assert (pins["clk25_0"], pins["uart_0__rx"], pins["uart_0__tx"]) == ("G2", "M1", "L4")
