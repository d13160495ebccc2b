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


@pytest.mark.slow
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
@pytest.mark.parametrize("family", ["generic", "ecp5"])
def test_ulx3s_gives_a_bitstream_for_its_device(family, cli):
    done = cli("build", "--board", "ulx3s", *SMALL, "--family", family, "--json").json
    assert done["fmax_mhz"] > done["clock_mhz"] == 25
    bitstream = Path(done["bitstream"]).read_bytes()
    assert ECP5_PREAMBLE in bitstream[:256]
    assert bytes.fromhex("41113043") in bitstream[:256]  # the LFE5U-85F's JTAG identity


@pytest.mark.slow
def test_the_ulx3s_bitstream_pulls_up_both_pins_that_can_be_gpio_0(cli, monkeypatch):
    run, configuration = Toolchain.run, []

    def run_and_look(self, tool, arguments, folder, progress):
        if tool == "ecppack":
            configuration.append((folder / "tiny_board.config").read_text())
        run(self, tool, arguments, folder, progress)

    monkeypatch.setattr(Toolchain, "run", run_and_look)
    log = Path(cli("build", "--board", "ulx3s-25f", *SMALL, "--json").json["log"]).read_text()
    assert len(re.findall(r"pin 'esp32_straps.* constrained to Bel", log)) == 2
    pulled_up = re.findall(
        r"(PIO.)\.BASE_TYPE (\w+)\n(?:enum: \1\..*\n)*enum: \1\.PULLMODE UP", configuration[0]
    )
    assert [kind for _, kind in pulled_up] == ["INPUT_LVCMOS33"] * 2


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
        ("--video rgb --decorrelate", "video = grey"),
        ("--output framed", "output = levels"),
        ("--control axi-lite", "control = pins"),
        ("--baud 1400000", "cannot make 1400000 baud"),
        ("--family ecp5", "the icebreaker's FPGA is no ECP5"),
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
    files = {}

    def fail(self, tool, arguments, folder, progress):
        files.update({suffix: (folder / f"tiny_board.{suffix}").read_text() for suffix in ("lpf", "il")})
        raise failure(tool, 1, "Info: begun\nERROR: no luck\n")

    monkeypatch.setattr(Toolchain, "run", fail)
    outcome = cli("build", "--board", "ulx3s-12f", *SMALL)
    assert (outcome.status, Path("build").exists()) == (2, False)
    assert outcome.err.endswith("yosys failed with status 1: ERROR: no luck\n")
    ports = {pin: port for port, pin in re.findall(r'LOCATE COMP "(.+?)" SITE "(\w+)"', files["lpf"])}
    # From the board's own constraint files, in which these five pins are the same for every version.
    same = {"G2": "clk25_0", "M1": "uart_0__rx", "L4": "uart_0__tx", "B2": "led_0", "C2": "led_1"}
    assert {pin: ports.pop(pin).removesuffix("__io") for pin in same} == same
    # The ESP32's GPIO 0 is L2 up to version 3.0.x, and F1 on 3.1.7, where L2 is its GPIO 22.
    assert sorted(ports) == ["F1", "L2"]
    for port in ports.values():
        assert re.search(rf'IOBUF PORT "{re.escape(port)}".* PULLMODE=UP', files["lpf"])
        assert re.search(rf"wire width 2 input \d+ +\\{port.partition('[')[0]}\n", files["il"])
