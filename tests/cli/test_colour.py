"""`--decorrelate`, and decompositions of YUV video, in the commands that run the model."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sadwt import Settings, files, wavedec2
from sadwt.transform.video import decompose_video
from sadwt_cli.bands import summary
from sadwt_cli.preview import GAP, draw

RGB = np.random.default_rng(2).integers(0, 256, (21, 26, 3), np.uint8)
WHOLE = np.ones(RGB.shape[:2], np.uint8)


@pytest.fixture
def rgb(scene):
    Image.fromarray(RGB).save("rgb.png")
    return scene


@pytest.mark.parametrize("flags", [(), ("--fixed",), ("--wavelet", "9/7")])
def test_a_decorrelated_object_comes_back_as_rgb(cli, rgb, flags):
    outcome = cli(
        "transform", "rgb.png", "--mask", "mask.png", "--decorrelate", *flags, "-o", "a.npz", "--json"
    )
    assert outcome.json["settings"]["decorrelate"]
    assert list(outcome.json["components"]) == ["Y", "Cb", "Cr"]
    assert cli("inverse", "a.npz", "-o", "back.png").status == 0
    assert np.array_equal(files.read_object("back.png").pixels, RGB * rgb.mask[:, :, None])


def test_the_report_shows_that_a_grey_picture_has_no_chroma():
    data, text = summary(wavedec2(RGB[:, :, [0, 0, 0]], decorrelate=True))
    peaks = {name: max(band["peak"] for band in bands.values()) for name, bands in data["components"].items()}
    assert peaks["Cb"] == peaks["Cr"] == 0 < peaks["Y"]
    assert "decorrelated" in text
    assert "Cr HH1" in text


def test_422_is_reported_and_drawn_by_its_components():
    decomposition = decompose_video(RGB[:, :, :2], WHOLE, Settings(), "yuv422")
    data, text = summary(decomposition)
    assert (data["video"], data["channels"], data["coefficients"]) == ("yuv422", 3, 2 * 21 * 26)
    assert "546 coefficients in Y, and 273 in each of Cb and Cr" in text
    preview = draw(RGB[:, :, :2], [decomposition])
    assert preview.shape == (21, 26 + 26 + 13 + 13 + 3 * GAP, 3)
    assert (preview == preview[:, :, :1]).all()


@pytest.mark.parametrize(("video", "channels"), [("yuv444", 3), ("yuv422", 2)])
def test_yuv_is_not_written_as_if_it_were_rgb(cli, scene, video, channels):
    files.save("a.npz", decompose_video(RGB[:, :, :channels], WHOLE, Settings(), video))
    outcome = cli("inverse", "a.npz", "-o", "back.png")
    assert outcome.status == 2
    assert video in outcome.err
    assert ".npy" in outcome.err
    assert not Path("back.png").exists()
    assert cli("inverse", "a.npz", "-o", "back.npy", "--json").json["video"] == video
    assert np.array_equal(np.load("back.npy"), RGB[:, :, :channels])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("transform image.png -o out.npz", "three channels"),
        ("generate -o out", "needs rgb video, not grey"),
        ("generate --video yuv444 -o out", "needs rgb video, not yuv444"),
        ("encode rgb.png --bpp 4 -o out.sw", "leave out decorrelate"),
        ("study rd rgb.png --jobs 1", "leave out decorrelate"),
        ("study accuracy rgb.png --jobs 1", "leave out decorrelate"),
        ("study noise", "leave out decorrelate"),
        ("study range --jobs 1", "leave out decorrelate"),
        ("study optimize rgb.png --psnr 50 -o out.toml", "leave out decorrelate"),
    ],
)
def test_no_command_ignores_the_colour_transform(cli, rgb, command, cause):
    Path("colour.toml").write_text("decorrelate = true")
    outcome = cli(*command.split(), "--config", "colour.toml")
    assert outcome.status == 2
    assert cause in outcome.err
