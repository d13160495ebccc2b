"""The findings of the word-length search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from ..accuracy.bands import factors
from ..cost import FIRST_SCALE, adders, constants_of, recoded
from ..reports.findings import Column, Findings, Plot, Table, log_scale
from ..reports.wording import WORD_COLUMNS, counted, describe, describe_words, word_row
from .search import Design, Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
_CONSTANTS = ("alpha", "beta", "gamma", "delta", "1/K", "K")
_ERRORS = (Column("psnr", "PSNR, dB", ".2f"), Column("max_error", "largest error", ".3f"))
_DESIGN = (
    *WORD_COLUMNS[:2],
    Column("adders", "adders"),
    Column("estimated_luts", "LUTs, est.", ","),
    *_ERRORS,
    Column("meets_budget", "meets"),
)
_FIXED_PSNR = Column("psnr_fixed", "dB, fixed inverse", ".2f")


def finalists(search: Search) -> dict[str, Design]:
    """The designs that the report sets side by side, by name."""
    named = {"default": search.default, "best uniform": search.best_uniform, "optimised": search.best}
    return {name: design for name, design in named.items() if design}


def _picture_rows(search: Search, design: Design) -> list[Row]:
    return [
        {
            "picture": subject.name,
            "psnr": min(measured[trip].psnr(subject.peak) for trip in ("exact", "rounded")),
            "max_error": measured["exact"].peak,
            "psnr_fixed": measured["fixed"].psnr(subject.peak) if "fixed" in measured else None,
        }
        for subject, measured in zip(search.subjects, design.measured, strict=True)
    ]


def _design_row(search: Search, name: str, design: Design) -> Row:
    pictures = _picture_rows(search, design)
    constants = constants_of(replace(search.settings, fixed=design.fixed))
    return {
        "design": name,
        **word_row(design.fixed),
        "adders": sum(adders(index, c, design.fixed.coeff_bits) for index, c in enumerate(constants)),
        "estimated_luts": design.luts,
        "psnr": min(row["psnr"] for row in pictures),
        "max_error": max(row["max_error"] for row in pictures),
        "psnr_fixed": pictures[0]["psnr_fixed"] and min(row["psnr_fixed"] for row in pictures),
        "meets_budget": design.used <= 1,
    }


def _constant_rows(search: Search, design: Design) -> list[Row]:
    settings, bits = replace(search.settings, fixed=design.fixed), design.fixed.coeff_bits
    rows = []
    for index, (constant, exact) in enumerate(
        zip(constants_of(settings), factors(replace(settings, fixed=None)), strict=True)
    ):
        row = {
            "constant": _CONSTANTS[index],
            "exact": exact,
            "value": constant / 2**bits,
            "integer": constant,
        }
        rows.append(row | {"adders": adders(index, constant, bits), "digits": _spelt(index, constant, bits)})
    return rows


def _spelt(index: int, constant: int, bits: int) -> str:
    """A constant as the hardware adds it up, such as "(1 - 1/4 + 1/16)"."""
    common, digits = recoded(index, constant, bits)
    terms = [Fraction(d.sign * (common if d.shared else 1) << d.shift, 2**bits) for d in reversed(digits)]
    return f"({' + '.join(map(str, [*[1] * (index >= FIRST_SCALE), *terms])).replace('+ -', '- ') or 0})"


def report_search(search: Search, synthesised: Mapping[str, Mapping[str, int]] | None = None) -> Findings:
    """`synthesised` has the "luts", "ffs" and "brams" of the `finalists`, by name, if they were built."""
    designs = {
        name: _design_row(search, name, design) | dict((synthesised or {}).get(name, {}))
        for name, design in finalists(search).items()
    }
    tried = [_design_row(search, "uniform", design) for design in search.uniform]
    tried += [_design_row(search, "optimised", design) for design in search.optimised]
    real = [Column("luts", "LUTs", ","), Column("ffs", "flip-flops", ","), Column("brams", "block RAMs")]
    parts: list[Table | Plot] = [
        Table(
            "designs",
            "The designs side by side",
            [Column("design", "design"), *_DESIGN, _FIXED_PSNR, *(real if synthesised else ())],
            list(designs.values()),
            "Errors are the worst picture's, after the exact inverse. The PSNR is the lower of those before "
            "and after rounding to pixels. Adders are those of one pass's six constants.",
        ),
        Plot("Cost against error", partial(_draw_front, search, tried, designs), "Every point is measured."),
    ]
    if search.best:
        columns = [
            Column("constant", "constant"),
            Column("exact", "exact", ".6f"),
            Column("value", "chosen", ".6f"),
        ]
        columns += [Column("adders", "adders"), Column("digits", "signed digits")]
        pictures = [Column("picture", "picture"), *_ERRORS, _FIXED_PSNR]
        parts += [
            Table("constants", "The chosen constants", columns, _constant_rows(search, search.best)),
            Table(
                "pictures",
                "The optimised design on each picture",
                pictures,
                _picture_rows(search, search.best),
            ),
        ]
    parts.append(
        Table("front", "Every design measured", [Column("design", "kind"), *_DESIGN], tried, printed=False)
    )
    settings = replace(search.settings, fixed=search.best.fixed) if search.best else None
    facts = {
        "budget": vars(search.budget),
        "met": bool(settings),
        "settings": settings and settings.to_dict(),
    }
    return Findings("Word-length search", _summary(search, designs, bool(synthesised)), parts, facts)


def _summary(search: Search, designs: Mapping[str, Row], synthesised: bool) -> list[str]:
    budget, transform = search.budget, describe(replace(search.settings, fixed=None))
    lines = [
        f"{transform}. The budget is {budget}, with {budget.margin:g} dB in hand, "
        f"on {counted(len(search.subjects), 'picture')}."
    ]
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
    ]


def _draw_front(search: Search, tried: Sequence[Row], designs: Mapping[str, Row], figure: "Figure") -> None:
    axes, budget = figure.subplots(), search.budget
    key, sign = ("psnr", 1) if budget.psnr else ("max_error", -1)
    for kind, colour in (("uniform", "C1"), ("optimised", "C0")):
        points = sorted((row["estimated_luts"], row[key]) for row in tried if row["design"] == kind)
        front = [p for p in points if all(sign * q[1] <= sign * p[1] for q in points if q[0] <= p[0])]
        axes.plot(*zip(*points, strict=True), ".", color=colour, alpha=0.4)
        axes.plot(
            *zip(*front, strict=True), ".-", color=colour, drawstyle="steps-post", label=f"{kind} front"
        )
    for name, row in designs.items():
        style = {"default": "ks", "best uniform": "C1D", "optimised": "C0*"}[name]
        axes.plot(row["estimated_luts"], row[key], style, markersize=14 if "*" in style else 7, label=name)
    limit = budget.psnr or min(budget.max_error or 0.5, 0.5 if budget.exact else 1000)
    axes.axhline(limit, color="C3", linestyle="--", linewidth=1, label="budget")
    if not budget.psnr:
        log_scale(axes.yaxis)
    axes.set(
        xlabel="estimated LUTs", ylabel="worst PSNR, dB" if budget.psnr else "largest error, pixel steps"
    )
    figure.legend(loc="outside right upper")
