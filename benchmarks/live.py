"""The runs of docs/live-video.md, at full size: `python -m benchmarks.live [PATTERN]`.

It prints a row of that page's table for each core whose row matches the pattern, and fails if any run does.
"""

import re
import sys
from itertools import product

import numpy as np
from PIL import Image

from sadwt import Settings
from sadwt_cli.sample import portrait
from sadwt_hdl import CoreConfig, manifest
from sadwt_sim import Frame, cosimulate

MODES = {"1080p60": (1920, 1080, 1), "2160p60": (3840, 2160, 4)}
FRAMES = 3


def frames(width, height):
    """A photograph of this size, under a full mask, a checkerboard and its object's own mask."""
    picture, mask = (
        np.array(Image.fromarray(each.astype(np.uint8)).resize((width, height), Image.Resampling.NEAREST))
        for each in portrait()
    )
    checkerboard = np.indices((height, width), np.uint16).sum(0) % 2
    return [Frame(picture, shape != 0) for shape in (np.ones_like(mask), checkerboard, mask)]


def main(pattern=""):
    print("| video | core | least blanking | beats lost, standard | beats lost, least | mismatches |")
    print("|---|---|---|--:|--:|--:|")
    failed = False
    for mode, wavelet, output in product(MODES, ("5/3", "9/7"), ("levels", "packed", "framed")):
        width, height, lanes = MODES[mode]
        row = f"| {mode}, {lanes} lane{'s' * (lanes > 1)} | {wavelet}, {output} |"
        if not re.search(pattern, row):
            continue
        settings = Settings(wavelet=wavelet, levels=5)
        config = CoreConfig(settings=settings, max_width=width, max_height=height, lanes=lanes, output=output)
        shapes = frames(width, height)
        standard = cosimulate(
            config, [each for each in shapes for _ in range(FRAMES)], engine="native", timing=mode
        )
        least = cosimulate(config, shapes, engine="native", timing="least")
        blanking = "{line_clocks}, {frame_lines}".format(**manifest(config)["live"])
        mismatches = standard.mismatches + least.mismatches
        print(f"{row} {blanking} | {standard.lost_beats} | {least.lost_beats} | {mismatches} |", flush=True)
        failed |= mismatches > 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
