"""The comparison that judges the examples finds each kind of difference."""

import shutil

import numpy as np
import pytest
from examples import pictures
from PIL import Image


@pytest.fixture
def folders(tmp_path):
    pictures.cut(tmp_path / "sent", 64, 48, 2)
    return tmp_path / "sent", shutil.copytree(tmp_path / "sent", tmp_path / "back")


def flip(path, x, y, channel):
    with Image.open(path) as picture:
        samples = np.array(picture)
    samples[y, x, channel] ^= 1
    Image.fromarray(samples).save(path)


def test_the_background_does_not_count(folders, capsys):
    flip(folders[1] / "000000.png", 0, 0, channel=0)
    pictures.compare(*folders)
    assert capsys.readouterr().out.count("are exact") == 2


@pytest.mark.parametrize(
    ("x", "y", "channel", "cause"), [(32, 24, 2, "other pixels"), (0, 0, 3, "another shape")]
)
def test_one_bit_of_the_object_or_of_its_shape_counts(folders, x, y, channel, cause):
    flip(folders[1] / "000001.png", x, y, channel)
    with pytest.raises(SystemExit, match=f"000001.png has {cause}"):
        pictures.compare(*folders)


def test_a_missing_frame_and_no_frames_fail(folders, tmp_path):
    (folders[1] / "000001.png").unlink()
    for pair in (folders, (tmp_path, tmp_path)):
        with pytest.raises(SystemExit, match="has the frames"):
            pictures.compare(*pair)
