"""Small videos on disk, written here byte by byte, or by FFmpeg."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is not installed")


def ffmpeg(*words):
    """What FFmpeg writes to stdout."""
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def planes(count, width, height, across=2, down=2, bits=8, seed=0):
    """Random frames, each as its planes Y, Cb and Cr. With `across` 0 there is only Y."""
    rng = np.random.default_rng(seed)
    sizes = [(height, width)] + ([(-(-height // down), -(-width // across))] * 2 if across else [])
    kind = "u1" if bits == 8 else "<u2"
    return [[rng.integers(0, 2**bits, size).astype(kind) for size in sizes] for _ in range(count)]


def raw_bytes(frames):
    return b"".join(plane.tobytes() for frame in frames for plane in frame)


def y4m_bytes(frames, parameters="F30:1 Ip A1:1 C420jpeg", marker=b"FRAME\n"):
    height, width = frames[0][0].shape
    header = f"YUV4MPEG2 W{width} H{height} {parameters}".strip().encode() + b"\n"
    return header + b"".join(marker + raw_bytes([frame]) for frame in frames)


def masks(count, width, height, seed=1):
    return list(np.random.default_rng(seed).random((count, height, width)) < 0.7)


def save_all(folder, names, pictures):
    folder.mkdir(exist_ok=True)
    for name, picture in zip(names, pictures, strict=True):
        Image.fromarray(picture).save(folder / name)
    return folder
