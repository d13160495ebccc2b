"""The experiments of the five papers, run again on other pictures.

Each paper has a module. Its `run` measures, and its `judge` sets the paper's claims beside the measurements:

even_length   Mertins and Singh: even-length filters under EZW
boundaries    Mertins: optimised boundary filters
shifts        Wu and Su: translation invariance
directions    Lin and Su: directional lifting
shapes        Martin, Lukac and Plataniotis: masks predicted from their trees
joint         the second part of `shapes`: shape and texture in one stream

They share:

material      the pictures, and which of them are suitable
stand_ins     objects that are made to resemble Lin and Su's
figures       one figure for each object, from an experiment's rows
claims        the conditions on those figures, and the verdicts
report        the tables
"""

from collections.abc import Callable, Sequence

from ...support.errors import one_of
from ..reports.findings import Findings
from ..runner import Runner
from . import boundaries, directions, even_length, report, shapes, shifts
from .claims import Outcome
from .material import Material, unsuitable

EXPERIMENTS: dict[str, Callable[[Material, Runner], Outcome]] = {
    "even-length": even_length.run,
    "boundaries": boundaries.run,
    "shifts": shifts.run,
    "directions": directions.run,
    "shapes": shapes.run,
}


def rerun(material: Material, runner: Runner, only: Sequence[str] = ()) -> Findings:
    """Run the experiments, or `only` these, and set each claim beside what was measured."""
    for name in only:
        one_of("an experiment", name, EXPERIMENTS)
    outcomes = {name: run(material, runner) for name, run in EXPERIMENTS.items() if name in only or not only}
    remarks = [
        f"Objects: {len(material.objects)}, as grey. The papers' own masks are not public, so the verdicts "
        "are on these pictures."
    ]
    for subject in material.objects:
        if reason := unsuitable(subject):
            remarks.append(f"{subject.name} is not suitable: {reason}.")
    coded = {subject.name for subject in material.photographs}
    if deep := [subject.name for subject in material.objects if subject.name not in coded]:
        remarks.append(f"Only the masks are used of those that do not have 8 bits: {', '.join(deep)}.")
    return report.findings(outcomes, remarks)
