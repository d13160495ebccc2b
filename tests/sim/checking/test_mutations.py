"""Damaged captures of every kind are read, or refused in one line."""

import itertools
import json
import re

import numpy as np
import pytest
from tests.sim.checking.writing import CORES, WIRES, WRITERS, check

from sadwt import InputError

WORDS = [
    b"",
    b"-1",
    b"x",
    b'"',
    b",",
    b"\n",
    b"\0",
    b"9" * 30,
    b"$end",
    b"[9999:0]",
    b"#",
    b"\xff\xfe",
    b"@f",
]


def mutated(data, rng):
    """`data` with one to three changes. Half of them are near its start, where it says what it is."""
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(data), 500) + 1 if rng.random() < 0.5 else len(data) + 1))
        size = int(2 ** rng.uniform(0, 7))
        head, tail = data[:at], data[at:]
        word = WORDS[rng.integers(len(WORDS))]
        data = [
            head + bytes(byte ^ 1 << int(rng.integers(8)) for byte in tail[:1]) + tail[1:],
            head + rng.bytes(size) + tail[size:],
            head + tail[size:],
            head + tail[:size] + tail,
            head + word + tail,
            head + re.sub(rb"\w+", lambda _, word=word: word, tail, count=1),
            head,
            tail,
        ][rng.integers(8)]
    return data


@pytest.mark.parametrize("count", [210, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_mutated_capture_is_read_or_refused_in_one_line(tmp_path, count):
    captures = []
    for output, write in itertools.product(CORES, WRITERS.values()):
        frame = len(WIRES[output].beats)
        capture = write(WIRES[output].cut(frame - 130, frame + 110, frames=2))
        captures.append((output, capture.encode() if isinstance(capture, str) else capture))
    outcomes = {"passed": 0, "failed": 0, "refused": 0}
    for seed, (output, capture) in zip(range(count), itertools.cycle(captures)):
        try:
            verdict = check(tmp_path, mutated(capture, np.random.default_rng(seed)), output)
        except InputError as error:
            assert len(str(error).splitlines()) == 1, seed  # noqa: PT017
            outcomes["refused"] += 1
            continue
        assert str(verdict).startswith("PASS" if verdict.ok else "FAIL")
        assert json.loads(json.dumps(verdict.to_dict()))["coefficients"] > 0 or not verdict.ok
        outcomes["passed" if verdict.ok else "failed"] += 1
    print(outcomes)
    assert min(outcomes.values()) > count // 20
