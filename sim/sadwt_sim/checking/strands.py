"""The sequences that the packed and the framed stream interleave: one for each level, and the shape.

Each keeps its order, but how they interleave depends on the stalls. So each is placed by itself.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sadwt import Decomposition
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.channels import sent_positions, video_of

from ..judging.result import counted
from .placing import BY_START, Place, Rows, Tape
from .verdict import Part, StreamVerdict

Piece = TypeVar("Piece")


class Level(NamedTuple):
    """What one level of one stack sends: `components` samples at each of `positions`, as (y, x)."""

    stack: int
    level: int
    components: int
    positions: NDArray[np.intp]

    @property
    def name(self) -> str:
        return f"{'chroma ' if self.stack else ''}level {self.level}"

    @property
    def samples(self) -> int:
        return len(self.positions) * self.components

    def row_of(self, sample: int) -> int:
        """The row of the in-place array that a sample is in."""
        return int(self.positions[sample // self.components, 0])


def levels_of(model: Decomposition) -> Iterator[Level]:
    """Each level of each stack, finest first."""
    layouts = VIDEOS[video_of(model)].stacks
    for index, (stack, layout) in enumerate(zip(model.stacks, layouts, strict=True)):
        for level, sent in enumerate(sent_positions(stack.labels, stack.settings), 1):
            yield Level(index, level, len(layout.components), np.argwhere(sent))


@dataclass(frozen=True, kw_only=True)
class Strand:
    """One sequence of a frame, as the model has it.

    Attributes
    ----------
    unit
        What a row of the `tape` is: a "word" or a "beat".
    items, items_a_row
        The samples or labels that it holds before its padding, and how many a row of the tape has.
    row_of
        The row of the picture or of the level that an item is in.
    has_coefficients
        False for the shape.
    """

    name: str
    unit: str
    tape: Tape
    items: int
    items_a_row: int
    row_of: Callable[[int], int]
    has_coefficients: bool = True

    def lay(self, rows: Rows, starts: bool, ends: bool, frame: int, verdict: StreamVerdict) -> int | None:
        """Place what a piece of a frame has of this strand, and enter it in `verdict`. Returns its start.

        The piece `starts` the frame, or `ends` it, or both, or neither. Values are not compared here.
        """
        total = len(self.tape)
        start, why, wrong = self._place(rows, starts, ends)
        if start is None:
            report = verdict.complain if wrong else verdict.unplaced.append
            report(f"{counted(len(rows), self.unit)} of {self.name} cannot be placed: {why}")
            self.enter(0, 0, "", frame, verdict)
            return None
        stop = start + len(rows)
        if stop > total or (ends and stop < total):
            verdict.complain(
                f"frame {frame} has {counted(stop, self.unit)} of {self.name}, and the model {total}"
            )
        self.enter(start, min(stop, total) - start, why, frame, verdict)
        return start

    def enter(self, first: int, count: int, why: str, frame: int, verdict: StreamVerdict) -> None:
        """Record that `count` rows from `first` on are compared."""
        if not len(self.tape):
            return
        low, high = (min(row * self.items_a_row, self.items) for row in (first, first + count))
        verdict.parts.append(
            Part(
                frame=frame,
                strand=self.name,
                unit=self.unit,
                first=first,
                count=count,
                total=len(self.tape),
                rows=(self.row_of(min(low, self.items - 1)), self.row_of(max(high - 1, 0))),
                coefficients=high - low if self.has_coefficients else 0,
                placed_by=why,
            )
        )

    def _place(self, rows: Rows, starts: bool, ends: bool) -> Place:
        spare = len(self.tape) - len(rows)
        if starts:
            return Place(0, BY_START)
        if spare <= 0:
            return Place(0, "its length")
        if not len(rows):
            return Place(spare if ends else 0, "")
        return self.tape.place(rows, [spare] if ends else [])


def check_in_turn(
    pieces: Iterable[Piece],
    checks: Sequence[Callable[[Piece, int, StreamVerdict], None]],
    verdict: StreamVerdict,
) -> None:
    """Check the pieces of a run, of which each is in the frame after that of the one before.

    There is one of `checks` for each of the model's frames, which repeat in their order. It takes a piece,
    that frame's number and a verdict to fill. The first piece is of the frame that suits it best.
    """
    turns = list(range(len(checks)))
    for piece in pieces:
        trials = {turn: StreamVerdict(name=verdict.name) for turn in turns}
        for turn, trial in trials.items():
            checks[turn](piece, verdict.frames, trial)
            if not any(part.count for part in trial.parts):
                trial.parts.clear()
        best = min(trials, key=lambda turn: (not trials[turn].parts, trials[turn].mismatches))
        if len(checks) > 1:
            trials[best].parts = [replace(part, picture=best) for part in trials[best].parts]
        verdict.extend(trials[best])
        if trials[best].parts or len(turns) == 1:
            turns = [(best + 1) % len(checks)]
