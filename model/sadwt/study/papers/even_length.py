"""Mertins and Singh: 6/10, plain and blended, against MPEG-4's 9/7 under EZW."""

from collections.abc import Collection, Sequence
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

from ...codec import ezw_by_symbols
from ...spec.settings import Settings
from ...transform.api import decompose
from ...transform.decomposition import Decomposition
from ..rd.points import psnr
from ..reports.findings import Plot, Row, Table, log_scale
from ..runner import Runner
from ..subject import Subject
from .claims import Claim, Condition, Observation, Outcome, like_the_papers
from .figures import gains, savings
from .material import PAPERS_SIDE, REDUCED_NOTE, Material, at_papers_size, suitable
from .report import value_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VARIANTS: dict[str, dict[str, Any]] = {
    "mpeg4": {"wavelet": "9/7"},
    "plain": {"wavelet": "6/10"},
    "blended": {"wavelet": "6/10", "boundary": "blended"},
}
HEADINGS = {"mpeg4": "9/7, MPEG-4", "plain": "6/10", "blended": "6/10, blended"}
# Symbols for each object pixel, from 1/16 to 2. EZW's curves have a bump at each bit plane, so the rates
# are only half an octave apart.
RATES = [round(2 ** (half / 2), 3) for half in range(-8, 3)]
# "Almost all rates" is taken as four fifths of them, and "most rates" as more than half.
ALMOST_ALL_RATES = 9
MOST_RATES = 6
# Section 5: the largest gains in dB, and the coefficients without parents. All are for Akiyo; on the
# cameraman, 6/10 gains up to 2 dB.
PAPERS_GAIN = 1.0
PAPERS_BLEND_GAIN = 0.5
PAPERS_ORPHANS = {"mpeg4": 263, "plain": 132}
_METHOD = "Five levels, rows first, EZW's symbols without entropy coding."


def orphans(decomposition: Decomposition) -> int:
    """The detail coefficients whose parent is outside the object. The last level's parents are in LL."""
    count = 0
    for band in decomposition:
        if band.name == "LL":
            continue
        y, x = np.nonzero(band.mask)
        if band.level == decomposition.levels:
            parents = decomposition.band(band.level, "LL").mask
        else:
            parents = decomposition.band(band.level + 1, band.name).mask
            y, x = y // 2, x // 2
        # At the frame's edge, a parent's place can lie just outside its band.
        count += int(np.count_nonzero(~np.pad(parents, (0, 1))[y, x]))
    return count


def _measure(subject: Subject, variant: dict[str, Any]) -> Row:
    """One variant's count of orphans, and its PSNR at each of the `RATES`."""
    settings = subject.formatted(Settings(levels=5, order="rows", singles="mpeg4", **variant))
    decomposition = decompose(subject.pixels, subject.labels, settings)
    decoded = ezw_by_symbols(decomposition, [round(rate * subject.area) for rate in RATES])
    return {"orphans": orphans(decomposition), "psnr": [psnr(subject, pixels) for _, pixels in decoded]}


def _measure_all(subjects: Sequence[Subject], runner: Runner) -> tuple[list[Row], list[Row]]:
    """A row of PSNRs for each object and rate, and a row of counts of orphans for each object."""
    results = iter(runner.map(_measure, [(s, each) for s in subjects for each in VARIANTS.values()], "EZW"))
    rows: list[Row] = []
    counts: list[Row] = []
    for subject in subjects:
        found = {key: next(results) for key in VARIANTS}
        counts.append({"image": subject.name} | {key: found[key]["orphans"] for key in ("mpeg4", "plain")})
        for index, rate in enumerate(RATES):
            psnrs = {key: found[key]["psnr"][index] for key in VARIANTS}
            rows.append({"image": subject.name, "symbols": rate, **psnrs})
    return rows, counts


def _rates_ahead(differences: Sequence[float]) -> int:
    return sum(difference > 0 for difference in differences)


def judge(rows: list[Row], counts: list[Row], names: Collection[str]) -> list[Claim]:
    """The paper's claims, given the rows of `_measure_all` and the `names` of the suitable objects."""

    def beats(better: str, base: str, rates: int, largest: float) -> list[Condition]:
        """The bumps of EZW's curves alone can make a large gain at one rate, so most must gain as well."""
        return [
            Condition(
                f"ahead, of {len(RATES)} rates", "rates", gains(rows, better, base, _rates_ahead), low=rates
            ),
            like_the_papers("largest gain", "dB", gains(rows, better, base, max), largest),
        ]

    plain = beats("plain", "mpeg4", ALMOST_ALL_RATES, PAPERS_GAIN)
    blended = beats("blended", "mpeg4", ALMOST_ALL_RATES, PAPERS_GAIN)
    blend = beats("blended", "plain", MOST_RATES, PAPERS_BLEND_GAIN)
    odd, even = PAPERS_ORPHANS["mpeg4"], PAPERS_ORPHANS["plain"]
    fewer = like_the_papers("orphans saved", "%", savings(counts, "plain", "mpeg4"), 100 * (1 - even / odd))
    lead = f"almost all rates, up to {PAPERS_GAIN:g} dB"
    return [
        Claim("plain 6/10 beats 9/7", "section 5, figure 7", lead, plain, names),
        Claim("blended 6/10 beats 9/7", "section 5, figure 7", lead, blended, names),
        Claim("the blend gains", "section 5", f"most rates, up to {PAPERS_BLEND_GAIN} dB", blend, names),
        Claim("6/10 leaves fewer orphans", "section 5", f"{even} against {odd}", [fewer], names),
    ]


def _draw(rows: list[Row], figure: "Figure") -> None:
    axes = figure.add_subplot()
    for key in ("plain", "blended"):
        by_rate = [gains([row for row in rows if row["symbols"] == rate], key, "mpeg4") for rate in RATES]
        medians = [median(each.values()) if each else np.nan for each in by_rate]
        axes.plot(RATES, medians, marker=".", label=HEADINGS[key])
    axes.set(xlabel="EZW symbols an object pixel", ylabel="median dB above MPEG-4's 9/7")
    log_scale(axes.xaxis)
    axes.legend()


def _tables(suffix: str, size: str, rows: list[Row], counts: list[Row]) -> list[Table]:
    keys = {"symbols": "symbols a pixel", **HEADINGS}
    wavelets = {"mpeg4": "9/7", "plain": "6/10"}
    return [
        value_table(f"even_length{suffix}", f"Even-length filters, {size}: PSNR", keys, rows, ".2f", _METHOD),
        value_table(f"orphans{suffix}", f"Coefficients without parents, {size}", wavelets, counts, ",", ""),
    ]


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object with each of the `VARIANTS`: at the paper's size for the claims, and at its own."""
    subjects = [*material.cameraman(background=False), *material.photographs]
    reduced, reduced_counts = _measure_all([at_papers_size(subject) for subject in subjects], runner)
    rows, counts = _measure_all(subjects, runner)
    observations = [
        Observation("full size: mean gain of plain 6/10 over 9/7", "dB", gains(rows, "plain", "mpeg4")),
        Observation("full size: mean gain of blended 6/10 over 9/7", "dB", gains(rows, "blended", "mpeg4")),
        Observation("full size: mean gain of the blend", "dB", gains(rows, "blended", "plain")),
    ]
    size = f"objects reduced to about {PAPERS_SIDE} pixels across"
    parts: list[Table | Plot] = [Plot(f"Even-length filters, {size}", partial(_draw, reduced), _METHOD)]
    parts += _tables("_reduced", size, reduced, reduced_counts)
    parts += _tables("", "full size", rows, counts)
    return Outcome(judge(reduced, reduced_counts, suitable(subjects)), observations, parts, [REDUCED_NOTE])
