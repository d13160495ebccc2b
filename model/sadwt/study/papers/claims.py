"""A paper's claim, the conditions that test it, and its verdict.

An experiment gives one *figure* for each object, such as its mean gain over the rates. A condition bounds the
median of those figures, so that no single picture decides it. Every bound comes from the papers.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

from ..reports.findings import Plot, Table

# The verdicts.
HOLDS = "holds"
SMALLER = "holds, smaller"
FAILS = "does not hold"
UNTESTED = "not tested"  # there are figures, but from too few suitable objects
UNMEASURED = "not measured"  # there is no figure at all
VERDICTS = (HOLDS, SMALLER, FAILS, UNTESTED, UNMEASURED)

# The papers' pictures are not ours, so a gain holds if it reaches this share of the paper's...
SHARE_THAT_HOLDS = 1 / 2
# ...and holds, but smaller, if it reaches this share.
SHARE_THAT_IS_SMALLER = 1 / 4
# For a claim that one method is better, with no figure: the smallest difference in dB by which any of the
# papers ranks two methods. It is in Lin and Su's Table 3, at 1 bit a pixel.
VISIBLE_DB = 0.06
# For a claim of size in words: "significant" and "poor" are at least this many dB, and "near" is at most
# this. It is the share that holds of the 0.5 dB that Mertins and Singh report for optimising a boundary.
CLEAR_DB = SHARE_THAT_HOLDS * 0.5
# Five objects are the fewest that would all favour one method by chance less than one time in twenty.
FEWEST_OBJECTS = 5
# A verdict is marked as divided if less than this share of the objects would get it by themselves.
AGREEMENT = 3 / 4

# By the name of the object.
Figures = Mapping[str, float]


def written(value: float, unit: str) -> str:
    """A figure as the report shows it. The unit is "dB", "%", or the things that are counted."""
    if unit == "dB":
        return f"{round(value, 2) + 0.0:+.2f} dB"  # adding 0 turns -0.0 into 0.0
    return f"{value:.2f}%" if unit == "%" else f"{value:g} {unit}"


@dataclass(frozen=True)
class Condition:
    """Bounds on the median of the objects' figures.

    Attributes
    ----------
    figure
        What the figures are, in a few words.
    unit
        As for `written`.
    figures
        Those of the objects that could be measured.
    low, high
        The condition holds from `low` to `high`, both included.
    smaller
        From here up to `low`, the condition holds, but smaller.
    every
        For an exact property: the bounds are on the largest figure, so that one object can refute it.
    """

    figure: str
    unit: str
    figures: Figures
    low: float = -math.inf
    high: float = math.inf
    smaller: float = math.inf
    every: bool = False

    def among(self, names: Collection[str]) -> "Condition":
        """The same, with the figures of these objects alone."""
        return replace(self, figures={name: value for name, value in self.figures.items() if name in names})

    def value(self) -> float:
        """The number that is judged."""
        return max(self.figures.values()) if self.every else median(self.figures.values())

    def verdict_on(self, value: float) -> str:
        if self.low <= value <= self.high:
            return HOLDS
        return SMALLER if self.smaller <= value < self.low else FAILS

    def bounds(self) -> str:
        """Such as "at least +0.25 dB"."""
        if self.high == math.inf:
            return f"at least {written(self.low, self.unit)}"
        if self.low == -math.inf:
            return f"at most {written(self.high, self.unit)}"
        return f"{written(self.low, self.unit)} to {written(self.high, self.unit)}"


def like_the_papers(figure: str, unit: str, figures: Figures, paper: float) -> Condition:
    """The condition for a gain that the paper measured as `paper`."""
    return Condition(
        figure, unit, figures, low=SHARE_THAT_HOLDS * paper, smaller=SHARE_THAT_IS_SMALLER * paper
    )


@dataclass(frozen=True)
class Claim:
    """Something that a paper says, with the conditions that must all hold if it is true.

    Attributes
    ----------
    claim
        Its name in the report.
    source
        The section or the table of the paper.
    paper
        The paper's figure or words.
    conditions
        With the figures of all objects.
    suitable
        The names of the objects on which the claim can be tested. No other counts.
    fewest
        How many of them a verdict needs.
    """

    claim: str
    source: str
    paper: str
    conditions: Sequence[Condition]
    suitable: Collection[str]
    fewest: int = FEWEST_OBJECTS

    @property
    def counted(self) -> list[Condition]:
        """The conditions, with the figures of the suitable objects alone."""
        return [condition.among(self.suitable) for condition in self.conditions]

    @property
    def objects(self) -> int:
        """How many objects the verdict rests on."""
        return min(len(condition.figures) for condition in self.counted)

    @property
    def verdict(self) -> str:
        if not any(condition.figures for condition in self.conditions):
            return UNMEASURED
        if self.objects < self.fewest:
            return UNTESTED
        verdicts = {condition.verdict_on(condition.value()) for condition in self.counted}
        if FAILS in verdicts:
            return FAILS
        return SMALLER if SMALLER in verdicts else HOLDS

    @property
    def divided(self) -> bool:
        """Whether there is a verdict, but so many objects disagree that other pictures could well turn it."""
        verdict = self.verdict
        if verdict in (UNTESTED, UNMEASURED) or any(condition.every for condition in self.conditions):
            return False
        alone = [replace(self, suitable=[name], fewest=1).verdict for name in self.suitable]
        return alone.count(verdict) < AGREEMENT * self.objects


class Observation(NamedTuple):
    """Figures for what no paper claims, or for other conditions than the paper's. They are not counted."""

    observation: str
    unit: str
    figures: Figures


class Outcome(NamedTuple):
    """One experiment's claims and observations, the tables and plots behind them, and any notes."""

    claims: list[Claim]
    observations: list[Observation]
    parts: Sequence[Table | Plot]
    notes: Sequence[str] = ()
