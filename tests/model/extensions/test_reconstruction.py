"""What every extension shares: it inverts, it is non-expansive, and it sees only the object."""

import subprocess
import sys

import numpy as np
import pytest
from tests.model.extensions.shapes import random_object

import sadwt
from sadwt.files import load, save
from sadwt.transform.api import empty_decomposition

VARIANTS = [
    {"wavelet": "9/3"},
    {"wavelet": "9/3", "singles": "jpeg2000"},
    {"wavelet": "9/3", "singles": "mpeg4"},
    {"wavelet": "6/10"},
    {"wavelet": "6/10", "boundary": "blended"},
    {"wavelet": "6/10", "boundary": "optimised"},
    {"wavelet": "6/10", "in_place": True},
    {"wavelet": "6/10", "in_place": True, "singles": "mpeg4"},
    {"wavelet": "6/10", "in_place": True, "boundary": "optimised"},
    {"wavelet": "9/7", "boundary": "optimised"},
    {"wavelet": "9/7", "boundary": "optimised", "singles": "mpeg4"},
    {"wavelet": "5/3", "directions": "segments"},
    {"wavelet": "5/3", "directions": "blocks"},
    {"wavelet": "5/3", "directions": "auto"},
    {"wavelet": "9/7", "directions": "auto"},
]
each_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda v: " ".join(map(str, v.values())))


def random_settings(rng):
    levels = int(rng.integers(1, 6))
    return {
        "levels": levels,
        "order": rng.choice(["rows", "columns"]),
        "phases": rng.integers(0, 2, (levels, 2)),
    }


@each_variant
def test_inverts_with_one_coefficient_a_pixel(variant):
    for seed in range(25):
        rng, image, mask = random_object(seed)
        d = sadwt.wavedec2(image, mask, **variant, **random_settings(rng))
        assert d.count == mask.sum()
        assert not any(band.values[~band.mask].any() for band in d)
        error = np.abs(sadwt.waverec2(d) - np.where(mask, image, 0.0)).max()
        assert error <= (0 if d.settings.integer else 1e-9)
        for band, empty in zip(d, empty_decomposition(d.labels, d.settings), strict=True):
            assert np.array_equal(band.mask, empty.mask)
            assert band.values.dtype == empty.values.dtype


@each_variant
def test_ignores_what_lies_outside(variant):
    rng, image, mask = random_object(2)
    settings = variant | random_settings(rng) | {"phases": "auto"}
    d, other = (sadwt.wavedec2(np.where(mask, image, fill), mask, **settings) for fill in (0.0, np.nan))
    assert not mask.all()
    assert np.array_equal(d.mallat(), other.mallat())
    littered = d.map(lambda band: np.where(band.mask, band.values, 99))
    assert np.array_equal(sadwt.waverec2(littered), sadwt.waverec2(d))


@each_variant
def test_a_constant_object_has_no_detail(variant):
    """With MPEG-4's singles that holds for any shape; otherwise for a shape without single samples."""
    for seed in range(8):
        rng, _, mask = random_object(seed)
        settings = random_settings(rng)
        if sadwt.Settings(**variant).singles != "mpeg4":
            mask = np.pad(np.kron(mask[:4, :4], np.ones((2 ** settings["levels"],) * 2, bool)), (seed, 1))
        for band in sadwt.wavedec2(np.full(mask.shape, 200), mask, **variant, **settings):
            assert np.allclose(band.values[band.mask], 200 * (band.name == "LL"), rtol=0, atol=1e-9)


@each_variant
def test_colour_survives_a_file(variant, tmp_path):
    rng, _, mask = random_object(2)
    image = rng.integers(0, 2**16, (*mask.shape, 3), np.uint16)
    save(tmp_path / "d.npz", sadwt.wavedec2(image, mask, **variant, phases="auto"))
    assert np.abs(sadwt.waverec2(load(tmp_path / "d.npz")) - image * mask[..., None]).max() < 1e-7


@each_variant
def test_an_empty_mask_gives_no_coefficients(variant):
    d = sadwt.wavedec2(np.ones((3, 5), np.uint8), np.zeros((3, 5)), **variant, phases="auto")
    assert d.count == 0
    assert not sadwt.waverec2(d).any()


@pytest.mark.parametrize(
    "variant", [v for v in VARIANTS if sadwt.Settings(**v).singles != "mpeg4" and "directions" not in v]
)
def test_each_region_of_a_label_map_is_transformed_by_itself(variant):
    rng = np.random.default_rng(1)
    labels = np.kron(rng.integers(0, 3, (9, 4)) * 300, np.ones((3, 11), int))
    image = rng.normal(size=labels.shape)
    apart = sum(sadwt.wavedec2(image, labels == label, **variant).mallat() for label in (300, 600))
    assert np.array_equal(sadwt.wavedec2(image, labels=labels, **variant).mallat(), apart)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"boundary": "blended"}, "needs the 6/10"),
        ({"wavelet": "6/10", "boundary": "blended", "in_place": True}, "without in_place"),
        ({"boundary": "optimised"}, "floating-point 9/7 or the 6/10"),
        ({"wavelet": "9/7", "boundary": "optimised", "fixed": sadwt.FixedPoint()}, "floating-point 9/7"),
        ({"boundary": "periodic"}, "boundary must be one of"),
        ({"in_place": True}, "always in place"),
        ({"wavelet": "6/10", "singles": "jpeg2000"}, "needs in_place"),
        ({"wavelet": "6/10", "labels": [[1, 2]]}, "binary mask, or in_place"),
        ({"wavelet": "6/10", "directions": "auto"}, "directions need 5/3"),
        ({"directions": "best"}, "directions must be one of"),
        ({"directions": [[0, 9]]}, "from 0 to 8"),
        ({"directions": [[0.5, 1]]}, "whole numbers"),
        ({"directions": 4}, r"array of \(1, 2\)"),
        ({"directions": [[0, 1]], "partition": [[0, 1]]}, "not both"),
        ({"directions": "auto", "partition": [[0, 1]]}, "takes no partition"),
        ({"partition": [[0, 1, 2]]}, r"array of \(1, 2\)"),
        ({"partition": [[0, -1]]}, "whole numbers from 0"),
        ({"cross_borders": True}, "applies to the partition"),
        ({"phases": "best"}, "phases must be"),
    ],
)
def test_refuses_what_cannot_be_combined(arguments, cause):
    with pytest.raises(sadwt.InputError, match=cause):
        sadwt.wavedec2([[1, 2]], **arguments)


@each_variant
def test_no_extension_passes_for_hardware(variant):
    assert any(str(value) in sadwt.Settings(**variant).model_only for value in variant.values())


def test_the_hardware_settings_are_not_model_only():
    assert sadwt.Settings(wavelet="9/7", singles="jpeg2000", fixed=sadwt.FixedPoint()).model_only is None


def test_importing_the_package_loads_neither_scipy_nor_numba():
    code = "import sadwt, sys; print([name for name in ('scipy', 'numba') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
