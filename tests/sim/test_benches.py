"""The benches can fail: each engine is given a core that misbehaves in one known way."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CORES, STALLS, passes

from sadwt import Settings
from sadwt_hdl import CoreConfig
from sadwt_sim import Fault, Frame, Mismatch, Stalls, cosimulate
from sadwt_sim.design import verilog_of
from sadwt_sim.stimulus.patterns import random_frames

# A loopback core gives back what it takes, so one register can stand in for it. The frame's height picks
# what it does wrong, and so one build serves every test.
STAND_IN = CoreConfig(
    settings=Settings(levels=1), name="stand_in", direction="loopback", max_width=8, max_height=32
)
SOUND, VALUE, LABEL, FIRST, LAST, DROPS, REPEATS, HANGS, FLOODS, FICKLE, CHANGES, ERROR = range(2, 14)
NEEDS_READY, POWER_UP, OUTSIDE, LATE_SIZE, NO_RESET = range(14, 19)
VERILOG = f"""
module stand_in(
  input aclk, aresetn, input [15:0] cfg_width, cfg_height, cfg_threshold, output error,
  input [7:0] s_axis_video_tdata, input [1:0] s_axis_video_tuser,
  input s_axis_video_tlast, s_axis_video_tvalid, output s_axis_video_tready,
  output [7:0] m_axis_video_tdata, output [1:0] m_axis_video_tuser,
  output m_axis_video_tlast, m_axis_video_tvalid, input m_axis_video_tready);
  reg [15:0] mode, beat;
  reg [7:0] data, never_written;
  reg full, first, label, last, waited, again;
  wire takes = s_axis_video_tvalid && s_axis_video_tready;
  wire final_beat = beat == 8 * mode - 1;
  wire keeps = final_beat && (mode == {FLOODS} || mode == {REPEATS} && !again);
  assign s_axis_video_tready = !full && !(mode == {HANGS} && beat == 11);
  assign m_axis_video_tvalid = full && !(mode == {FICKLE} && waited)
    && !(mode == {NEEDS_READY} && !m_axis_video_tready);
  assign m_axis_video_tdata = (label || mode == {OUTSIDE} ? data : 0) + (mode == {VALUE} && beat == 11)
    + (mode == {CHANGES} && !m_axis_video_tready) + (mode == {POWER_UP} ? never_written : 0)
    + (mode == {LATE_SIZE} && cfg_width != 8);
  assign m_axis_video_tuser = {{label ^ (mode == {LABEL} && beat == 11),
    first ^ (mode == {FIRST} && beat == 11)}};
  assign m_axis_video_tlast = last ^ (mode == {LAST} && beat == 11);
  assign error = mode == {ERROR} && beat == 11;
  always @(posedge aclk) begin
    waited <= m_axis_video_tvalid && !m_axis_video_tready;
    if (m_axis_video_tvalid && m_axis_video_tready) {{full, again}} <= {{keeps, keeps}};
    if (takes) begin
      {{data, label, first, last}} <= {{s_axis_video_tdata, s_axis_video_tuser, s_axis_video_tlast}};
      full <= !(mode == {DROPS} && beat == 8 * mode - 2);
      beat <= s_axis_video_tuser[0] ? 0 : beat + 1;
      if (s_axis_video_tuser[0]) mode <= cfg_height;
    end
    if (!aresetn && mode != {NO_RESET}) {{full, mode, again}} <= 0;
  end
endmodule
"""
engines = pytest.mark.parametrize("engine", ["cocotb", "native"])


def run(mode, engine, stalls=None, labels=None, fault=None):
    frame = Frame(np.arange(8 * mode).reshape(mode, 8), labels, fault=fault)
    frames = [Frame(np.ones((SOUND, 8), int)), frame, *[Frame(np.ones((SOUND, 8), int))] * bool(fault)]
    return cosimulate(STAND_IN, frames, engine=engine, stalls=stalls, verilog=VERILOG)


@engines
def test_a_sound_core_passes_and_its_rate_is_measured(engine):
    result = run(SOUND, engine)
    assert (result.ok, result.frames, result.coefficients, result.cycles) == (True, 2, 32, 64)
    assert result.pixels_per_clock == result.sustained == 0.5
    assert run(SOUND, engine, Stalls(idle=0.7)).cycles > 90
    assert run(SOUND, engine, Stalls(stall=0.7)).cycles > 90


@engines
@pytest.mark.parametrize(
    ("mode", "field", "expected", "actual"),
    [
        (VALUE, "value", 11, 12),
        (LABEL, "label", 1, 0),
        (FIRST, "start of frame", 0, 1),
        (LAST, "end of line", 0, 1),
    ],
)
def test_one_wrong_bit_is_found_and_named(engine, mode, field, expected, actual):
    result = run(mode, engine, STALLS[1])
    place = {"frame": 1, "stream": "m_axis_video", "beat": 11, "x": 3, "y": 1}
    assert result.mismatches == 1
    assert result.details == (Mismatch(**place, field=field, expected=expected, actual=actual),)


@engines
@pytest.mark.parametrize(
    ("mode", "stalls", "problem"),
    [
        (DROPS, None, f"m_axis_video stopped after {8 * DROPS - 1} beats of frame 1"),
        (REPEATS, None, "m_axis_video gave 1 beat after the last that was due"),
        (FLOODS, None, "beats after the last that was due"),
        (HANGS, None, "the core hangs: it takes no beat from s_axis_video"),
        (FICKLE, STALLS[1], "m_axis_video: tvalid fell before the beat was taken"),
        (CHANGES, STALLS[1], "m_axis_video: a beat changed before it was taken"),
        (NEEDS_READY, Stalls(stall=0.3, lazy=True), "the core hangs"),
        (ERROR, None, "error rose once for 0 faulty frames"),
    ],
)
def test_a_broken_rule_is_a_mismatch(engine, mode, stalls, problem):
    result = run(mode, engine, stalls)
    assert result.mismatches > 0
    assert problem in str(result)


def test_the_native_engine_finds_a_combinational_path():
    assert "an output followed an input between clock edges" in str(run(NEEDS_READY, "native", STALLS[1]))


@engines
def test_what_a_core_must_ignore_is_noise(engine):
    assert not run(POWER_UP, engine).ok
    assert not run(LATE_SIZE, engine).ok
    assert run(OUTSIDE, engine).ok
    assert not run(OUTSIDE, engine, labels=np.tri(OUTSIDE, 8, k=1)).ok


@engines
def test_resets_and_faults_are_judged(engine):
    assert run(SOUND, engine, fault=Fault("reset", 5)).ok
    assert "tvalid was high in reset" in str(run(NO_RESET, engine, fault=Fault("reset", 5)))
    assert "error rose 0 times for 1 faulty frame" in str(run(SOUND, engine, fault=Fault("long-frame")))


@pytest.mark.parametrize("name", ["forward-53", "forward-97", "inverse-97", "loopback-53", "packed-53"])
def test_the_cores_pass_under_cocotb_and_both_engines_count_the_same_clocks(name):
    config = CORES[name]
    frames = random_frames(config, 12, longest=40)
    frames[3] = replace(frames[3], fault=Fault("reset", 0))
    frames[7] = replace(frames[7], fault=Fault("long-frame"))
    passes(config, frames, "cocotb", stalls=Stalls(idle=0.3, stall=0.3, burst=4))
    results = [passes(config, frames[8:], engine) for engine in ("cocotb", "native")]
    assert results[0] == replace(results[1], engine="cocotb")


def test_a_wrong_coefficient_is_named_by_level_band_and_position():
    config = replace(CORES["rectangles-53"], settings=Settings(levels=2))
    doubles = replace(config, settings=Settings(levels=2, singles="jpeg2000", phases=[(0, 0), (1, 0)]))
    keeps = replace(doubles, settings=replace(doubles.settings, singles="keep"))
    # Level 2 gets one odd row of 100s. JPEG 2000 doubles it, and it ends up in LH.
    result = cosimulate(keeps, Frame(np.full((2, 12), 100)), engine="native", verilog=verilog_of(doubles))
    assert result.mismatches == 3
    assert (
        str(result.details[2])
        == "frame 0, level 2, band LH, x=2, y=0: expected value 100, got 200 (m_axis_l2, beat 4)"
    )


@engines
def test_waves_are_written_even_for_a_failure(engine, tmp_path):
    waves = tmp_path / "a folder" / "trace.vcd"
    frame = Frame(np.zeros((VALUE, 8), int))
    assert not cosimulate(STAND_IN, frame, engine=engine, verilog=VERILOG, waves=waves).ok
    text = waves.read_text()
    assert " never_written " in text
    assert text.count("\n#") > 2 * 2 * 8 * VALUE
