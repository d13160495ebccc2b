"""Mertins and Singh: 6/10, plain and blended, against MPEG-4's 9/7 under EZW."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...codec import ezw_by_symbols
from ...spec.settings import Settings
from ...transform.api import decompose
from ...transform.decomposition import Decomposition
from ..rd.points import psnr
from ..reports.findings import Plot, Row, log_scale
from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, SMALLER, Claim, Outcome, differences, gain_claim, mean, value_table
from .material import Material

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


def _draw(rows: list[Row], figure: "Figure") -> None:
    axes = figure.add_subplot()
    for key in ("plain", "blended"):
        gains = [mean(differences([row for row in rows if row["symbols"] == r], key, "mpeg4")) for r in RATES]
        axes.plot(RATES, np.array(gains, float), marker=".", label=HEADINGS[key])
    axes.set(xlabel="EZW symbols an object pixel", ylabel="mean dB above MPEG-4's 9/7")
    log_scale(axes.xaxis)
    axes.legend()


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object with each of the `VARIANTS`, and count its coefficients without parents."""
    subjects = material.photographs
    results = iter(runner.map(_measure, [(s, each) for s in subjects for each in VARIANTS.values()], "EZW"))
    rows: list[Row] = []
    counts: list[Row] = []
    for subject in subjects:
        found = {key: next(results) for key in VARIANTS}
        counts.append({"image": subject.name} | {key: found[key]["orphans"] for key in ("mpeg4", "plain")})
        for index, rate in enumerate(RATES):
            psnrs = {key: found[key]["psnr"][index] for key in VARIANTS}
            rows.append({"image": subject.name, "symbols": rate, **psnrs})
    # The orphans of the odd-length 9/7, and of the even-length 6/10.
    odd = sum(row["mpeg4"] for row in counts)
    even = sum(row["plain"] for row in counts)
    if even >= odd:
        verdict = FAILS
    elif even <= 0.75 * odd:  # half of the paper's saving
        verdict = HOLDS
    else:
        verdict = SMALLER
    claims = [
        gain_claim("plain 6/10 beats 9/7", "at almost all rates", differences(rows, "plain", "mpeg4")),
        gain_claim("blended 6/10 beats 9/7", "up to 1 and 2 dB", differences(rows, "blended", "mpeg4"), 1),
        gain_claim("the blend gains", "up to 0.5 dB", differences(rows, "blended", "plain"), 0.5),
        Claim("6/10 leaves fewer orphans", "132 against 263", f"{even:,} against {odd:,}", verdict),
    ]
    method = "Five levels, rows first, EZW's symbols without entropy coding."
    keys = {"symbols": "symbols a pixel", **HEADINGS}
    return Outcome(
        claims,
        [
            Plot("Even-length filters", partial(_draw, rows), method),
            value_table("even_length", "Even-length filters: PSNR", keys, rows, ".2f", method),
            value_table(
                "orphans", "Coefficients without parents", {"mpeg4": "9/7", "plain": "6/10"}, counts, ",", ""
            ),
        ],
    )
