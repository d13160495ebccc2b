"""JPEG 2000's colour transforms before the levels: against the standard, OpenJPEG and the plan."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from sadwt import FixedPoint, InputError, Settings, codec, wavedec2, waverec2
from sadwt.spec.colour import colour_stages, mixed
from sadwt.spec.fixedpoint import ROUNDINGS
from sadwt.streams import forward_planes, from_planes, to_planes
from sadwt.transform.api import empty_decomposition
from sadwt.transform.checks import coefficient_word
from sadwt.transform.colour import to_pixels, to_samples
from sadwt.widths.plan import forward_plan

RCT = Settings(decorrelate=True)
FLOAT = replace(RCT, wavelet="9/7")
FIXED = replace(FLOAT, fixed=FixedPoint())
# Annex G of ITU-T T.800, which gives five decimals.
STANDARD_ICT = np.array([[0.299, 0.587, 0.114], [-0.16875, -0.33126, 0.5], [0.5, -0.41869, -0.08131]])
STANDARD_INVERSE_ICT = np.array([[1, 0, 1.402], [1, -0.34413, -0.71414], [1, 1.772, 0]])

RNG = np.random.default_rng(0)
RGB = RNG.integers(0, 256, (18, 23, 3), np.uint8)
RGB[0, :8] = list(itertools.product((0, 255), repeat=3))
LABELS = RNG.integers(0, 3, RGB.shape[:2], np.uint8)
OBJECT = RGB * (LABELS != 0)[:, :, None]


def samples_of(rgb, settings):
    """Y, Cb and Cr in pixel steps."""
    return np.stack(to_samples(rgb, np.ones(rgb.shape[:2]), settings), axis=2) / 2 ** settings.frac_bits(0)


def standard_rct(rgb):
    red, green, blue = np.moveaxis(rgb.astype(int), 2, 0)
    return np.stack([(red + 2 * green + blue) // 4, blue - green, red - green], axis=2)


def openjpegs_components(rgb, irreversible):
    """What OpenJPEG codes for a picture. Its decoder gives that once the file claims no colour transform."""
    file = io.BytesIO()
    Image.fromarray(rgb).save(
        file, "JPEG2000", no_jp2=True, irreversible=irreversible, mct=1, num_resolutions=1
    )
    stream = bytearray(file.getvalue())
    flag = stream.index(b"\xff\x52") + 8  # in the COD segment
    assert stream[flag] == 1
    stream[flag] = 0
    with Image.open(io.BytesIO(stream)) as decoded:
        return np.asarray(decoded) - np.array([0, 128, 128])  # the decoder's level shift


def test_5_3_runs_on_the_standards_reversible_components():
    expected = wavedec2(standard_rct(RGB), labels=LABELS)
    assert wavedec2(RGB, labels=LABELS, decorrelate=True).bands == expected.bands


@pytest.mark.parametrize("wavelet", ["9/7", "9/3"])
def test_a_real_wavelet_runs_on_the_standards_irreversible_components(wavelet):
    expected = wavedec2(RGB @ STANDARD_ICT.T, labels=LABELS, wavelet=wavelet, levels=1)
    actual = wavedec2(RGB, labels=LABELS, wavelet=wavelet, levels=1, decorrelate=True)
    assert np.allclose(actual.mallat(), expected.mallat(), rtol=0, atol=0.02)
    assert np.allclose(waverec2(actual), OBJECT, rtol=0, atol=1e-9)


def test_the_real_matrices_are_the_standards():
    for inverse, matrix in ((False, STANDARD_ICT), (True, STANDARD_INVERSE_ICT)):
        assert np.allclose(mixed(colour_stages(FLOAT, inverse), np.eye(3)), matrix, rtol=0, atol=1.5e-5)


@pytest.mark.parametrize(("settings", "tolerance"), [(RCT, 0), (FLOAT, 1.02), (FIXED, 1.02)])
def test_the_components_are_openjpegs(settings, tolerance):
    rgb = RGB // 2 + 64  # so that the decoder clamps no difference
    theirs = openjpegs_components(rgb, irreversible=settings != RCT)
    # Its irreversible path gives even numbers only, from constants of a few digits.
    assert np.abs(samples_of(rgb, settings) - theirs).max() <= tolerance


def test_fixed_point_is_the_documented_arithmetic():
    red, green, blue = np.moveaxis(RGB.astype(int), 2, 0)
    u, v = blue - green, red - green
    sums = [16384 * green + 1868 * u + 4899 * v, 8192 * u - 2765 * v, 8192 * v - 1332 * u]
    y, cb, cr = [(total + 128) // 256 for total in sums]
    assert np.array_equal(to_samples(RGB, np.ones_like(LABELS), FIXED), [y, cb, cr])
    y, cb, cr = RNG.integers(-(2**14), 2**14, (3, 1000))
    sums = [16384 * y + 22970 * cr, 16384 * y - 5638 * cb - 11700 * cr, 16384 * y + 29032 * cb]
    expected = [((total + 2**19) // 2**20).clip(0, 255) for total in sums]
    assert np.array_equal(to_pixels([y, cb, cr], FIXED), expected)


@pytest.mark.parametrize("settings", [RCT, FIXED], ids=["5/3", "9/7"])
@pytest.mark.parametrize("step", [5, pytest.param(1, marks=pytest.mark.slow)])
def test_every_8_bit_colour_comes_back_from_the_colour_transform(settings, step):
    values = np.arange(0, 256, step)
    for red in values:
        rgb = np.stack(np.broadcast_arrays(red, values[:, None], values), axis=2)
        samples = to_samples(rgb, np.ones(rgb.shape[:2]), settings)
        assert np.array_equal(np.stack(to_pixels(samples, settings), axis=2), rgb)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"directions": "blocks"},
        {"phases": "auto"},
        {"wavelet": "9/7", "fixed": FixedPoint(), "levels": 5},
        {"wavelet": "9/7", "fixed": FixedPoint(frac_bits=(7, 5, 6), rounding="half-even")},
    ],
    ids=str,
)
def test_an_rgb_object_comes_back_exactly(arguments):
    assert np.array_equal(waverec2(wavedec2(RGB, labels=LABELS, decorrelate=True, **arguments)), OBJECT)


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int16])
def test_5_3_is_exact_on_the_extremes_of_any_depth(dtype):
    rgb = np.where(RGB < 128, np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)
    assert np.array_equal(waverec2(wavedec2(rgb, decorrelate=True)), rgb)


def test_the_phases_are_searched_on_the_components():
    expected = wavedec2(standard_rct(RGB), labels=LABELS, phases="auto").settings.phases
    assert expected != wavedec2(RGB, labels=LABELS, phases="auto").settings.phases
    assert wavedec2(RGB, labels=LABELS, phases="auto", decorrelate=True).settings.phases == expected


def test_fixed_point_coefficients_can_be_inverted_in_floating_point():
    fixed = wavedec2(RGB, labels=LABELS, wavelet="9/7", fixed=FixedPoint(), decorrelate=True)
    assert np.abs(waverec2(fixed.to_float()) - OBJECT).max() < 0.5


def test_what_lies_outside_the_shape_changes_nothing():
    rgb = np.where((LABELS != 0)[:, :, None], RGB, [np.nan, np.inf, -np.inf])
    assert wavedec2(rgb, labels=LABELS, decorrelate=True) == wavedec2(RGB, labels=LABELS, decorrelate=True)


def test_the_sample_word_holds_every_corner_of_the_colour_cube():
    for depth, signed, frac_bits, coeff_bits, rounding in itertools.product(
        (1, 2, 8, 16), (False, True), (0, 6, 16), (4, 14, 24), ROUNDINGS
    ):
        fixed = FixedPoint(frac_bits=frac_bits, coeff_bits=coeff_bits, rounding=rounding)
        for transform in (RCT, replace(FLOAT, fixed=fixed)):
            settings = replace(transform, bit_depth=depth, signed=signed)
            word = settings.sample
            assert word.bits == depth + 1 + word.frac_bits
            for rgb in itertools.product((settings.pixel.low, settings.pixel.high), repeat=3):
                assert all(word.low <= value <= word.high for value in mixed(colour_stages(settings), rgb))


def test_the_plan_is_that_of_signed_pixels_with_one_more_bit():
    wider = forward_plan(Settings(bit_depth=9, signed=True))
    assert forward_plan(RCT) == wider
    # With fraction bits a sample comes within 1/64 of the next pixel step, so its words are no narrower.
    wider = forward_plan(replace(FIXED, decorrelate=False, bit_depth=9, signed=True))
    for ours, theirs in zip(forward_plan(FIXED), wider, strict=True):
        assert ours.result | theirs.result == ours.result
        assert ours.result.bits == theirs.result.bits


@pytest.mark.parametrize("settings", [RCT, FIXED], ids=["5/3", "9/7"])
def test_saturated_colours_stay_within_the_plan(settings):
    rgb = np.where(RGB < 128, 0, 255)
    for plane, plan in zip(forward_planes(rgb, LABELS, settings), forward_plan(settings), strict=True):
        assert plan.result.low <= plane.values.min() < 0 < plane.values.max() <= plan.result.high


def test_the_inverse_clamps_the_samples_before_it_mixes_them():
    decomposition = empty_decomposition(
        np.ones((1, 1), np.uint8), replace(RCT, levels=1, phases=()), channels=3
    )
    assert coefficient_word(RCT, 1).high > 1000
    decomposition.band(1, "LL").values[:] = (200, 1000, -100)
    green = 200 - (255 - 100) // 4
    assert waverec2(decomposition).tolist() == [[[green - 100, green, 255]]]


@pytest.mark.parametrize("settings", [Settings(), RCT, FIXED], ids=["apart", "5/3", "9/7"])
def test_planes_have_the_components_as_a_last_axis(settings):
    arguments = {name: getattr(settings, name) for name in ("wavelet", "fixed", "decorrelate")}
    expected = wavedec2(RGB, labels=LABELS, **arguments)
    planes = forward_planes(RGB, LABELS, settings)
    assert [plane.values.shape for plane in planes] == [(18, 23, 3), (9, 12, 3), (5, 6, 3)]
    assert np.array_equal(planes[0].values[0::2, 1::2], expected.band(1, "HL").values)
    assert from_planes(planes, settings) == from_planes(to_planes(expected), settings) == expected


def test_stored_settings_name_the_colour_transform_only_if_they_have_it():
    assert "decorrelate" not in Settings().to_dict()
    assert Settings.from_dict(RCT.to_dict()) == RCT


@pytest.mark.parametrize("image", [RGB[:, :, 0], RGB[:, :, :2], np.dstack([RGB, LABELS])])
def test_only_three_channels_can_be_decorrelated(image):
    with pytest.raises(InputError, match="three channels R, G and B"):
        wavedec2(image, decorrelate=True)


def test_the_codec_refuses_what_it_cannot_store():
    with pytest.raises(InputError, match="leave out decorrelate"):
        codec.encode(RGB, lossless=True, decorrelate=True)
    with pytest.raises(InputError, match="sadwt inverse"):
        codec.encode_decomposition(wavedec2(RGB, decorrelate=True), lossless=True)
    with pytest.raises(InputError, match="yuv444 video"):
        codec.encode_decomposition(replace(wavedec2(RGB), video="yuv444"), lossless=True)
