"""Predict the fixed-point 9/7's error in each band without pictures, with a guaranteed bound.

example:
  sadwt study noise --frac-bits 4 --coeff-bits 12 -o study
"""

import argparse

from ... import options
from ...report import Report
from . import _common


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_out(parser)
    add = parser.add_argument_group("the pixels, for the constants' error").add_argument
    add("--mean", type=float, metavar="STEPS", help="their mean (default: the middle of the range)")
    add("--deviation", type=float, metavar="STEPS", help="their deviation (default: a fifth of the range)")
    options.add_transform(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt.study.accuracy.noise import Scene
    from sadwt.study.accuracy.noise_report import study_noise

    settings, stem = _common.settings(args), _common.stem(args, "noise")
    typical = Scene.typical(settings)
    scene = Scene(
        typical.mean if args.mean is None else args.mean,
        typical.deviation if args.deviation is None else args.deviation,
    )
    return _common.finish(study_noise(settings, scene), stem)
