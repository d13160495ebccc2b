"""`sadwt encode` and `sadwt decode`."""

import numpy as np
import PIL.Image
import pytest
from tests.model.codec.samples import COLOUR, DEEP, GREY, LABELS, MASK, psnr

from sadwt import files


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PIL.Image.fromarray(GREY).save("grey.png")
    PIL.Image.fromarray(MASK).save("mask.png")


def test_a_budget_and_a_prefix(cli):
    coded = cli("encode", "grey.png", "--mask", "mask.png", "--bpp", 4, "-o", "a.sw", "--json").json
    assert coded["bytes"] == MASK.sum() // 2
    assert 0 < coded["shape_bytes"] < coded["header_bytes"] < 300
    assert cli("decode", "a.sw", "-o", "a.png", "--mask-out", "m.png", "--json").json["prefix"] is False
    assert "prefix: 300 of" in cli("decode", "a.sw", "-o", "b.png", "--bytes", 300).out
    assert np.array_equal(PIL.Image.open("m.png"), MASK * 255)
    whole, part = (psnr(GREY, np.array(PIL.Image.open(name)), MASK) for name in ("a.png", "b.png"))
    assert whole > part > 20


def test_rgba_in_gives_rgba_out(cli):
    rgba = np.dstack([COLOUR, MASK * np.uint8(255)]) * MASK[:, :, None]
    PIL.Image.fromarray(rgba).save("in.png")
    assert cli("encode", "in.png", "--lossless", "-o", "a.sw").status == 0
    cli("decode", "a.sw", "-o", "a.png")
    cli("decode", "a.sw", "-o", "b.png", "--no-alpha")
    assert np.array_equal(PIL.Image.open("a.png"), rgba)
    assert np.array_equal(PIL.Image.open("b.png"), rgba[:, :, :3])


def test_16_bit_colour_with_labels(cli):
    files.write_image("in.png", DEEP)
    np.save("labels.npy", LABELS)
    cli("encode", "in.png", "--labels", "labels.npy", "--lossless", "--coder", "speck", "-o", "a.sw")
    cli("decode", "a.sw", "-o", "a.png", "--mask-out", "m.png")
    assert np.array_equal(files.read_image("a.png").pixels, DEEP * MASK[:, :, None])
    assert np.array_equal(PIL.Image.open("m.png"), LABELS)


def test_stored_coefficients(cli):
    cli("transform", "grey.png", "--mask", "mask.png", "--fixed", "-o", "in.npz")
    cli("encode", "in.npz", "--lossless", "-o", "a.sw")
    cli("decode", "a.sw", "-o", "out.npz")
    with np.load("in.npz") as before, np.load("out.npz") as after:
        assert list(before) == list(after)
        assert all(np.array_equal(before[key], after[key]) for key in before)
    assert cli("encode", "in.npz", "--bytes", 400, "-o", "a.sw", "--json").json["bytes"] == 400
    assert "its own shape" in cli("encode", "in.npz", "--bpp", 3, "--levels", 2, "-o", "a.sw").err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--wavelet", "6/10", "--boundary", "blended"), {"wavelet": "6/10", "boundary": "blended"}),
        (("--phases", "01,10"), {"levels": 2, "phases": [[0, 1], [1, 0]]}),
        (("--frac-bits", "3,4"), {"wavelet": "9/7", "levels": 2}),
        (("--partition", "mask.png"), {"directions": "segments"}),
        (("--effort", 2, "--order", "rows"), {"order": "rows"}),
    ],
)
def test_transform_flags(cli, flags, expected):
    cli("encode", "grey.png", "--bpp", 2, "-o", "a.sw", *flags)
    assert cli("decode", "a.sw", "-o", "a.png", "--json").json["settings"].items() >= expected.items()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("encode", "grey.png"), "required"),
        (("encode", "none.png", "--bpp", 1), "No such file"),
        (("encode", "grey.png", "--bpp", 0.01), "budget"),
        (("encode", "grey.png", "--bpp", 1, "--coder", "zip"), "coder must be"),
        (("encode", "grey.png", "--lossless", "--wavelet", "9/7"), "5/3"),
        (("decode", "grey.png"), "not a file from"),
        (("decode", "none.sw"), "No such file"),
        (("decode", "grey.png", "--bytes", -1), "1 or more"),
    ],
)
def test_refusals(cli, tmp_path, words, message):
    outcome = cli(*words, "-o", "out.png")
    assert outcome.status == 2
    assert message in outcome.err
    assert not (tmp_path / "out.png").exists()
