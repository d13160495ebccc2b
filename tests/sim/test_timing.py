"""A source that cannot wait: its blanking, the beats that it loses, and what becomes of the frames."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CORES, passes
from tests.sim.test_benches import SOUND, STAND_IN, VERILOG, engines, run

from sadwt import InputError
from sadwt_sim import Frame, Stalls, cosimulate
from sadwt_sim.design import manifest_of, verilog_of
from sadwt_sim.stimulus.timing import blanking_of

BOTH_ENGINES = ["native", pytest.param("cocotb", marks=pytest.mark.slow)]
# The total and the active size of CTA-861's formats 4, 16 and 97.
RASTERS = {
    "720p60": ((1650, 750), (1280, 720)),
    "1080p60": ((2200, 1125), (1920, 1080)),
    "2160p60": ((4400, 2250), (3840, 2160)),
}


def noise(seed, height=12, width=64):
    return Frame(np.random.default_rng(seed).integers(256, size=(height, width)))


@pytest.mark.parametrize("mode", RASTERS)
def test_a_mode_gives_a_frame_of_its_size_the_standards_clocks(mode):
    (total_width, total_height), (width, height) = RASTERS[mode]
    blanking = blanking_of(mode, {"direction": "forward", "lanes": 2}, Stalls())
    clocks = height * (width // 2 + blanking.clocks) + blanking.frame_clocks(width // 2)
    assert 2 * clocks == total_width * total_height


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_frames_follow_each_other_at_the_period_of_the_timing(engine):
    result = passes(CORES["forward-53"], [noise(0)] * 3, engine, timing=(9, 5))
    assert result.sustained == 64 * 12 / ((64 // 4 + 9) * (12 + 5))
    assert (result.lost_beats, result.verdicts) == (0, ("exact",) * 3)


def test_least_is_the_manifests_blanking():
    config = CORES["forward-53"]
    live = manifest_of(config)["live"]
    frames = [noise(0, width=70)] * 3
    stated = passes(config, frames, timing=f"{live['line_clocks']},{live['frame_lines']}")
    assert passes(config, frames, timing="least") == stated


@engines
def test_a_loss_that_the_core_does_not_flag_is_a_failure(engine):
    """The stand-in takes a beat in every second clock only, and never raises error."""
    frame = Frame(np.ones((SOUND, 8), int))
    result = cosimulate(STAND_IN, frame, engine=engine, timing="3,0", verilog=VERILOG)
    assert (result.ok, result.lost_beats, result.verdicts) == (False, 8, ("wrong",))
    assert "s_axis_video lost 8 beats, the first at clock 6, in frame 0 at x=1, y=0: " in result.problems[0]
    assert "frame 0 was spoilt by the loss, but error stayed low" in result.problems


@pytest.mark.parametrize("engine", BOTH_ENGINES)
@pytest.mark.parametrize("name", ["forward-53", "packed-53"])
def test_an_overflow_is_flagged_and_the_next_frame_is_exact(name, engine):
    config = CORES[name]
    period = (64 // config.lanes + 30) * (40 + 20)
    stalls = Stalls(pause=(period + 100, 1200))
    result = cosimulate(config, [noise(0, 40)] * 3, engine=engine, timing=(30, 20), stalls=stalls)
    assert result.verdicts == ("exact", "flagged", "exact")
    assert result.lost_beats > 0
    assert (result.ok, result.mismatches) == (False, 1)
    assert "in frame 1 at" in result.problems[0]
    assert "--sink-pause 1200" in result.problems[0]


@pytest.mark.parametrize("alike", [False, True])
def test_frames_that_come_during_a_long_pause_are_dropped(alike):
    period = (16 + 30) * (40 + 20)
    frames = [noise(0 if alike else seed, 40) for seed in range(6)]
    stalls = Stalls(pause=(period + 100, 2 * period + 1000))
    result = cosimulate(CORES["forward-53"], frames, engine="native", timing=(30, 20), stalls=stalls)
    assert result.verdicts == ("exact", "flagged", "dropped", "dropped", "exact", "exact")
    assert result.mismatches == 1


def test_a_wrong_frame_after_an_overflow_is_not_taken_for_a_flagged_one():
    """The core is built for other singles, which only the last frame's shape has."""
    config = CORES["forward-53"]
    other = replace(config, settings=replace(config.settings, singles="jpeg2000"))
    frames = [noise(0, 40)] * 3 + [Frame(noise(1).picture, np.indices((12, 64)).sum(axis=0) % 2)]
    stalls = Stalls(pause=(100, 1200))
    verilog = verilog_of(config)
    result = cosimulate(other, frames, engine="native", timing=(30, 20), stalls=stalls, verilog=verilog)
    assert result.verdicts == ("flagged", "exact", "exact", "wrong")


@engines
def test_gaps_inside_lines_are_counted(engine):
    """The stand-in gives a beat in every second clock: 7 gaps in each of 4 lines of 8."""
    assert run(SOUND, engine).line_gaps == 28


@engines
def test_a_pause_lasts_as_long_as_it_is_told(engine):
    # The stand-in offers its beats in the odd clocks, so a pause that starts in one delays all by its length.
    assert run(SOUND, engine, Stalls(pause=(21, 50))).cycles == run(SOUND, engine).cycles + 50


@pytest.mark.parametrize(
    ("direction", "options", "message"),
    [
        ("forward", {"timing": "1080i"}, "a timing is 720p60, 1080p60, 2160p60, least or CLOCKS,LINES"),
        ("forward", {"timing": (-1, 3)}, "clocks of blanking"),
        ("forward", {"timing": "5,99999"}, "lines of blanking"),
        ("forward", {"timing": "least", "stalls": Stalls(idle=0.1)}, "a timing or idle, not both"),
        ("inverse", {"timing": "least"}, "an inverse core has no video input"),
    ],
)
def test_a_timing_that_means_nothing_is_refused(direction, options, message):
    with pytest.raises(InputError, match=message):
        cosimulate(CORES[f"{direction}-53"], noise(0), **options)
