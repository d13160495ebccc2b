"""A source that cannot wait loses nothing at the stated blanking, and an overflow costs whole frames only."""

from itertools import product

import numpy as np
import pytest
from tests.sim.cores import CORES, STALLS, passes

from sadwt import Settings
from sadwt.spec.video import VIDEOS
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, Stalls, cosimulate
from sadwt_sim.design import manifest_of
from sadwt_sim.stimulus.patterns import random_frames


def core(wavelet="5/3", levels=5, **settings):
    usual = {"max_width": 300, "max_height": 200, "runtime_phase": True}
    return CoreConfig(settings=Settings(wavelet=wavelet, levels=levels), **usual | settings)


LIVE = {
    "levels": core(),
    "levels-deep": core(levels=8),
    "levels-spread": core("9/7", lanes=4),
    "levels-422": core(levels=6, video="yuv422"),
    "packed": core("9/7", output="packed"),
    "packed-422": core(output="packed", video="yuv422", lanes=2),
    "packed-wide": core(levels=8, output="packed", lanes=16, runtime_phase=False),
    "framed": core("9/7", output="framed", lanes=4, label_bits=8),
    "framed-rgb": core(output="framed", video="rgb", levels=3),
    "framed-422": core(output="framed", video="yuv422", sink_pause=500),
    "framed-422-wide": core(output="framed", video="yuv422", lanes=4, runtime_phase=False),
    "loopback": core("9/7", 3, direction="loopback", lanes=4),
    "loopback-422": core(levels=4, direction="loopback", video="yuv422"),
}


def frames(config, width, height, count):
    """Frames of one size, with random phases, and in turn a full mask, a checkerboard and a random one."""
    rng = np.random.default_rng(width)
    components = len(VIDEOS[config.video].port)
    shape = (height, width, components) if components > 1 else (height, width)
    full = np.ones((height, width), int)
    masks = [full, full, np.indices((height, width)).sum(0) % 2, rng.integers(0, 2, (height, width))]
    made = []
    for index in range(count):
        phases = rng.integers(0, 2, (config.settings.levels, 2)) if config.runtime_phase else None
        made.append(Frame(rng.integers(0, 256, shape), masks[index % len(masks)], phases=phases))
    return made


def live(config):
    return manifest_of(config)["live"]


@pytest.mark.parametrize("name", ["forward-53", "loopback-97", "packed-53"])
def test_a_small_core_loses_no_beat_at_its_least_blanking(name):
    config = CORES[name]
    assert passes(config, frames(config, config.max_width, 21, 8), timing="least").lost_beats == 0


def test_with_less_blanking_than_the_levels_hold_back_it_does():
    config = CORES["forward-53"]
    assert cosimulate(config, frames(config, 70, 21, 8), engine="native", timing=(0, 1)).lost_beats > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", LIVE)
def test_no_beat_is_lost_at_the_least_blanking(name):
    config = LIVE[name]
    step = VIDEOS[config.video].width_step
    # Many low frames, so that a clock which is lost in each would add up.
    for width, height in product((256, 256 + step, 300), (1, 6, 131)):
        passes(config, frames(config, width, height, 40 if height < 100 else 6), timing="least")


@pytest.mark.slow
@pytest.mark.parametrize("name", LIVE)
def test_narrow_frames_hold_with_15_percent_of_a_line_and_22_lines(name):
    config = LIVE[name]
    passes(config, frames(config, 256, 144, 8), timing=(int(0.15 * 256 / config.lanes), 22))


@pytest.mark.slow
@pytest.mark.parametrize("name", LIVE)
def test_narrower_frames_hold_with_the_same_blank_clocks(name):
    config = LIVE[name]
    least = live(config)
    clocks = least["frame_lines"] * (256 // config.lanes + least["line_clocks"])
    for width in (2, 64):
        beats = -(-width // config.lanes)
        idle = least["line_clocks"] + 3 * (beats <= 2)
        passes(config, frames(config, width, 48, 8), timing=(idle, -(-clocks // (beats + idle))))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["levels", "packed", "framed-422", "loopback"])
def test_the_sinks_may_pause_for_the_stated_time_at_any_moment(name):
    config = LIVE[name]
    video = frames(config, 256, 20, 3)
    clocks = passes(config, video, timing="least").cycles
    for start in range(0, clocks, clocks // 11):
        passes(config, video, timing="least", stalls=Stalls(pause=(start, live(config)["longest_pause"])))


def overflowing(config, width, height, starts, lengths):
    """Pauses the sinks once in frames 1 and 2 of live video, and checks what becomes of each frame."""
    line = -(-width // config.lanes) + 8
    period = line * (height + 30)
    video = frames(config, width, height, 7)
    seen = set()
    for start, length in product(starts, lengths):
        pause = (period + int(start * period), int(length * period))
        result = cosimulate(config, video, engine="native", timing=(8, 30), stalls=Stalls(pause=pause))
        assert len(result.problems) == (result.lost_beats > 0), str(result)  # the loss, and nothing else
        assert not result.details
        # After the pause the core may have a whole frame to fill in, and then its lines to drain.
        caught_up = (sum(pause) + period) // period + 1
        assert set(result.verdicts[caught_up:]) == {"exact"}, (pause, result.verdicts)
        assert result.verdicts[0] == "exact" or pause[0] < period + 30 * line
        seen |= set(result.verdicts)
    return seen


def test_a_frame_that_overflows_is_flagged_and_the_next_is_exact():
    config = CORES["forward-53"]
    line = 18 + 8
    pause = (line * (40 + 30 + 10), 10 * line)  # lines 10 to 20 of frame 1
    video = frames(config, 70, 40, 3)
    result = cosimulate(config, video, engine="native", timing=(8, 30), stalls=Stalls(pause=pause))
    assert result.verdicts == ("exact", "flagged", "exact")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["levels", "packed-422", "framed-rgb", "loopback"])
def test_a_core_catches_up_after_any_pause(name):
    height = 120 if name == "loopback" else 24  # its bridges would hold several lower frames
    seen = overflowing(LIVE[name], 256, height, np.arange(0, 1, 0.21), (0.004, 0.3, 1.6))
    assert seen == {"exact", "flagged", "dropped"}


@pytest.mark.parametrize("name", ["inverse-53", "loopback-97"])
def test_a_line_of_video_has_no_gap_whatever_stalls(name):
    for seed, stalls in enumerate(STALLS[:4]):
        assert passes(CORES[name], random_frames(CORES[name], 8), stalls=stalls, seed=seed).line_gaps == 0
