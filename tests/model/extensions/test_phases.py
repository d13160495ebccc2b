"""Wu and Su's search over the decomposition configurations."""

import itertools

import numpy as np
import pytest
from tests.model.extensions.shapes import awkward_mask, smooth_texture

import sadwt
from sadwt.extensions.phases import best_for_budget
from sadwt.gains import band_gains
from sadwt.transform.phases import entropy_costs, phases_of, ranked_phases

VARIANTS = [
    {"wavelet": "5/3"},
    {"wavelet": "9/7", "order": "rows"},
    {"wavelet": "9/7", "singles": "mpeg4"},
    {"wavelet": "9/3"},
    {"wavelet": "6/10"},
    {"wavelet": "6/10", "in_place": True, "boundary": "optimised"},
]
each_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda v: " ".join(map(str, v.values())))


def placed(offset=(3, 6), size=(21, 26)):
    rng = np.random.default_rng(4)
    padding = [(at, 8 - at) for at in offset]
    return np.pad(smooth_texture(rng, *size), padding), np.pad(awkward_mask(rng, *size), padding).view(
        np.uint8
    )


def all_phases(levels):
    return list(itertools.product([(0, 0), (0, 1), (1, 0), (1, 1)], repeat=levels))


def coefficients(d):
    return np.concatenate([band.values[band.mask] for band in d])


def quantised(d, steps):
    """The entropy and the weighted squared error of uniform quantisers."""
    bits = error = 0
    for band in d:
        values, step = band.values[band.mask], steps[band.key]
        counts = np.unique(np.rint(values / step), return_counts=True)[1]
        bits -= (counts * np.log2(counts / max(len(values), 1))).sum()
        error += band_gains(d.settings)[band.key] * ((values - step * np.rint(values / step)) ** 2).sum()
    return bits, error


@each_variant
def test_the_tree_gives_each_configuration_the_cost_of_its_own_transform(variant):
    (image, mask), settings = placed(), sadwt.Settings(levels=3, **variant)
    costs, gains = entropy_costs(image, mask, settings, step=5).ravel(), band_gains(settings)
    phases = [phases_of(configuration, mask, settings) for configuration in np.ndindex(8, 8)]
    assert sorted(phases) == all_phases(3)
    for cost, each in zip(costs, phases, strict=True):
        d = sadwt.wavedec2(image, mask, levels=3, phases=each, **variant)
        magnitudes = 1 + np.concatenate([abs(b.values[b.mask]) * gains[b.key] ** 0.5 / 5 for b in d])
        powers = np.floor(np.log2(magnitudes))
        assert cost == pytest.approx((powers + magnitudes / 2**powers - 1).sum(), abs=1e-3)
    assert ranked_phases(image, mask, settings, 3, step=5) == [phases[c] for c in np.argsort(costs)[:3]]


@pytest.mark.parametrize("variant", [*VARIANTS[:5], {"wavelet": "9/7", "fixed": sadwt.FixedPoint()}])
def test_any_shift_gives_the_same_best_coefficients(variant):
    unmoved = coefficients(sadwt.wavedec2(*placed((0, 0)), phases="auto", **variant))
    chosen = set()
    for offset in itertools.product(range(8), repeat=2):
        d = sadwt.wavedec2(*placed(offset), levels=3, phases="auto", **variant)
        assert np.array_equal(coefficients(d), unmoved)
        chosen.add(d.settings.phases)
    assert len(chosen) == 64


def test_colour_costs_the_sum_of_its_channels():
    (image, mask), settings = placed(), sadwt.Settings()
    channels = [image, image[::-1]]
    apart = sum(entropy_costs(channel, mask, settings, 4) for channel in channels)
    assert np.allclose(entropy_costs(np.dstack(channels), mask, settings, 4), apart)


@each_variant
def test_the_choice_for_a_budget_is_what_its_quantisers_give(variant):
    (image, mask), settings = placed(), sadwt.Settings(levels=2, **variant)
    errors = []
    for budget in (0, 200, 500, 1000):
        choice = best_for_budget(image, mask, settings, budget)
        bits, error = quantised(
            sadwt.wavedec2(image, mask, levels=2, phases=choice.phases, **variant), choice.steps
        )
        assert (choice.bits, choice.squared_error) == pytest.approx((bits, error))
        assert 0.7 * budget <= choice.bits <= budget
        errors.append(error)
    assert (np.diff(errors) < 0).all()


def test_no_configuration_and_quantisers_do_better_in_as_few_bits():
    (image, mask), rng = placed(), np.random.default_rng(0)
    choice = best_for_budget(image, mask, sadwt.Settings(wavelet="9/7", levels=2), 500)
    rivals = 0
    for phases in all_phases(2):
        d = sadwt.wavedec2(image, mask, "9/7", 2, phases=phases)
        for _ in range(20):
            steps = {key: step * 2 ** (rng.integers(0, 2) / 2) for key, step in choice.steps.items()}
            bits, error = quantised(d, steps)
            rivals += bits <= choice.bits
            assert bits > choice.bits or error >= choice.squared_error - 1e-6
    assert rivals > 100


def test_the_choice_for_a_budget_does_not_depend_on_the_shift():
    settings = sadwt.Settings(wavelet="6/10")
    one, other = (best_for_budget(*placed(offset), settings, 400) for offset in [(0, 0), (5, 2)])
    assert one.phases != other.phases
    assert (one.steps, one.bits, one.squared_error) == (other.steps, other.bits, other.squared_error)


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_refuses_a_budget_or_step_that_is_no_size(value):
    with pytest.raises(sadwt.InputError, match="bit budget"):
        best_for_budget(*placed(), sadwt.Settings(), value)
    with pytest.raises(sadwt.InputError, match="quantiser step"):
        entropy_costs(*placed(), sadwt.Settings(), value)
