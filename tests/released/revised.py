"""Stores a file of each transform that revision 2 changed, with the pixels that its release gives back.

Run it with the release's model on the path:

    PYTHONPATH=../release/model python tests/released/revised.py tests/released/5e9b8f9/revised
"""

import sys
from pathlib import Path

import numpy as np

import sadwt
from sadwt import codec, files

Y, X = np.indices((40, 47))
# Stripes that turn at x = 27, so that a tree of directions which lies elsewhere gives other pixels.
GREY = (abs((Y + np.where(X < 27, X, -X)) % 8 - 4) * 45 + X + (X * Y) % 5).astype(np.uint8)
COLOUR = np.dstack([GREY, GREY // 2 + Y, 255 - GREY])
# A disc away from the corner. Its holes leave segments of every short length, at both parities.
MASK = ((Y - 24) ** 2 + (X - 28) ** 2 < 240) & ((X * X + 3 * Y * Y + X * Y) % 23 != 0)
LABELS = MASK * (1 + (X + Y // 4 > 33))

GREY_MASK = {"image": GREY, "mask": MASK}
COLOUR_MASK = {"image": COLOUR, "mask": MASK}
GREY_LABELS = {"image": GREY, "labels": LABELS}
COLOUR_LABELS = {"image": COLOUR, "labels": LABELS}
EVEN = {"wavelet": "6/10", "boundary": "optimised", "levels": 2}
IN_PLACE = EVEN | {"in_place": True}
ODD_PHASES = {"levels": 2, "phases": [(1, 0), (1, 1)]}

# The arguments of `wavedec2` and of `encode`, by name. The 5/3 ones can be lossless.
CASES = {
    "even-grey-mask": GREY_MASK | EVEN,
    "even-colour-mask": COLOUR_MASK | EVEN | ODD_PHASES,
    "in-place-grey-mask": GREY_MASK | IN_PLACE | {"singles": "mpeg4"},
    "in-place-colour-labels": COLOUR_LABELS | IN_PLACE | ODD_PHASES,
    "blocks-53-grey-mask": GREY_MASK | {"wavelet": "5/3", "levels": 2, "directions": "blocks"},
    "blocks-97-colour-labels": COLOUR_LABELS | ODD_PHASES | {"wavelet": "9/7", "directions": "blocks"},
    "auto-53-colour-labels": COLOUR_LABELS | ODD_PHASES | {"wavelet": "5/3", "directions": "auto"},
    "auto-97-grey-labels": GREY_LABELS | {"wavelet": "9/7", "levels": 2, "directions": "auto"},
}
BYTES = 600  # of a lossy coded file


def store(folder):
    folder.mkdir(exist_ok=True)
    pixels = {}
    for name, arguments in CASES.items():
        whole = sadwt.wavedec2(**arguments)
        coarse = whole.map(lambda band: band.values // 8 * 8)
        for path, decomposition in ((f"{name}.npz", whole), (f"{name}-lossy.npz", coarse)):
            files.save(folder / path, decomposition)
            pixels[path] = sadwt.waverec2(files.load(folder / path)).astype(np.float32)
        budgets = {f"{name}-lossy.sw": {"size": BYTES}}
        if whole.settings.integer:
            budgets[f"{name}.sw"] = {"lossless": True}
        for path, budget in budgets.items():
            (folder / path).write_bytes(codec.encode(**arguments, **budget).data)
            pixels[path] = codec.decode((folder / path).read_bytes()).pixels
    np.savez_compressed(folder / "pixels.npz", **pixels)


if __name__ == "__main__":
    store(Path(sys.argv[1]))
