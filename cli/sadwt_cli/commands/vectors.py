"""Write test vectors and a self-checking Verilog bench, for any simulator.

The core is generated from the same flags as `sadwt generate`. The frames are the picture's, if one is given,
or else small random ones that work the core's corners.

example:
  sadwt vectors photo.png --mask mask.png -o bench
"""

import argparse
import shlex
from pathlib import Path

from sadwt.support.errors import InputError, whole_number

from .. import options
from ..fitting import fitted_core
from ..report import Report, show_notes, table

RANDOM_FRAMES = 12
LONGEST_SIDE = 32


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, nargs="?", help="a picture; a grey core takes a frame a channel")
    options.add_out(parser, "DIR", "the folder for NAME.v, NAME_tb.v and the .hex files")
    options.add_shape(parser)
    options.add_core(parser)
    add = parser.add_argument_group("bench").add_argument
    add(
        "--random-frames",
        type=int,
        metavar="N",
        help=f"small random frames to add (default: {RANDOM_FRAMES} without a picture, else none)",
    )
    add("--threshold", type=int, default=0, metavar="STEPS", help="a loopback core's, for the picture")
    for flag, who in (("--idle", "source"), ("--stall", "sink")):
        add(
            flag,
            type=float,
            metavar="SHARE",
            help=f"of the clocks in which a {who} pauses (default: a fifth)",
        )
    add("--seed", type=int, default=0, metavar="N", help="picks the random frames and the pauses")


def run(args: argparse.Namespace) -> Report:
    from sadwt_sim import Frame
    from sadwt_sim.stimulus.patterns import random_frames
    from sadwt_sim.vectors import write_vectors

    from ..feeding import for_core

    usual = 0 if args.image else RANDOM_FRAMES
    count = whole_number(
        "--random-frames", usual if args.random_frames is None else args.random_frames, 0, 10**4
    )
    seed = whole_number("--seed", args.seed, 0, 2**31 - 2)
    options.check_folder(args.out)
    if args.image:
        picture = options.picture(args)
        config = fitted_core(args, picture)
        pixels, labels, changes = for_core(picture, config)
        show_notes(changes)
        frames = [Frame(pixels, labels, threshold=args.threshold)]
    elif options.shape_flags(args) or args.threshold:
        given = ", ".join(options.shape_flags(args)) or "--threshold"
        raise InputError(f"some flags apply to a picture, and none was given: {given}")
    else:
        config = options.core_config(args)
        frames = []
    pauses = {key: share for key in ("idle", "stall") if (share := getattr(args, key)) is not None}
    frames += random_frames(config, count, seed, LONGEST_SIDE)
    written = write_vectors(config, frames, args.out, seed=seed, **pauses)
    icarus = " && ".join(map(shlex.join, written.icarus))
    lines = [
        table(("file", "words"), list(written.words.items())),
        f"wrote these, the core and the bench {written.top}.v, for {written.frames} frames. On Icarus:",
        f"  cd {shlex.quote(str(args.out))} && {icarus}",
    ]
    data = {"core": config.command, "top": written.top, "frames": written.frames, "words": written.words}
    return Report(data | {"files": written.files, "icarus": icarus}, "\n".join(lines))
