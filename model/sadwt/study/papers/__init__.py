"""The experiments of the five papers, run again on other pictures.

Each paper has a module with a function `run`, which measures its claims:

even_length   Mertins and Singh: even-length filters under EZW
boundaries    Mertins: optimised boundary filters
shifts        Wu and Su: translation invariance
directions    Lin and Su: directional lifting
shapes        Martin, Lukac and Plataniotis: masks predicted from their trees

They share `material`, the pictures, and `claims`, the verdicts and the tables.
"""

from collections.abc import Callable, Sequence

from ...support.errors import one_of
from ..reports.findings import Column, Findings, Table
from ..runner import Runner
from . import boundaries, directions, even_length, shapes, shifts
from .claims import Outcome
from .material import Material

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
    claims = [
        {"experiment": name, **c._asdict()} for name, outcome in outcomes.items() for c in outcome.claims
    ]
    columns = [Column(key, key) for key in ("experiment", "claim", "paper", "measured", "verdict")]
    verdicts = [claim["verdict"] for claim in claims]
    summary = [
        f"Objects: {len(material.objects)}, as grey. The papers' own masks are not public.",
        "Verdicts: " + ", ".join(f"{verdicts.count(each)} {each}" for each in dict.fromkeys(verdicts)) + ".",
        *(note for outcome in outcomes.values() for note in outcome.notes),
    ]
    parts = [part for outcome in outcomes.values() for part in outcome.parts]
    table = Table("claims", "Each claim, and what was measured", columns, claims)
    return Findings("The papers' experiments", summary, [table, *parts])
