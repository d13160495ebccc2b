"""Wu and Su: searched phases against fixed ones, as an object moves."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np

from ...extensions.phases import best_for_budget
from ...spec.settings import Phases, Settings
from ...transform.api import decompose
from ...transform.phases import best_phases
from ..rd.points import centred, codec_point
from ..reports.findings import Column, Row, Table
from ..runner import Runner
from ..subject import Subject
from .claims import VISIBLE_DB, Claim, Condition, Observation, Outcome
from .figures import gains, values
from .material import PAPERS_SIDE, Material, at_papers_size, suitable

WAVELETS = ("9/3", "6/10")
LEVELS = 4
RATE = 0.5  # texture bits an object pixel
# (y, x). Each level meets each of its four pairs of phases twice.
SHIFTS = ((0, 0), (1, 14), (6, 9), (15, 15), (10, 5), (11, 3), (12, 12), (5, 2))
# A "dramatic" change of the detail coefficients is taken as one with this per cent of their own energy.
DRAMATIC = 50
_TRANSFORM: dict[str, Any] = {"levels": LEVELS, "order": "rows", "singles": "mpeg4"}
_COLUMNS = (
    Column("image", "image"),
    Column("wavelet", "wavelet"),
    Column("fixed", "fixed, mean", ".2f"),
    Column("spread", "fixed, best less worst", ".2f"),
    Column("cheap", "cheap", ".2f"),
    Column("lagrangian", "Lagrangian", ".2f"),
    Column("invariant", "cheap search invariant"),
    Column("change", "% change by one pixel", ".1f"),
    Column("fixed_differ", "shifts that differ, fixed"),
    Column("lagrangian_differ", "shifts that differ, Lagrangian"),
)
_METHOD = (
    f"{LEVELS} levels, the context coder, {RATE} texture bits a pixel, {len(SHIFTS)} shifts. The last two "
    f"columns are for the objects reduced to about {PAPERS_SIDE} pixels across, since that search is slow."
)


def _moved(subject: Subject, y: int, x: int) -> Subject:
    pixels, labels = (np.pad(array, ((y, 0), (x, 0))) for array in (subject.pixels, subject.labels))
    return replace(subject, pixels=pixels, labels=labels)


def _phases(search: str, subject: Subject, settings: Settings) -> Phases:
    """The phases that a search finds. The "lagrangian" search is the paper's, and the "cheap" one is not."""
    if search == "fixed":
        return settings.phases
    if search == "cheap":
        return best_phases(centred(subject), subject.labels, settings)
    return best_for_budget(centred(subject), subject.labels, settings, RATE * subject.area).phases


def _shifts_that_differ(search: str, subject: Subject, settings: Settings) -> int:
    """At how many of the `SHIFTS` a search's phases give other coefficients than at the first."""
    found = []
    for y, x in SHIFTS:
        moved = _moved(subject, y, x)
        phases = _phases(search, moved, settings)
        bands = decompose(moved.pixels, moved.labels, replace(settings, phases=phases))
        found.append([band.values[band.mask].tobytes() for band in bands])
    return sum(coefficients != found[0] for coefficients in found)


def change(subject: Subject, settings: Settings, step: int = 1) -> float | None:
    """How much the detail changes when the object moves `step` pixels down and to the right.

    This is the energy of the change, as a per cent of the detail's own. Each band is first moved back by a
    place if that makes it agree better, so that a band that has only moved has not changed.
    """
    margin = 2**settings.levels  # room for the step, and for every band to move by a place
    pixels, labels = (np.pad(array, margin) for array in (centred(subject), subject.labels))
    before = decompose(pixels, labels, settings)
    after = decompose(np.roll(pixels, step, (0, 1)), np.roll(labels, step, (0, 1)), settings)
    energy = 0.0
    changed = 0.0
    for old, new in zip(before, after, strict=True):
        if old.name != "LL":
            moved_back = (np.roll(new.values, offset, (0, 1)) for offset in product((0, -1), repeat=2))
            changed += min(np.square(each - old.values).sum() for each in moved_back)
            energy += np.square(old.values).sum()
    return 100 * changed / energy if energy else None


def _measure(subject: Subject, wavelet: str) -> Row:
    """One row of the table: the PSNRs with fixed phases and with each search's, and what a shift changes."""
    settings = Settings(wavelet=wavelet, bit_depth=None, **_TRANSFORM)
    coding = {"wavelet": wavelet, "bpp": RATE, "texture_only": True, **_TRANSFORM}
    points = [codec_point(_moved(subject, y, x), coding) for y, x in SHIFTS]
    fixed = [point["psnr"] for point in points if "psnr" in point]
    row: Row = {"fixed": None, "spread": None}
    if fixed:
        row = {"fixed": fmean(fixed), "spread": max(fixed) - min(fixed)}
    for search in ("cheap", "lagrangian"):
        phases = _phases(search, subject, settings)
        row[search] = codec_point(subject, coding | {"phases": phases}).get("psnr")
    reduced = at_papers_size(subject)
    return row | {
        "invariant": _shifts_that_differ("cheap", subject, settings) == 0,
        "change": change(subject, settings),
        "fixed_differ": _shifts_that_differ("fixed", reduced, settings),
        "lagrangian_differ": _shifts_that_differ("lagrangian", reduced, settings),
    }


def judge(rows: list[Row], names: Collection[str]) -> list[Claim]:
    """The paper's claims, given the rows of `_measure` and the `names` of the suitable objects."""
    dramatic = Condition("change of the detail, one pixel", "%", values(rows, "change"), low=DRAMATIC)
    same = Condition(
        "with other coefficients", "shifts", values(rows, "lagrangian_differ", sum), high=0, every=True
    )
    better = Condition("gain over fixed phases", "dB", gains(rows, "lagrangian", "fixed"), low=VISIBLE_DB)
    # Invariance is exact, and the paper shows it on one object of 25 pixels. So any one object tests it,
    # unless a shift changes nothing without the search either.
    sensitive = {name for name, differ in values(rows, "fixed_differ", min).items() if differ}
    return [
        Claim("a shift changes the coefficients", "section 1", "dramatically", [dramatic], names),
        Claim("the searched one is invariant", "section 4, figure 2", "exactly", [same], sensitive, fewest=1),
        Claim("the Lagrangian search gains", "section 5", "outperforms; no figure", [better], names),
    ]


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object at each of the `SHIFTS`, with fixed phases and with searched ones."""
    subjects = material.photographs
    cases = [(subject, wavelet) for subject in subjects for wavelet in WAVELETS]
    found = runner.map(_measure, cases, "shifts")
    rows = [
        {"image": s.name, "wavelet": wavelet, **row} for (s, wavelet), row in zip(cases, found, strict=True)
    ]
    observations = [
        Observation("fixed phases: PSNR of the best shift less the worst", "dB", values(rows, "spread")),
        Observation("gain of the cheap search over fixed phases", "dB", gains(rows, "cheap", "fixed")),
    ]
    table = Table("shifts", "Shifts: PSNR, and what changes", _COLUMNS, rows, _METHOD, printed=False)
    return Outcome(judge(rows, suitable(subjects)), observations, [table])
