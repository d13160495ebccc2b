"""Transform a picture on a board, and check its coefficients against the model.

The board holds a bitstream from `sadwt build`, and tells its own settings. Without IMAGE, they are printed.

example:
  sadwt board photo.png --mask mask.png --port /dev/ttyUSB1 -o bands.npz
"""

import argparse
import math
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sadwt import InputError, files
from sadwt.support import extras
from sadwt_fpga.boards.protocol import BAUD

from .. import options
from ..bands import describe_core, summary
from ..report import Report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, nargs="?", metavar="IMAGE", help="the picture to send")
    parser.add_argument("--port", required=True, help="such as /dev/ttyUSB1, COM3 or rfc2217://HOST:PORT")
    parser.add_argument("--baud", type=int, default=BAUD, help="as it was built (default: %(default)s)")
    parser.add_argument(
        "--timeout", type=float, default=2, metavar="S", help="seconds of silence to bear (default: 2)"
    )
    parser.add_argument("-o", "--out", type=Path, metavar="OUT.npz", help="store the board's coefficients")
    options.add_shape(parser)


def run(args: argparse.Namespace) -> Report:
    extras.require("serial")
    from sadwt_fpga.boards.host import Link

    if not (0 < args.timeout < math.inf and args.baud > 0):
        raise InputError("--timeout and --baud must be above 0")
    if args.image is None and (args.out or options.shape_flags(args)):
        raise InputError("-o and the flags of a shape, such as --mask and --mask-value, need an IMAGE")
    options.protect_inputs(args, ("out",), ("image", "mask", "labels"))
    picture = options.picture(args) if args.image else None
    with Link(args.port, args.baud, args.timeout) as link:
        core = link.greeting
        data: dict[str, Any] = {"core": vars(core) | {"settings": core.settings.to_dict()}}
        text = f"{core.name}: {describe_core(core)}"
        if picture is None:
            return Report(data, text)
        with tqdm(total=picture.pixels.size, unit="pixel", unit_scale=True, leave=False, disable=None) as bar:
            capture = link.transform(picture.pixels, picture.labels, bar.update)
    data |= {"mismatches": capture.mismatches, "first_mismatch": capture.first_mismatch, "files": []}
    if (decomposition := capture.decomposition) is None:
        text += f"\nFAIL: {capture.mismatches:,} mismatches, the first in {capture.first_mismatch}"
        return Report(data, text, ok=False)
    figures, bands = summary(decomposition)
    text += f"\n{bands}\nPASS: every coefficient and label equals the model's"
    if args.out:
        files.save(args.out, decomposition)
        data["files"].append(args.out)
        text += f"\nwrote {args.out}"
    return Report(data | figures, text)
