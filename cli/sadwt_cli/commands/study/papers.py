"""Run the five papers' experiments again, and set each claim beside what was measured.

DIR, or DIR/objects, holds NAME.png and NAME.mask.png for each object. DIR/classic may hold cameraman.png,
barbara.png, brodatz_d11.png, brodatz_d15.png and brodatz_d68.png, to make objects like the papers' own.
Each claim has a stated criterion, for the median over the objects. It is "not tested" unless five are
suitable: each of at least 5,000 pixels, and neither a plain rectangle nor flat.

example:
  sadwt study papers --data pictures --only shifts -o study
"""

import argparse
from pathlib import Path

from ...report import Report, show_notes
from . import _common


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="the pictures")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help="one of even-length, boundaries, shifts, directions and shapes; may be repeated",
    )
    _common.add_out(parser)
    _common.add_runner(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt.study.papers import rerun
    from sadwt.study.papers.material import read_material

    stem = _common.stem(args, "papers")
    material = read_material(args.data, lambda message: show_notes([message]))
    with _common.runner(args, stem) as runner:
        return _common.finish(rerun(material, runner, args.only), stem)
