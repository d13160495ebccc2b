"""The report of the experiments: the verdicts, how each was reached, and the tables of measurements."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from ..reports.findings import Column, Findings, Row, Table
from ..reports.wording import counted
from .claims import (
    CLEAR_DB,
    FEWEST_OBJECTS,
    HOLDS,
    SHARE_THAT_HOLDS,
    SHARE_THAT_IS_SMALLER,
    UNTESTED,
    VERDICTS,
    VISIBLE_DB,
    Claim,
    Condition,
    Figures,
    Outcome,
    written,
)

_CLAIM_COLUMNS = [Column(key, key) for key in ("experiment", "claim", "paper", "measured", "verdict")]
_CRITERION_COLUMNS = (
    Column("claim", "claim"),
    Column("source", "in the paper"),
    Column("figure", "figure"),
    Column("bounds", "must be"),
    Column("measured", "median (range)"),
    Column("met", "objects that meet it"),
)
_OBSERVATION_COLUMNS = (
    Column("experiment", "experiment"),
    Column("observation", "observation"),
    Column("measured", "median (range)"),
    Column("objects", "objects"),
)
_RULES = (
    "Each object gives one figure, and the median of the suitable objects is judged. A gain holds from "
    f"{SHARE_THAT_HOLDS:.0%} of the paper's, and holds, but smaller, from {SHARE_THAT_IS_SMALLER:.0%}."
)
_WORDS = (
    f"Where a paper has only words, better means by {VISIBLE_DB} dB, the least by which Lin and Su rank two "
    f"methods. The line between small and large is {CLEAR_DB} dB, half of what Mertins and Singh gain at a "
    "boundary."
)


def value_table(
    name: str, title: str, keys: Mapping[str, str], rows: list[Row], spec: str, caption: str
) -> Table:
    """A table for the page and the files: the image, then a column of numbers for each of `keys`."""
    columns = [Column("image", "image")]
    if any("bpp" in row for row in rows):
        columns.append(Column("bpp", "bpp", "g"))
    columns += [Column(key, heading, spec) for key, heading in keys.items()]
    return Table(name, title, columns, rows, caption, printed=False)


def _spread(figures: Figures, unit: str) -> Row:
    """The median and the range of some figures, in words and as numbers."""
    found = sorted(figures.values())
    row: Row = {"measured": "-", "objects": len(found), "unit": unit}
    if not found:
        return row | {"median": None, "least": None, "most": None}
    row["measured"] = written(median(found), unit)
    if len(found) > 1:
        least, most = (written(end, unit).removesuffix(unit).strip() for end in (found[0], found[-1]))
        row["measured"] += f" ({least} to {most})"
    return row | {"median": median(found), "least": found[0], "most": found[-1]}


def _figure(condition: Condition) -> str:
    return f"{condition.figure}, in every object" if condition.every else condition.figure


def _shown(claim: Claim) -> Sequence[Condition]:
    """The figures of the suitable objects. If none is suitable, there is no verdict, and all are shown."""
    return claim.counted if claim.objects else claim.conditions


def _claim_row(experiment: str, claim: Claim) -> Row:
    measured = ", ".join(written(each.value(), each.unit) for each in _shown(claim) if each.figures)
    return {
        "experiment": experiment,
        "claim": claim.claim,
        "paper": claim.paper,
        "measured": measured or "-",
        "verdict": claim.verdict,
        "source": claim.source,
        "criterion": "; ".join(f"{_figure(each)}: {each.bounds()}" for each in claim.conditions),
        "objects": claim.objects,
        "divided": claim.divided,
    }


def _criterion_rows(claim: Claim) -> Iterator[Row]:
    for condition in _shown(claim):
        verdicts = [condition.verdict_on(value) for value in condition.figures.values()]
        yield {
            "claim": claim.claim,
            "source": claim.source,
            "figure": _figure(condition),
            "bounds": condition.bounds(),
            "met": f"{verdicts.count(HOLDS)} of {len(verdicts)}",
            **_spread(condition.figures, condition.unit),
        }


def _summary(claims: list[Row]) -> Iterator[str]:
    """The summary's sentences on the verdicts."""
    verdicts = [row["verdict"] for row in claims]
    each_kind = "; ".join(f"{each}: {verdicts.count(each)}" for each in VERDICTS if each in verdicts)
    yield f"Verdicts on {counted(len(verdicts), 'claim')} of the papers. {each_kind.capitalize()}."
    yield _RULES
    yield _WORDS
    if divided := [row["claim"] for row in claims if row["divided"]]:
        yield f"The objects are divided, so other pictures could turn the verdict, on: {'; '.join(divided)}."
    if UNTESTED in verdicts:
        yield f"A claim about objects in general is not tested on fewer than {FEWEST_OBJECTS} suitable ones."


def findings(outcomes: Mapping[str, Outcome], remarks: Sequence[str]) -> Findings:
    """The report of these experiments, by name. The summary includes the `remarks` on the pictures."""
    claims: list[Row] = []
    criteria: list[Row] = []
    observations: list[Row] = []
    notes: list[str] = []
    for name, outcome in outcomes.items():
        for claim in outcome.claims:
            claims.append(_claim_row(name, claim))
            criteria += _criterion_rows(claim)
        for observation, unit, figures in outcome.observations:
            observations.append({"experiment": name, "observation": observation, **_spread(figures, unit)})
        notes += outcome.notes
    tables = [
        Table("claims", "Each claim, and what was measured", _CLAIM_COLUMNS, claims),
        Table("criteria", "What each verdict requires", _CRITERION_COLUMNS, criteria, f"{_RULES} {_WORDS}"),
        Table(
            "observations",
            "Observations, which get no verdict and are not counted",
            _OBSERVATION_COLUMNS,
            observations,
        ),
    ]
    summary = [*_summary(claims), *remarks, *dict.fromkeys(notes)]
    parts = [part for outcome in outcomes.values() for part in outcome.parts]
    return Findings("The papers' experiments", summary, [*tables, *parts])
