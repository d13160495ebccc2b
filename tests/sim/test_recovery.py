"""Malformed video and resets: the error is flagged, nothing hangs, and the next frame is exact."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CORES, STALLS, passes

from sadwt_sim import Fault, Frame
from sadwt_sim.stimulus.patterns import random_frame, random_frames

every_core = pytest.mark.parametrize("config", CORES.values(), ids=CORES)
BAD_SIZES = [(0, 9), (9, 0), (0, 0), (71, 9), (9, 61), (65535, 65535), (128 + 9, 9), (9, 64 + 9)]


def plain(config, rng):
    """A whole frame in which every level has at least two lines of two beats."""
    return Frame(rng.integers(256, size=(rng.integers(9, 24), rng.integers(24, 60))))


def spoiled(config, kind, rng):
    frame = plain(config, rng)
    level = int(rng.integers(3)) + 1 if config.direction == "inverse" and kind not in ("size", "reset") else 1
    height, width = (-(-side >> level - 1) for side in frame.picture.shape)
    per_line = -(-width // max(1, config.lanes >> level - 1))
    row = rng.choice([0, height - 1, rng.integers(height)])
    along = rng.choice([0, per_line - 2, rng.integers(per_line - 1)])
    if kind in ("short-frame", "reset") and row < height - 1 and rng.random() < 0.4:
        along = per_line - 1
    fault = Fault(
        kind, int(row * per_line + along), level=level, size=BAD_SIZES[rng.integers(len(BAD_SIZES))]
    )
    return replace(frame, fault=fault)


def kinds(config):
    own = "range" if config.direction == "inverse" else "no-start"
    return ["short-line", "long-line", "short-frame", "long-frame", "size", own]


@every_core
def test_each_fault_is_flagged_and_the_next_frame_is_exact(config):
    for seed, kind in enumerate(kinds(config)):
        rng = np.random.default_rng(seed)
        for stalls in STALLS[:2]:
            frames = [plain(config, rng)]
            for _ in range(6):
                frames += [spoiled(config, kind, rng), plain(config, rng)]
            assert passes(config, frames, stalls=stalls, seed=seed).frames == 13


@every_core
def test_error_stays_high_after_a_faulty_last_frame(config):
    rng = np.random.default_rng(0)
    for kind in kinds(config):
        if kind != "short-frame":
            assert passes(config, [spoiled(config, kind, rng)]).frames == 1


@every_core
@pytest.mark.parametrize("engine", ["native", pytest.param("cocotb", marks=pytest.mark.slow)])
def test_faults_and_resets_in_any_order(config, engine):
    for seed, stalls in enumerate(STALLS if engine == "native" else STALLS[1:2]):
        rng = np.random.default_rng(seed)
        frames = []
        for sound in random_frames(config, 10, seed, longest=24):
            pair = rng.choice([*kinds(config), "reset"], 2).tolist()
            if pair != ["short-frame", "no-start"]:  # the second would pass for the rest of the first
                frames += [spoiled(config, kind, rng) for kind in pair]
            frames.append(sound)
        frames.append(plain(config, rng))
        assert passes(config, frames, engine, stalls=stalls, seed=seed).frames == len(frames)


@every_core
def test_a_reset_in_mid_frame_leaves_nothing_behind(config):
    for seed, stalls in enumerate(STALLS):
        rng = np.random.default_rng(seed)
        frames = []
        for _ in range(10):
            frames += [spoiled(config, "reset", rng), random_frame(config, 19, 13, rng)]
        result = passes(config, frames, stalls=stalls, seed=seed)
        assert result.frames == 20
        assert result.coefficients > 0


@every_core
def test_a_frame_drains_alone_from_any_power_up_contents(config):
    for seed, frame in enumerate(random_frames(config, 12, longest=24)):
        assert passes(config, frame, seed=seed).frames == 1
