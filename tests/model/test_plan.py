"""The plan's words hold what pictures, masks and coefficients can really produce."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from sadwt import FixedPoint, InputError, Settings, wavedec2
from sadwt.lifting.sheet import transform_level
from sadwt.spec.arithmetic import arithmetic
from sadwt.spec.fixedpoint import Word
from sadwt.study.growth.adversary import attack
from sadwt.study.growth.nodes import observe, observe_inverse, plan_nodes
from sadwt.transform.api import decompose, empty_decomposition, waverec2
from sadwt.widths.any_mask import shape_spans
from sadwt.widths.plan import accepted_word, forward_plan, inverse_plan, lane_bits
from sadwt.widths.whole_frames import frame_gains

CASES = [
    Settings(levels=3),
    Settings(levels=4, order="rows", singles="jpeg2000", bit_depth=12, signed=True),
    Settings(levels=3, bit_depth=1),
    Settings(wavelet="9/7", levels=3, fixed=FixedPoint()),
    Settings(
        wavelet="9/7",
        levels=3,
        order="rows",
        singles="jpeg2000",
        bit_depth=2,
        fixed=FixedPoint(frac_bits=(2, 0, 3), coeff_bits=5, rounding="truncate"),
    ),
]
cases = pytest.mark.parametrize("settings", CASES, ids=lambda s: f"{s.wavelet}-{s.bit_depth}-bit")
both = pytest.mark.parametrize("shapes", [True, False], ids=["shapes", "frames"])


def assert_within(seen):
    for node, word in seen.items():
        assert node.word.low <= word.low, node
        assert word.high <= node.word.high, node


def random_phases(settings, rng):
    return replace(settings, phases=rng.integers(0, 2, (settings.levels, 2)).tolist())


def random_shape(rng, shapes, longest):
    size = rng.integers(1, longest + 1, 2)
    return (rng.random(size) < (rng.uniform(0.6, 1) if shapes else 1)).astype(np.uint8)


def responses(settings, labels):
    """The exact 9/7 or 5/3 inverse of each unit coefficient, as (band, position, picture)."""
    zero = empty_decomposition(labels, replace(settings, wavelet="9/7", fixed=None))
    for band in zero:
        for at in zip(*np.nonzero(band.labels), strict=True):
            band.values[at] = 1
            yield band.key, at, waverec2(zero)
            band.values[at] = 0


@cases
@both
def test_no_forward_node_overflows_on_its_adversary(settings, shapes):
    for plan in forward_plan(settings, shapes):
        for node in plan_nodes(plan):
            found = attack(settings, node, node.bands[-1], sweeps=2 if shapes else 0)
            for picture in found.pictures(settings):
                assert_within(observe(picture, found.mask.view(np.uint8), settings, shapes))


@cases
@both
def test_no_forward_node_overflows_on_black_and_white_noise(settings, shapes):
    rng = np.random.default_rng(1)
    for _ in range(8):
        labels = random_shape(rng, shapes, 40)
        picture = rng.choice([settings.pixel.low, settings.pixel.high], labels.shape)
        assert_within(observe(picture, labels, random_phases(settings, rng), shapes))


@cases
@both
def test_no_inverse_node_overflows_when_every_coefficient_pushes_one_pixel(settings, shapes):
    rng = np.random.default_rng(2)
    for _ in range(2):
        chosen, labels = random_phases(settings, rng), random_shape(rng, shapes, 13)
        labels[-1, -1] = 1
        units = list(responses(chosen, labels))
        worst = sum(np.abs(picture) * 2 ** int(key[2]) for key, _, picture in units).argmax()
        decomposition = empty_decomposition(labels, chosen)
        bands = {band.key: band for band in decomposition}
        for key, at, picture in units:
            word = accepted_word(forward_plan(chosen, shapes)[bands[key].level - 1])
            bands[key].values[at] = word.high if picture.flat[worst] > 0 else word.low
        assert_within(observe_inverse(decomposition, shapes))
        assert_within(observe_inverse(decomposition.map(lambda band: ~band.values * band.mask), shapes))


def test_the_first_level_of_the_53_is_exactly_as_wide_as_its_filters():
    # The high-pass [-1 2 -1] / 2 gives +-255, and twice that after both passes.
    first = forward_plan(Settings())[0]
    assert first.passes[0].steps[0] == Word(-255, 255)
    assert first.bands["HH"] == Word(-510, 510)


def test_a_frame_has_the_gains_that_jpeg_2000_sizes_its_guard_bits_by():
    # The reference figures are the squares: 2.88 for LL4, and 7.87 for HH4.
    norms = np.abs(frame_gains(arithmetic(Settings()))[3]).sum(axis=1)
    assert norms**2 == pytest.approx([2.88, 7.87], abs=0.02)


def test_two_levels_along_one_line_stay_within_the_bound_under_every_mask():
    """One row has no column pass, so this tries every mask that the second level's row pass can meet."""
    settings = Settings(levels=2)
    ops = replace(arithmetic(settings), rounder=None)
    ops = replace(ops, steps=tuple(step._replace(factor=step.factor / 4) for step in ops.steps))
    ops = replace(ops, scales=ops.scales._make([1, 1, 1]))
    masks = np.array(list(itertools.product((0, 1), repeat=13)), np.uint8)
    labels, samples = np.repeat(masks, 13, axis=0), np.tile(np.eye(13), (len(masks), 1))
    for _ in range(2):
        samples = transform_level(samples, labels, ops, ("rows",), (0, 0), float).raster()[:, ::2]
        labels = labels[:, ::2]
    largest = np.maximum(samples, 0).reshape(len(masks), 13, -1).sum(axis=1).max()
    assert 1.3 < largest <= shape_spans(arithmetic(settings), 2, (0, 1))[1, 0, 0, -1, 0, 1]


@cases
def test_frames_need_no_wider_words_than_shapes(settings):
    for planner in (forward_plan, inverse_plan):
        for frame, shape in zip(planner(settings, False), planner(settings, True), strict=True):
            for narrow, wide in zip(plan_nodes(frame), plan_nodes(shape), strict=True):
                assert narrow.word | wide.word == wide.word


def test_frames_stop_growing_with_the_levels():
    settings = Settings(levels=5)
    assert [plan.result.bits for plan in forward_plan(settings, False)] == [10, 12, 12, 12, 12]
    assert forward_plan(settings)[-1].result.bits > 12


@cases
def test_the_inverse_accepts_a_whole_width_that_holds_the_forward_range(settings):
    for plan in forward_plan(settings):
        word = accepted_word(plan)
        assert word == Word.of_bits(word.bits, True, plan.result.frac_bits)
        assert word | plan.result == word
        assert word.bits <= lane_bits(plan.result)


def test_the_worst_picture_can_be_quantised_and_inverted():
    checkerboard = np.indices((16, 16)).sum(axis=0) % 2 * 255
    quantised = wavedec2(checkerboard).map(lambda band: np.rint(band.values / 64).astype(int) * 64)
    assert np.abs(quantised.band(1, "HH").values).max() == 512
    assert np.abs(waverec2(quantised) - checkerboard).max() <= 1


@pytest.mark.parametrize("fixed", [None, FixedPoint(), FixedPoint(frac_bits=16, coeff_bits=20)])
def test_coefficients_do_not_depend_on_the_bit_depth(fixed):
    rng = np.random.default_rng(3)
    picture, labels = rng.integers(0, 256, (20, 23)), (rng.random((20, 23)) < 0.8).view(np.uint8)
    settings = Settings(wavelet="9/7" if fixed else "5/3", fixed=fixed)
    narrow = decompose(picture, labels, settings).mallat()
    wide = decompose(picture, labels, replace(settings, bit_depth=16, signed=True)).mallat()
    assert np.array_equal(narrow, wide)


def test_products_past_64_bits_are_refused():
    fixed = FixedPoint(frac_bits=16, coeff_bits=24)
    with pytest.raises(InputError, match="lower frac_bits or coeff_bits"):
        forward_plan(Settings(wavelet="9/7", levels=8, bit_depth=16, fixed=fixed))
