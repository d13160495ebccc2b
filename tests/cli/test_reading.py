"""How the commands read their files: the flags of a shape, and pipes."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from tests.model.files.drawn import ORDINARY, PHOTO

from sadwt.files import load, read_image
from sadwt.study.subjects import read_subjects
from sadwt_cli import main

CLASSES = ORDINARY / "classes_void.png"
needs_named_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")


@pytest.fixture
def piped(tmp_path):
    """Gives a named pipe that yields a file once. A second opening finds it empty, and so does not hang."""
    pipes = []
    finished = threading.Event()

    def feed(pipe, data):
        pipe.write_bytes(data)
        while not finished.wait(0.5):
            pipe.write_bytes(b"")

    def make(path):
        pipe = tmp_path / f"pipe{len(pipes)}"
        os.mkfifo(pipe)
        pipes.append(pipe)
        threading.Thread(target=feed, args=(pipe, path.read_bytes()), daemon=True).start()
        return pipe

    yield make
    finished.set()


@pytest.mark.parametrize(
    ("words", "pixels", "channels"),
    [
        ([PHOTO, "--mask", CLASSES, "--mask-value", "15"], 437, 1),
        ([PHOTO, "--mask", CLASSES, "--mask-value", "15", "--mask-value", "255"], 609, 1),
        ([PHOTO, "--mask", ORDINARY / "two_colours.png", "--mask-value", "#ff00ff"], 437, 1),
        ([ORDINARY / "infrared.tif", "--mask", ORDINARY / "plain.png", "--keep-alpha"], 437, 4),
        ([ORDINARY / "nodata.tif"], 437, 1),
        ([ORDINARY / "nodata.tif", "--nodata", "inside"], 3072, 1),
    ],
)
def test_the_flags_of_a_shape(cli, tmp_path, words, pixels, channels):
    result = cli("transform", *words, "-o", tmp_path / "a.npz", "--json").json
    assert (result["object_pixels"], result["channels"]) == (pixels, channels)


@pytest.mark.parametrize(
    "command",
    ["transform", "encode", "cosim", "vectors", "board", "study accuracy", "study rd", "study range"],
)
def test_mask_value_is_wherever_mask_is(capsys, command):
    with pytest.raises(SystemExit):
        main.parse([*command.split(), "--help"])
    assert "--mask-value" in capsys.readouterr().out


@pytest.mark.parametrize("words", [["vectors"], ["board", "--port", "none"], ["study", "range"]])
def test_a_flag_of_the_shape_without_a_picture_is_refused(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*words, "--mask-value", "1", *(["-o", "out"] if words == ["vectors"] else []))
    assert outcome.status == 2
    assert "--mask-value" in outcome.err


def test_nan_outside_the_shape_goes_through_the_transform(cli, tmp_path):
    inside = read_image(ORDINARY / "plain.png").pixels != 0
    np.save(tmp_path / "a.npy", np.where(inside, 7.5, np.nan))
    assert cli("transform", tmp_path / "a.npy", "--wavelet", "9/7", "-o", tmp_path / "a.npz").status == 0
    assert cli("inverse", tmp_path / "a.npz", "-o", tmp_path / "b.npy").status == 0
    assert np.allclose(np.load(tmp_path / "b.npy"), 7.5 * inside)


def test_a_study_chooses_from_each_pictures_own_shape(tmp_path):
    (tmp_path / "a.png").write_bytes(PHOTO.read_bytes())
    (tmp_path / "a.mask.png").write_bytes(CLASSES.read_bytes())
    (tmp_path / "b.png").write_bytes(PHOTO.read_bytes())
    box = {"label": "15", "shape_type": "rectangle", "points": [[0, 0], [9, 9]]}
    (tmp_path / "b.json").write_text(json.dumps({"shapes": [box]}))
    notes = []
    assert read_subjects([tmp_path / "b.png"], note=notes.append)[0].area == 3072
    assert "b.mask.json" in notes[0]
    (tmp_path / "b.json").rename(tmp_path / "b.mask.json")
    assert [subject.area for subject in read_subjects([tmp_path], mask_value=15)] == [437, 100]


@needs_named_pipes
def test_every_file_of_a_command_may_be_a_named_pipe(cli, tmp_path, piped):
    (tmp_path / "c.toml").write_text("levels = 2")
    bands, coded, back = tmp_path / "a.npz", tmp_path / "a.sw", tmp_path / "back.png"
    expected = read_image(PHOTO).pixels * read_image(ORDINARY / "plain.png").pixels

    def inputs():
        return piped(PHOTO), "--mask", piped(ORDINARY / "boolean.tif"), "--config", piped(tmp_path / "c.toml")

    assert cli("transform", *inputs(), "--partition", piped(CLASSES), "-o", bands).status == 0
    assert load(bands).levels == 2
    assert cli("inverse", piped(bands), "-o", back).status == 0
    assert np.array_equal(read_image(back).pixels, expected)
    for words in (inputs(), [piped(bands)]):
        assert cli("encode", *words, "--lossless", "-o", coded).status == 0
        assert cli("decode", piped(coded), "-o", back).status == 0
        assert np.array_equal(read_image(back).pixels, expected)


@needs_named_pipes
@pytest.mark.parametrize("name", ["turned.jpg", "preview_first.dng", "just_over_one.npy", "animated.png"])
def test_a_picture_from_a_pipe(piped, name):
    assert np.array_equal(read_image(piped(ORDINARY / name)).pixels, read_image(ORDINARY / name).pixels)


@needs_named_pipes
def test_one_piped_mask_serves_every_picture_of_a_study(piped):
    subjects = read_subjects([PHOTO, piped(PHOTO)], mask=piped(ORDINARY / "plain.png"))
    assert [subject.area for subject in subjects] == [437, 437]


@needs_named_pipes
def test_standard_input(tmp_path):
    words = ["transform", PHOTO, "--mask", "/dev/stdin", "-o", tmp_path / "a.npz", "--json"]
    document = json.dumps({"segmentation": [[0, 0, 10, 0, 10, 10, 0, 10]]})
    done = subprocess.run(
        [sys.executable, "-m", "sadwt_cli", *words], input=document, capture_output=True, text=True
    )
    assert json.loads(done.stdout)["object_pixels"] == 100
