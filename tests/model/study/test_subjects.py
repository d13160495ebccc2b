"""Finding a study's pictures and their shapes."""

import tracemalloc

import numpy as np
import pytest
from tests.videos import planes, y4m_bytes

from sadwt import InputError, Settings, wavedec2
from sadwt.files import write_image
from sadwt.study import shelf
from sadwt.study.runner import Runner
from sadwt.study.subjects import Subject, common_format, read_subjects

PICTURE = np.arange(48, dtype=np.uint8).reshape(6, 8)


@pytest.fixture
def folder(tmp_path):
    write_image(tmp_path / "a.v2.png", PICTURE)
    write_image(tmp_path / "a.v2.MASK.png", np.uint8(PICTURE < 20) * 255)
    write_image(tmp_path / "b.png", PICTURE.astype(np.uint16) * 300)
    write_image(tmp_path / "b.labels.png", PICTURE // 16)
    write_image(tmp_path / "c.pgm", PICTURE)
    (tmp_path / "notes.txt").write_text("not a picture")
    (tmp_path / "._c.png").write_text("nor is this")
    return tmp_path


def test_a_folder_or_a_shell_s_wildcard_pairs_each_picture_with_its_shape(folder):
    for paths in ([folder], [folder, folder / "b.png"], sorted(folder.glob("[a-c]*"))):
        a, b, c = read_subjects(paths)
        assert (a.name, b.name, c.name) == ("a.v2", "b", "c")
        assert np.array_equal(a.labels, PICTURE < 20)
        assert np.array_equal(b.labels, PICTURE // 16)
        assert c.labels.all()
    assert common_format([a, b], Settings()).bit_depth == 16


def test_bad_folders_are_refused_by_name(folder):
    with pytest.raises(InputError, match=r"b\.png: the pixel .* 8-bit"):
        read_subjects([folder], bit_depth=8)
    with pytest.raises(InputError, match="no such file"):
        read_subjects([folder / "absent"])
    (folder / "empty").mkdir()
    with pytest.raises(InputError, match="holds no pictures"):
        read_subjects([folder / "empty"])
    (folder / "b.png").unlink()
    with pytest.raises(InputError, match="no picture named b"):
        read_subjects([folder])


def test_cropping_changes_no_coefficient():
    pixels, labels = np.random.default_rng(0).integers(0, 256, (60, 70)), np.zeros((60, 70), np.uint8)
    labels[21:50, 37:61] = 1
    cropped = Subject("box", pixels, labels).cropped(3)
    assert cropped.labels.shape == (34, 29)
    for whole, part in zip(wavedec2(pixels, labels), wavedec2(cropped.pixels, cropped.labels), strict=True):
        assert np.array_equal(whole.values[whole.mask], part.values[part.mask])


def test_the_frames_of_a_long_video_wait_outside_memory(tmp_path, monkeypatch):
    frames = planes(60, 128, 128, across=0)
    (tmp_path / "clip.y4m").write_bytes(y4m_bytes(frames, "Cmono"))
    monkeypatch.setattr(shelf, "MEMORY_BYTES", 100_000)
    tracemalloc.start()
    subjects = [subject.cropped(3) for subject in read_subjects([tmp_path / "clip.y4m"])]
    sums = Runner().map(_total, [(subject,) for subject in subjects])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert sums == [int(luma.sum()) for (luma,) in frames]
    assert peak < 60 * 128 * 128  # half of what the pixels and their labels take


def _total(subject):
    return int(subject.pixels.sum())
