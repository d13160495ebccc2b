"""The noise model and its bound, against measurement."""

from dataclasses import replace

import numpy as np
import pytest
from tests.model.study.pictures import fixed_97
from tests.objects import bundled, object_sets

from sadwt import FixedPoint
from sadwt.spec.fixedpoint import ROUNDINGS
from sadwt.study.accuracy.bounds import bounds_by_band
from sadwt.study.accuracy.measure import measure
from sadwt.study.accuracy.noise import Scene, predict, rounding_mse
from sadwt.study.growth.adversary import attack
from sadwt.study.growth.nodes import Scope
from sadwt.study.subjects import Subject

NOISE = Subject("noise", np.random.default_rng(0).integers(0, 256, (384, 384)), np.ones((384, 384), np.uint8))
CHEAP = {"coeff_bits": 7, "constants": (-204, -7, 112, 56, 104, 160)}


def compared_bands(subject, tolerance):
    """Checks an object's bands at six word lengths, and returns how many were large enough to compare."""
    words, compared = [FixedPoint(frac_bits=bits) for bits in range(3, 9)], 0
    for word, measured in zip(words, measure(subject, fixed_97(5), words, fixed=False), strict=True):
        settings = replace(subject.formatted(fixed_97(5)), fixed=word)
        for key, band in predict(settings, Scene.of(subject)).items():
            assert measured[key].peak <= band.bound
            if measured[key].samples >= 500:
                assert band.rms == pytest.approx(measured[key].rms, rel=tolerance), (subject.name, word, key)
                compared += 1
    return compared


def test_every_band_of_every_real_object_is_predicted_within_a_quarter_and_keeps_its_bound():
    for subjects in object_sets():
        usual = [subject for subject in subjects if subject.name != "head_scan"]  # see the next test
        assert sum(compared_bands(subject.cropped(5), 0.25) for subject in usual) > 600


def test_a_scan_that_fills_16_bits_is_predicted_within_a_half_and_keeps_its_bound():
    """The constants' error dominates here, and it depends on a texture that the model only assumes."""
    assert compared_bands(bundled("head_scan").cropped(5), 0.5) > 30


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    "words",
    [{"frac_bits": (5, 2, 3)}, {"frac_bits": 8, "coeff_bits": 9}, {"frac_bits": 0, **CHEAP}],
    ids=["rounding", "constants", "short constants"],
)
def test_white_noise_gives_the_predicted_rms_and_bias(words, rounding):
    settings = replace(fixed_97(rounding=rounding, **words), order="rows")
    (measured,) = measure(NOISE, settings, [settings.fixed])
    for key, band in predict(settings, Scene(NOISE.pixels.mean(), NOISE.pixels.std(), 0)).items():
        assert band.rms == pytest.approx(measured[key].rms, rel=0.06), key
        assert band.bias == pytest.approx(measured[key].bias, abs=0.06 * band.rms), key


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_the_round_trip_has_the_predicted_rounding_noise(rounding):
    settings = fixed_97(frac_bits=(3, 1, 2), coeff_bits=20, rounding=rounding)
    (measured,) = measure(NOISE, settings, [settings.fixed], bands=False)
    assert rounding_mse(settings) ** 0.5 == pytest.approx(measured["exact"].rms, rel=0.03)


@pytest.mark.parametrize("words", [{}, {"frac_bits": 0, "rounding": "truncate"}, {"frac_bits": 12, **CHEAP}])
def test_adversarial_inputs_keep_the_bound_and_come_near_it_at_the_first_level(words):
    settings = replace(fixed_97(2, **words), singles="jpeg2000")
    bounds, nearest = bounds_by_band(settings), 0
    for node in Scope(settings).nodes():
        found = attack(settings, node, node.bands[-1], sweeps=2)
        subject = Subject("worst", np.stack(found.pictures(settings), axis=2), found.mask.view(np.uint8))
        (measured,) = measure(subject, settings, [settings.fixed])
        assert all(measured[key].peak <= bound for key, bound in bounds.items())
        nearest = max(nearest, measured["HH1"].peak / bounds["HH1"])
    assert nearest > 0.25
