"""Rebuild the picture from stored coefficients.

Pixels outside the shape are 0. The format follows the output's suffix; .npy keeps floating-point
results unrounded. YUV video is never converted to RGB, so it cannot be written as a picture. A
folder of frames gives a .y4m, a .yuv or a folder of pictures.

example:
  sadwt inverse bands.npz -o back.png --alpha
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from sadwt import Decomposition, InputError, files, waverec2
from sadwt.files.video import numbered

from .. import options, rebuilding
from ..bands import describe
from ..report import Report, show_notes, wrote


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "coefficients",
        type=Path,
        metavar="IN.npz",
        help="a file or a folder from `sadwt transform` or `sadwt unpack`",
    )
    options.add_out(parser, "IMAGE", "the picture to write")
    parser.add_argument(
        "--float", action="store_true", help="invert fixed-point coefficients with the exact 9/7"
    )
    parser.add_argument("--alpha", action="store_true", help="write the shape as an alpha channel")
    parser.add_argument("--mask-out", type=Path, metavar="FILE", help="write the mask or label map too")
    rebuilding.add_flags(parser)


def _load(args: argparse.Namespace, path: Path) -> Decomposition:
    decomposition = files.load(path)
    return decomposition.to_float() if args.float else decomposition


def _invert_video(args: argparse.Namespace) -> Report:
    index, path_of = rebuilding.stored_frames(args.coefficients, numbered.COEFFICIENTS)

    def rebuild(name: str) -> rebuilding.Rebuilt:
        stored = _load(args, path_of(name))
        depth, signed = stored.settings.bit_depth, stored.settings.signed
        return rebuilding.Rebuilt(waverec2(stored), stored.labels, depth, signed, stored.video, args.alpha)

    return rebuilding.write_frames(args, index, rebuild)


def run(args: argparse.Namespace) -> Report:
    if rebuilding.wanted(args, args.coefficients):
        return _invert_video(args)
    options.protect_inputs(args, ("out", "mask_out"), ("coefficients",))
    written = options.given_paths(args, ("out", "mask_out"))
    for path in written:
        files.check_image_name(path)
    decomposition = _load(args, args.coefficients)
    if decomposition.video and args.out.suffix.lower() != ".npy":
        raise InputError(
            f"{args.coefficients} is {decomposition.video} video, which {args.out.name} would show as RGB: "
            "write a .y4m, a .yuv or a .npy, which keep the samples as they are"
        )
    settings = decomposition.settings
    pixels = waverec2(decomposition)
    alpha = decomposition.mask if args.alpha else None
    notes = files.write_image(args.out, pixels, settings.bit_depth, settings.signed, alpha=alpha)
    if args.mask_out:
        notes += files.write_shape(args.mask_out, decomposition.labels)
    show_notes(notes)
    height, width, channels = np.atleast_3d(pixels).shape
    data: dict[str, Any] = {
        "width": width,
        "height": height,
        "channels": channels,
        "object_pixels": decomposition.count,
    }
    if decomposition.video:
        data["video"] = decomposition.video
    text = f"inverse of {describe(settings)}: {decomposition.count:,} pixels of a {width}x{height} frame"
    return Report(
        data | {"settings": settings.to_dict(), "files": written},
        f"{text}\n{wrote(written)}",
    )
