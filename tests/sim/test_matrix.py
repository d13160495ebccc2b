"""Every pair of settings, against the model, under random stalls."""

from itertools import combinations

import numpy as np
import pytest
from tests.sim import matrix
from tests.sim.cores import STALLS, passes

from sadwt_sim.stimulus.patterns import random_frame, random_frames


def can_meet(one, other):
    """Whether any core has both of these (setting, value)."""
    for (key, value), (other_key, _) in ((one, other), (other, one)):
        if (key, value) == ("wavelet", "5/3") and other_key in matrix.WORDS:
            return False
        if key == "kind" and value in ("inverse", "framed-in") and other_key == "sink_pause":
            return False
    return True


def test_the_matrix_has_every_pair_of_values():
    values = matrix.VALUES
    for first, second in combinations(values, 2):
        met = {(row[first], row[second]) for row in matrix.ROWS if first in row and second in row}
        wanted = {(a, b) for a in values[first] for b in values[second] if can_meet((first, a), (second, b))}
        assert met == wanted, "run `python -m tests.sim.choose_matrix`"


def test_the_quick_part_has_every_value():
    for key, values in matrix.VALUES.items():
        assert {row[key] for row in matrix.QUICK if key in row} == set(values)


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=() if row in matrix.QUICK else pytest.mark.slow) for row in matrix.ROWS],
    ids=matrix.name,
)
def test_core_equals_the_model(row):
    config = matrix.core(row)
    for seed, stalls in enumerate(STALLS):
        largest = random_frame(config, *row["size"], np.random.default_rng(seed))
        frames = random_frames(config, 16, seed, longest=48)
        result = passes(config, [*frames[:8], largest, *frames[8:]], stalls=stalls, seed=seed)
        assert result.frames == 17
        assert result.coefficients > 0
