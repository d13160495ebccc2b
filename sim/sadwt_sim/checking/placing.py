"""Where a stretch of a capture lies in the sequence that the model expects.

The *evidence* of a row is how surprising it is to meet it by chance: log2(rows / the rows like it). A row
that repeats the one before it has none. Data places a stretch only with `MARGIN_BITS` more evidence than it
takes to single out one row, so that wrong data does not pass by matching somewhere else.
"""

from collections.abc import Sequence
from functools import cached_property
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.uint8]
Keys = NDArray[np.uint64]

MARGIN_BITS = 16
# Data with errors lies where at least this share of its evidence agrees with the model.
_LEAST_SHARE = 0.25
_MOST_VOTES = 1 << 22
_ODD = np.uint64(0x9E3779B97F4A7C15)

BY_START, BY_END, BY_DATA = "the frame's start", "the frame's end", "its data"


class Place(NamedTuple):
    """The row at which a stretch starts, and `why`: what placed it, or why nothing does.

    `start` is None if it has no place. It is `wrong` if it differs from the model wherever it lies.
    """

    start: int | None
    why: str
    wrong: bool = False


class Tape:
    """The rows that the model expects. If `cyclic`, they repeat for ever, and a stretch may be any length."""

    def __init__(self, rows: Rows, cyclic: bool):
        self.rows = rows
        self.cyclic = cyclic

    def __len__(self) -> int:
        return len(self.rows)

    def differences(self, rows: Rows, start: int) -> int:
        """How many of `rows` differ from the tape's, if they start at `start`."""
        wanted = self.rows.take(np.arange(start, start + len(rows)), axis=0, mode="wrap")
        return int(np.count_nonzero((wanted != rows).any(axis=1)))

    def place(self, rows: Rows, by_end: Sequence[int] = ()) -> Place:
        """Where `rows` lie. `by_end` are their possible starts, if they are known to end a frame.

        The data outweighs that mark, so that a lost row is named where it was lost.
        """
        marked = min(by_end, key=lambda start: self.differences(rows, start), default=None)
        if marked is not None and not self.differences(rows, marked):
            return Place(marked, BY_END)
        found = self._by_data(_keys(rows))
        return Place(marked, BY_END) if found.start is None and marked is not None else found

    def _by_data(self, keys: Keys) -> Place:
        matches = self._matches(keys)
        if matches and len(keys) >= len(self):
            return Place(matches[0], BY_DATA)  # every row is compared, wherever the stretch starts
        if len(matches) > 1:
            return Place(None, f"they are ambiguous, and fit the model at both {matches[0]} and {matches[1]}")
        lows, counts = self._occurrences(keys)
        evidence = np.log2(len(self) / np.maximum(counts, 1))
        evidence[1:][keys[1:] == keys[:-1]] = 0
        needed = log2(len(self)) + MARGIN_BITS
        if matches:
            return Place(matches[0], BY_DATA) if evidence.sum() >= needed else Place(None, "they are too few")

        # Something is wrong. If the opening is right, what follows is named from there.
        opening = int(np.searchsorted(np.cumsum(evidence), needed)) + 1
        if opening < len(keys) and len(matches := self._matches(keys[:opening])) == 1:
            return Place(matches[0], BY_DATA)
        start = self._most_voted(lows, counts, evidence, needed)
        return (
            Place(None, "they match no place in the model", True) if start is None else Place(start, BY_DATA)
        )

    @cached_property
    def _keys(self) -> Keys:
        return _keys(self.rows)

    @cached_property
    def _by_key(self) -> NDArray[np.intp]:
        """The tape's places, in the order of their keys."""
        return np.argsort(self._keys)

    @cached_property
    def _sorted_keys(self) -> Keys:
        return self._keys[self._by_key]

    def _occurrences(self, keys: Keys) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each of `keys`, where its places begin in `_by_key`, and how many it has."""
        lows = np.searchsorted(self._sorted_keys, keys)
        return lows, np.searchsorted(self._sorted_keys, keys, side="right") - lows

    def _matches(self, keys: Keys) -> list[int]:
        """The first two starts at which every one of `keys` agrees with the tape."""
        tape = np.resize(self._keys, len(self) + len(keys) - 1) if self.cyclic else self._keys
        haystack, needle = tape.tobytes(), keys.tobytes()
        starts: list[int] = []
        byte = -1
        while len(starts) < 2 and (byte := haystack.find(needle, byte + 1)) >= 0:
            if byte % keys.itemsize == 0:
                starts.append(byte // keys.itemsize)
        return starts

    def _most_voted(
        self, lows: NDArray[np.intp], counts: NDArray[np.intp], evidence: NDArray[np.float64], needed: float
    ) -> int | None:
        """The start that clearly has the most evidence. Each row votes for every start that suits it."""
        telling = np.flatnonzero(evidence)
        rarest = telling[np.argsort(counts[telling], kind="stable")]
        voters = rarest[np.cumsum(counts[rarest]) <= _MOST_VOTES]
        each = counts[voters]
        voter = np.repeat(voters, each)
        nth = np.arange(len(voter)) - np.repeat(np.cumsum(each) - each, each)
        starts = self._by_key[lows[voter] + nth] - voter
        possible = (starts >= 0) | self.cyclic
        votes = np.bincount(starts[possible] % len(self), evidence[voter[possible]], len(self) + 1)
        second, best = np.partition(votes, -2)[-2:]
        enough = max(needed, _LEAST_SHARE * evidence[voters].sum(), second + MARGIN_BITS / 2)
        return int(votes.argmax()) if best >= enough else None


def is_fill(data: Rows | bytes) -> bool:
    """Whether these bytes repeat one 32-bit word, as the unwritten part of a buffer does."""
    flat = data if isinstance(data, bytes) else data.tobytes()
    return flat[4:] == flat[:-4]


def _keys(rows: Rows) -> Keys:
    """A hash of each row. It only finds places: the rows themselves are what is compared."""
    words = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 8))).view(np.uint64)
    keys = np.ones(len(rows), np.uint64)
    for column in words.T:
        keys = (keys ^ column) * _ODD
        keys ^= keys >> np.uint64(29)
    return keys
