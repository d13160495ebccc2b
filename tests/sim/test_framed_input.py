"""An inverse core that reads memory, on frames large enough to fill its queues of labels."""

import numpy as np
import pytest
from tests.sim.cores import STALLS, passes, small

from sadwt_sim import Frame

WIDTH, HEIGHT = 256, 200
DEEP = small(
    levels=5, video="yuv422", direction="inverse", input="framed", max_width=WIDTH, max_height=HEIGHT
)


@pytest.mark.slow
@pytest.mark.parametrize("stalls", STALLS, ids=str)
def test_the_labels_lead_far_enough_at_any_phase(stalls):
    rng = np.random.default_rng(5)
    frames = []
    for phase, density, (height, width) in [
        ((0, 0), 1.0, (HEIGHT, WIDTH)),
        ((1, 1), 0.5, (1, 2)),
        ((1, 1), 0.5, (HEIGHT - 1, WIDTH)),
        ((1, 0), 0.01, (HEIGHT, WIDTH - 2)),
    ]:
        labels = rng.integers(1, 4, (height, width)) * (rng.random((height, width)) < density)
        frames.append(Frame(rng.integers(256, size=(height, width, 2)), labels, phases=[phase] * 5))
    assert passes(DEEP, frames, stalls=stalls).verdicts == ("exact",) * len(frames)
