"""A paper's claim beside a measurement, and the comparisons that the experiments share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from ..rd.points import codec_point
from ..reports.findings import Column, Plot, Row, Table
from ..runner import Runner
from ..subjects import Subject

# The verdicts.
HOLDS = "holds"
SMALLER = "holds, smaller"
FAILS = "does not hold"
UNMEASURED = "not measured"
# A mean gain below this, in dB or in per cent, counts as none.
NEGLIGIBLE = 0.02


class Claim(NamedTuple):
    """What is claimed, the paper's figure or words for it, the figure measured here, and the verdict."""

    claim: str
    paper: str
    measured: str
    verdict: str


class Outcome(NamedTuple):
    """One experiment's claims, the tables and plots behind them, and any notes for the summary."""

    claims: list[Claim]
    parts: list[Table | Plot]
    notes: Sequence[str] = ()


def finite(values: Iterable[float | None]) -> list[float]:
    """The values that are numbers: not None, infinite or NaN."""
    return [value for value in values if value is not None and math.isfinite(value)]


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are numbers, if any are."""
    numbers = finite(values)
    return fmean(numbers) if numbers else None


def gain_claim(
    claim: str, paper: str, gains: Iterable[float | None], most: float = 0, unit: str = "dB"
) -> Claim:
    """A claim that something gains, judged by the measured `gains`.

    It fails if their mean is negligible. It holds, but smaller, if none reaches half of `most`, which is
    the paper's largest gain.
    """
    found = finite(gains)
    if not found:
        return Claim(claim, paper, "-", UNMEASURED)
    if fmean(found) < NEGLIGIBLE:
        verdict = FAILS
    elif max(found) < most / 2:
        verdict = SMALLER
    else:
        verdict = HOLDS
    spread = f" ({min(found):+.2f} to {max(found):+.2f})" if len(found) > 1 else ""
    return Claim(claim, paper, f"{fmean(found):+.2f} {unit}{spread}", verdict)


def differences(rows: Iterable[Row], better: str, base: str) -> list[float]:
    """`row[better] - row[base]` of the rows that have both."""
    return finite(row[better] - row[base] for row in rows if None not in (row.get(better), row.get(base)))


def code_all(
    subjects: Sequence[Subject],
    variants: Mapping[str, Mapping[str, Any]],
    rates: Sequence[float],
    runner: Runner,
) -> list[Row]:
    """A row for each subject and rate of texture bits, with each variant's PSNR."""
    cases = [(subject, rate) for subject in subjects for rate in rates]
    tasks = [
        (s, {**each, "bpp": rate, "texture_only": True}) for s, rate in cases for each in variants.values()
    ]
    points = iter(runner.map(codec_point, tasks, "coding"))
    return [
        {"image": subject.name, "bpp": rate} | {key: next(points).get("psnr") for key in variants}
        for subject, rate in cases
    ]


def value_table(
    name: str, title: str, keys: Mapping[str, str], rows: list[Row], spec: str, caption: str
) -> Table:
    """A table for the page and the files: the image, then a column of numbers for each of `keys`."""
    columns = [Column("image", "image")]
    if any("bpp" in row for row in rows):
        columns.append(Column("bpp", "bpp", "g"))
    columns += [Column(key, heading, spec) for key, heading in keys.items()]
    return Table(name, title, columns, rows, caption, printed=False)
