"""A Dask scheduler that stops, on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from sadwt import InputError
from sadwt.study import cluster
from sadwt.study.runner import Runner

pytest.importorskip("distributed")

# A scheduler and as many workers as its argument says, in one process. It ends when its input does.
SERVER = """
import sys
from distributed import LocalCluster

options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 60}
with LocalCluster(n_workers=int(sys.argv[1]), threads_per_worker=1, processes=False, **options) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
STOPPED = "the Dask scheduler at .* has stopped"


@contextmanager
def scheduler(workers=1):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SERVER, str(workers)], text=True, **pipes) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.kill()


def once(happened, act):
    """Call `act` in the background as soon as `happened()`."""

    def watch():
        for _ in range(1200):
            if happened():
                break
            time.sleep(0.05)
        act()

    threading.Thread(target=watch, daemon=True).start()


def tracebacks(caplog):
    return [record.getMessage() for record in caplog.records if record.exc_info]


@pytest.mark.parametrize(
    "how", ["killed", *(pytest.param(how, marks=pytest.mark.slow) for how in ("closed", "frozen"))]
)
def test_a_scheduler_that_stops_in_mid_sweep_is_one_line_and_the_results_are_kept(
    how, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 3)
    journal, tasks = tmp_path / "journal", [(0.05 + number / 1e6,) for number in range(400)]
    with scheduler() as (server, address):
        stops = {
            "killed": server.kill,
            "closed": server.stdin.close,
            "frozen": lambda: server.send_signal(signal.SIGSTOP),
        }
        once(journal.exists, stops[how])
        with pytest.raises(InputError, match=STOPPED), Runner(scheduler=address, journal=journal) as runner:
            runner.map(time.sleep, tasks)
    assert 0 < len(journal.read_text().splitlines()) - 1 < len(tasks)
    assert tracebacks(caplog) == []


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0, 7], ids=["at once", "after the client has closed itself"])
def test_a_scheduler_that_stops_between_two_sweeps(seconds, caplog):
    with scheduler() as (server, address), Runner(scheduler=address) as runner:
        assert runner.map(abs, [(-1,)]) == [1]
        server.kill()
        time.sleep(seconds)
        with pytest.raises(InputError, match=STOPPED):
            runner.map(abs, [(-2,)])
    assert tracebacks(caplog) == []


@pytest.mark.slow
def test_the_command_notes_that_no_worker_has_joined_and_ends_in_one_line(tmp_path):
    with scheduler(workers=0) as (server, address):
        words = ["study", "range", "--levels", "1", "--scheduler", address, "-o", tmp_path, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-m", "sadwt_cli", *words], **pipes) as command:
            assert any("waiting for a worker" in line for line in command.stderr)
            server.kill()
            assert "Traceback" not in command.stderr.read()
            assert "has stopped" in json.load(command.stdout)["error"]
    assert command.returncode == 2


@pytest.mark.slow
def test_a_task_s_own_error_passes_and_code_that_the_cluster_lacks_is_named(tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def task(): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    with scheduler() as (_, address), Runner(scheduler=address) as runner:
        with pytest.raises(FileNotFoundError):
            runner.map(os.stat, [(str(tmp_path / "absent"),)])
        with pytest.raises(InputError, match="need this version of sadwt"):
            runner.map(__import__("only_here").task, [()])


@pytest.mark.parametrize("listens", [False, True], ids=["nothing", "something else"])
def test_an_address_without_a_scheduler_is_refused(listens, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        if listens:
            other.listen()
        address = f"tcp://127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"), Runner(scheduler=address):
            pass
