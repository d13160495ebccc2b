"""What `effort` buys: a greedy search for the transform and the step that code a picture best.

Every candidate is really encoded and decoded. The fast model ranks them, and the network, where the coder
has one, decides among the best few.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..spec.settings import MAX_LEVELS, ORDERS
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.checks import check_picture
from ..transform.decomposition import Decomposition
from ..transform.phases import ranked_phases
from . import encoder
from .coders import joint
from .decoder import decode
from .encoder import Budget, Encoded
from .fileformat.container import Header
from .picture import channels
from .picture.quantiser import STEPS_A_PLANE

MAX_EFFORT = 3
Change = dict[str, Any]

_FILTERS: tuple[Change, ...] = (
    {"singles": "mpeg4"},
    {"wavelet": "9/7", "singles": "mpeg4", "boundary": "optimised"},
    {"wavelet": "6/10", "boundary": "blended"},
    {"wavelet": "6/10", "boundary": "optimised"},
    {"wavelet": "6/10", "boundary": "optimised", "in_place": True},
    {"wavelet": "5/3"},
)
_PHASES = {2: 4, 3: 24}  # how many of the cheap cost's best are tried, by effort
_FINALISTS = {2: 2, 3: 6}


class Job(NamedTuple):
    """A picture of (height, width, channels), its coded shape, and one way to code it."""

    pixels: Array
    labels: Array
    header: Header
    shape: bytes
    side: channels.Side

    def split(self) -> tuple[list[Decomposition], Header]:
        means = channels.find_means(self.pixels, self.labels, self.header.settings)
        header = replace(self.header, means=means)
        return channels.split(self.pixels, self.labels, header, self.side), header

    def write(self, budget: Budget) -> Encoded:
        return encoder.write(*self.split(), self.shape, budget)


class _Trial(NamedTuple):
    """The mean squared error and then the size say which is best."""

    error: float
    size: int
    header: Header
    coded: Encoded


def _cost(trial: _Trial) -> tuple[float, int]:
    return trial.error, trial.size


class _Search:
    def __init__(self, job: Job, budget: Budget, given: frozenset[str]):
        self.job, self.budget, self.given = job, budget, given
        self.trials = [self.attempt(replace(job.header, learned=False))]

    @property
    def leader(self) -> _Trial:
        return min(self.trials, key=_cost)

    def attempt(self, header: Header) -> _Trial:
        job = self.job._replace(header=header)
        coded, error = job.write(self.budget), 0.0
        if self.budget.size is not None:
            inside = job.labels != 0
            difference = np.atleast_3d(decode(coded.data).pixels)[inside] - job.pixels[inside].astype(float)
            error = float(np.mean(np.square(difference)))
        return _Trial(error, len(coded.data), header, coded)

    def vary(self, start: Header, changes: Iterable[Change]) -> None:
        """Try each change to `start` that leaves the caller's settings alone and suits the shape."""
        job = self.job
        for change in changes:
            with suppress(InputError):
                settings = replace(start.settings, **change)
                kept = all(
                    getattr(settings, name) == getattr(job.header.settings, name) for name in self.given
                )
                new = all(trial.header.settings != settings for trial in self.trials)
                if kept and new and (settings.integer or self.budget.size is not None):
                    check_picture(job.pixels, job.labels, settings)
                    if start.coder == "joint":
                        joint.check(job.labels, settings)
                    self.trials.append(self.attempt(replace(start, settings=settings)))

    def layouts(self) -> Iterator[Change]:
        levels = self.leader.header.settings.levels
        yield from (
            {"levels": count, "phases": ()}
            for count in range(max(levels - 2, 1), min(levels + 1, MAX_LEVELS) + 1)
        )

    def phases(self, count: int) -> Iterator[Change]:
        """The best phases by the cheap cost, on the first channel, at about the quantiser's final step."""
        error, _, header, _ = self.leader
        if "phases" in self.given or header.coder == "joint" or header.settings.directions:
            return
        header = replace(header, means=channels.find_means(self.job.pixels, self.job.labels, header.settings))
        samples = (
            self.job.pixels[:, :, 0]
            if header.means is None
            else next(iter(channels.centred(self.job.pixels, header)))
        )
        step = max(3 * error**0.5, 1)
        for phases in ranked_phases(samples, self.job.labels, channels.channel_settings(header), count, step):
            yield {"phases": phases}

    def finalists(self, count: int) -> list[Header]:
        """The best trials, with the best of each filter first: the network gains more with some."""
        ranked = [trial.header for trial in sorted(self.trials, key=_cost)]
        kinds = [(header.settings.wavelet, header.settings.directions) for header in ranked]
        firsts = [header for i, header in enumerate(ranked) if kinds.index(kinds[i]) == i][:3]
        return [*firsts, *(header for header in ranked if header not in firsts)][:count]


def best(
    job: Job, budget: Budget, effort: int, given: frozenset[str], progress: Callable[[str], None]
) -> Encoded:
    """The best file that this effort finds. The settings named in `given` stay as the job has them."""
    if effort not in _PHASES:
        return job.write(budget)
    search = _Search(job, budget, given)
    first = search.leader.header
    progress("searching the filters and levels")
    search.vary(first, _FILTERS)
    search.vary(search.leader.header, ({"order": order} for order in ORDERS))
    search.vary(search.leader.header, search.layouts())
    progress("searching the phases")
    search.vary(search.leader.header, search.phases(_PHASES[effort]))
    if effort == MAX_EFFORT:
        progress("searching the directions")
        search.vary(first, ({"directions": "auto", "order": order} for order in ORDERS))
    progress("coding the best candidates")
    headers = [replace(header, learned=job.header.learned) for header in search.finalists(_FINALISTS[effort])]
    winner = min(map(search.attempt, headers), key=_cost)
    if winner.header.settings.integer:
        return winner.coded
    steps = range(1, STEPS_A_PLANE) if effort == MAX_EFFORT else (STEPS_A_PLANE // 2,)
    return min(
        winner, *(search.attempt(replace(winner.header, step=step)) for step in steps), key=_cost
    ).coded
