"""A framed 8-bit 5/3 object takes at most 1.1 times two bytes a sample and one bit a pixel of the frame."""

import re

import numpy as np
import pytest
from tests.model.framed.frames import SAMPLES
from tests.objects import BUNDLED_8_BIT, REFERENCE_8_BIT, bundled, reference
from tests.support import ROOT, shared

from sadwt import FixedPoint, Settings, framed
from sadwt.transform.video import empty_video

VIDEOS = pytest.mark.parametrize("video", ["grey", "rgb", "yuv422"])


def sizes(mask, video, lanes, levels=5):
    """The bytes of a frame, and two bytes a sample and a bit a pixel. Pixel values change neither."""
    mask = np.pad(mask, [(0, 0), (0, mask.shape[1] % 2)]).astype(np.uint8)  # 4:2:2 needs an even width
    samples = int(mask.sum()) * np.prod(SAMPLES[video], dtype=int)
    if video == "yuv422":  # a pair with one pixel inside has both Cb and Cr
        samples = int(mask.sum()) + 2 * int((mask[:, ::2] | mask[:, 1::2]).sum())
    data = framed.pack(empty_video(mask, Settings(levels=levels), video), lanes=lanes)
    return len(data), 2 * samples + mask.size / 8


def assert_small(mask, video):
    for lanes in (1, 4):
        size, plain = sizes(mask, video, lanes)
        assert plain < size <= 1.1 * plain


@VIDEOS
@pytest.mark.parametrize("name", ["full", "checkerboard", "dust", "empty"])
def test_drawn_shapes(name, video):
    y, x = np.indices((480, 640))
    dust = np.random.default_rng(0).random(x.shape) < 0.001
    assert_small({"full": x >= 0, "checkerboard": (x + y) % 2, "dust": dust, "empty": x < 0}[name], video)


@VIDEOS
def test_bundled_objects(video):
    for name in BUNDLED_8_BIT:
        assert_small(bundled(name).labels != 0, video)


@pytest.mark.slow
@VIDEOS
def test_reference_objects(video):
    shared("objects")
    for name in REFERENCE_8_BIT:
        assert_small(reference(name).labels != 0, video)


@pytest.mark.parametrize(
    ("video", "lanes", "fixed"),
    [
        ("grey", 1, 120),
        ("grey", 4, 288),
        ("rgb", 1, 256),
        ("rgb", 4, 832),
        ("yuv422", 1, 256),
        ("yuv422", 4, 832),
    ],
)
def test_the_fixed_overhead_of_the_manual(video, lanes, fixed):
    """The header, the trailer, and a head and a group for each channel. Heads add a 32nd to the rest."""
    rng = np.random.default_rng(0)
    overheads = []
    for _ in range(20):
        mask = rng.random((rng.integers(1, 40), 4 * rng.integers(1, 10))) < rng.random()
        size, plain = sizes(mask, video, lanes)
        overheads.append(size - plain * 33 / 32)
    assert fixed / 2 < max(overheads) <= fixed


def test_the_manuals_buffers():
    page = (ROOT / "docs" / "memory.md").read_text("utf-8")
    rows = re.findall(r"^\| (./.) \| `(\w+)` \| (\d+) \| ([\d,]+) \| ([\d,]+) \|$", page, re.M)
    assert len(rows) == 6
    for wavelet, video, beat, hd, uhd in rows:
        settings = Settings(wavelet=wavelet, levels=5, fixed=FixedPoint() if wavelet == "9/7" else None)
        assert f"{framed.buffer_bytes(settings, 1920, 1080, video=video):,}" == hd
        assert f"{framed.buffer_bytes(settings, 3840, 2160, video=video, lanes=4):,}" == uhd
        for lanes in (1, 16):
            empty = empty_video(np.zeros((1, 2), np.uint8), settings, video)
            assert int.from_bytes(framed.pack(empty, lanes=lanes)[6:8], "little") == lanes * int(beat)
