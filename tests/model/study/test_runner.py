"""Sweeps give the same results wherever they run, and resume."""

import math
import os

import numpy as np
import pytest

from sadwt import InputError
from sadwt.study.runner import Runner

ANGLES = [(number / 7,) for number in range(12)]
SINES = [math.sin(*task) for task in ANGLES]


def test_processes_give_the_results_in_order():
    with Runner(2) as runner:
        assert runner.map(math.sin, ANGLES) == SINES
        assert os.getpid() not in runner.map(eval, [("__import__('os').getpid()",), ("0",)])


def test_an_interrupted_sweep_runs_only_what_is_missing(tmp_path):
    journal, ran = tmp_path / "new" / "journal", []

    def sine(angle):
        ran.append(angle)
        if len(ran) == 6:
            raise KeyboardInterrupt
        return math.sin(angle)

    with pytest.raises(KeyboardInterrupt), Runner(journal=journal) as runner:
        runner.map(sine, ANGLES)
    journal.write_bytes(journal.read_bytes()[:-4])  # as if the power failed during the fifth result
    with Runner(journal=journal) as runner:
        assert runner.map(sine, ANGLES) == SINES
    assert runner.resumed == 4
    assert ran[6:] == [angle for (angle,) in ANGLES[4:]]
    assert not journal.exists()


def test_a_changed_picture_is_not_resumed(tmp_path):
    picture = np.zeros((100, 100))
    first = Runner(journal=tmp_path / "journal")
    assert first.map(np.sum, [(picture,)]) == [0]
    picture[50, 50] = 3
    assert Runner(journal=tmp_path / "journal").map(np.sum, [(picture,)]) == [3]


def test_a_task_s_error_reaches_the_caller_and_a_dead_worker_is_named():
    with Runner(2) as runner:
        with pytest.raises(ValueError, match=r"math domain|nonnegative"):
            runner.map(math.sqrt, [(1,), (-1,)])
        with pytest.raises(OSError, match="a worker was killed"):
            runner.map(os._exit, [(1,), (2,)])


def test_a_malformed_scheduler_address_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"), Runner(scheduler="nonsense://"):
        pass
