"""Every boundary case is counted, and met by frames that the cores get right."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CORES, STALLS, passes, small

from sadwt_sim import Frame
from sadwt_sim.stimulus import coverage
from sadwt_sim.stimulus.coverage import Case
from sadwt_sim.stimulus.patterns import random_frame, samples, shape

WIDE = {
    f"{direction}-{wavelet}-16-lanes": small(
        wavelet, 5, direction=direction, lanes=16, max_width=256, max_height=192
    )
    for wavelet in ("5/3", "9/7")
    for direction in ("forward", "inverse")
}


def boundary_frames(config, rounds):
    """For each level, shapes that are ragged at that level's own scale, with random phases."""
    rng = np.random.default_rng(0)
    width, height, levels = config.max_width, config.max_height, config.settings.levels
    for scale in [1 << level for level in range(levels)] * rounds:
        coarse = shape("blocks", -(-width // scale), -(-height // scale), rng, config.label_bits)
        labels = coarse.repeat(scale, 0).repeat(scale, 1)[:height, :width]
        phases = rng.integers(2, size=(levels, 2)) if config.runtime_phase else None
        yield Frame(samples(config.settings.pixel, labels.shape, rng), labels, phases=phases)


@pytest.mark.parametrize(
    "config",
    [
        *(pytest.param(config, id=name) for name, config in CORES.items() if config.label_bits),
        *(pytest.param(config, id=name, marks=pytest.mark.slow) for name, config in WIDE.items()),
    ],
)
def test_every_boundary_case_is_met_and_exact(config):
    frames = list(boundary_frames(config, 16))
    met = coverage.count(config, frames)
    lanes = sum(max(1, config.lanes >> level) for level in range(config.settings.levels))
    assert len(met) == 2 * 2 * 6 * lanes  # axes, parities, lengths
    assert met.keys() == coverage.possible(config)
    passes(config, frames, stalls=STALLS[1])


def test_counts_of_a_shape_worked_by_hand():
    labels = np.array([[0, 1, 1, 2, 0, 1, 1, 1, 1, 1, 1, 1], [0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]])
    met = coverage.count(small(levels=2), [Frame(labels, labels, phases=[(0, 1), (1, 0)])])
    rows = {case: times for case, times in met.items() if case.axis == "rows"}
    assert rows == {
        Case(1, "rows", parity=0, length=2, lane=1): 1,
        Case(1, "rows", parity=0, length=1, lane=3): 1,
        Case(1, "rows", parity=0, length=6, lane=1): 1,
        Case(1, "rows", parity=1, length=1, lane=2): 1,
        # The odd columns of the top row go on: 1 2 1 1 1 1.
        Case(2, "rows", parity=0, length=1, lane=0): 1,
        Case(2, "rows", parity=1, length=1, lane=1): 1,
        Case(2, "rows", parity=0, length=4, lane=0): 1,
    }
    assert met[Case(1, "columns", parity=0, length=2, lane=2)] == 1
    assert met[Case(2, "columns", parity=1, length=1, lane=1)] == 3


def test_one_frame_does_not_cover_everything():
    config = CORES["forward-53"]
    frame = random_frame(config, 70, 60, np.random.default_rng(0))
    assert coverage.count(config, [frame]).keys() < coverage.possible(config)


def test_with_fixed_phases_a_lane_has_one_parity_along_rows():
    config = replace(CORES["forward-53"], runtime_phase=False)
    assert coverage.count(config, boundary_frames(config, 16)).keys() == coverage.possible(config)
    assert Case(1, "rows", parity=1, length=1, lane=0) not in coverage.possible(config)
