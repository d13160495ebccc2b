"""List each node's proven range beside what your pictures and an adversary reach.

The adversary's picture and mask for each band of the last level are saved beside the report.

example:
  sadwt study range photo.png --mask mask.png --levels 3 -o study
"""

import argparse

from sadwt.support.errors import one_of, whole_number

from ... import options
from ...report import Report
from . import _common


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_images(parser, required=False)
    _common.add_out(parser)
    add = parser.add_argument
    add("--direction", choices=("forward", "inverse"), help="whose nodes to list (default: forward)")
    add("--label-bits", type=int, metavar="N", help="0: the narrower words of a core for rectangles only")
    add(
        "--effort",
        type=int,
        default=8,
        metavar="N",
        help="how often the adversary tries each sample (default: 8)",
    )
    options.add_transform(parser)
    _common.add_runner(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt.files import write_image
    from sadwt.spec.core import MAX_LABEL_BITS
    from sadwt.study.growth.nodes import Scope
    from sadwt.study.growth.report import study_range

    chosen, stem = options.chosen(args), _common.stem(args, "range")
    direction = chosen.get("direction", "forward")
    one_of("direction", direction, ("forward", "inverse"))
    shapes = whole_number("label_bits", chosen.get("label_bits", 1), 0, MAX_LABEL_BITS) > 0
    scope, subjects = Scope(_common.settings(args), shapes, direction == "inverse"), _common.subjects(args)
    with _common.runner(args, stem) as runner:
        findings, worst = study_range(subjects, scope, runner, args.effort)
        folder = stem.with_name(f"{stem.name}-worst")
        for case in worst:
            write_image(folder / f"{case.name}{'.tif' if case.signed else '.png'}", case.pixels)
            write_image(folder / f"{case.name}.mask.png", case.labels * 255)
        report = _common.finish(findings, stem, not findings.facts["overflows"])
    return Report(
        report.data | {"worst": folder}, f"{report.text}\nThe adversary's inputs are in {folder}.", report.ok
    )
