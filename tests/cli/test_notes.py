"""What a command decides for the user is on stderr, and in the JSON as `notes`."""

import warnings

import numpy as np
import pytest
from PIL import Image

from sadwt import wavedec2
from sadwt_cli.commands import transform
from sadwt_cli.report import Report


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.full((8, 16), 100, np.uint8)).save("photo.png")
    for name, columns in (("left.png", 4), ("most.png", 12)):
        Image.fromarray(np.tile(np.arange(16) < columns, (8, 1))).save(name)
    np.save("soft.npy", np.tile(np.linspace(0, 1, 16), (8, 1)))


def notes_of(outcome):
    shown = [line.removeprefix("note: ") for line in outcome.err.splitlines() if line.startswith("note: ")]
    assert outcome.json["notes"] == shown
    return shown


@pytest.mark.parametrize(
    "command", ["transform -o out.npz", "encode --lossless -o out.sw", "vectors -o out", "study range -o out"]
)
def test_a_readers_note_is_in_the_json(cli, command):
    (note,) = notes_of(cli(*command.split(), "photo.png", "--mask", "soft.npy", "--levels", 1, "--json"))
    assert note.startswith("soft.npy: ")


def test_the_notes_are_those_of_this_command_alone(cli):
    assert notes_of(cli("transform", "photo.png", "--mask", "soft.npy", "-o", "out.npz", "--json"))
    assert notes_of(cli("inverse", "out.npz", "-o", "out.png", "--json")) == []


def test_a_refusal_keeps_the_notes_before_it(cli):
    outcome = cli("transform", "photo.png", "--mask", "soft.npy", "--bit-depth", 2, "-o", "out.npz", "--json")
    assert "outside the range" in outcome.json["error"]
    assert len(notes_of(outcome)) == 1


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--mask left.png --mask=most.png", ["--mask left.png is ignored, because --mask most.png comes"]),
        ("--levels 1 --levels 2 --levels 3", ["--levels 1 is ignored", "--levels 2 is ignored"]),
        ("--signed --no-signed", ["--signed is ignored, because --no-signed comes after it"]),
        ("--out second.npz", ["--out out.npz is ignored, because --out second.npz"]),
        ("--levels 2 --levels 2 --signed --signed", []),
    ],
)
def test_a_flag_that_is_given_twice_gets_a_note(cli, flags, expected):
    notes = notes_of(cli("transform", "photo.png", "-o", "out.npz", "--json", *flags.split()))
    assert len(notes) == len(expected)
    assert all(map(str.startswith, notes, expected))


def test_the_later_of_two_flags_counts(cli):
    outcome = cli(
        "transform", "photo.png", "--mask", "left.png", "--mask", "most.png", "-o", "o.npz", "--json"
    )
    assert (outcome.status, outcome.json["object_pixels"]) == (0, 8 * 12)


def test_the_models_warnings_become_notes_and_others_stay_warnings(cli, monkeypatch):
    def run(args):
        wavedec2(np.zeros((3, 8, 8), np.uint8))
        warnings.warn("of another library", RuntimeWarning, stacklevel=1)
        return Report({}, "")

    monkeypatch.setattr(transform, "run", run)
    with pytest.warns(RuntimeWarning, match="another library"):
        (note,) = notes_of(cli("transform", "photo.png", "-o", "out.npz", "--json"))
    assert "channels-first" in note
