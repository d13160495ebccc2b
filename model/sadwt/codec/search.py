"""What `effort` buys: the search for the transform that codes a picture best."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..decomposition import Decomposition
from . import channels, encoder
from .compiled import Array
from .container import Header
from .encoder import Budget, Encoded

MAX_EFFORT = 3


class Job(NamedTuple):
    """A picture of (height, width, channels), its coded shape, and one way to code it."""

    pixels: Array
    labels: Array
    header: Header
    shape: bytes
    side: channels.Side

    def split(self) -> tuple[list[Decomposition], Header]:
        header = replace(
            self.header, means=channels.find_means(self.pixels, self.labels, self.header.settings)
        )
        return channels.split(self.pixels, self.labels, header, self.side), header

    def write(self, budget: Budget) -> Encoded:
        return encoder.write(*self.split(), self.shape, budget)


def best(
    job: Job, budget: Budget, effort: int, given: frozenset[str], progress: Callable[[str], None]
) -> Encoded:
    return job.write(budget)
