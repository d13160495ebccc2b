"""Everything that a release offered is still there. `record.py` made the lists, from the release itself."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.released import commands, names

from sadwt_cli.main import main

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))
for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


@pytest.fixture
def sadwt(capfd, tmp_path, monkeypatch):
    """Runs a command line in a folder that has `photo.png` and `mask.png`."""
    monkeypatch.chdir(tmp_path)
    commands.write_pictures()

    def run(*words):
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:  # after --help
            status = stop.code
        return status, capfd.readouterr().out

    return run


def assert_nothing_is_lost(released, today):
    assert today["status"] == released["status"]
    assert set(released["keys"]) - set(today["keys"]) == set()
    assert set(released["files"]) - set(today["files"]) == set()


def test_the_first_release_is_recorded():
    assert "5e9b8f9" in [release.name for release in RELEASES]


@for_each_release
def test_every_python_name_is_public_and_takes_the_same_calls(release):
    today = names.python_interface()
    problems = {}
    for name, arguments in recorded(release, "python").items():
        if name not in today:
            problems[name] = ["it is gone"]
        elif arguments is not None and (reasons := names.broken_calls(arguments, today[name] or [])):
            problems[name] = reasons
    assert problems == {}


@for_each_release
def test_every_command_accepts_its_flags_and_requires_no_more(release, sadwt):
    today = commands.flags(sadwt)
    for command, released in recorded(release, "flags").items():
        assert set(released["accepts"]) - set(today[command]["accepts"]) == set(), command
        assert set(today[command]["requires"]) - set(released["requires"]) == set(), command


@for_each_release
@pytest.mark.parametrize("flags", commands.CORES)
def test_a_core_has_the_same_ports_and_all_its_files_and_manifest_keys(release, sadwt, flags):
    released, today = recorded(release, "cores")[flags], commands.core(sadwt, flags)
    assert_nothing_is_lost(released, today)
    assert "aclk" in released["ports"]
    assert released["ports"].items() <= today["ports"].items()
    new_ports = {name: kind for name, kind in today["ports"].items() if name not in released["ports"]}
    assert [name for name, kind in new_ports.items() if kind.startswith("input")] == []


@for_each_release
@pytest.mark.parametrize(
    "run", [*commands.RUNS, *(pytest.param(run, marks=pytest.mark.slow) for run in commands.SLOW_RUNS)]
)
def test_a_command_gives_its_exit_status_json_keys_and_files(release, sadwt, run):
    for line in (commands.RUNS | commands.SLOW_RUNS)[run]:
        assert_nothing_is_lost(recorded(release, "runs")[line], commands.outcome(sadwt, line))


@pytest.mark.parametrize(
    "path",
    [path for release in RELEASES for path in sorted(release.glob("stored/*")) if path.suffix != ".png"],
    ids=lambda path: f"{path.parents[1].name}-{path.name}",
)
def test_a_stored_file_gives_back_its_picture_and_shape(sadwt, path):
    command = {".npz": "inverse", ".sw": "decode"}[path.suffix]
    assert sadwt(command, path, "-o", "back.png", "--mask-out", "shape.png")[0] == 0
    photo, mask = (np.asarray(Image.open(path.with_name(name))) for name in ("photo.png", "mask.png"))
    np.testing.assert_array_equal(np.asarray(Image.open("back.png")), photo * mask)
    np.testing.assert_array_equal(np.asarray(Image.open("shape.png")) != 0, mask)


@pytest.mark.parametrize(
    ("today", "reasons"),
    [
        ("a b=1 * c=2", []),
        ("a=0 b=1 c=2 d=3", []),
        ("a * b=1 c=2", ["the positional arguments have moved"]),
        ("a b=1", ["c is gone"]),
        ("a b=5 * c=2", ["the default of b has changed"]),
        ("a b=1 * c=2 d", ["d is new and required"]),
    ],
)
def test_a_change_that_breaks_a_call_is_told_from_one_that_does_not(today, reasons):
    assert names.broken_calls(["a", "b=1", "*", "c=2"], today.split()) == reasons
