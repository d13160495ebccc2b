"""Inverse cores on coefficients that no forward transform gave, and loopback cores."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.cores import CORES, STALLS, passes

import sadwt
from sadwt.widths.plan import accepted_word
from sadwt_sim import Frame, Stalls
from sadwt_sim.stimulus.patterns import arbitrary, quantised, random_frames, shape

inverse_cores = pytest.mark.parametrize("name", ["inverse-53", "inverse-97"])
loopback_cores = pytest.mark.parametrize("name", ["loopback-53", "loopback-97"])


def transforms(config, rng, count):
    settings = config.settings
    for kind in ["full", "blocks", "noise"] * count:
        pixels, labels = rng.integers(256, size=(33, 41), dtype=np.uint8), shape(kind, 41, 33, rng, 2)
        yield sadwt.wavedec2(pixels, None, settings.wavelet, 3, labels=labels, fixed=settings.fixed)


@inverse_cores
@pytest.mark.parametrize("change", [quantised, arbitrary])
def test_inverse_takes_changed_coefficients(name, change):
    config, rng = CORES[name], np.random.default_rng(0)
    originals = list(transforms(config, rng, 8))
    changed = [change(original, rng) for original in originals]
    assert all(
        (sadwt.waverec2(a) != sadwt.waverec2(b)).any() for a, b in zip(originals, changed, strict=True)
    )
    passes(config, map(Frame, changed), stalls=STALLS[1])


@inverse_cores
def test_inverse_takes_both_ends_of_the_permitted_range(name):
    config, rng = CORES[name], np.random.default_rng(0)
    words = [accepted_word(plan) for plan in config.plans()]

    def extreme(share):
        def values(band):
            word = words[band.level - 1]
            return np.where(rng.random(band.labels.shape) < share, word.low, word.high) * band.mask

        return values

    frames = [
        Frame(d.map(extreme(share))) for d in transforms(config, rng, 2) for share in (0, 0.1, 0.5, 0.9, 1)
    ]
    assert passes(config, frames).frames == 30


@loopback_cores
def test_loopback_returns_the_object_under_any_stalls(name):
    config = CORES[name]
    hard = [
        Stalls(idle=0.9, stall=0.9),
        Stalls(stall=0.5, burst=5000),
        Stalls(idle=0.5, stall=0.5, burst=500),
    ]
    for seed, stalls in enumerate([*STALLS, *hard]):
        frames = [replace(frame, threshold=0) for frame in random_frames(config, 12, seed)]
        for frame in frames:  # the cores are held to the model, so the model must give the object back
            chosen = {"labels": frame.labels, "phases": frame.phases, "fixed": config.settings.fixed}
            coefficients = sadwt.wavedec2(frame.picture, None, config.settings.wavelet, 3, **chosen)
            assert np.array_equal(sadwt.waverec2(coefficients), frame.picture * (frame.labels != 0))
        passes(config, frames, stalls=stalls, seed=seed)


@loopback_cores
def test_loopback_thresholds(name):
    pixels = np.random.default_rng(0).integers(256, size=(31, 45))
    frames = [Frame(pixels, threshold=steps) for steps in (0, 1, 2, 7, 40, 128, 255, 256, 1024, 32768, 65535)]
    assert passes(CORES[name], frames, stalls=STALLS[1]).coefficients == 11 * 31 * 45
