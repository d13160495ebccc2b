"""The packed output when its queues are full."""

import numpy as np
from tests.sim.cores import passes, small

from sadwt_sim import Frame, Stalls


def test_a_frame_may_end_as_a_queue_fills():
    """A level's closing beat needs a place too. Frames of every length meet a sink that has stopped."""
    config = small(levels=1, output="packed", lanes=1, label_bits=1, runtime_phase=False)
    rng = np.random.default_rng(0)
    frames = [Frame(rng.integers(256, size=(1, width))) for width in range(1, 41)] * 8
    for stalls in (Stalls(stall=0.9, burst=200), Stalls(stall=0.5)):
        assert passes(config, frames, stalls=stalls).frames == 320
