"""What `cosimulate` accepts and refuses, and `sadwt cosim`."""

import re
import weakref

import numpy as np
import pytest
from PIL import Image
from tests.sim.cores import CAMERA, CORES, passes
from tests.support import ROOT

import sadwt
from sadwt.streams.framed.reader import read_frames
from sadwt_sim import Fault, Frame, Stalls, ToolError, cosimulate
from sadwt_sim.design import verilog_of

PIXELS = np.arange(12 * 9, dtype=np.uint8).reshape(9, 12)
MASK = np.tri(9, 12, dtype=np.uint8) * 255
FLAGS = ["--levels=3", "--max-width=70", "--max-height=60", "--lanes=4", "--label-bits=2", "--runtime-phase"]
FLAGS += ["--engine=native"]
CAMERA_FLAGS = [*FLAGS, "--levels=2", "--lanes=1", "--output=framed", "--control=axi-lite"]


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


def test_the_command_drives_a_live_source_and_says_where_it_lost_beats(cli, files):
    live = [*files, *FLAGS, "--frames", 3, "--json", "--timing"]
    outcome = cli("cosim", *live, "720p60")
    assert (outcome.status, outcome.json["lost_beats"], outcome.json["verdicts"]) == (0, 0, ["exact"] * 3)
    assert outcome.json["sustained"] == 108 / ((3 + 370 // 4) * (9 + 30))
    outcome = cli("cosim", *live, "0,0", "--frames", 40, "--pause", "0,900")
    assert (outcome.status, outcome.json["lost_beats"] > 0) == (1, True)
    assert "the core needs a blanking of at least" in outcome.json["problems"][0]


def test_the_command_takes_a_pattern_in_place_of_a_picture(cli):
    words = ["cosim", "--pattern=full", "--repeat=3", *FLAGS]
    outcome = cli(*words, "--size=12x9", "--json")
    assert (outcome.status, outcome.json["coefficients"]) == (0, 3 * 108)
    assert "needs a --size" in cli(*words).err
    assert "one or the other" in cli(*words, "--size=12x9", "picture.png").err


def test_the_command_takes_a_folder_of_frames_with_their_masks(cli, tmp_path):
    for number in range(3):
        Image.fromarray(PIXELS + number).save(tmp_path / f"{number}.png")
        Image.fromarray(np.tri(9, 12, -number, np.uint8) * 255).save(tmp_path / f"{number}.mask.png")
    outcome = cli("cosim", tmp_path, *FLAGS, "--json")
    assert (outcome.status, outcome.json["frames"], outcome.json["coefficients"]) == (0, 3, 45 + 36 + 28)
    assert "--frame-range" in cli("cosim", tmp_path, *FLAGS, "--frames", 2).err


def test_yuv_video_gets_a_core_of_its_format_and_reaches_memory(cli, tmp_path):
    """The file is in UYVY order."""
    frames = np.random.default_rng(0).integers(256, size=(2, 9, 12, 2), dtype=np.uint8)
    frames[:, :, :, ::-1].tofile(tmp_path / "clip.yuv")
    words = ["cosim", tmp_path / "clip.yuv", "--size=12x9", "--pix-fmt=uyvy422", *CAMERA_FLAGS]
    outcome = cli(*words, "--dump", tmp_path / "dump", "--json")
    assert (outcome.status, outcome.json["core"]) == (0, CAMERA.command)
    pictures = [sadwt.waverec2(frame.decomposition) for frame in read_frames(tmp_path / "dump")]
    assert np.array_equal(pictures, frames)
    assert "the video is yuv422, and the core is for rgb" in cli(*words, "--video=rgb").err
    assert "would be overwritten" in cli(*words, "--dump", tmp_path / "clip.yuv").err


def test_an_rgb_picture_is_converted_for_a_yuv_core_as_pillow_does(cli, tmp_path):
    """Pillow truncates where JFIF rounds, so it may be 1 lower."""
    picture = Image.fromarray(np.random.default_rng(0).integers(256, size=(9, 13, 3), dtype=np.uint8))
    picture.save(tmp_path / "rgb.png")
    mask = np.ones((9, 13), bool)
    mask[0, 0] = False
    np.save(tmp_path / "mask.npy", mask)
    words = [tmp_path / "rgb.png", "--mask", tmp_path / "mask.npy", "--dump", tmp_path / "dump"]
    outcome = cli("cosim", *words, "--video=yuv422", *CAMERA_FLAGS)
    assert (outcome.status, "BT.601" in outcome.err, "odd last column" in outcome.err) == (0, True, True)
    (frame,) = read_frames(tmp_path / "dump")
    yuv = np.array(picture.convert("YCbCr"), int)[:, :12]
    wanted = np.dstack([yuv[:, :, 0] * mask[:, :12], yuv[:, ::2, 1:].reshape(9, 12)])
    wanted[0, :2, 1] = yuv[0, 1, 1:]  # the even pixel is outside, so the odd one gives the pair its colour
    assert set(np.unique(sadwt.waverec2(frame.decomposition) - wanted)) <= {0, 1}


def test_frames_are_not_kept_in_memory():
    alive = weakref.WeakSet()

    def frames():
        for _ in range(6):
            assert len(alive) <= 1
            frame = Frame(PIXELS.copy())
            alive.add(frame)
            yield frame

    assert passes(CORES["forward-53"], frames()).frames == 6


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
        (["--pause", "5"], "CLOCK,LENGTH"),
        (["--timing", "fast"], "a timing is"),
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
