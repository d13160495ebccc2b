"""The model against the definition: every short 1-D mask, and random 2-D cases."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.model import reference

from sadwt import FixedPoint, Settings, wavedec2, waverec2
from sadwt.lifting.pyramid import sample_type
from sadwt.lifting.sheet import transform_level
from sadwt.spec.arithmetic import arithmetic
from sadwt.spec.fixedpoint import ROUNDINGS

PATHS = {
    "5/3": (Settings(), reference.integer_53),
    "9/7": (Settings(wavelet="9/7"), reference.float_97),
    "fixed": (Settings(wavelet="9/7", fixed=FixedPoint(frac_bits=0)), reference.fixed_97(14, "half-up")),
}


def assert_same(actual, expected):
    assert actual.shape == np.shape(expected)
    if actual.dtype.kind == "f":
        np.testing.assert_allclose(actual, np.array(expected, float), rtol=0, atol=1e-8)
    else:
        assert actual.tolist() == np.array(expected, object).tolist()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("phase", [0, 1])
def test_every_mask_up_to_length_12_along_both_axes(path, phase):
    chosen, segment_filter = PATHS[path]
    ops, dtype, known = arithmetic(chosen), sample_type(chosen), {}

    def remembered(segment, start):
        if (key := (*segment, start)) not in known:
            known[key] = segment_filter(segment, start)
        return known[key]

    for length in range(1, 13):
        masks = np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)
        pixels = np.random.default_rng(length).integers(0, 256, length).tolist()
        expected = [reference.line(pixels, mask, phase, remembered)[0] for mask in masks.tolist()]
        picture = np.tile(np.uint8(pixels), (len(masks), 1))
        rows = transform_level(picture, masks, ops, ("rows",), (0, phase), dtype)
        columns = transform_level(picture.T, masks.T, ops, ("columns",), (phase, 0), dtype)
        assert_same(rows.raster(), expected)
        assert_same(columns.raster().T, expected)


@st.composite
def cases(draw):
    """A picture, a label map, and the arguments that every wavelet takes."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(1, 19)), draw(st.sampled_from([1, 2, 3, 7, 12, 31, 32, 33]))
    levels, singles = draw(st.integers(1, 8)), draw(st.sampled_from(["keep", "jpeg2000", "mpeg4"]))
    bit_depth, signed = draw(st.integers(1, 16)), draw(st.booleans())
    regions = [1] if singles == "mpeg4" else draw(st.sampled_from([[1], [1, 1, 1, 2], [7, 70000, 70000]]))
    labels = rng.choice(regions, size) * (rng.random(size) < draw(st.sampled_from([0.5, 0.9, 1])))
    image = rng.integers(0, 2**bit_depth, size) - signed * 2 ** (bit_depth - 1)
    shared = {"order": draw(st.sampled_from(["columns", "rows"])), "singles": singles}
    shared["phases"] = rng.integers(0, 2, (levels, 2)).tolist()
    return image, labels, shared, {"levels": levels, "bit_depth": bit_depth, "signed": signed}


def assert_bands(decomposition, expected):
    for band in decomposition:
        values, labels = expected[band.key]
        assert_same(band.values, values)
        assert_same(band.labels, labels)


@given(cases())
@settings(max_examples=60)
def test_the_53_equals_the_definition_and_inverts_exactly(case):
    image, labels, shared, more = case
    result = wavedec2(image, labels=labels, wavelet="5/3", **shared, **more)
    assert_bands(result, reference.bands(image, labels, reference.integer_53, **shared))
    assert result.count == np.count_nonzero(labels)
    assert np.array_equal(waverec2(result), image * (labels != 0))


@given(cases())
@settings(max_examples=60)
def test_the_float_97_equals_the_convolution_and_inverts(case):
    image, labels, shared, more = case
    result = wavedec2(image, labels=labels, wavelet="9/7", **shared, **more)
    assert_bands(result, reference.bands(image, labels, reference.float_97, **shared))
    assert_same(waverec2(result), image * (labels != 0))


@given(
    cases(),
    st.lists(st.integers(0, 12), min_size=8, max_size=8),
    st.sampled_from([(14, None), (5, None), (7, (-203, -7, 112, 56, 104, 160))]),
    st.sampled_from(ROUNDINGS),
)
@settings(max_examples=40)
def test_the_fixed_97_equals_exact_fractions_rounded_as_told(case, frac_bits, words, rounding):
    image, labels, shared, more = case
    frac_bits, (coeff_bits, constants) = frac_bits[: more["levels"]], words

    def enter(level, x):
        return reference.ROUND[rounding](
            x * Fraction(2) ** (frac_bits[level - 1] - [0, *frac_bits][level - 1])
        )

    fixed = FixedPoint(frac_bits=frac_bits, coeff_bits=coeff_bits, rounding=rounding, constants=constants)
    result = wavedec2(image, labels=labels, wavelet="9/7", fixed=fixed, **shared, **more)
    segment_filter = reference.fixed_97(coeff_bits, rounding, constants)
    assert_bands(result, reference.bands(image, labels, segment_filter, enter=enter, **shared))
    assert [band.frac_bits for band in result] == [frac_bits[band.level - 1] for band in result]


@pytest.mark.parametrize(("order", "phase"), [("columns", (0, 0)), ("rows", (1, 0))])
def test_a_picture_of_many_strips_has_no_seams(order, phase):
    rng = np.random.default_rng(0)
    image, mask = rng.integers(0, 256, (70, 4000)), rng.random((70, 4000)) < 0.9
    mask[:, 20] = False  # so the columns before it are an object of their own
    result = wavedec2(image, mask, "9/7", 1, order=order, phases=[phase])
    expected = reference.bands(image[:, :20], mask[:, :20], reference.float_97, [phase], order)
    for band in result:
        assert_same(band.values[:, :10], expected[band.key][0])
    np.testing.assert_allclose(waverec2(result), image * mask, atol=1e-8)
