"""Measure the fixed-point 9/7 against the exact one on your pictures, and sweep its word lengths.

The transform's flags choose the setting that is studied in detail. Without a --sweep flag, the sweep covers
2 to 8 fraction bits with each rounding, and 8 to 18 constant bits. With some, it is every combination.

example:
  sadwt study accuracy photo.png --mask mask.png --sweep-frac-bits 3-6 -o study
"""

import argparse
import re

from sadwt import InputError
from sadwt.spec.fixedpoint import ROUNDINGS

from ... import options
from ...report import Report
from . import _common


def _bits(text: str) -> list[int]:
    found: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d\d?)(?:-(\d\d?))?\s*", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise argparse.ArgumentTypeError(f"{text!r} is not numbers and rising ranges, as in 3-6,8")
        found += range(int(match[1]), int(match[2] or match[1]) + 1)
    return found


def _roundings(text: str) -> list[str]:
    return list(ROUNDINGS) if text == "all" else [part.strip() for part in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_images(parser)
    _common.add_out(parser)
    add = parser.add_argument_group("sweep").add_argument
    add("--sweep-frac-bits", type=_bits, metavar="LIST", help="such as 3-8")
    add("--sweep-coeff-bits", type=_bits, metavar="LIST", help="such as 8,10,12-14")
    add("--sweep-rounding", type=_roundings, metavar="LIST", help=f"all, or some of {','.join(ROUNDINGS)}")
    add("--no-sweep", action="store_true", help="study the one setting only")
    add(
        "--bpp",
        type=float,
        metavar="R",
        help="also find the dB that each setting loses when coded at this rate",
    )
    options.add_transform(parser)
    _common.add_runner(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt.study.accuracy.measure import check_studied
    from sadwt.study.accuracy.report import grid, study_accuracy, usual_sweep

    settings, stem = _common.settings(args), _common.stem(args, "accuracy")
    fixed = check_studied(settings)
    swept = args.sweep_frac_bits, args.sweep_coeff_bits, args.sweep_rounding
    if args.no_sweep and any(swept):
        raise InputError("--no-sweep contradicts the --sweep flags")
    words = grid(fixed, *swept) if args.no_sweep or any(swept) else usual_sweep(fixed)
    subjects = _common.subjects(args)
    with _common.runner(args, stem) as runner:
        findings = study_accuracy(subjects, settings, words, runner, args.bpp)
        return _common.finish(findings, stem, findings.facts["within_bounds"])
