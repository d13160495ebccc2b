"""Check a generated core against the model on a picture or a video, in simulation.

The core is generated from the same flags as `sadwt generate`. Unless they say otherwise it takes the
picture's pixel format, the label bits that its shape needs, and a largest frame that holds the picture.
A colour core takes an RGB picture, and YUV video makes the core one for its format.

example:
  sadwt cosim photo.png --mask mask.png --wavelet 9/7 --engine native --stall 0.3
"""

import argparse
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sadwt.spec.core import CoreSettings
from sadwt.spec.video import VIDEOS
from sadwt.support.errors import InputError, one_of, whole_number

from .. import options, videos
from ..fitting import fitted_core
from ..report import Report, note

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig
    from sadwt_sim import Frame


def configure(parser: argparse.ArgumentParser) -> None:
    image = parser.add_argument(
        "image", type=Path, help="a picture or a video; a grey core takes colour channel by channel"
    )
    image.required = False  # it may stand behind the files of --verilog: see `_picture_and_verilog`
    options.add_shape(parser)
    videos.add_flags(parser)
    options.add_core(parser)
    add = parser.add_argument_group("simulation").add_argument
    add(
        "--engine",
        choices=("cocotb", "native"),
        default="cocotb",
        help="cocotb's benches (the default), or a compiled harness that is far faster on large frames",
    )
    add(
        "--pattern",
        metavar="SHAPE",
        help="in place of a picture, random pixels of --size in this shape: full, blocks, noise, "
        "checkerboard, single or empty",
    )
    add(
        "--frames",
        "--repeat",
        type=int,
        default=1,
        metavar="N",
        help="send the picture N times, back to back",
    )
    add("--random-frames", type=int, default=0, metavar="N", help="then N small random frames and shapes")
    add("--idle", type=float, default=0.0, metavar="SHARE", help="of the clocks in which a source pauses")
    add("--stall", type=float, default=0.0, metavar="SHARE", help="of the clocks in which a sink pauses")
    add("--burst", type=int, default=1, metavar="CLOCKS", help="pauses come in runs of up to this length")
    add(
        "--timing",
        metavar="MODE|CLOCKS,LINES",
        help="a source that cannot wait, with the blanking of 720p60, 1080p60 or 2160p60; the least that the "
        "core allows (least); or so many clocks after each line and lines after each frame",
    )
    add("--pause", type=_pause, metavar="CLOCK,LENGTH", help="the sinks also pause once, from this clock on")
    add("--seed", type=int, default=0, metavar="N", help="picks the pauses and the power-up contents")
    add("--threshold", type=int, default=0, metavar="STEPS", help="a loopback core's threshold on details")
    add(
        "--verilog",
        type=Path,
        nargs="+",
        action="append",
        metavar="FILE.v",
        help="simulate these files in place of the generated core; the flag may be repeated",
    )
    add("--dump", type=Path, metavar="FILE", help="write the bytes that a DMA would, frame after frame")
    add(
        "--waves",
        type=Path,
        nargs="?",
        const=Path("waves.vcd"),
        metavar="FILE.vcd",
        help="write a trace of every signal (default name: waves.vcd)",
    )


def run(args: argparse.Namespace) -> Report:
    from sadwt_sim import Stalls, cosimulate
    from sadwt_sim.stimulus.patterns import random_frames

    stalls = Stalls(idle=args.idle, stall=args.stall, burst=args.burst, pause=args.pause)
    repeats = whole_number("--frames", args.frames, 1, 100)
    others = whole_number("--random-frames", args.random_frames, 0, 10_000)
    seed = whole_number("--seed", args.seed, 0, 2**31 - 2)
    if args.pattern:
        verilog = [path for group in args.verilog or [] for path in group]
    else:
        args.image, verilog = _picture_and_verilog(args.image, args.verilog or [])
    options.protect_inputs(args, ("dump", "waves"), ("image", "mask", "labels", "config"))
    if args.dump and args.dump.resolve() in [path.resolve() for path in verilog]:
        raise InputError(f"{args.dump} is named twice, and would be overwritten: choose another output")
    config, frames = _of_pattern(args, repeats, seed) if args.pattern else _of_file(args, repeats)
    result = cosimulate(
        config,
        chain(frames, random_frames(config, others, seed)),
        engine=args.engine,
        stalls=stalls,
        timing=args.timing,
        seed=seed,
        verilog=verilog or None,
        waves=args.waves,
        dump=args.dump,
        progress=note,
    )
    text = "\n".join([str(result), *(f"wrote {path}" for path in (args.dump, args.waves) if path)])
    data = result.to_dict() | {"core": config.command, "waves": args.waves, "dump": args.dump}
    return Report(data, text, result.ok)


def _of_file(args: argparse.Namespace, repeats: int) -> tuple["CoreConfig", Iterable["Frame"]]:
    """The core and the frames for a picture or a video."""
    from sadwt.files.source import Source

    source = Source(args.image)
    clip = videos.open_clip(args, source)
    if clip and repeats > 1:
        raise InputError("--frames repeats a picture: pick the frames of a video with --frame-range")
    # `options.picture` shows a picture's notes itself.
    pictures = iter(clip or [replace(options.picture(args, source), notes=())])
    first = next(pictures)
    config = fitted_core(args, first)
    return config, _frames(chain([first], pictures), config, repeats, args.threshold)


def _of_pattern(args: argparse.Namespace, repeats: int, seed: int) -> tuple["CoreConfig", Iterable["Frame"]]:
    """The core and the frames for `--pattern`."""
    import numpy as np

    from sadwt_sim import Frame
    from sadwt_sim.stimulus import patterns

    one_of("--pattern", args.pattern, patterns.SHAPES)
    if args.image or options.shape_flags(args) or videos.choices(args).keys() - {"size"}:
        raise InputError("--pattern takes the place of a picture and its shape: give one or the other")
    size = re.fullmatch(r"([1-9][0-9]{0,4})x([1-9][0-9]{0,4})", args.size or "")
    if not size:
        raise InputError("--pattern needs a --size, such as 1920x1080")
    width, height = int(size[1]), int(size[2])
    usual = CoreSettings()
    config = options.core_config(
        args, max_width=max(width, usual.max_width), max_height=max(height, usual.max_height)
    )
    if width % VIDEOS[config.video].width_step:
        raise InputError(f"{config.video} has pixels in pairs, so the width must be even, not {width}")
    rng = np.random.default_rng(seed)
    labels = patterns.shape(args.pattern, width, height, rng, max(config.label_bits, 1))
    frame = Frame(patterns.picture(config, width, height, rng), labels, threshold=args.threshold)
    return config, [frame] * repeats


def _frames(pictures: Iterable[Any], config: "CoreConfig", repeats: int, threshold: int) -> Iterator["Frame"]:
    """Each picture so many times, as the core takes it. Notes that recur are shown once."""
    from sadwt_sim import Frame

    from ..feeding import for_core

    notes = videos.RepeatedNotes()
    for picture in pictures:
        pixels, labels, changes = for_core(picture, config)
        notes.show([*picture.notes, *changes])
        yield from [Frame(pixels, labels, threshold=threshold)] * repeats
    notes.finish()


def _pause(text: str) -> tuple[int, int]:
    numbers = re.fullmatch(r"([0-9]{1,14}),([0-9]{1,9})", text)
    if not numbers:
        raise argparse.ArgumentTypeError(f"a pause is CLOCK,LENGTH, such as 5000,300, not {text!r}")
    return int(numbers[1]), int(numbers[2])


def _picture_and_verilog(image: Path | None, groups: list[list[Path]]) -> tuple[Path, list[Path]]:
    """The picture and the Verilog files, from the words behind each `--verilog`.

    In `--verilog core.v photo.png`, the parser gives both files to the flag.
    """
    from sadwt_sim.sources import SUFFIXES

    files = [path for group in groups for path in group]
    if image is not None:
        return image, files
    others = [path for _first, *rest in groups for path in rest if path.suffix.lower() not in SUFFIXES]
    if not others:
        raise InputError("the following arguments are required: image (see `sadwt cosim --help`)")
    if len(others) > 1:
        raise InputError(f"either {others[0]} or {others[1]} could be the picture: put it before --verilog")
    files.remove(others[0])
    return others[0], files
