"""Frames in the cores' video formats: their stacks, the chroma rule, and their files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sadwt import FixedPoint, InputError, Settings, files, wavedec2, waverec2
from sadwt.streams.planes import threshold
from sadwt.transform.video import chroma_labels, decompose_video

RNG = np.random.default_rng(0)
THREE = RNG.integers(0, 256, (9, 14, 3), np.uint8)
WIRE = THREE[:, :, :2]
LABELS = RNG.integers(0, 3, THREE.shape[:2], np.uint8)
SETTINGS = Settings(levels=2, phases=((0, 1), (1, 1)))
FIXED = replace(SETTINGS, wavelet="9/7", fixed=FixedPoint())
FRAMES = {
    "yuv444": (THREE, SETTINGS),
    "yuv422": (WIRE, FIXED),
    "rgb": (THREE, replace(SETTINGS, decorrelate=True)),
}


def frame(video):
    picture, settings = FRAMES[video]
    return decompose_video(picture, LABELS, settings, video)


def alone(channel, labels):
    return wavedec2(channel, labels=labels, levels=2, phases=SETTINGS.phases)


def test_a_pair_has_its_even_pixels_label_or_else_its_odd_ones():
    assert chroma_labels(np.array([[0, 0, 1, 0, 0, 2, 3, 4]])).tolist() == [[0, 1, 2, 3]]


def test_422_is_three_transforms_of_which_two_are_half_as_wide():
    decomposition = decompose_video(WIRE, LABELS, SETTINGS, "yuv422")
    luma, chroma = decomposition.stacks
    assert luma.bands == alone(WIRE[:, :, 0], LABELS).bands
    for component in range(2):
        expected = alone(WIRE[:, component::2, 1], chroma_labels(LABELS))
        assert np.array_equal(chroma.mallat()[:, :, component], expected.mallat())


@pytest.mark.parametrize("settings", [SETTINGS, FIXED], ids=["5/3", "9/7"])
def test_422_gives_back_the_colour_of_every_pair_with_a_pixel_inside(settings):
    decomposition = decompose_video(WIRE, LABELS, settings, "yuv422")
    pair_inside = (LABELS[:, 0::2] + LABELS[:, 1::2] != 0).repeat(2, axis=1)
    expected = WIRE * np.dstack([LABELS != 0, pair_inside])
    assert np.array_equal(waverec2(decomposition), expected)
    assert np.array_equal(waverec2(decomposition.to_float()).round(), expected)


@pytest.mark.parametrize(("video", "picture"), [("grey", THREE[:, :, 0]), ("rgb", THREE)])
def test_grey_and_rgb_are_ordinary_pictures(video, picture):
    assert decompose_video(picture, LABELS, SETTINGS, video) == alone(picture, LABELS)


def test_444_has_the_bands_of_rgb_but_is_not_taken_for_it():
    assert frame("yuv444").bands == alone(THREE, LABELS).bands
    assert frame("yuv444") != alone(THREE, LABELS)


def test_a_threshold_reaches_the_chroma():
    before = decompose_video(WIRE, LABELS, SETTINGS, "yuv422")
    values = before.chroma.band(1, "HH").values
    after = threshold(before, 60)
    assert np.array_equal(after.chroma.band(1, "HH").values, values * (np.abs(values) >= 60))
    assert replace(after, bands=before.bands) != before


@pytest.mark.parametrize(
    ("picture", "width", "settings", "video", "cause"),
    [
        (WIRE, 13, SETTINGS, "yuv422", "width must be even, not 13"),
        (THREE, 14, SETTINGS, "yuv422", r"array of \(9, 14, 2\)"),
        (THREE, 14, SETTINGS, "grey", r"array of \(9, 14\)"),
        (WIRE / 2, 14, SETTINGS, "yuv422", "whole-number pixels"),
        (THREE, 14, SETTINGS, "yuv420", "video must be"),
        (THREE, 14, replace(SETTINGS, decorrelate=True), "yuv444", "needs rgb video"),
    ],
)
def test_a_frame_that_does_not_suit_its_format_is_refused(picture, width, settings, video, cause):
    with pytest.raises(InputError, match=cause):
        decompose_video(picture[:, :width], LABELS[:, :width], settings, video)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: replace(d, chroma=None), "separate chroma"),
        (lambda d: replace(d, video="yuv444"), "separate chroma"),
        (lambda d: replace(d, video=None), "video of a decomposition"),
        (lambda d: replace(d, chroma=d.chroma.to_float()), "the frame's settings"),
        (lambda d: replace(d, chroma=d.chroma.map(lambda band: band.values[..., 0])), "must hold Cb, Cr"),
        (lambda d: replace(d, chroma=d.chroma.map(lambda band: band.values << 12)), "permitted range"),
    ],
)
def test_stacks_that_do_not_belong_together_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        waverec2(change(frame("yuv422")))


@pytest.mark.parametrize("video", FRAMES)
def test_a_file_of_version_3_keeps_what_its_components_are(video, tmp_path):
    files.save(tmp_path / "a.npz", frame(video))
    assert files.load(tmp_path / "a.npz") == frame(video)
    with np.load(tmp_path / "a.npz") as stored:
        assert stored["version"] == 3
        assert stored.get("video", "rgb") == video
        assert ("chroma_LL2" in stored) == ("chroma_LL2_mask" in stored) == (video == "yuv422")


@pytest.mark.parametrize("video", FRAMES)
def test_stored_files_of_version_3_still_open(video):
    stored = files.load(Path(__file__).parent / "files" / "stored" / f"v3-{video}.npz")
    assert np.array_equal(waverec2(stored)[LABELS != 0], FRAMES[video][0][LABELS != 0])


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("video", None, "version 3, but has settings of version 1"),
        ("video", "yuv420", "'video' must be"),
        ("video", 422, "must be text"),
        ("video", "yuv444", "must hold Y, Cb, Cr"),
        ("version", 1, "version 1, but has settings of version 3"),
        ("chroma_HL1", None, "'chroma_HL1' is missing"),
        ("chroma_HL1_mask", np.ones((5, 4), bool), "chroma_HL1_mask is not the mask"),
    ],
)
def test_an_inconsistent_file_is_refused(key, value, cause, tmp_path):
    files.save(tmp_path / "a.npz", frame("yuv422"))
    with np.load(tmp_path / "a.npz") as stored:
        arrays = dict(stored) | {key: value}
    np.savez(tmp_path / "a.npz", **{name: array for name, array in arrays.items() if array is not None})
    with pytest.raises(InputError, match=cause):
        files.load(tmp_path / "a.npz")


def test_each_stack_keeps_its_own_side_information(tmp_path):
    decomposition = decompose_video(WIRE, LABELS, replace(SETTINGS, directions="blocks"), "yuv422")
    assert decomposition.chroma.side
    files.save(tmp_path / "a.npz", decomposition)
    assert files.load(tmp_path / "a.npz") == decomposition
