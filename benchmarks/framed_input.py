"""The rates of `--input framed` in docs/memory.md: `python -m benchmarks.framed_input [CORE ...]`.

Each is the sustained rate of three frames of 1080 lines, checked against the model, with no stalls.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from sadwt import Settings, framed
from sadwt.spec.video import VIDEOS
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, cosimulate

CORES = {
    "5/3": CoreConfig(settings=Settings(levels=5)),
    "9/7": CoreConfig(settings=Settings(wavelet="9/7", levels=5)),
    "5/3-rgb": CoreConfig(settings=Settings(levels=5), video="rgb"),
    "5/3-yuv422-4-lanes": CoreConfig(settings=Settings(levels=5), video="yuv422", lanes=4),
}


def masks(height, width):
    y, x = np.indices((height, width))
    return {
        "full": np.ones((height, width), bool),
        "checkerboard": (x + y) % 2 == 0,
        "ellipse": (2 * x / width - 1) ** 2 + (2 * y / height - 1) ** 2 < 1,
        # Level 1 is busy, and the deeper levels have a few coefficients, whose blocks come last.
        "odd rows": (y % 2 == 1) | (x + y == 0),
    }


def rate(config, frame):
    result = cosimulate(config, [frame] * 3, engine="native")
    assert result.ok, str(result)
    return result.sustained / config.lanes


def rate_from(data, config, frame):
    """The rate if memory holds exactly these bytes. Left to itself, `cosimulate` shuffles the blocks."""
    with mock.patch("sadwt_sim.judging.inputs.stored_frame", return_value=data):
        return rate(replace(config, direction="inverse", input="framed"), frame)


def written_by_a_core(config, frame):
    with tempfile.TemporaryDirectory() as folder:
        dump = Path(folder, "dump.bin")
        assert cosimulate(replace(config, output="framed"), frame, engine="native", dump=dump).ok
        return dump.read_bytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cores", nargs="*", metavar="CORE", help=", ".join(CORES))
    parser.add_argument("--width", type=int, default=256)
    args = parser.parse_args()
    for name in args.cores or CORES:
        config = replace(CORES[name], max_width=args.width)
        size = (config.max_height, config.max_width)
        components = len(VIDEOS[config.video].port)
        pixels = np.random.default_rng(0).integers(256, size=(*size, components), dtype=np.uint8).squeeze()
        plain = rate(replace(config, direction="inverse"), Frame(pixels))
        print(f"{name}: {plain:.3f} pixels a clock a lane with --input levels", flush=True)
        for shape, mask in masks(*size).items():
            frame = Frame(pixels, mask)
            written = written_by_a_core(config, frame)
            packed = framed.pack(framed.unpack(written).decomposition, lanes=config.lanes)
            print(
                f"  {shape}: {rate_from(written, config, frame):.3f} in a forward core's order, "
                f"{rate_from(packed, config, frame):.3f} a channel at a time",
                flush=True,
            )


if __name__ == "__main__":
    main()
