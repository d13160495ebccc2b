"""`sadwt study rd`."""

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio
from tests.support import shared

import sadwt
from sadwt import codec
from sadwt.study.rd.peer import filled, jpeg2000_points
from sadwt.study.rd.report import transform_arguments
from sadwt.study.subject import as_luma
from sadwt.study.subjects import Subject, read_subjects
from sadwt_cli.sample import portrait

PIXELS, MASK = (array[40:168, 60:188] for array in portrait())


@pytest.fixture
def study(cli, tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "face.png")
    Image.fromarray(MASK).save(tmp_path / "face.mask.png")
    return lambda *flags: cli("study", "rd", tmp_path, "-o", tmp_path / "out", "--jobs", 1, *flags)


def test_each_point_is_that_of_a_real_file(study, tmp_path):
    flags = "--transform", "9/7,6/10+blended", "--coder", "context", "--coder", "ezw", "--bpp", "1,0.5"
    data = study(*flags, "--levels", 4, "--texture-only", "--json").json
    points = {(row["curve"], row["bpp"]): row for row in data["points"]}
    assert len(points) == 2 * (2 * 2 + 1)
    settings = {"wavelet": "6/10", "boundary": "blended", "levels": 4}
    coded = codec.encode(PIXELS, MASK, bpp=0.5, texture_only=True, coder="ezw", **settings)
    expected = peak_signal_noise_ratio(PIXELS[MASK], codec.decode(coded.data).pixels[MASK])
    point = points["6/10+blended ezw", 0.5]
    assert (point["bytes"], point["psnr"]) == (len(coded.data), pytest.approx(expected))
    (mean,) = [row for row in data["means"] if (row["curve"], row["bpp"]) == ("6/10+blended ezw", 0.5)]
    assert mean["above_jpeg2000"] == pytest.approx(expected - points["JPEG 2000", 0.5]["psnr"])
    assert "data:image/svg" in (tmp_path / "out" / "rd.html").read_text()


def test_both_codecs_pay_for_the_shape_alike(study):
    ours, peer = study("--transform", "9/7+phases+directions", "--bpp", 1, "--json").json["points"]
    assert ours["shape_bytes"] == peer["shape_bytes"] > 0
    assert ours["side_bytes"] > 0
    assert ours["bytes"] == MASK.sum() // 8
    assert peer["bytes"] == pytest.approx(ours["bytes"], rel=0.08)  # it keeps whole coding passes only


def test_a_point_that_cannot_be_coded_is_named_and_the_rest_are_kept(study):
    outcome = study("--bpp", "0.001,1")
    assert outcome.status == 0
    assert "context lacks 1 of its points, such as face at 0.001 bpp" in outcome.out
    assert "against JPEG 2000" in outcome.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--transform", "8/4"], "must be one of 5/3"),
        (["--transform", "9/7+fast"], "must be one of blended"),
        (["--transform", "9/7+blended"], "needs the 6/10"),
        (["--transform", "6/10", "--coder", "joint"], "6/10 only in place"),
        (["--coder", "zip"], "coder must be one of"),
        (["--bpp", "1,x"], "numbers separated by commas"),
        (["--bpp", "nan"], "above 0"),
        (["--effort", "9"], "effort must be"),
    ],
)
def test_refusals_name_their_cause(study, flags, cause):
    outcome = study(*flags)
    assert outcome.status == 2
    assert cause in outcome.err


def test_a_name_sets_only_what_it_says():
    assert transform_arguments("", {}) == {}
    assert transform_arguments("9/7+fixed", {}) == {"wavelet": "9/7", "fixed": sadwt.FixedPoint()}
    assert transform_arguments("5/3+rows", {"wavelet": "9/7", "frac_bits": 4, "levels": 2}) == {
        "wavelet": "5/3",
        "order": "rows",
        "levels": 2,
    }


def test_the_fill_keeps_the_object_and_is_smooth():
    result = filled(PIXELS.astype(float), MASK)
    assert np.array_equal(result[MASK], PIXELS[MASK])
    outside = ~MASK[:, 1:] & ~MASK[:, :-1]
    assert (
        np.abs(np.diff(result))[outside].mean() < np.abs(np.diff(PIXELS.astype(float)))[~outside].mean() / 3
    )


@pytest.mark.parametrize(
    "subject",
    [
        Subject("signed", PIXELS.astype(np.int16) * 16 - 2048, MASK, 12, True),
        Subject("colour", np.dstack([PIXELS, PIXELS.T, PIXELS]), MASK),
        Subject("thin", PIXELS[60:67], MASK[60:67]),
    ],
    ids=lambda subject: subject.name,
)
def test_the_peer_takes_other_formats(subject):
    (point,) = jpeg2000_points(subject, [2 * subject.area])
    assert point["psnr"] > 45


def test_the_peer_gives_the_reference_figures():
    """OpenJPEG 2.5.4 on the filled box of the bear's luma: 28.74 dB at 0.5 bpp, and 32.57 dB at 1."""
    bear = as_luma(read_subjects([shared("objects/davis_bear.png")])[0])
    points = jpeg2000_points(bear, [bear.area // 16, bear.area // 8])
    assert [point["psnr"] for point in points] == pytest.approx([28.74, 32.57], abs=0.15)
