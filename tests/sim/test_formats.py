"""Colour, framed streams and registers on real cores: faults and resets, and the dump."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CAMERA, CORES, STALLS, passes, small

from sadwt import InputError, waverec2
from sadwt.packed import unpack
from sadwt.streams.framed.reader import read_frames
from sadwt_sim import Fault, Frame, cosimulate
from sadwt_sim.stimulus.patterns import random_frame, random_frames

DISPLAY = small(levels=2, lanes=2, video="yuv422", direction="inverse", input="framed")
VIDEO_FAULTS = {
    Fault("short-line", 2): "flagged",  # between a pair's Cb and its Cr
    Fault("long-line", 95): "flagged",  # on the last line, so that no pixel is missing
    Fault("size", size=(13, 8)): "dropped",
    Fault("short-frame", 8): "flagged",
    Fault("long-frame"): "exact",
    Fault("no-start"): "dropped",
}
FRAMED_FAULTS = {
    Fault("damaged"): "flagged",
    Fault("checksum", 31): "flagged",
    Fault("cut", 1): "dropped",
    Fault("cut", 12): "flagged",
    Fault("size", size=(13, 8)): "dropped",
    Fault("size", size=(12, 61)): "dropped",
}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("config", "faults", "engine"),
    [
        pytest.param(CAMERA, VIDEO_FAULTS, "native", id="camera-native"),
        pytest.param(CAMERA, VIDEO_FAULTS, "cocotb", id="camera-cocotb", marks=slow),
        pytest.param(DISPLAY, FRAMED_FAULTS, "native", id="display-native", marks=slow),
        pytest.param(DISPLAY, FRAMED_FAULTS, "cocotb", id="display-cocotb", marks=slow),
    ],
)
def test_each_fault_has_its_verdict_and_the_next_frame_is_exact(config, faults, engine):
    for seed, stalls in enumerate(STALLS if engine == "native" else STALLS[1:2]):
        rng = np.random.default_rng(seed)
        # Frames of one beat start faster than their registers can be written.
        frames = [replace(random_frame(config, 12, 8, rng), fault=Fault("reset", 5))]
        frames += [random_frame(config, 2, 1, rng) for _ in range(3)]
        verdicts = ["unfinished", "exact", "exact", "exact"]
        for (fault, verdict), sound in zip(faults.items(), random_frames(config, 6, seed, 20), strict=True):
            frames += [Frame(rng.integers(256, size=(8, 12, 2)), fault=fault), sound]
            verdicts += [verdict, "exact"]
        assert list(passes(config, frames, engine, stalls=stalls, seed=seed).verdicts) == verdicts


@slow
@pytest.mark.parametrize(
    "config",
    [
        small(levels=2, lanes=2, video="yuv422", direction="inverse"),
        small(levels=1, lanes=2, video="rgb", direction="inverse", control="axi-lite"),
    ],
    ids=lambda config: config.video,
)
def test_an_inverse_colour_core_meets_a_fault_on_any_stream(config):
    rng = np.random.default_rng(0)
    frames = []
    for stack in "lc" if config.video == "yuv422" else "l":
        for kind, beat in (("short-line", 0), ("long-line", 1), ("range", 0), ("range", 3), ("range", 4)):
            picture = rng.integers(256, size=(8, 16, 2 if config.video == "yuv422" else 3))
            frames += [Frame(picture, fault=Fault(kind, beat, stack=stack)), random_frame(config, 10, 5, rng)]
    assert passes(config, frames, stalls=STALLS[1]).verdicts == ("flagged", "exact") * (len(frames) // 2)


@pytest.mark.parametrize("engine", ["native", pytest.param("cocotb", marks=slow)])
def test_a_live_source_loses_nothing_to_the_registers_and_its_dump_holds_the_frames(engine, tmp_path):
    rng = np.random.default_rng(0)
    pictures = [rng.integers(256, size=(height, 70, 2)) for height in (9, 1, 6)]
    frames = (Frame(picture, phases=rng.integers(2, size=(2, 2)).tolist()) for picture in pictures)
    passes(CAMERA, frames, engine, timing="least", dump=tmp_path / "memory.bin")
    for number, (frame, picture) in enumerate(
        zip(read_frames(tmp_path / "memory.bin"), pictures, strict=True)
    ):
        assert frame.number == number
        assert np.array_equal(waverec2(frame.decomposition), picture)


def test_the_frame_numbers_go_on_after_an_overflow(tmp_path):
    period = (70 + 20) * (40 + 10)
    frames = [Frame(np.random.default_rng(0).integers(256, size=(40, 70, 2)))] * 5
    stalls = replace(STALLS[0], pause=(period + 100, period + 3000))
    result = cosimulate(CAMERA, frames, engine="native", timing=(20, 10), stalls=stalls, dump=tmp_path / "d")
    assert (result.verdicts, result.mismatches) == (("exact", "flagged", "dropped", "exact", "exact"), 1)
    given = [(frame.number, frame.damaged) for frame in read_frames(tmp_path / "d")]
    assert given == [(0, False), (1, True), (2, False), (3, False)]


def test_a_packed_dump_holds_the_words_and_a_core_of_many_streams_has_none(tmp_path):
    config, picture = CORES["packed-53"], np.arange(35).reshape(5, 7)
    passes(config, Frame(picture), dump=tmp_path / "words")
    words = np.fromfile(tmp_path / "words", "<u4")
    assert np.array_equal(waverec2(unpack(words, config.settings, np.ones((5, 7)))), picture)
    with pytest.raises(InputError, match="use framed or packed output"):
        cosimulate(CORES["forward-53"], Frame(picture), dump=tmp_path / "levels")
    assert [path.name for path in tmp_path.iterdir()] == ["words"]
