"""Small frames for the tests of the framed format."""

import zlib

import numpy as np

from sadwt import Settings
from sadwt.transform.video import decompose_video

SAMPLES = {"grey": (), "rgb": (3,), "yuv444": (3,), "yuv422": (2,)}  # a frame's last axis


def picture(width, height, video="grey", settings=None, label_bits=1, seed=0):
    """Noise, and a label map of noise that leaves about a quarter outside."""
    settings = settings or Settings()
    rng = np.random.default_rng(seed)
    pixels = rng.integers(settings.pixel.low, settings.pixel.high + 1, (height, width, *SAMPLES[video]))
    if label_bits == 0:
        return pixels, np.ones((height, width), np.uint8)
    labels = rng.integers(1, 2**label_bits, (height, width)) * (rng.random((height, width)) < 0.75)
    return pixels, labels.astype(np.uint8)


def decomposition(width=14, height=11, video="grey", settings=None, label_bits=1, seed=0):
    settings = settings or Settings()
    return decompose_video(*picture(width, height, video, settings, label_bits, seed), settings, video)


def with_checksum(frame, beat=4):
    """A frame whose last beat is the checksum of the others again."""
    return bytes(frame[:-beat]) + zlib.crc32(frame[:-beat]).to_bytes(beat, "little")
