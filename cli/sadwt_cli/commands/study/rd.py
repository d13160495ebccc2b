"""Plot PSNR against rate for any transforms and coders, beside JPEG 2000.

A transform is a wavelet and its options, joined by +, such as 9/7, 6/10+blended or 9/7+directions+phases.
The options: blended, optimised, in-place, mpeg4, rows, phases (searched), direction (one for the object),
blocks, directions (an automatic partition), fixed. The transform flags apply to every curve.

example:
  sadwt study rd photo.png --mask mask.png --transform 9/7,6/10+blended --bpp 0.5,1 -o study
"""

import argparse
from typing import Any

from sadwt import InputError

from ... import options
from ...report import Report
from . import _common

RATES = (0.125, 0.25, 0.5, 1.0, 2.0)


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_images(parser)
    _common.add_out(parser)
    add = parser.add_argument_group("curves (each transform under each coder)").add_argument
    lists: dict[str, Any] = {"type": _words, "action": "extend"}
    add("--transform", metavar="T,...", help="the transforms (default: the encoder's choice)", **lists)
    add("--coder", metavar="C,...", help="of context (the default), ezw, speck and joint", **lists)
    add(
        "--bpp",
        metavar="R,...",
        help=f"bits an object pixel (default: {','.join(f'{r:g}' for r in RATES)})",
        **lists,
    )
    add("--effort", type=int, default=0, metavar="0..3", help="as for `sadwt encode`")
    add("--texture-only", action="store_true", help="leave the shape out of the rates, as the papers do")
    options.add_transform(parser)
    _common.add_runner(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt.study.rd.report import rate_distortion, transform_arguments

    try:
        rates = [float(word) for word in args.bpp or RATES]
    except ValueError:
        raise InputError(f"--bpp takes numbers separated by commas, not {','.join(args.bpp)}") from None
    transforms = {name: transform_arguments(name, options.chosen(args)) for name in args.transform or [""]}
    stem, subjects = _common.stem(args, "rd"), _common.subjects(args)
    with _common.runner(args, stem) as runner:
        findings = rate_distortion(
            subjects,
            transforms,
            args.coder or ["context"],
            rates,
            runner,
            effort=args.effort,
            texture_only=args.texture_only,
        )
        return _common.finish(findings, stem)
