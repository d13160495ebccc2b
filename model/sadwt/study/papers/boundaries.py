"""Mertins: optimised boundary filters against plain reflection.

The paper's text has no figures for its coding results, so its words are tested against `CLEAR_DB`.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...extensions.optimiser import optimise
from ..rd.points import codec_point
from ..reports.findings import Row
from ..runner import Runner
from ..subject import Subject
from .claims import CLEAR_DB, VISIBLE_DB, Claim, Condition, Observation, Outcome
from .figures import gains
from .material import PAPERS_SIDE, REDUCED_NOTE, Material, at_papers_size, suitable
from .report import value_table

_COMMON = {"levels": 5, "order": "rows", "texture_only": True}
VARIANTS: dict[str, dict[str, Any]] = {
    "odd": {"wavelet": "9/7"},
    "odd_optimised": {"wavelet": "9/7", "boundary": "optimised"},
    "even": {"wavelet": "6/10", "in_place": True},
    "even_optimised": {"wavelet": "6/10", "in_place": True, "boundary": "optimised"},
}
# The optimised variants keep one vanishing moment. These are the same with two, each with the one it follows.
TWO_MOMENTS = {"odd_two_moments": "odd_optimised", "even_two_moments": "even_optimised"}
HEADINGS = {
    "odd": "9/7",
    "odd_optimised": "9/7, optimised",
    "even": "6/10",
    "even_optimised": "6/10, optimised",
    "odd_two_moments": "9/7, two moments",
    "even_two_moments": "6/10, two moments",
}
RATES = (0.25, 0.5, 1.0)
_METHOD = "Five levels, rows first, 6/10 in place, the context coder, texture bits. Matrices are free."


def _with_two_moments(variant: dict[str, Any]) -> dict[str, Any]:
    """An optimised variant, with boundary matrices that are designed for two vanishing moments."""
    matrices = optimise(variant["wavelet"], variant.get("in_place", False), moments=2)
    return variant | {"boundary_matrices": matrices}


def _measure_all(subjects: Sequence[Subject], variants: Mapping[str, Row], runner: Runner) -> list[Row]:
    """A row for each subject and rate, with each variant's PSNR."""
    cases = [(subject, rate) for subject in subjects for rate in RATES]
    tasks = [(s, {**each, **_COMMON, "bpp": rate}) for s, rate in cases for each in variants.values()]
    points = iter(runner.map(codec_point, tasks, "coding"))
    return [
        {"image": subject.name, "bpp": rate} | {key: next(points).get("psnr") for key in variants}
        for subject, rate in cases
    ]


def judge(rows: list[Row], names: Collection[str]) -> list[Claim]:
    """The paper's claims, given the rows of `_measure_all` and the `names` of the suitable objects."""
    significant = Condition("mean gain", "dB", gains(rows, "even_optimised", "even"), low=CLEAR_DB)
    poor = Condition("mean lead", "dB", gains(rows, "odd", "even"), low=CLEAR_DB)
    # If optimising makes 9/7 worse, it has not found the optimum, and cannot show that 9/7 is near it.
    little = Condition("mean gain", "dB", gains(rows, "odd_optimised", "odd"), low=-VISIBLE_DB, high=CLEAR_DB)
    excellent = Condition("mean lead", "dB", gains(rows, "even_optimised", "odd"), low=-CLEAR_DB)
    # The paper gives no size for the loss that a second moment causes, so any visible one will do.
    odd_loss = Condition("mean loss", "dB", gains(rows, "odd_optimised", "odd_two_moments"), low=VISIBLE_DB)
    even_loss = Condition(
        "mean loss", "dB", gains(rows, "even_optimised", "even_two_moments"), low=VISIBLE_DB
    )
    source = "section 5, figure 6"
    return [
        Claim("optimising gains with 6/10", "section 6", "significant", [significant], names),
        Claim("plain 9/7 beats plain 6/10", source, "6/10 is relatively poor", [poor], names),
        Claim("optimising adds little to 9/7", source, "near the optimum as it is", [little], names),
        Claim("optimised 6/10 is as good as 9/7", source, "excellent", [excellent], names),
        Claim("a second moment loses with 9/7", "section 5", "a loss; no figure", [odd_loss], names),
        Claim("a second moment loses with 6/10", "section 5", "a loss; no figure", [even_loss], names),
    ]


def _observed(where: str, rows: list[Row]) -> list[Observation]:
    """The figure of each claim on other rows than those that are judged."""
    claims = judge(rows, names=())
    return [Observation(f'{where}: "{each.claim}"', "dB", each.conditions[0].figures) for each in claims]


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object with each variant: at the paper's size for the claims, and at its own."""
    cameraman = material.cameraman(background=True)
    subjects = [*cameraman, *material.photographs]
    designed = runner.map(_with_two_moments, [(VARIANTS[key],) for key in TWO_MOMENTS.values()], "designing")
    variants = VARIANTS | dict(zip(TWO_MOMENTS, designed, strict=True))
    reduced = _measure_all([at_papers_size(subject) for subject in subjects], variants, runner)
    rows = _measure_all(subjects, variants, runner)
    observations = _observed("at full size", rows)
    for subject in cameraman:  # the paper's own picture, though not its segmentation
        observations += _observed("on the cameraman", [row for row in rows if row["image"] == subject.name])
    title = f"Optimised boundaries, objects reduced to about {PAPERS_SIDE} pixels across: PSNR"
    tables = [
        value_table("boundaries_reduced", title, HEADINGS, reduced, ".2f", _METHOD),
        value_table("boundaries", "Optimised boundaries, full size: PSNR", HEADINGS, rows, ".2f", _METHOD),
    ]
    notes = [REDUCED_NOTE]
    if not cameraman:
        notes.append("Without classic/cameraman.png, the boundaries are measured on the objects alone.")
    return Outcome(judge(reduced, suitable(subjects)), observations, tables, notes)
