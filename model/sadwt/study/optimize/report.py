"""The findings of the word-length search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from ..accuracy.bands import factors
from ..accuracy.measure import Measured
from ..cost import FIRST_SCALE, adders, constants_of, recoded
from ..reports.findings import Column, Findings, Plot, Row, Table, log_scale
from ..reports.wording import WORD_COLUMNS, counted, describe, describe_words, word_row
from ..subject import Subject
from .search import Design, Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONSTANTS = ("alpha", "beta", "gamma", "delta", "1/K", "K")
_ERRORS = (Column("psnr", "PSNR, dB", ".2f"), Column("max_error", "largest error", ".3f"))
_DESIGN = (
    *WORD_COLUMNS[:2],
    Column("adders", "adders"),
    Column("estimated_luts", "LUTs, est.", ","),
    *_ERRORS,
    Column("meets_budget", "meets budget"),
)
_FIXED_PSNR = Column("psnr_fixed", "PSNR, fixed inverse", ".2f")
_SYNTHESISED = (Column("luts", "LUTs", ","), Column("ffs", "flip-flops", ","), Column("brams", "block RAMs"))
_CONSTANT_COLUMNS = (
    Column("constant", "constant"),
    Column("exact", "exact", ".6f"),
    Column("value", "chosen", ".6f"),
    Column("adders", "adders"),
    Column("digits", "signed digits"),
)
_GUARD_CAPTION = (
    "The guard is a synthetic picture that is harder than most: bright, textured and ragged. The budget must "
    "hold on it too, so that it is likely to hold on pictures that the search did not see."
)
_MARKS: dict[str, dict[str, Any]] = {
    "default": {"color": "black", "marker": "s", "markersize": 7},
    "best uniform": {"color": "C1", "marker": "D", "markersize": 7},
    "optimised": {"color": "C0", "marker": "*", "markersize": 14},
}


def finalists(search: Search) -> dict[str, Design]:
    """The designs that the report sets side by side, by name."""
    named = {"default": search.default, "best uniform": search.best_uniform, "optimised": search.best}
    return {name: design for name, design in named.items() if design}


def _errors(subject: Subject, measured: Measured) -> Row:
    return {
        "psnr": min(measured[trip].psnr(subject.peak) for trip in ("exact", "rounded")),
        "max_error": measured["exact"].peak,
        "psnr_fixed": measured["fixed"].psnr(subject.peak) if "fixed" in measured else None,
    }


def _picture_rows(search: Search, design: Design) -> list[Row]:
    """A row for each of the user's pictures."""
    pairs = zip(search.subjects, design.measured, strict=True)
    return [{"picture": subject.name, **_errors(subject, measured)} for subject, measured in pairs]


def _guard_rows(search: Search, design: Design) -> list[Row]:
    """One row for the guard picture, or none without it."""
    return [_errors(search.guard, design.guard)] if search.guard and design.guard else []


def _design_row(search: Search, name: str, design: Design) -> Row:
    """A design's cost, and the worst of the errors that it was judged by."""
    errors = _picture_rows(search, design) + _guard_rows(search, design)
    fixed_psnrs = [row["psnr_fixed"] for row in errors if row["psnr_fixed"] is not None]
    constants = constants_of(replace(search.settings, fixed=design.fixed))
    return {
        "design": name,
        **word_row(design.fixed),
        "adders": sum(adders(index, c, design.fixed.coeff_bits) for index, c in enumerate(constants)),
        "estimated_luts": design.luts,
        "psnr": min(row["psnr"] for row in errors),
        "max_error": max(row["max_error"] for row in errors),
        "psnr_fixed": min(fixed_psnrs, default=None),
        "meets_budget": design.used <= 1,
    }


def _spelt(index: int, constant: int, bits: int) -> str:
    """A constant as the hardware adds it up, such as "(1 - 1/4 + 1/16)"."""
    common, digits = recoded(index, constant, bits)
    terms = [Fraction(1)] if index >= FIRST_SCALE else []  # a scaling adds its digits to the sample itself
    for digit in reversed(digits):
        multiple = common if digit.shared else 1
        terms.append(Fraction(digit.sign * multiple * 2**digit.shift, 2**bits))
    total = " + ".join(map(str, terms)).replace("+ -", "- ")
    return f"({total or 0})"


def _constant_rows(search: Search, design: Design) -> list[Row]:
    bits = design.fixed.coeff_bits
    chosen = constants_of(replace(search.settings, fixed=design.fixed))
    exact = factors(replace(search.settings, fixed=None))
    return [
        {
            "constant": name,
            "exact": exact[index],
            "value": chosen[index] / 2**bits,
            "integer": chosen[index],
            "adders": adders(index, chosen[index], bits),
            "digits": _spelt(index, chosen[index], bits),
        }
        for index, name in enumerate(_CONSTANTS)
    ]


def _best_tables(search: Search, best: Design) -> list[Table]:
    errors = [*_ERRORS, _FIXED_PSNR]
    tables = [
        Table("constants", "The chosen constants", _CONSTANT_COLUMNS, _constant_rows(search, best)),
        Table(
            "pictures",
            "The optimised design on each picture",
            [Column("picture", "picture"), *errors],
            _picture_rows(search, best),
        ),
    ]
    if search.guard:
        title = "The optimised design on the built-in guard"
        tables.append(Table("guard", title, errors, _guard_rows(search, best), _GUARD_CAPTION))
    return tables


def report_search(search: Search, synthesised: Mapping[str, Mapping[str, int]] | None = None) -> Findings:
    """The search's findings. `synthesised` has the "luts", "ffs" and "brams" of the `finalists`, by name."""
    designs = {name: _design_row(search, name, design) for name, design in finalists(search).items()}
    columns = [Column("design", "design"), *_DESIGN, _FIXED_PSNR]
    if synthesised:
        columns += _SYNTHESISED
        for name, cells in synthesised.items():
            designs[name].update(cells)
    tried = [_design_row(search, "uniform", design) for design in search.uniform]
    tried += [_design_row(search, "optimised", design) for design in search.optimised]

    judged_on = "the pictures and the built-in guard" if search.guard else "the pictures"
    caption = (
        f"Errors are the worst on {judged_on}, in pixel steps, after the exact inverse of a standard "
        "decoder. The PSNR is the lower of those before and after rounding to pixels. Adders are those of "
        "one pass's six constants. A uniform design has the nearest constants, and the same fraction bits "
        "at every level."
    )
    parts: list[Table | Plot] = [
        Table("designs", "The designs side by side", columns, list(designs.values()), caption),
        Plot(
            "Cost against error",
            partial(_draw_front, search, tried, designs),
            "Every point is measured. A front joins the designs that no cheaper one of their kind beats.",
        ),
    ]
    if search.best:
        parts += _best_tables(search, search.best)
    parts.append(
        Table("front", "Every design measured", [Column("design", "kind"), *_DESIGN], tried, printed=False)
    )
    facts = {
        "budget": vars(search.budget),
        "met": search.best is not None,
        "settings": replace(search.settings, fixed=search.best.fixed).to_dict() if search.best else None,
    }
    return Findings("Word-length search", _summary(search, designs, bool(synthesised)), parts, facts)


def _summary(search: Search, designs: Mapping[str, Row], synthesised: bool) -> list[str]:
    budget = search.budget
    transform = describe(replace(search.settings, fixed=None))
    pictures = counted(len(search.subjects), "picture")
    if search.guard:
        pictures += " and on the built-in guard"
    lines = [f"{transform}. The budget is {budget}, with {budget.margin:g} dB in hand, on {pictures}."]
    if search.best is None:
        return [*lines, "No word lengths meet it."]
    key = "luts" if synthesised else "estimated_luts"
    luts = designs["optimised"][key]
    changes = [
        f"{abs(1 - luts / row[key]):.0%} {'fewer' if luts <= row[key] else 'more'} than the {name}"
        for name, row in designs.items()
        if name != "optimised"
    ]
    return [
        *lines,
        f"The smallest design found has {describe_words(search.best.fixed)}.",
        f"It takes {'' if synthesised else 'an estimated '}{luts:,} LUTs: {' and '.join(changes)}.",
        "An estimate is for a grey forward core of one lane, whatever the core's other settings are.",
    ]


def _unbeaten(rows: Sequence[Row], key: str) -> list[Row]:
    """The rows whose "psnr" or "max_error" is better than that of every cheaper one, the cheapest first."""

    def error(row: Row) -> float:
        return -row[key] if key == "psnr" else row[key]

    found = []
    least = math.inf
    for row in sorted(rows, key=lambda row: (row["estimated_luts"], error(row))):
        if error(row) <= least:
            found.append(row)
            least = error(row)
    return found


def _draw_front(search: Search, tried: Sequence[Row], designs: Mapping[str, Row], figure: "Figure") -> None:
    axes = figure.subplots()
    budget = search.budget
    key = "psnr" if budget.psnr else "max_error"

    def draw(rows: Sequence[Row], line: str, **style: Any) -> None:
        axes.plot([row["estimated_luts"] for row in rows], [row[key] for row in rows], line, **style)

    for kind, colour in (("uniform", "C1"), ("optimised", "C0")):
        own = [row for row in tried if row["design"] == kind]
        draw(own, ".", color=colour, alpha=0.4)
        draw(_unbeaten(own, key), ".-", color=colour, drawstyle="steps-post", label=f"{kind} front")
    for name, row in designs.items():
        draw([row], " ", label=name, **_MARKS[name])
    axes.axhline(budget.psnr or budget.largest_error, color="C3", linestyle="--", linewidth=1, label="budget")
    if not budget.psnr:
        log_scale(axes.yaxis)
    axes.set_xlabel("estimated LUTs")
    axes.set_ylabel("worst PSNR, dB" if budget.psnr else "largest error, pixel steps")
    figure.legend(loc="outside right upper")
