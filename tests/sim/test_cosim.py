"""What `cosimulate` accepts and refuses, and `sadwt cosim`."""

import re

import numpy as np
import pytest
from tests.sim.cores import CORES, passes
from tests.support import ROOT

import sadwt
from sadwt_sim import Fault, Frame, Stalls, ToolError, cosimulate
from sadwt_sim.design import verilog_of

PIXELS = np.arange(12 * 9, dtype=np.uint8).reshape(9, 12)
MASK = np.tri(9, 12, dtype=np.uint8) * 255
FLAGS = ["--levels=3", "--max-width=70", "--max-height=60", "--lanes=4", "--label-bits=2", "--runtime-phase"]
FLAGS += ["--engine=native"]


@pytest.mark.parametrize(
    ("core", "frames", "message"),
    [
        ("forward-53", [], "no frame"),
        ("forward-53", [PIXELS], "must be a Frame"),
        ("forward-53", Frame(np.zeros((2, 71), int)), "71x2, but the core takes at most 70x60"),
        ("forward-53", Frame(PIXELS, MASK.T), "12x9 but the label map is 9x12"),
        ("forward-53", Frame(PIXELS, PIXELS % 5), "label 4 needs 3 label bits"),
        ("forward-53", Frame(PIXELS + 200.0), "outside the range of 8-bit"),
        ("forward-53", Frame(PIXELS / 2), "whole-number pixels"),
        ("forward-53", Frame(PIXELS, threshold=1), "needs a loopback core"),
        ("forward-53", Frame(sadwt.wavedec2(PIXELS)), "need an inverse core"),
        ("forward-53", Frame(PIXELS, fault=Fault("short-frame", 3)), "needs a start of frame after it"),
        ("forward-53", Frame(PIXELS, fault=Fault("size", size=(5, 5))), "is no fault"),
        ("forward-53", Frame(PIXELS, fault=Fault("short-line", 2)), "cannot have the fault"),
        ("inverse-53", Frame(sadwt.wavedec2(PIXELS, order="rows")), "differ from the core's in order"),
        (
            "inverse-53",
            Frame(sadwt.wavedec2(PIXELS).map(lambda band: band.values + 10**6)),
            "permitted range",
        ),
        ("loopback-53", Frame(PIXELS, threshold=65536), "from 0 to 65535"),
        ("rectangles-53", Frame(PIXELS, MASK), "whole frames only"),
        ("rectangles-53", Frame(PIXELS, phases=[(1, 0)] * 3), "run-time phase"),
    ],
)
def test_frames_that_do_not_suit_the_core_are_refused(core, frames, message):
    with pytest.raises(sadwt.InputError, match=message):
        cosimulate(CORES[core], frames)


@pytest.mark.parametrize("options", [{"idle": 1}, {"stall": -0.1}, {"stall": float("nan")}, {"burst": 0}])
def test_stalls_that_could_never_end_are_refused(options):
    with pytest.raises(sadwt.InputError, match=next(iter(options))):
        Stalls(**options)


def test_colour_goes_through_channel_by_channel():
    colour = np.dstack([PIXELS, 255 - PIXELS, PIXELS // 2])
    for core, frame in (
        ("forward-53", Frame(colour, MASK)),
        ("inverse-53", Frame(sadwt.wavedec2(colour, MASK))),
    ):
        result = passes(CORES[core], frame)
        assert (result.frames, result.coefficients, result.pixels) == (3, 3 * 45, 3 * 108)


def test_a_second_run_builds_nothing():
    passes(CORES["forward-53"], Frame(PIXELS))
    messages = []
    passes(CORES["forward-53"], Frame(PIXELS, MASK), progress=messages.append)
    assert messages == []


def test_verilog_that_does_not_compile_is_one_clear_line():
    with pytest.raises(ToolError, match=r"^Verilator failed: .*design\.v:1.*syntax error[^\n]*$"):
        cosimulate(CORES["forward-53"], Frame(PIXELS), engine="native", verilog="module sadwt(;")


def test_verilog_with_other_ports_is_refused():
    for core, other, message in (
        ("forward-53", "rectangles-53", "the Verilog has no port cfg_phase"),
        (
            "loopback-53",
            "loopback-97",
            "the Verilog's s_axis_video_tdata has 8 bits, where the core's has 16",
        ),
    ):
        with pytest.raises(ToolError, match=message):
            cosimulate(CORES[core], Frame(PIXELS), engine="native", verilog=verilog_of(CORES[other]))


@pytest.fixture
def files(tmp_path):
    np.save(tmp_path / "picture.npy", PIXELS)
    np.save(tmp_path / "mask.npy", MASK)
    return [tmp_path / "picture.npy", "--mask", tmp_path / "mask.npy"]


def test_the_command_reports_a_pass(cli, files):
    outcome = cli("cosim", *files, *FLAGS, "--frames", 2, "--stall", 0.3, "--json")
    assert outcome.status == 0
    assert (outcome.json["mismatches"], outcome.json["coefficients"], outcome.json["frames"]) == (0, 90, 2)
    assert outcome.json["cycles"] > 2 * 108 / 4
    assert outcome.json["core"] == CORES["forward-53"].command
    assert cli("cosim", *files, *FLAGS, "--random-frames", 5).out.startswith("PASS: no mismatch in")


def test_the_command_exits_1_on_a_mismatch(cli, files, tmp_path):
    (tmp_path / "core.v").write_text(verilog_of(CORES["forward-53"]))
    outcome = cli(
        "cosim",
        *files,
        *FLAGS,
        "--singles",
        "jpeg2000",
        "--phases",
        "11,00,00",
        "--verilog",
        tmp_path / "core.v",
    )
    assert outcome.status == 1
    assert "level 1, band" in outcome.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--max-width", 8], "at most 8x"),
        (["--label-bits", 0], "whole frames only"),
        (["--frames", 0], "--frames"),
        (["--waves", "trace.fst"], ".vcd"),
        (["--verilog", "absent.v"], "cannot read absent.v"),
        (["--singles", "mpeg4"], "only the model"),
    ],
)
def test_the_command_refuses_bad_input_in_one_line(cli, files, flags, message):
    outcome = cli("cosim", *files, *flags)
    assert outcome.status == 2
    assert message in outcome.err
    assert outcome.err.count("\n") == 1


def test_a_missing_compiler_is_named(cli, files, monkeypatch, tmp_path):
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert "no-such-compiler" in cli("cosim", *files).err
    monkeypatch.delenv("CXX")
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = cli("cosim", *files)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "install g++" in outcome.err


def test_the_manual_s_example_runs():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "cosim.md").read_text(), re.DOTALL)
    names = {}
    exec(example, names)
    assert names["result"].frames == 3
