"""Wu and Su's search over the decomposition configurations."""

import itertools

import numpy as np
import pytest
from tests.model.extensions.shapes import awkward_mask, random_object, smooth_texture, stripes

import sadwt
from sadwt import files
from sadwt.extensions.phases import best_for_budget
from sadwt.gains import band_gains
from sadwt.transform.phases import entropy_costs, phases_of, ranked_phases
from sadwt_cli.main import main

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


def steered_object(size=(45, 54)):
    """Stripes that turn, so that the blocks choose several directions, and a partition along the turn."""
    rng = np.random.default_rng(5)
    y, x = np.indices(size)
    right = x + y // 3 > 30
    image = np.where(right, stripes(size, 1), stripes(size, -2)) // 2 + smooth_texture(rng, *size) // 2
    mask = (np.hypot(y - 22, x - 27) < 26) & (rng.random(size) > 0.03)
    return image, mask, right.view(np.uint8)


def framed(array, margins, fill=0):
    """The array with these (top, bottom, left, right) margins."""
    padding = [margins[:2], margins[2:], *[(0, 0)] * (array.ndim - 2)]
    return np.pad(array, padding, constant_values=fill)


# Odd and even shifts and frame sizes, and shifts past a leaf, a block and the largest root.
MARGINS = [
    (1, 0, 0, 0),
    (0, 0, 1, 1),
    (3, 2, 5, 0),
    (8, 1, 16, 7),
    (17, 0, 30, 3),
    (67, 5, 2, 2),
    (6, 0, 259, 0),
]
STEERED = [
    {"wavelet": "5/3", "directions": "blocks"},
    {"wavelet": "5/3", "directions": "auto", "order": "rows"},
    {"wavelet": "9/7", "directions": "blocks", "order": "rows"},
    {"wavelet": "9/7", "directions": "auto"},
    {"wavelet": "5/3", "directions": "segments"},
    {"wavelet": "9/7", "directions": "segments", "cross_borders": True},
]
each_steered = pytest.mark.parametrize("variant", STEERED, ids=lambda v: " ".join(map(str, v.values())))


def assert_invariant(variant, all_margins, levels, colour_and_labels):
    image, mask, partition = steered_object()
    labels = mask.view(np.uint8)
    if colour_and_labels:
        image = np.dstack([image, image // 2, 255 - image])
        labels = labels * (1 + (np.arange(len(mask)) > 20))[:, None]
    name = "directions" if variant["directions"] == "segments" else "tree"

    def transformed(margins):
        more = {"partition": framed(partition, margins)} if name == "directions" else {}
        picture, shape = framed(image, margins, fill=200), framed(labels, margins)
        return sadwt.wavedec2(picture, labels=shape, levels=levels, phases="auto", **variant, **more)

    unmoved = transformed((0, 0, 0, 0))
    assert len(np.unique(unmoved.side[name])) > 1
    for margins in all_margins:
        d = transformed(margins)
        assert np.array_equal(coefficients(d), coefficients(unmoved)), margins
        assert np.array_equal(d.side[name], unmoved.side[name])
        assert np.allclose(sadwt.waverec2(d)[d.mask], image[mask], rtol=0, atol=1e-9)


@each_steered
def test_any_shift_gives_the_same_directions_and_coefficients(variant):
    assert_invariant(variant, MARGINS, levels=3, colour_and_labels=False)


@pytest.mark.slow
@each_steered
@pytest.mark.parametrize("levels", [1, 2, 4, 7])
def test_random_shifts_and_frames_of_a_colour_label_map(variant, levels):
    margins = [tuple(each) for each in np.random.default_rng(levels).integers(0, 70, (12, 4))]
    assert_invariant(variant, margins, levels, colour_and_labels=True)


@pytest.mark.parametrize("variant", VARIANTS + STEERED[:4], ids=lambda v: " ".join(map(str, v.values())))
def test_small_objects_have_the_same_coefficients_in_frames_of_any_size(variant):
    """Their deeper bands are a sample wide, or empty."""
    for seed in range(6):
        rng, image, mask = random_object(seed, largest=20)
        unmoved = coefficients(sadwt.wavedec2(image, mask, levels=4, phases="auto", **variant))
        margins = tuple(rng.integers(0, 20, 4))
        moved = framed(image, margins, fill=200), framed(mask, margins)
        assert np.array_equal(
            coefficients(sadwt.wavedec2(*moved, levels=4, phases="auto", **variant)), unmoved
        )


@pytest.mark.parametrize("search", ["--phases=auto", "--phase-bpp=1"])
def test_both_searches_of_the_command_are_invariant_with_directions(search, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    image, mask, _ = steered_object()
    found = []
    for margins in [(0, 0, 0, 0), (17, 0, 30, 3)]:
        files.write_image("in.png", framed(image, margins), alpha=framed(mask, margins))
        assert main(["transform", "in.png", "--directions=auto", search, "-o", "d.npz"]) == 0
        found.append(coefficients(files.load("d.npz")))
    assert np.array_equal(*found)


def test_the_trees_of_revision_1_stay_with_the_frame():
    with pytest.raises(AssertionError):
        assert_invariant({"directions": "auto", "revision": 1}, MARGINS, levels=3, colour_and_labels=False)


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
