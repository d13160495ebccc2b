"""The search for the smallest fixed-point 9/7 core that meets an error budget.

Models rank thousands of candidates by cost and by error. The promising ones are then measured bit for
bit, and only a measurement can accept one.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...spec.fixedpoint import FixedPoint
from ...spec.settings import Settings
from ..accuracy.measure import Measured, check_studied, sweep
from ..cost import estimated_luts
from ..runner import Runner
from ..subject import Subject
from .budget import Budget, guard_subject
from .candidates import Candidate, Candidates, front
from .constants import sensitivity

# This many points of the predicted front are measured, with errors from `_SPAN` times less than the
# budget allows to `_SPAN` times more.
_FRONT_POINTS = 16
_SPAN = 16
# Then up to `_BATCHES` batches of `_BATCH` cheaper candidates are. One is worth measuring if it is
# predicted to have up to `_HOPE` times the error that the budget allows.
_BATCH = 10
_BATCHES = 6
_HOPE = 1.2
# The predictions are calibrated on this many measured designs: those nearest to the budget.
_CALIBRATION = 5


@dataclass(frozen=True)
class Design:
    """Word lengths that were measured.

    `luts` is their estimated cost. `measured` has their errors on each of the user's pictures, and `guard`
    those on the guard picture, if there is one. `used` is the largest share of the budget that any takes.
    """

    fixed: FixedPoint
    luts: int
    measured: Sequence[Measured]
    guard: Measured | None
    used: float


@dataclass(frozen=True)
class Search:
    """What `optimize` measured, and the smallest designs that meet the budget, if any does.

    `subjects` are the user's pictures. A uniform design has the same fraction bits at every level, and the
    nearest constants.
    """

    settings: Settings
    budget: Budget
    subjects: Sequence[Subject]
    guard: Subject | None
    default: Design
    best: Design | None
    best_uniform: Design | None
    optimised: Sequence[Design]
    uniform: Sequence[Design]


@dataclass(frozen=True)
class _Judge:
    """Measures word lengths against the budget."""

    subjects: Sequence[Subject]
    guard: Subject | None
    settings: Settings
    budget: Budget
    runner: Runner

    @property
    def pictures(self) -> list[Subject]:
        """All on which the budget must hold."""
        return [*self.subjects, self.guard] if self.guard else list(self.subjects)

    def designs(self, words: Sequence[FixedPoint], both_inverses: bool = False) -> list[Design]:
        """Measure each of `words`. The fixed-point inverse is run if asked for, or if the budget needs it."""
        fixed = both_inverses or self.budget.exact
        by_word = sweep(self.pictures, self.settings, words, self.runner, bands=False, fixed=fixed)
        designs = []
        for word, results in zip(words, by_word, strict=True):
            pairs = zip(results, self.pictures, strict=True)
            designs.append(
                Design(
                    fixed=word,
                    luts=estimated_luts(replace(self.settings, fixed=word)),
                    measured=results[: len(self.subjects)],
                    guard=results[-1] if self.guard else None,
                    used=max(self.budget.used(result, picture.peak) for result, picture in pairs),
                )
            )
        return designs

    def smallest(self, designs: Iterable[Design]) -> Design | None:
        """The smallest design that meets the budget, measured again with both inverses."""
        passed = [design for design in designs if design.used <= 1]
        if not passed:
            return None
        best = min(passed, key=lambda design: design.luts)
        return self.designs([best.fixed], both_inverses=True)[0]


class _Exploration:
    """Chooses which candidates of a `pool` to measure. `words` gives a candidate's word lengths."""

    def __init__(self, judge: _Judge, pool: list[Candidate], words: Callable[[Candidate], FixedPoint]):
        self.judge = judge
        self.pool = pool
        self.words = words
        self.front = front(pool)
        self.tried: dict[Candidate, Design] = {}

    def run(self, rough_error: float) -> list[Design]:
        """Every design that was measured, the cheapest first. `rough_error` is the place to start."""
        # One measurement shows how far off the predictions are.
        self._measure(self._on_front(rough_error, [1]))
        # The front to either side of the budget shows the user what more or less error would cost.
        centre = min(self._allowed_error(), self.front[0].error)
        self._measure(self._on_front(centre, np.geomspace(1 / _SPAN, _SPAN, _FRONT_POINTS)))
        for _ in range(_BATCHES):
            hopeful = self._hopeful()
            self._measure(hopeful[:_BATCH])
            if len(hopeful) <= _BATCH:
                break
        if all(design.used > 1 for design in self.tried.values()):
            self._measure([self.front[-1]])  # the most accurate candidate is the last chance
        return sorted(self.tried.values(), key=lambda design: design.luts)

    def _measure(self, candidates: Iterable[Candidate]) -> None:
        fresh = [candidate for candidate in dict.fromkeys(candidates) if candidate not in self.tried]
        designs = self.judge.designs([self.words(candidate) for candidate in fresh])
        self.tried.update(zip(fresh, designs, strict=True))

    def _on_front(self, error: float, multiples: Iterable[float]) -> list[Candidate]:
        """For each multiple of `error`, the candidate of the front whose error is nearest to it in dB."""
        return [
            min(self.front, key=lambda candidate: abs(math.log(candidate.error / error / multiple)))
            for multiple in multiples
        ]

    def _allowed_error(self) -> float:
        """The largest predicted error that may just meet the budget, to judge by the measurements so far."""
        with_error = [candidate for candidate, design in self.tried.items() if design.used > 0]
        nearest = sorted(with_error, key=lambda candidate: abs(math.log(self.tried[candidate].used)))
        at_budget = [candidate.error / self.tried[candidate].used for candidate in nearest[:_CALIBRATION]]
        return max(at_budget, default=math.inf)

    def _hopeful(self) -> list[Candidate]:
        """The untried candidates that might beat the best design so far, the most promising first."""
        passed = [candidate.luts for candidate, design in self.tried.items() if design.used <= 1]
        luts_to_beat = min(passed, default=math.inf)
        most_error = _HOPE * self._allowed_error()
        hopeful = [
            candidate
            for candidate in self.pool
            if candidate.luts < luts_to_beat and candidate.error < most_error and candidate not in self.tried
        ]
        first = front(hopeful)[:_BATCH]
        return first + [candidate for candidate in hopeful if candidate not in first]


def optimize(
    subjects: Sequence[Subject],
    settings: Settings,
    budget: Budget,
    runner: Runner | None = None,
    guard: bool = True,
) -> Search:
    """Search fraction bits for each level and signed-digit constants for the fewest LUTs within `budget`.

    `settings` gives the transform, the pixel format and the rounding. With `guard`, the budget must also
    hold on `guard_subject`.
    """
    check_studied(settings)
    runner = runner or Runner()
    subjects = [subject.cropped(settings.levels) for subject in subjects]
    judge = _Judge(subjects, guard_subject(settings) if guard else None, settings, budget, runner)

    tasks = [(picture, settings) for picture in judge.pictures]
    forms = np.array(runner.map(sensitivity, tasks, "sensitivity"))
    peak = min(picture.peak for picture in judge.pictures)
    rough_error = budget.rough_rms(peak)
    candidates = Candidates(settings, forms, peak, least_error=rough_error / _SPAN)

    uniform = _Exploration(judge, candidates.uniform(), candidates.uniform_words).run(rough_error)
    optimised = _Exploration(judge, candidates.optimised(), candidates.optimised_words).run(rough_error)
    return Search(
        settings=settings,
        budget=budget,
        subjects=subjects,
        guard=judge.guard,
        default=judge.designs([FixedPoint()], both_inverses=True)[0],
        best=judge.smallest([*optimised, *uniform]),
        best_uniform=judge.smallest(uniform),
        optimised=optimised,
        uniform=uniform,
    )
