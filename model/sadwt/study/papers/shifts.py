"""Wu and Su: searched phases against fixed ones, as an object moves."""

from dataclasses import replace

import numpy as np

from ...extensions.phases import best_for_budget
from ...spec.settings import Settings
from ...transform.api import decompose
from ...transform.phases import best_phases
from ..rd.points import area, centred, codec_point
from ..reports.findings import Column, Table
from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, Claim, Outcome, Row, differences, finite, gain_claim, mean
from .material import Material

WAVELETS = ("9/3", "6/10")
LEVELS, RATE = 4, 0.5
# (y, x). Each level meets each of its four pairs of phases twice.
SHIFTS = ((0, 0), (1, 14), (6, 9), (15, 15), (10, 5), (11, 3), (12, 12), (5, 2))


def _measure(subject: Subject, wavelet: str) -> Row:
    """The PSNR with fixed phases at each shift, and whether the search finds the same coefficients at all."""
    coding = {"wavelet": wavelet, "levels": LEVELS, "order": "rows", "singles": "mpeg4"}
    settings = Settings(**coding, bit_depth=None)  # type: ignore[arg-type]
    coding |= {"bpp": RATE, "texture_only": True}
    fixed, searched = [], set()
    for y, x in SHIFTS:
        pixels, labels = (np.pad(array, ((y, 0), (x, 0))) for array in (subject.pixels, subject.labels))
        moved = replace(subject, pixels=pixels, labels=labels)
        fixed.append(codec_point(moved, coding).get("psnr"))
        phases = best_phases(centred(moved), labels, settings)
        bands = decompose(pixels, labels, replace(settings, phases=phases))
        searched.add(b"".join(band.values[band.mask].tobytes() for band in bands))
    samples, found = centred(subject), finite(fixed)
    choices = {
        "cheap": best_phases(samples, subject.labels, settings),
        "lagrangian": best_for_budget(samples, subject.labels, settings, RATE * area(subject)).phases,
    }
    row = {"fixed": mean(found), "spread": max(found) - min(found) if found else None}
    row |= {
        key: codec_point(subject, coding | {"phases": phases}).get("psnr") for key, phases in choices.items()
    }
    return row | {"invariant": len(searched) == 1}


def run(material: Material, runner: Runner) -> Outcome:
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
    numbers = {
        "fixed": "fixed, mean",
        "spread": "fixed, best less worst",
        "cheap": "cheap",
        "lagrangian": "Lagrangian",
    }
    columns = [Column("image", "image"), Column("wavelet", "wavelet")]
    columns += [
        *(Column(key, heading, ".2f") for key, heading in numbers.items()),
        Column("invariant", "invariant"),
    ]
    method = f"{LEVELS} levels, the context coder, {RATE} texture bits a pixel, {len(SHIFTS)} shifts."
    return Outcome(claims, [Table("shifts", "Shifts: PSNR", columns, rows, method, printed=False)])
