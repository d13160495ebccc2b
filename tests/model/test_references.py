"""The model against a standard, other programs, and real objects."""

import io
import json

import numpy as np
import pytest
import pywt
from PIL import Image
from tests.model import reference
from tests.objects import BUNDLED, BUNDLED_8_BIT, HAS_REFERENCE, REFERENCE, REFERENCE_8_BIT, bundled
from tests.support import shared
from tests.worst_cases import last_node, worst_case

from sadwt import FixedPoint, Settings, wavedec2, waverec2
from sadwt.files import read_object


def load(folder, name):
    return read_object(shared(f"{folder}/{name}.png"), shared(f"{folder}/{name}.mask.png"))


def each_object(bundled_names, reference_names):
    """A case for each bundled object. Where the reference objects are present, it takes one of those too."""
    return pytest.mark.parametrize(
        "names", list(zip(bundled_names, reference_names, strict=True)), ids="+".join
    )


def objects(bundled_name, reference_name):
    yield bundled(bundled_name)
    if HAS_REFERENCE:
        yield load("objects", reference_name)


def test_the_53_gives_the_example_of_t800():
    example = json.loads(shared("t800_j4_example.json").read_text())
    result = wavedec2(example["samples"], levels=2)
    assert {band.key: band.values.tolist() for band in result} == example["reversible_5_3"]


def test_the_97_gives_the_example_of_t800():
    example = json.loads(shared("t800_j4_example.json").read_text())
    result = wavedec2(example["samples"], wavelet="9/7", levels=2)
    assert {band.key: np.rint(band.values).tolist() for band in result} == example["irreversible_9_7_rounded"]


@pytest.mark.parametrize(("name", "value"), [("ll4", 1118), ("hh4", 2013)])
def test_the_worst_cases_give_their_values(name, value):
    picture = load("worst_case", name)
    assert wavedec2(picture.pixels, picture.labels, levels=4).band(4, name[:2].upper()).values[4, 4] == value


@pytest.mark.parametrize("name", ["LL", "HH"])
def test_the_adversary_s_worst_cases_give_the_definition_s_values_and_exceed_a_rectangle_s(name):
    settings = Settings(levels=4)
    _, greatest, mask = worst_case(settings, name)
    expected, _ = reference.bands(greatest, mask, reference.integer_53, settings.phases)[f"{name}4"]
    band = wavedec2(greatest, mask, levels=4, bit_depth=8).band(4, name)
    assert np.array_equal(band.values[band.mask], expected[band.mask])
    assert band.values.max() > last_node(settings, name, shapes=False).word.high


@pytest.mark.parametrize("size", [(64, 96), (37, 53)])
@pytest.mark.parametrize("levels", [1, 2, 3, 4])
def test_the_low_band_is_openjpeg_s_reduced_picture(size, levels):
    picture, file = np.random.default_rng(0).integers(0, 256, size, np.uint8), io.BytesIO()
    Image.fromarray(picture).save(file, "JPEG2000", irreversible=False, num_resolutions=5)
    low = wavedec2(picture, levels=levels).band(levels, "LL").values
    with Image.open(file) as decoded:
        # Pillow rounds a reduced size to the nearest, and OpenJPEG rounds it up.
        decoded._size = tuple(side << levels for side in low.shape[::-1])
        decoded.reduce = levels
        decoded.load()
        assert np.array_equal(np.asarray(decoded), low.clip(0, 255))


def test_a_whole_frame_equals_pywavelets_but_for_its_scaling():
    picture = np.random.default_rng(1).normal(size=(22, 31))
    ours = wavedec2(picture, wavelet="9/7", levels=1).to_list()
    low, details = pywt.dwt2(picture, "bior4.4", mode="reflect")
    for own, theirs, gain in zip([ours[0], *ours[1]], [low, *details], (2, -1, -1, 0.5), strict=True):
        np.testing.assert_allclose(own * gain, theirs[2:, 2:][: len(own), : own.shape[1]], atol=1e-9)


@each_object(BUNDLED, REFERENCE)
def test_the_53_restores_every_object(names):
    for picture in objects(*names):
        restored = waverec2(wavedec2(picture.pixels, picture.labels, levels=5))
        assert np.array_equal(restored[picture.labels != 0], picture.pixels[picture.labels != 0])


@each_object(BUNDLED_8_BIT, REFERENCE_8_BIT)
def test_the_default_fixed_97_is_accurate_and_restores_every_8_bit_object(names):
    for picture in objects(*names):
        fixed = wavedec2(picture.pixels, picture.labels, "9/7", 5, fixed=FixedPoint())
        exact = wavedec2(picture.pixels, picture.labels, "9/7", 5)
        for band, truth in zip(fixed, exact, strict=True):
            errors = band.values[band.mask] / 2**band.frac_bits - truth.values[band.mask]
            assert np.sqrt(np.mean(errors**2)) <= 0.1, band.key
        assert np.array_equal(waverec2(fixed)[fixed.mask], picture.pixels[fixed.mask])


def test_the_reference_s_taps_have_the_gains_of_t800():
    assert reference.float_97([1] * 10, 0) == pytest.approx([1, 0] * 5, abs=1e-12)
    assert reference.float_97([-1, 1] * 5, 0) == pytest.approx([0, 2] * 5, abs=1e-12)
