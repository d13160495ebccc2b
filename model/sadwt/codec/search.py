"""Efforts 2 and 3: a greedy search for the transform and the quantiser's step that code a picture best.

The search changes one kind of setting at a time, each time from the best candidate so far. Every candidate
is really encoded and decoded, with the context coder's fast model. The best few are then coded again with
its network, which decides among them.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..spec.settings import MAX_LEVELS, ORDERS, REVISION, Settings
from ..support.errors import InputError
from ..transform.checks import check_picture
from ..transform.phases import ranked_phases
from .coders import joint
from .decoder import decode
from .encoder import Budget, Encoded
from .fileformat.header import Header
from .job import Job
from .picture import channels
from .picture.quantiser import STEPS_A_PLANE

Change = dict[str, Any]  # new values for some fields of `Settings`

_FILTERS: tuple[Change, ...] = (
    {"singles": "mpeg4"},
    {"wavelet": "9/7", "singles": "mpeg4", "boundary": "optimised"},
    {"wavelet": "6/10", "boundary": "blended"},
    {"wavelet": "6/10", "boundary": "optimised"},
    {"wavelet": "6/10", "boundary": "optimised", "in_place": True},
    {"wavelet": "5/3"},
)
_KINDS_IN_FINAL = 3  # this many kinds of transform each have their best candidate among the finalists


class _Effort(NamedTuple):
    """How far a search goes."""

    phases: int  # how many choices of phases are coded, of those that a cheap estimate ranks best
    directions: bool  # whether the direction-adaptive transform is tried
    finalists: int  # how many candidates are coded again with the network
    steps: tuple[int, ...]  # the values of `Header.step` that are tried besides 0


_EFFORTS = {
    2: _Effort(phases=4, directions=False, finalists=2, steps=(STEPS_A_PLANE // 2,)),
    3: _Effort(phases=24, directions=True, finalists=6, steps=tuple(range(1, STEPS_A_PLANE))),
}
MAX_EFFORT = max(_EFFORTS)


class _Trial(NamedTuple):
    """A candidate, coded."""

    header: Header
    coded: Encoded
    error: float  # the mean squared error inside the object


def _cost(trial: _Trial) -> tuple[float, int]:
    """The best trial is that with the least error, and of those the smallest."""
    return trial.error, len(trial.coded.data)


class _Search:
    """The trials so far. The settings that are named in `given` stay as the job has them."""

    def __init__(self, job: Job, budget: Budget, given: Change):
        self._job = job
        self._budget = budget
        self._given = set(given)
        if "boundary_matrices" in given:  # they suit no other filters
            self._given |= {"wavelet", "in_place", "boundary"}
        # A transform that has only one revision forgets which was asked for, so every change asks again.
        self._revision = given.get("revision", REVISION)
        self._given.discard("revision")
        self._lossless = budget.size is None
        self._trials = [self.attempt(replace(job.header, learned=False))]

    @property
    def leader(self) -> _Trial:
        """The best trial so far."""
        return min(self._trials, key=_cost)

    def attempt(self, header: Header) -> _Trial:
        """Code the picture with this header, and measure the result."""
        job = self._job._replace(header=header)
        coded = job.write(self._budget)
        if self._lossless:
            return _Trial(header, coded, error=0.0)
        inside = job.labels != 0
        difference = np.atleast_3d(decode(coded.data).pixels)[inside] - job.pixels[inside].astype(float)
        return _Trial(header, coded, error=float(np.mean(np.square(difference))))

    def _worth_trying(self, settings: Settings) -> bool:
        original = self._job.header.settings
        keeps_given = all(getattr(settings, name) == getattr(original, name) for name in self._given)
        is_new = all(trial.header.settings != settings for trial in self._trials)
        return keeps_given and is_new and (settings.integer or not self._lossless)

    def vary(self, start: Header, changes: Iterable[Change]) -> None:
        """Try each change to the settings of `start`."""
        job = self._job
        for change in changes:
            # A change may not suit the other settings, the shape, the coder or the budget. Then skip it.
            with suppress(InputError):
                settings = replace(start.settings, revision=self._revision, **change)
                if self._worth_trying(settings):
                    check_picture(job.pixels, job.labels, settings)
                    if start.coder == "joint":
                        joint.check(job.labels, settings)
                    self._trials.append(self.attempt(replace(start, settings=settings)))

    def nearby_levels(self) -> Iterator[Change]:
        """From two levels fewer than the leader has to one more, all with even phases."""
        levels = self.leader.header.settings.levels
        for count in range(max(levels - 2, 1), min(levels + 1, MAX_LEVELS) + 1):
            yield {"levels": count, "phases": ()}

    def promising_phases(self, count: int) -> Iterator[Change]:
        """The phases that a cheap estimate on the first channel ranks best, for the leader's transform."""
        leader = self.leader
        if "phases" in self._given or leader.header.coder == "joint" or leader.header.settings.directions:
            return
        job = self._job._replace(header=leader.header)
        header = job.centred_header()
        if header.means is None:
            samples = job.pixels[:, :, 0]
        else:
            samples = next(iter(channels.centred(job.pixels, header)))
        step = max(3 * leader.error**0.5, 1)  # about the step of a quantiser that leaves the leader's error
        for phases in ranked_phases(samples, job.labels, channels.channel_settings(header), count, step):
            yield {"phases": phases}

    def finalists(self, count: int) -> list[Header]:
        """The best candidates. The network gains more with some kinds of transform, so several kinds go."""
        ranked = [trial.header for trial in sorted(self._trials, key=_cost)]
        best_of_kind: dict[tuple[str, str | None], Header] = {}
        for header in ranked:
            best_of_kind.setdefault((header.settings.wavelet, header.settings.directions), header)
        seeded = list(best_of_kind.values())[:_KINDS_IN_FINAL]
        others = [header for header in ranked if header not in seeded]
        return (seeded + others)[:count]


def best(job: Job, budget: Budget, effort: int, given: Change, progress: Callable[[str], None]) -> Encoded:
    """The best file that this effort finds. The settings named in `given` stay as the job has them."""
    if effort not in _EFFORTS:
        return job.write(budget)
    extent = _EFFORTS[effort]
    search = _Search(job, budget, given)
    first = search.leader.header

    progress("searching the filters and levels")
    search.vary(first, _FILTERS)
    search.vary(search.leader.header, ({"order": order} for order in ORDERS))
    search.vary(search.leader.header, search.nearby_levels())
    progress("searching the phases")
    search.vary(search.leader.header, search.promising_phases(extent.phases))
    if extent.directions:
        progress("searching the directions")
        search.vary(first, ({"directions": "auto", "order": order} for order in ORDERS))

    progress("coding the best candidates")
    headers = [replace(header, learned=job.header.learned) for header in search.finalists(extent.finalists)]
    winner = min(map(search.attempt, headers), key=_cost)
    if winner.header.settings.integer:  # it has no step to choose
        return winner.coded
    other_steps = [search.attempt(replace(winner.header, step=step)) for step in extent.steps]
    return min([winner, *other_steps], key=_cost).coded
