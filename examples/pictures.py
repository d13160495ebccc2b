"""The examples' frames, and the comparison of what comes back with them.

    python pictures.py cut FOLDER WIDTH HEIGHT COUNT    # cuts frames out of portrait.png
    python pictures.py compare SENT BACK                # fails unless two folders have the same objects

A frame is a PNG whose alpha channel is the shape. This uses nothing of sadwt, so that it can judge it.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from PIL import Image

PORTRAIT = Path(__file__).with_name("portrait.png")


def cut(folder: Path, width: int, height: int, count: int) -> None:
    """Write the frames of a camera that tilts down the portrait."""
    folder.mkdir(parents=True, exist_ok=True)
    with Image.open(PORTRAIT) as portrait:
        if width > portrait.width or height > portrait.height:
            sys.exit(f"a frame can have {portrait.width}x{portrait.height} pixels at most")
        left = (portrait.width - width) // 2
        for number in range(count):
            top = (portrait.height - height) * number // count
            portrait.crop((left, top, left + width, top + height)).save(folder / f"{number:06}.png")


def read(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """A frame's R, G and B, and its shape."""
    with Image.open(path) as picture:
        samples = np.asarray(picture.convert("RGBA"))
    return samples[:, :, :3], samples[:, :, 3] != 0


def compare(sent: Path, back: Path) -> None:
    names = sorted(path.name for path in sent.glob("*.png"))
    names_back = sorted(path.name for path in back.glob("*.png"))
    if not names or names != names_back:
        sys.exit(f"FAIL: {sent} has the frames {names}, and {back} has {names_back}")
    for name in names:
        pixels, shape = read(sent / name)
        pixels_back, shape_back = read(back / name)
        if not np.array_equal(shape, shape_back):
            sys.exit(f"FAIL: {name} has another shape")
        if not np.array_equal(pixels[shape], pixels_back[shape]):
            sys.exit(f"FAIL: {name} has other pixels")
        print(f"{name}: the shape and its {np.count_nonzero(shape):,} pixels are exact")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    cutting = commands.add_parser("cut")
    cutting.add_argument("folder", type=Path)
    for number_name in ("width", "height", "count"):
        cutting.add_argument(number_name, type=int)
    comparing = commands.add_parser("compare")
    comparing.add_argument("sent", type=Path)
    comparing.add_argument("back", type=Path)
    args = parser.parse_args()
    if args.command == "cut":
        cut(args.folder, args.width, args.height, args.count)
    else:
        compare(args.sent, args.back)
