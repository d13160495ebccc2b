"""Wu and Su: searched phases against fixed ones, as an object moves."""

from dataclasses import replace

import numpy as np

from ...extensions.phases import best_for_budget
from ...spec.settings import Settings
from ...transform.api import decompose
from ...transform.phases import best_phases
from ..rd.points import centred, codec_point
from ..reports.findings import Column, Row, Table
from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, Claim, Outcome, differences, finite, gain_claim, mean
from .material import Material

WAVELETS = ("9/3", "6/10")
LEVELS = 4
RATE = 0.5  # texture bits an object pixel
# (y, x). Each level meets each of its four pairs of phases twice.
SHIFTS = ((0, 0), (1, 14), (6, 9), (15, 15), (10, 5), (11, 3), (12, 12), (5, 2))
_COLUMNS = (
    Column("image", "image"),
    Column("wavelet", "wavelet"),
    Column("fixed", "fixed, mean", ".2f"),
    Column("spread", "fixed, best less worst", ".2f"),
    Column("cheap", "cheap", ".2f"),
    Column("lagrangian", "Lagrangian", ".2f"),
    Column("invariant", "invariant"),
)


def _measure(subject: Subject, wavelet: str) -> Row:
    """The PSNRs with fixed phases and with those of each search.

    "invariant" says whether the cheap search's phases give the same coefficients at every shift.
    """
    coding = {"wavelet": wavelet, "levels": LEVELS, "order": "rows", "singles": "mpeg4"}
    settings = Settings(**coding, bit_depth=None)  # type: ignore[arg-type]
    coding |= {"bpp": RATE, "texture_only": True}
    fixed = []  # the PSNR at each shift
    searched = set()  # the different sets of coefficients that the searched phases give
    for y, x in SHIFTS:
        pixels, labels = (np.pad(array, ((y, 0), (x, 0))) for array in (subject.pixels, subject.labels))
        moved = replace(subject, pixels=pixels, labels=labels)
        fixed.append(codec_point(moved, coding).get("psnr"))
        phases = best_phases(centred(moved), labels, settings)
        bands = decompose(pixels, labels, replace(settings, phases=phases))
        searched.add(b"".join(band.values[band.mask].tobytes() for band in bands))
    samples = centred(subject)
    found = finite(fixed)
    choices = {
        "cheap": best_phases(samples, subject.labels, settings),
        "lagrangian": best_for_budget(samples, subject.labels, settings, RATE * subject.area).phases,
    }
    row = {"fixed": mean(found), "spread": max(found) - min(found) if found else None}
    for search, phases in choices.items():
        row[search] = codec_point(subject, coding | {"phases": phases}).get("psnr")
    return row | {"invariant": len(searched) == 1}


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object at each of the `SHIFTS`, with fixed phases and with searched ones."""
    cases = [(subject, wavelet) for subject in material.photographs for wavelet in WAVELETS]
    found = runner.map(_measure, cases, "shifts")
    rows = [
        {"image": s.name, "wavelet": wavelet, **row} for (s, wavelet), row in zip(cases, found, strict=True)
    ]
    same = sum(row["invariant"] for row in rows)
    verdict = HOLDS if same == len(rows) else FAILS
    claims = [
        gain_claim("a shift moves the fixed PSNR", "no figure", [row["spread"] for row in rows]),
        Claim("the searched one is invariant", "exactly", f"in {same} of {len(rows)} cases", verdict),
        gain_claim("the Lagrangian search gains", "no figure", differences(rows, "lagrangian", "fixed")),
        gain_claim("the cheap search gains", "not in the paper", differences(rows, "cheap", "fixed")),
    ]
    method = f"{LEVELS} levels, the context coder, {RATE} texture bits a pixel, {len(SHIFTS)} shifts."
    return Outcome(claims, [Table("shifts", "Shifts: PSNR", _COLUMNS, rows, method, printed=False)])
