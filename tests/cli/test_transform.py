"""`sadwt transform` and `sadwt inverse`, and the flags that commands share."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sadwt import FixedPoint, files, wavedec2, waverec2

TRANSFORM = ("transform", "image.png", "--mask", "mask.png", "-o", "out.npz")


def assert_stored(expected):
    with np.load("out.npz") as stored:
        for band in expected:
            np.testing.assert_array_equal(stored[band.key], band.values)
            np.testing.assert_array_equal(stored[f"{band.key}_mask"], band.mask)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--wavelet 5/3 --fixed", {}),
        ("--wavelet 9/7 --levels 2 --order rows", {"wavelet": "9/7", "levels": 2, "order": "rows"}),
        ("--singles jpeg2000 --phases 01,11,10", {"singles": "jpeg2000", "phases": [(0, 1), (1, 1), (1, 0)]}),
        ("--fixed", {"wavelet": "9/7", "fixed": FixedPoint()}),
        (
            "--frac-bits 2,3,4 --coeff-bits 5 --rounding truncate --constants -51,-2,28,14,26,40",
            {
                "wavelet": "9/7",
                "fixed": FixedPoint(
                    frac_bits=(2, 3, 4),
                    coeff_bits=5,
                    rounding="truncate",
                    constants=(-51, -2, 28, 14, 26, 40),
                ),
            },
        ),
    ],
)
def test_flags_reach_the_model_and_the_inverse_undoes_it(cli, scene, flags, keywords):
    outcome = cli(*TRANSFORM, *flags.split(), "--json")
    expected = wavedec2(scene.pixels, scene.mask, **keywords)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json["coefficients"] == outcome.json["object_pixels"] == scene.mask.sum()
    assert_stored(expected)
    assert cli("inverse", "out.npz", "-o", "back.npy").status == 0
    np.testing.assert_array_equal(np.load("back.npy"), waverec2(expected))


def test_known_coefficients_and_their_summary(cli, scene):
    np.save("row.npy", np.array([[10, 12, 20]]))
    bands = cli("transform", "row.npy", "-o", "out.npz", "--levels", 1, "--json").json["bands"]
    # 12 - (10 + 20) // 2 = -3, and each even sample gains (-3 - 3 + 2) // 4 = -1.
    assert (bands["HL1"]["peak"], bands["LL1"]["peak"], bands["HH1"]["coefficients"]) == (3, 19, 0)
    assert bands["LL1"]["rms"] == pytest.approx(((9**2 + 19**2) / 2) ** 0.5)


@pytest.mark.parametrize("flags", ["", "--wavelet 9/7", "--fixed"])
def test_colour_with_alpha_comes_back(cli, scene, flags):
    colour = np.dstack([scene.pixels, scene.pixels[::-1], 255 - scene.pixels])
    rgba = np.dstack([colour, np.full(scene.mask.shape, 255, np.uint8)]) * scene.mask[:, :, None]
    Image.fromarray(rgba).save("rgba.png")
    assert cli("transform", "rgba.png", "-o", "out.npz", *flags.split(), "--json").json["channels"] == 3
    assert cli("inverse", "out.npz", "-o", "back.png", "--alpha", "--mask-out", "shape.png").status == 0
    np.testing.assert_array_equal(Image.open("back.png"), rgba)
    np.testing.assert_array_equal(Image.open("shape.png"), scene.mask * 255)
    assert cli("inverse", "out.npz", "-o", "back.ppm", "--mask-out", "shape.pbm").status == 0
    np.testing.assert_array_equal(files.read_object("back.ppm", "shape.pbm").labels, scene.mask)


def test_deep_pixels_and_a_label_map_come_back(cli, scene):
    deep, labels = scene.pixels.astype(np.uint16) * 257, (scene.pixels // 64).astype(np.uint16) * 300
    Image.fromarray(deep).save("deep.png")
    Image.fromarray(labels).save("labels.png")
    assert cli("transform", "deep.png", "--labels", "labels.png", "-o", "out.npz").status == 0
    assert_stored(wavedec2(deep, labels=labels))
    assert cli("inverse", "out.npz", "-o", "back.png", "--mask-out", "shape.png").status == 0
    np.testing.assert_array_equal(Image.open("back.png"), deep * (labels != 0))
    np.testing.assert_array_equal(Image.open("shape.png"), labels)


def test_float_inverts_with_the_exact_filters(cli, scene):
    cli(*TRANSFORM, "--frac-bits", 1, "--coeff-bits", 6)
    cli("inverse", "out.npz", "-o", "exact.npy", "--float")
    exact = np.load("exact.npy")
    np.testing.assert_array_equal(exact, waverec2(files.load("out.npz").to_float()))
    assert (exact % 1).any()


def test_whole_floats_are_pixels_and_fractions_are_not(cli, scene):
    np.save("whole.npy", scene.pixels - 100.0)
    settings = cli("transform", "whole.npy", "-o", "out.npz", "--json").json["settings"]
    assert (settings["bit_depth"], settings["signed"]) == (16, True)
    np.save("unit.npy", scene.pixels / 255)
    assert "whole-number pixels" in cli("transform", "unit.npy", "-o", "out.npz", "--bit-depth", 8).err
    assert cli("transform", "unit.npy", "-o", "out.npz", "--wavelet", "9/7").status == 0


def test_a_soft_mask_is_reported(cli, scene):
    Image.fromarray(scene.pixels).save("mask.png")
    outcome = cli(*TRANSFORM, "--json")
    assert "soft" in outcome.err
    assert outcome.json["object_pixels"] == (scene.pixels >= 128).sum()


def test_the_preview_shows_the_object_and_as_many_coefficients(cli, scene):
    cli(*TRANSFORM, "--preview", "view.png")
    view = np.asarray(Image.open("view.png"))
    grey = view.min(axis=2) == view.max(axis=2)
    np.testing.assert_array_equal(grey[:, :26], scene.mask)
    assert grey[:, -26:].sum() == scene.mask.sum()


WORDS = """
wavelet = "9/7"
levels = 2
frac_bits = 3
coeff_bits = 5
constants = [-50, -2, 28, 14, 26, 40]
lanes = 2
"""
STORED = {"frac_bits": 3, "coeff_bits": 5, "constants": (-50, -2, 28, 14, 26, 40)}


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {"fixed": FixedPoint(**STORED)}),
        ("--frac-bits 5 --coeff-bits 5", {"fixed": FixedPoint(**STORED | {"frac_bits": 5})}),
        ("--coeff-bits 6", {"fixed": FixedPoint(frac_bits=3, coeff_bits=6)}),
        ("--no-fixed", {}),
        ("--wavelet 5/3 --levels 1", {"wavelet": "5/3", "levels": 1}),
    ],
)
def test_flags_override_the_configuration(cli, scene, flags, keywords):
    Path("c.toml").write_text(WORDS)
    assert cli(*TRANSFORM, "--config", "c.toml", *flags.split()).status == 0
    assert_stored(wavedec2(scene.pixels, scene.mask, **{"wavelet": "9/7", "levels": 2} | keywords))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transform image.png --mask small.png -o out.npz", "26x21 but small.png is 5x4"),
        ("transform image.png --mask empty.png -o out.npz", "empty"),
        ("transform cut.png -o out.npz", "cut.png"),
        ("transform absent.png -o out.npz", "absent.png"),
        ("transform huge.pgm -o out.npz", "100000x100000"),
        ("transform image.png -o out.npz --levels 9", "levels must be a whole number from 1 to 8"),
        ("transform image.png -o out.npz --levels two", "--levels"),
        ("transform image.png -o out.npz --level 2", "did you mean --levels?"),
        ("transform image.png -o out.npz --wavelet haar", "5/3"),
        ("transform image.png -o out.npz --bit-depth 7", "7-bit"),
        ("transform image.png -o out.npz --wavelet 5/3 --frac-bits 3", "apply to the 9/7"),
        ("transform image.png -o out.npz --no-fixed --frac-bits 3", "turned off"),
        ("transform image.png -o out.npz --phases 02", "01,11,00"),
        ("transform image.png -o out.npz --phase-bpp 0", "above 0"),
        ("transform image.png -o out.npz --mask mask.png --labels mask.png", "not allowed with"),
        ("transform image.png -o out.npz --config image.png", "not UTF-8"),
        ("transform image.png -o out.npz --preview view.doc", "must end in"),
        ("transform image.png -o ./image.png", "overwritten"),
        ("transform image.png -o image.png/out.npz", "cannot write"),
        ("transform image.png", "-o"),
        ("inverse image.png -o out.png", "not a .npz"),
        ("inverse out.npz -o back.png --mask-out back.png", "named twice"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, scene, line, cause):
    Image.new("L", (5, 4), 255).save("small.png")
    Image.new("L", (26, 21)).save("empty.png")
    Path("cut.png").write_bytes(Path("image.png").read_bytes()[:200])
    Path("huge.pgm").write_bytes(b"P5 100000 100000 255\n")
    Path("out.npz").write_bytes(b"earlier")
    before = {path: path.read_bytes() for path in scene.folder.iterdir()}
    outcome = cli(*line.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert {path: path.read_bytes() for path in scene.folder.iterdir()} == before
