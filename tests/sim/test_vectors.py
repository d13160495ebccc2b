"""The vector files, and the plain Verilog bench on Icarus."""

import json
import os
import re
import subprocess

import bitstring
import numpy as np
import pytest
from PIL import Image
from tests.sim.cores import CORES, small
from tests.sim.icarus import run_bench

from sadwt import InputError, Settings, wavedec2
from sadwt_hdl import CoreConfig, manifest, verilog
from sadwt_sim import Fault, Frame
from sadwt_sim.engines.toolchain import find_tools
from sadwt_sim.stimulus.patterns import random_frames
from sadwt_sim.vectors import write_vectors

PLAIN = CoreConfig(settings=Settings(levels=2), name="plain", max_width=16, max_height=16)
PACKED = CORES["packed-53"]
RAMP = Frame(np.arange(48).reshape(6, 8) ** 2 % 251)


def words(path):
    """A file's words as dictionaries, read with nothing but what its header says."""
    text = path.read_text()
    fields = re.findall(r"^//   \[(\d+):(\d+)\] +(\w+) +(signed|unsigned)", text, re.MULTILINE)
    layout = re.search(r"^// bitstring: (.*)", text, re.MULTILINE)[1]
    read = []
    for line in (line for line in text.splitlines() if not line.startswith("//")):
        word = {}
        for high, low, name, kind in fields:
            size = 2 << int(high) - int(low)
            value = (int(line, 16) >> int(low)) % size
            word[name] = value - size if kind == "signed" and 2 * value >= size else value
        assert bitstring.Bits("0x" + line.replace("_", "")).unpack(layout) == list(word.values())
        read.append(word)
    assert f"// words: {len(read)} of " in text
    return read


def edit(path, change):
    """Replace a file's list of words by `change` of it."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("//")]
    path.write_text("\n".join(change(lines)) + "\n")


def flipped(at, bit):
    def change(lines):
        digits = lines[at].replace("_", "")
        lines[at] = f"{int(digits, 16) ^ 1 << bit:0{len(digits)}x}"
        return lines

    return change


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n == "loopback-97")) for n in CORES]
)
def test_every_kind_of_core_passes_on_icarus_with_no_x(name, tmp_path):
    config = CORES[name]
    status, output = run_bench(write_vectors(config, random_frames(config, 10, 3, longest=19), tmp_path))
    assert re.fullmatch(r"PASS: 10 frames in \d+ clocks, no mismatch and no X\n", output)
    assert status == 0


@pytest.mark.slow
@pytest.mark.parametrize("direction", ["forward", "inverse"])
@pytest.mark.parametrize("wavelet", ["5/3", "9/7"])
def test_the_five_level_hd_cores_pass_on_icarus(wavelet, direction, tmp_path):
    config = CoreConfig(settings=Settings(wavelet=wavelet, levels=5), direction=direction)
    status, output = run_bench(write_vectors(config, random_frames(config, 8, 1, longest=48), tmp_path))
    assert (status, output[:14]) == (0, "PASS: 8 frames")


@pytest.mark.slow
@pytest.mark.parametrize("config", [PLAIN, PACKED], ids=["levels", "packed"])
def test_the_bench_runs_on_verilator_too(config, tmp_path):
    vectors, tools = write_vectors(config, random_frames(config, 6), tmp_path), find_tools()
    options = ["--binary", "-Wno-fatal", "--default-language", "1364-2005", "--top-module", vectors.top]
    options += ["-CFLAGS", "-std=c++20", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
    where = {"cwd": tmp_path, "env": os.environ | {"VERILATOR_ROOT": str(tools.root)}, "text": True}
    subprocess.run([tools.verilator, *options, *vectors.icarus[0][-2:]], check=True, **where)
    assert "PASS: 6 frames" in subprocess.check_output([tmp_path / "obj_dir" / f"V{vectors.top}"], **where)


def test_the_pauses_follow_the_plusargs(tmp_path):
    vectors = write_vectors(PLAIN, [Frame(np.zeros((16, 16), int))] * 4, tmp_path, idle=0, stall=0)

    def clocks(*plusargs):
        return int(re.search(r"^PASS: 4 frames in (\d+)", run_bench(vectors, *plusargs)[1], re.MULTILINE)[1])

    assert clocks() < 1300
    assert clocks("+idle=75") == pytest.approx(4 * 1024, rel=0.15)
    assert clocks("+stall=75") == pytest.approx(4 * 1024, rel=0.15)
    assert clocks("+idle=75", "+seed=1", "+waves") != clocks("+idle=75")
    assert "m_axis_l2_tdata" in (tmp_path / "plain_tb.vcd").read_text()


@pytest.mark.parametrize(
    ("config", "file", "change", "complaint"),
    [
        (PLAIN, "m_axis_l2", flipped(5, 0), "m_axis_l2.compare: word 5: expected"),
        (PLAIN, "m_axis_l1", flipped(47, 15), "word 47: expected"),
        (PLAIN, "m_axis_l1", flipped(0, 16), "word 0: expected"),
        (PLAIN, "m_axis_l1", flipped(3, 17), "word 3: expected"),
        (PLAIN, "m_axis_l1", flipped(7, 20), "word 7: expected"),
        (PLAIN, "m_axis_l1", lambda lines: lines[:-1], "cannot read all of ./plain_m_axis_l1.hex"),
        (PLAIN, "s_axis_video", flipped(2, 12), "error is 1"),
        (PLAIN, "frames", flipped(0, 0), "the core hangs"),
        (PLAIN, "frames", lambda lines: [], "cannot read all of plain_frames.hex"),
        (PACKED, "m_axis_packed", flipped(9, 0), "word 9: expected"),
        (
            PACKED,
            "m_axis_packed",
            lambda lines: [*lines[:2], lines[3], lines[2], *lines[4:]],
            "word 2: expected",
        ),
        (PACKED, "m_axis_packed", lambda lines: [*lines[:-2], "0", "0"], "lacks -1 words"),
    ],
)
def test_the_bench_fails_on_a_changed_file(config, file, change, complaint, tmp_path):
    vectors = write_vectors(config, RAMP, tmp_path)
    edit(tmp_path / f"{config.name}_{file}.hex", change)
    status, output = run_bench(vectors)
    assert complaint in output
    assert (status, output.splitlines()[-1][:5]) == (1, "FAIL:")


def test_the_bench_fails_on_a_beat_too_many(tmp_path):
    vectors, bench = write_vectors(PLAIN, RAMP, tmp_path), tmp_path / "plain_tb.v"
    bench.write_text(bench.read_text().replace(".WORDS(12)", ".WORDS(11)"))
    status, output = run_bench(vectors)
    assert (status, "a beat after the last that was due" in output) == (1, True)


def test_a_stream_may_carry_nothing(tmp_path):
    config = CORES["inverse-53"]
    vectors = write_vectors(config, Frame(np.ones((1, 5), int), phases=[(1, 0)] * 3), tmp_path)
    assert vectors.words["sadwt_s_axis_l2.hex"] == 0
    assert run_bench(vectors)[0] == 0


def test_the_files_describe_themselves(tmp_path):
    """The pixels and the model's coefficients come back from the headers' bit ranges alone."""
    config, rng = small(lanes=2, levels=1), np.random.default_rng(0)
    pixels, labels = rng.integers(256, size=(4, 5)), np.tile([3, 3, 3, 1, 2], (4, 1))
    write_vectors(config, Frame(pixels, labels), tmp_path)

    def plane(stream, field):
        beats = words(tmp_path / f"sadwt_{stream}.hex")
        assert [beat["first"] for beat in beats] == [1] + [0] * 11
        assert [beat["last"] for beat in beats] == [0, 0, 1] * 4
        return np.reshape([[beat[f"{field}0"], beat[f"{field}1"]] for beat in beats], (4, 6))[:, :5]

    assert words(tmp_path / "sadwt_frames.hex") == [{"cfg_width": 5, "cfg_height": 4, "cfg_phase": 0}]
    assert np.array_equal(plane("s_axis_video", "sample"), pixels)
    assert np.array_equal(plane("m_axis_l1", "label"), labels)
    model = wavedec2(pixels, labels=labels, levels=1)
    assert np.array_equal(plane("m_axis_l1", "sample")[::2, 1::2], model.band(1, "HL").values)
    assert model.band(1, "HL").values.min() < 0


def test_odd_pixel_widths_and_wide_packed_words(tmp_path):
    settings = Settings(wavelet="9/7", levels=1, bit_depth=15, signed=True)
    settings = Settings.from_dict(settings.to_dict() | {"fixed": {"frac_bits": 10}})
    config = CoreConfig(settings=settings, output="packed", label_bits=0, max_width=9, max_height=9)
    vectors = write_vectors(config, random_frames(config, 4), tmp_path)
    assert "bitstring: u8, i56" in (tmp_path / "sadwt_m_axis_packed.hex").read_text()
    assert min(beat["sample0"] for beat in words(tmp_path / "sadwt_s_axis_video.hex")) < 0
    assert run_bench(vectors)[0] == 0


def test_the_files_are_reproducible_and_hold_the_generated_core(tmp_path):
    first, second = (write_vectors(PLAIN, random_frames(PLAIN, 3), tmp_path / name) for name in "ab")
    assert [path.read_bytes() for path in first.files] == [path.read_bytes() for path in second.files]
    assert (tmp_path / "a" / "plain.v").read_text() == verilog(PLAIN)
    assert json.loads((tmp_path / "a" / "plain.json").read_text()) == manifest(PLAIN)


def test_nothing_is_written_unless_all_is(tmp_path):
    (tmp_path / "plain_m_axis_l2.hex").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        write_vectors(PLAIN, RAMP, tmp_path)
    with pytest.raises(InputError, match="sound frames only"):
        write_vectors(PLAIN, Frame(RAMP.picture, fault=Fault("long-line")), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["plain_m_axis_l2.hex"]


def test_the_command_takes_a_colour_picture_and_a_mask(cli, tmp_path):
    rng, out = np.random.default_rng(0), tmp_path / "with space"
    Image.fromarray(rng.integers(256, size=(7, 9, 3), dtype=np.uint8)).save(tmp_path / "in.png")
    Image.fromarray(rng.random((7, 9)) < 0.7).save(tmp_path / "mask.png")
    flags = ("--mask", tmp_path / "mask.png", "--levels", 1, "--name", "mine", "--random-frames", 1)
    report = cli("vectors", tmp_path / "in.png", "-o", out, *flags, "--json").json
    assert (report["frames"], report["top"]) == (4, "mine_tb")
    assert sorted(report["files"]) == sorted(map(str, out.iterdir()))
    assert words(out / "mine_frames.hex")[:3] == [{"cfg_width": 9, "cfg_height": 7}] * 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--random-frames", "0"], "no frame"),
        (["--mask", "mask.png"], "none was given"),
        (["--stall", "1"], "stall must be a share"),
        (["--seed", "-1"], "--seed"),
        (["--name", 'a"b'], "no Verilog identifier"),
        (["missing.png"], "missing.png"),
    ],
)
def test_the_command_refuses_bad_input(cli, tmp_path, flags, cause):
    outcome = cli("vectors", "-o", tmp_path / "out", *flags)
    assert (outcome.status, cause in outcome.err, outcome.err.count("\n")) == (2, True, 1)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "settings",
    [
        {"video": "yuv422", "output": "packed"},
        pytest.param({"video": "yuv422", "direction": "inverse"}, marks=pytest.mark.slow),
        pytest.param({"video": "rgb", "sink_pause": 50}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_bench_takes_colour(settings, tmp_path):
    config = small(levels=1, lanes=2, max_width=8, max_height=8, **settings)
    status, output = run_bench(write_vectors(config, random_frames(config, 6), tmp_path))
    assert (status, output[:15]) == (0, "PASS: 6 frames ")


def test_a_vector_file_names_the_components(tmp_path):
    config = CoreConfig(settings=Settings(levels=1), video="rgb", max_width=2, max_height=2)
    write_vectors(config, Frame([[[1, 2, 3]]]), tmp_path)
    video = tmp_path / "sadwt_s_axis_video.hex"
    assert [words(video)[0][f"sample{index}"] for index in range(3)] == [2, 3, 1]
    assert re.findall(r"(\w) of lane 0", video.read_text()) == ["R", "B", "G"]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--output=framed"], "no framed stream"),
        (["--direction=inverse", "--input=framed"], "no framed stream"),
        (["--control=axi-lite"], "no AXI4-Lite master"),
    ],
)
def test_a_core_that_the_bench_cannot_drive_is_refused(cli, flags, reason, tmp_path):
    outcome = cli("vectors", *flags, "-o", tmp_path / "bench")
    assert (outcome.status, outcome.err.count("\n"), reason in outcome.err) == (2, 1, True)
    assert not (tmp_path / "bench").exists()
