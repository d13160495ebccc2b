"""Where the numbers of a dump's frames do not count up by one."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sadwt.streams.framed.header import NUMBER

_MOST_NOTES = 5


class Gap(NamedTuple):
    """Two frame numbers that follow each other in a dump, but not in counting."""

    after: int
    next: int

    def __str__(self) -> str:
        if self.next <= self.after:
            return f"the frame number {self.next} follows {self.after}: the core was reset, or frames repeat"
        if self.next == self.after + 2:
            return f"the frame with the number {self.after + 1} is missing"
        return f"the frames with the numbers {self.after + 1} to {self.next - 1} are missing"


def find_gaps(numbers: Sequence[int], ring: bool) -> list[Gap]:
    """In a `ring` of buffers the oldest frame need not be the first, so the order does not count."""
    ordered = sorted(numbers) if ring else numbers
    return [Gap(a, b) for a, b in pairwise(ordered) if b != (a + 1) & NUMBER.most]


def gap_notes(gaps: Sequence[Gap]) -> list[str]:
    """A note for each of the first gaps, and one that counts the others."""
    notes = [str(gap) for gap in gaps[:_MOST_NOTES]]
    if len(gaps) > _MOST_NOTES:
        notes.append(f"the frame numbers have {len(gaps):,} gaps in all, which --json lists")
    return notes
