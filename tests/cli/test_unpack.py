"""`sadwt unpack`."""

import gc
import io
import json
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.hdl.outputs import run_output
from tests.model.framed.frames import decomposition

from sadwt import Settings, files, framed, wavedec2
from sadwt_hdl import CoreConfig, manifest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frame(number, **more):
    """A frame whose picture tells its number."""
    return framed.pack(decomposition(seed=number), number=number, **more)


def dump(*parts):
    Path("dump.bin").write_bytes(b"".join(parts))


def assert_frames(folder, numbers):
    stored = sorted(Path(folder).iterdir())
    assert [path.name for path in stored] == [f"{index:06d}.npz" for index in range(len(numbers))]
    assert [files.load(path) for path in stored] == [decomposition(seed=number) for number in numbers]


def assert_refused(outcome, message):
    assert outcome.status == 2
    assert outcome.err.count("\n") == 1
    assert message in outcome.err


def test_an_rgb_object_comes_back_from_its_bytes_alone(cli):
    rng = np.random.default_rng(0)
    pixels, mask = rng.integers(0, 256, (19, 23, 3), np.uint8), rng.random((19, 23)) < 0.7
    data = framed.pack(wavedec2(pixels, mask, decorrelate=True), lanes=2, number=9)
    dump(data)
    result = cli("unpack", "dump.bin", "-o", "one.npz", "--json").json
    assert (result["ok"], result["files"], result["gaps"], result["notes"]) == (True, ["one.npz"], [], [])
    (row,) = result["frames"]
    assert (row["number"], row["width"], row["height"], row["video"]) == (9, 23, 19, "rgb")
    assert (row["bytes"], row["object_pixels"]) == (len(data), mask.sum())
    assert cli("inverse", "one.npz", "-o", "back.png", "--alpha").status == 0
    back = np.array(Image.open("back.png"))
    assert np.array_equal(back, np.dstack([pixels, np.full(mask.shape, 255)]) * mask[..., None])


@pytest.mark.parametrize(("out", "numbers"), [("out", [0]), ("out", [0, 1, 2]), ("out.npz", [4, 5, 6])])
def test_frames_go_to_a_folder_unless_one_has_a_file(cli, out, numbers):
    dump(*map(frame, numbers))
    outcome = cli("unpack", "dump.bin", "-o", out)
    assert outcome.status == 0
    assert ("in the folder out" in outcome.err) == (out == "out.npz")
    assert_frames("out", numbers)


def test_files_of_a_longer_dump_are_pointed_out(cli):
    dump(frame(0), frame(1))
    assert cli("unpack", "dump.bin", "-o", "out").err == ""
    dump(frame(0))
    assert "000001.npz and any later files were there before" in cli("unpack", "dump.bin", "-o", "out").err


def test_gaps_and_repeats_are_reported_and_no_frame_is_lost(cli):
    numbers = [2**32 - 1, 0, 2, 6, 6, 0]
    dump(*(frame(number) + bytes(13) for number in numbers))
    outcome = cli("unpack", "dump.bin", "-o", "out", "--json")
    assert outcome.status == 0
    assert [tuple(gap.values()) for gap in outcome.json["gaps"]] == [(0, 2), (2, 6), (6, 6), (6, 0)]
    assert "number 1 is missing" in outcome.err
    assert "numbers 3 to 5 are missing" in outcome.err
    assert "number 0 follows 6" in outcome.err
    assert_frames("out", numbers)


def test_a_flagged_frame_is_written_and_reported(cli):
    dump(frame(0), frame(1, damaged=True), frame(2))
    outcome = cli("unpack", "dump.bin", "-o", "out")
    assert outcome.status == 1
    assert "000001.npz as damaged" in outcome.out
    assert_frames("out", [0, 1, 2])


def test_the_whole_frames_before_a_cut_are_kept(cli):
    dump(frame(0, damaged=True), frame(1), frame(2)[:100])
    outcome = cli("unpack", "dump.bin", "-o", "out")
    assert_refused(outcome, f"dump.bin: frame 2, from byte {len(frame(0) + frame(1))}: it is cut short")
    assert "kept 2 frames" in outcome.err
    assert "000000.npz as damaged" in outcome.err
    assert_frames("out", [0, 1])

    dump(frame(0), frame(1)[:-1])
    assert_refused(cli("unpack", "dump.bin", "-o", "one.npz"), "kept 1 frame as one.npz")
    assert files.load("one.npz") == decomposition(seed=0)


def test_a_ring_of_buffers(cli):
    buffers = [frame(number).ljust(0x400, b"\x5a") for number in (8, 9, 6, 7)]
    dump(*buffers, bytes(0x400))
    assert_refused(cli("unpack", "dump.bin", "-o", "first"), "--stride")
    outcome = cli("unpack", "dump.bin", "-o", "out", "--stride", "0x400", "--json")
    assert (outcome.status, outcome.json["gaps"]) == (0, [])
    assert_frames("out", [8, 9, 6, 7])

    half_written = frame(10)[:200] + buffers[2][200:]
    dump(*buffers[:2], half_written, buffers[3])
    assert_refused(cli("unpack", "dump.bin", "-o", "torn", "--stride", 1024), "buffer 2, from byte 2,048")
    assert_frames("torn", [8, 9, 7])
    assert_refused(cli("unpack", "dump.bin", "-o", "x", "--stride", 256), "the buffer ends at byte 256")


def test_a_dump_on_stdin(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(frame(0) + frame(1))))
    assert cli("unpack", "-", "-o", "out").status == 0
    assert_frames("out", [0, 1])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_dump_in_a_named_pipe(cli):
    os.mkfifo("dump.bin")
    threading.Thread(target=dump, args=(frame(0), frame(1)), daemon=True).start()
    assert cli("unpack", "dump.bin", "-o", "out").status == 0
    assert_frames("out", [0, 1])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.bin -o out", "missing.bin: No such file"),
        ("dump.bin -o dump.bin", "would be overwritten"),
        ("dump.bin -o out.png", "`sadwt inverse` makes a picture"),
        ("dump.bin -o out --stride 0", "the stride must be"),
        ("dump.bin -o out --stride 4k", "such as 4096 or 0x1000"),
        ("dump.bin -o out --size 4x4", "--size goes with the --core of a packed dump"),
        ("dump.bin -o out --core dump.bin", "dump.bin"),
    ],
)
def test_bad_flags(cli, words, message):
    dump(frame(0))
    assert_refused(cli("unpack", *words.split()), message)
    assert os.listdir() == ["dump.bin"]


# The row 10, 12, 20 as in docs/streams.md, from a core of two lanes: LL 9, HL -3, LL 19, and the end.
ROW = np.array([0x04000009, 0x05FFFFFD, 0x04000013, 0, 0, 0], "<u4").tobytes()
UNPACK = ("unpack", "dump.bin", "-o", "out", "--core", "core.json")


def write_core(**more):
    core = {"output": "packed", "lanes": 2, "max_width": 8, "max_height": 8} | more
    Path("core.json").write_text(json.dumps(manifest(CoreConfig(settings=Settings(levels=1), **core))))
    Image.fromarray(np.array([[255, 255, 255, 0]], np.uint8)).save("mask.png")


def stored_rows():
    return [files.load(path).mallat().tolist() for path in sorted(Path("out").iterdir())]


def test_a_packed_dump_with_its_core_and_its_shape(cli):
    write_core()
    dump(ROW, bytes(8000), ROW, bytes(3))
    outcome = cli(*UNPACK, "--mask", "mask.png", "--json")
    assert [(row["offset"], row["bytes"]) for row in outcome.json["frames"]] == [(0, 24), (8024, 24)]
    assert stored_rows() == [[[9, 19, -3, 0]]] * 2

    dump(ROW.ljust(64, b"\x5a") * 2)
    assert cli(*UNPACK, "--size", "3x1", "--stride", 64).status == 0
    assert stored_rows() == [[[9, 19, -3]]] * 2


def test_what_a_packed_dump_lacks_is_named(cli):
    write_core()
    dump(ROW, ROW[:20])
    assert_refused(cli(*UNPACK[:4]), "looks like the words of --output packed, which need --core")
    assert_refused(cli(*UNPACK), "give --mask or --labels, or for whole frames --size")
    assert_refused(cli(*UNPACK, "--size", "3x1"), "frame 1, from byte 24: it is cut short at byte 44")
    assert_refused(
        cli(*UNPACK, "--size", "4x1"), "frame 0, from byte 0: the stream has 1 coefficients of HL1"
    )
    assert_refused(cli(*UNPACK, "--size", "1x1"), "more coefficients than the shape")
    assert_refused(cli(*UNPACK, "--size", "9x1", "--mask", "mask.png"), "sizes differ")
    assert_refused(cli(*UNPACK, "--size", "3x1", "--phases", "01"), "other phases built in")
    dump(frame(0))
    assert_refused(cli(*UNPACK, "--size", "3x1"), "this is a dump of --output framed")
    write_core(output="levels")
    assert_refused(cli(*UNPACK), "neither --output framed nor --output packed")


def test_a_packed_dump_of_run_time_phases(cli):
    write_core(runtime_phase=True)
    dump(ROW)
    Image.fromarray(np.array([[0, 255, 255, 255]], np.uint8)).save("mask.png")
    assert_refused(cli(*UNPACK, "--mask", "mask.png"), "give those of the frames with --phases")
    assert cli(*UNPACK, "--mask", "mask.png", "--phases", "01").status == 0
    assert stored_rows() == [[[9, 19, 0, -3]]]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(("video", "lanes"), [("rgb", 2), ("yuv422", 1), ("yuv422", 4)])
def test_the_hardwares_packed_colour(cli, video, lanes):
    core = CoreConfig(output="packed", video=video, lanes=lanes, max_width=16, max_height=16)
    sent = decomposition(video=video)
    dump(*run_output(core, [sent, sent]).frames)
    gc.collect()  # the rest of the core is never elaborated, and goes while the warning of that is off
    Path("core.json").write_text(json.dumps(manifest(core)))
    files.write_shape("mask.png", sent.labels)
    assert cli(*UNPACK, "--mask", "mask.png").status == 0
    assert [files.load(path) for path in Path("out").iterdir()] == [sent, sent]
