"""From an experiment's rows, of which an object has several, to one figure for each object."""

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from ..reports.findings import Row
from .claims import Figures

Summary = Callable[[Sequence[float]], float]


def by_object(rows: Iterable[Row], value: Callable[[Row], float], summary: Summary = fmean) -> Figures:
    """For each image, the `summary` of the `value` of each of its rows.

    An image has no figure unless all of its values are finite. Otherwise one that is too small to code at
    the low rates, or is lossless at the high ones, would be judged on other rates than the rest.
    """
    values: dict[str, list[float]] = {}
    for row in rows:
        values.setdefault(row["image"], []).append(value(row))
    return {name: summary(each) for name, each in values.items() if all(map(math.isfinite, each))}


def _number(row: Row, key: str) -> float:
    """`row[key]`, or NaN if it was not measured."""
    return math.nan if row.get(key) is None else row[key]


def values(rows: Iterable[Row], key: str, summary: Summary = fmean) -> Figures:
    """For each image, the `summary` of `row[key]`."""
    return by_object(rows, lambda row: _number(row, key), summary)


def gains(rows: Iterable[Row], better: str, base: str, summary: Summary = fmean) -> Figures:
    """For each image, the `summary` of `row[better] - row[base]`."""
    return by_object(rows, lambda row: _number(row, better) - _number(row, base), summary)


def savings(rows: Iterable[Row], better: str, base: str) -> Figures:
    """For each image, the per cent by which `row[better]` is less than `row[base]`, unless that is 0."""
    return by_object(rows, lambda row: 100 * (1 - _number(row, better) / (_number(row, base) or math.nan)))
