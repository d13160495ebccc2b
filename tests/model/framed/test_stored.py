"""A dump of version 1, which every later release must open. Never write version1.bin again."""

from pathlib import Path

import numpy as np
from tests.model.framed.frames import SAMPLES

from sadwt import FixedPoint, Settings, framed, waverec2

DUMP = Path(__file__).with_name("version1.bin")
# The video, the transform, the lanes and the label bits of each frame.
FRAMES = [
    ("grey", Settings(levels=3, phases=[(0, 1), (1, 0), (1, 1)]), 1, 1),
    ("rgb", Settings(wavelet="9/7", levels=2, fixed=FixedPoint(), decorrelate=True), 1, 2),
    ("yuv422", Settings(levels=2, bit_depth=10, order="rows", singles="jpeg2000"), 4, 0),
]


def drawn(video, label_bits):
    """The pixels and the labels of a stored frame."""
    y, x = np.indices((9, 14))
    labels = (((x - 6) ** 2 + (y - 4) ** 2 < 30) * (1 + x // 5 % (2**label_bits - 1))) if label_bits else x**0
    planes = [(17 * x + 5 * y * y + 60 * component) % 256 * (labels != 0) for component in range(3)]
    return np.dstack(planes[: SAMPLES[video][0]]) if SAMPLES[video] else planes[0], labels


def test_version_1_opens():
    frames = list(framed.read_frames(DUMP))
    assert [(frame.number, frame.damaged) for frame in frames] == [(40, False), (41, True), (42, False)]
    for frame, (video, settings, lanes, label_bits) in zip(frames, FRAMES, strict=True):
        assert (frame.video, frame.lanes, frame.label_bits) == (video, lanes, label_bits)
        pixels, labels = drawn(video, label_bits)
        assert frame.decomposition.settings == settings
        assert np.array_equal(frame.decomposition.labels, labels)
        assert np.array_equal(waverec2(frame.decomposition), pixels)
