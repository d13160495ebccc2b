"""Choose the cores of the co-simulation matrix, and write them to tests/sim/matrix.csv.

Run it after a change to the values in tests/sim/matrix.py:  python -m tests.sim.choose_matrix

It anneals some rows towards the lowest cost at which every pair of values is in some row, and
every value is in one of the first `QUICK_ROWS`. It adds rows if it must, and takes some minutes.
"""

import argparse
import csv
import io
import math
import random
from collections import Counter
from typing import Any

from tests.sim import matrix

from sadwt.support.atomic import write_text

Row = dict[str, Any]
# The temperature falls from the first of these to the second, in units of `matrix.cost`.
_HOT, _COLD = 10.0, 2.0
# What a missing pair or value costs rises meanwhile, so that none is left at the end.
_FINES = (10.0, 60.0)
# A value that the quick rows lack counts as many pairs, since no row that is added can bring it.
_WEIGHTS = {1: 20, 2: 1}
_STEPS_A_NEW_ROW = 2_000


class Search:
    """Some rows, and how often they meet each need: a pair of values, or for the quick rows one value."""

    def __init__(self, count: int, seed: int):
        self.rng = random.Random(seed)
        self.rows = [
            {key: self.rng.choice(each) for key, each in matrix.VALUES.items()} for _ in range(count)
        ]
        self.met = Counter[Any]()
        self.missing = matrix.every_pair() | {
            ((key, v),) for key, each in matrix.VALUES.items() for v in each
        }
        for index, row in enumerate(self.rows):
            self._count(self._needs(index, row, set(row)), 1)

    def add_row(self) -> None:
        """Add the cheapest row that meets a missing pair. Later steps are free to change it."""
        pairs = [need for need in self.missing if len(need) == 2]
        if not pairs:
            raise SystemExit("the quick rows lack a value: try another --seed, or raise QUICK_ROWS")
        wanted = dict(min(pairs, key=str))
        rows = (row | wanted for row in self.rows)
        row = min((row for row in rows if wanted.items() <= matrix.real(row).items()), key=matrix.cost)
        self._count(self._needs(len(self.rows), row, set(row)), 1)
        self.rows.append(row)

    def _needs(self, index: int, row: Row, keys: set[str]) -> list[Any]:
        """The needs that a row meets with the values of these keys."""
        items = list(matrix.real(row).items())
        own = [item for item in items if item[0] in keys]
        needs: list[Any] = [(item,) for item in own] if index < matrix.QUICK_ROWS else []
        for item in own:
            for other in items:
                if item[0] < other[0]:
                    needs.append((item, other))
                elif other[0] not in keys:
                    needs.append((other, item))
        return needs

    def _count(self, needs: list[Any], change: int) -> None:
        for need in needs:
            self.met[need] += change
            if self.met[need]:
                self.missing.discard(need)
            else:
                self.missing.add(need)

    def step(self, temperature: float, fine: float) -> None:
        """Change one row, towards a missing need or at random. Undo that if it costs too much."""
        index = self.rng.randrange(len(self.rows))
        key = self.rng.choice(list(matrix.VALUES))
        change = {key: self.rng.choice(matrix.VALUES[key])}
        if 0 < len(self.missing) < 20 and self.rng.random() < 0.3:
            change = dict(self.rng.choice(sorted(self.missing, key=str)))
        old, new = self.rows[index], self.rows[index] | change
        keys = {key for key, _ in matrix.real(old).items() ^ matrix.real(new).items()}
        lost, gained = self._needs(index, old, keys), self._needs(index, new, keys)
        rise = fine * sum(_WEIGHTS[len(need)] for need in lost if self.met[need] == 1)
        rise -= fine * sum(_WEIGHTS[len(need)] for need in gained if not self.met[need])
        # The quick rows run far more often than the others.
        rise += (matrix.cost(new) - matrix.cost(old)) * (3 if index < matrix.QUICK_ROWS else 1)
        if rise <= 0 or self.rng.random() < math.exp(-rise / temperature):
            self._count(lost, -1)
            self._count(gained, 1)
            self.rows[index] = new


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=45, help="to begin with")
    parser.add_argument("--steps", type=int, default=2_500_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    search = Search(args.rows, args.seed)
    for step in range(args.steps):
        done = step / args.steps
        search.step(_HOT * (_COLD / _HOT) ** done, _FINES[0] * (_FINES[1] / _FINES[0]) ** done)
    while search.missing:
        search.add_row()
        for _ in range(_STEPS_A_NEW_ROW):
            search.step(_COLD, _FINES[1])
    rows = [matrix.real(row) for row in search.rows]
    costs = [matrix.cost(row) for row in rows]
    print(f"{len(rows)} rows cost {sum(costs)}, and the quick ones {sum(costs[: matrix.QUICK_ROWS])}")
    text = io.StringIO()
    writer = csv.DictWriter(text, list(matrix.VALUES), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(matrix.TABLE, text.getvalue())


if __name__ == "__main__":
    main()
