"""Five-level cores for 1080p on real objects, on the worst cases and on degenerate frames; and their rate."""

from dataclasses import replace

import numpy as np
import pytest
from tests.objects import every_object
from tests.sim.cores import passes
from tests.support import DATA
from tests.worst_cases import last_node, worst_case

from sadwt import Settings
from sadwt.study.subjects import read_subjects
from sadwt.transform.api import decompose
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, Stalls
from sadwt_sim.stimulus.patterns import SHAPES, shape

wavelets = pytest.mark.parametrize("wavelet", ["5/3", "9/7"])


def core(wavelet, **settings):
    return CoreConfig(settings=Settings(wavelet=wavelet, levels=5, **settings))


def grey(picture):
    return picture.pixels if picture.pixels.ndim == 2 else picture.pixels[:, :, 1]


@wavelets
@pytest.mark.parametrize(
    ("bit_depth", "channels"),
    [(8, grey), (16, grey), pytest.param(8, lambda picture: picture.pixels, marks=pytest.mark.slow)],
    ids=["8-bit", "16-bit", "colour"],
)
def test_real_objects(wavelet, bit_depth, channels):
    frames = [Frame(channels(p), p.labels) for p in every_object() if p.bit_depth == bit_depth]
    result = passes(core(wavelet, bit_depth=bit_depth), frames, stalls=Stalls(idle=0.05, stall=0.1))
    assert result.coefficients == sum(frame.picture[frame.labels != 0].size for frame in frames)


@wavelets
def test_worst_cases(wavelet):
    """The adversary's inputs for the last LL and HH, and those of the reference data if it is present."""
    config, frames = core(wavelet), []
    for name in ("LL", "HH"):
        least, greatest, mask = worst_case(config.settings, name)
        frames += [Frame(least, mask), Frame(greatest, mask)]
        reached = decompose(greatest, mask, config.settings).band(5, name).values.max()
        assert reached > last_node(config.settings, name, shapes=False).word.high
    if (DATA / "worst_case").exists():
        climbed = read_subjects([DATA / "worst_case"])
        assert len(climbed) == 2
        frames += [Frame(picture.pixels, picture.labels) for picture in climbed]
    assert passes(config, frames).frames == len(frames)


@wavelets
def test_degenerate_masks_and_sizes(wavelet):
    rng = np.random.default_rng(0)
    sizes = [(1, 1), (1, 2), (2, 1), (1, 37), (37, 1), (1920, 1), (1, 1080), (1920, 3), (67, 45)]
    frames = [
        Frame(rng.integers(256, size=(height, width)), shape(kind, width, height, rng))
        for kind in SHAPES
        for width, height in sizes
    ]
    for stalls in (None, Stalls(idle=0.3, stall=0.3)):
        assert passes(core(wavelet), frames, stalls=stalls).frames == 54


def rate(config, kinds):
    rng, size = np.random.default_rng(0), (config.max_width, config.max_height)
    pixels = rng.integers(256, size=size[::-1], dtype=np.uint8)
    return passes(config, [Frame(pixels, shape(kind, *size, rng)) for kind in kinds])


@wavelets
def test_a_pixel_a_clock_over_1080p_frames(wavelet):
    assert rate(core(wavelet), ["full", "checkerboard"]).pixels_per_clock >= 0.99


@pytest.mark.slow
@wavelets
@pytest.mark.parametrize("direction", ["forward", "inverse", "loopback"])
@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 16])
def test_every_direction_keeps_its_lanes_full(wavelet, direction, lanes):
    size = {"max_width": 3840, "max_height": 2160} if lanes >= 4 else {}
    config = replace(core(wavelet), direction=direction, lanes=lanes, **size)
    result = rate(config, ["blocks", "checkerboard"])
    print(f"{wavelet} {direction} x{lanes}: {result.sustained / lanes:.4f} of the lanes; {result}")
    assert result.sustained >= 0.98 * lanes
