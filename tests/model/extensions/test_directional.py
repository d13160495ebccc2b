"""Lin and Su's shape-direction-adaptive transform."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from tests.model.extensions.shapes import detail, random_object, stripes
from tests.support import shared

import sadwt
from sadwt.extensions.directional import direction_maps
from sadwt.families.directional import quadtree
from sadwt.files import read_object
from sadwt.transform.api import decompose

NINE = [(-3, 1), (-2, 1), (-1, 1), (-1, 3), (0, 1), (1, 3), (1, 1), (2, 1), (3, 1)]
Y, X = np.indices((96, 96))
DISC = np.hypot(Y - 48, X - 48) < 44


def lifted_rows(values, regions, directions):
    """Equations 4 and 5 along each sample's direction, one sample at a time."""
    values = values.astype(int)
    for parity in (1, 0):
        for y, x in zip(*np.nonzero(regions), strict=True):
            for down, right in (NINE[directions[y, x]], (0, 1)) if x % 2 == parity else ():
                near = [
                    values[v, u]
                    for v, u in ((y - down, x - right), (y + down, x + right))
                    if 0 <= v < len(values) and 0 <= u < values.shape[1] and regions[v, u] == regions[y, x]
                ]
                if near:
                    values[y, x] += -((near[0] + near[-1]) // 2) if parity else (near[0] + near[-1] + 2) // 4
                    break
    return [(values[:, k::2], regions[:, k::2], directions[:, k::2]) for k in (0, 1)]


@pytest.mark.parametrize("cross_borders", [False, True])
def test_one_level_equals_the_definition(cross_borders):
    for seed in range(12):
        rng, image, mask = random_object(seed, largest=24)
        directions = np.kron(rng.integers(0, 9, (8, 6)), np.ones((3, 4), int))[: len(mask), : mask.shape[1]]
        d = sadwt.wavedec2(
            image, mask, levels=1, order="rows", directions=directions, cross_borders=cross_borders
        )
        halves = lifted_rows(image * mask, mask if cross_borders else mask * (1 + directions), directions)
        for half, names in zip(halves, [("LL", "LH"), ("HL", "HH")], strict=True):
            for name, band in zip(names, lifted_rows(*(array.T for array in half)), strict=True):
                assert np.array_equal(d.band(1, name).values, band[0].T)


@pytest.mark.parametrize("wavelet", ["5/3", "9/7"])
def test_the_straight_direction_is_the_plain_transform(wavelet):
    for seed in range(10):
        rng, image, mask = random_object(seed)
        settings = {"labels": mask * rng.integers(1, 3, (1, mask.shape[1])), "wavelet": wavelet}
        settings |= {"phases": rng.integers(0, 2, (3, 2)), "order": rng.choice(["rows", "columns"])}
        steered = sadwt.wavedec2(image, directions=np.full(mask.shape, 4), **settings)
        assert np.allclose(steered.mallat(), sadwt.wavedec2(image, **settings).mallat(), rtol=0, atol=1e-9)


@pytest.mark.parametrize("cross_borders", [False, True])
def test_any_map_inverts_exactly_even_at_full_swing(cross_borders):
    for seed in range(15):
        rng, _, mask = random_object(seed)
        image, directions = rng.choice(np.uint16([0, 65535]), mask.shape), rng.integers(0, 9, mask.shape)
        d = sadwt.wavedec2(image, mask, levels=8, directions=directions, cross_borders=cross_borders)
        assert d.count == mask.sum()
        assert np.array_equal(sadwt.waverec2(d), image * mask)


@pytest.mark.parametrize("order", ["rows", "columns"])
@pytest.mark.parametrize("slope", [1, -1])
def test_stripes_at_45_degrees(slope, order):
    image = stripes(DISC.shape, slope)
    steered = sadwt.wavedec2(image, DISC, order=order, directions="segments")
    assert NINE[steered.side["directions"][0, 0, 0]] == (slope, 1)
    assert detail(steered) <= detail(sadwt.wavedec2(image, DISC, order=order)) / 2


def test_each_of_the_nine_directions_is_found():
    for index, (across, along) in enumerate(NINE):
        d = sadwt.wavedec2(stripes(DISC.shape, across, along), DISC, levels=1, directions="segments")
        assert d.side["directions"][0, 0, 0] == index


def test_each_segment_gets_its_own_direction():
    inner = np.hypot(Y - 40, X - 50) < 25
    image = np.where(inner, stripes(DISC.shape, 1), stripes(DISC.shape, -2))
    d = sadwt.wavedec2(image, DISC, partition=np.where(inner, 700, 3))
    assert [NINE[index] for index in d.side["directions"][0, 0]] == [(-2, 1), (1, 1)]
    assert np.array_equal(d.side["partition"], inner)
    assert np.array_equal(sadwt.waverec2(d), image * DISC)


def test_samples_cross_a_border_only_when_asked_to():
    image, left = stripes(DISC.shape, 1), X < 47
    for cross_borders in (False, True):
        one, other = (
            sadwt.wavedec2(picture, levels=1, directions=np.where(left, 6, 2), cross_borders=cross_borders)
            for picture in (image, np.where(left, image, 0))
        )
        same = np.array_equal(*(d.band(1, "LL").values[:, :24] for d in (one, other)))
        assert same != cross_borders


@pytest.mark.parametrize(("directions", "leaf"), [("blocks", 16), ("auto", 4)])
def test_a_partition_is_found(directions, leaf):
    corner = 5  # of the disc's bounding box, from which the blocks are counted
    left = X - corner < 48
    image = np.where(left, stripes(DISC.shape, 1), stripes(DISC.shape, -1))
    d = sadwt.wavedec2(image, DISC, directions=directions)
    found = direction_maps(d.labels, d.settings, d.side)[0][0]
    assert (found == np.where(left, 6, 2))[DISC].mean() > 0.95
    boxed = found[corner : corner + 80, corner : corner + 80]
    assert np.array_equal(boxed, np.kron(boxed[::leaf, ::leaf], np.ones((leaf, leaf))))
    assert detail(d) < 0.7 * detail(sadwt.wavedec2(image, DISC, directions="segments"))
    assert np.array_equal(decompose(image, d.labels, d.settings, d.side).mallat(), d.mallat())


def test_noise_is_not_worth_a_partition():
    image = np.random.default_rng(0).integers(0, 256, DISC.shape)
    assert len(sadwt.wavedec2(image, DISC, levels=1, directions="auto").side["tree"]) <= 8


def test_the_tree_search_finds_the_cheapest_tree():
    blocks, bits = quadtree.Blocks(leaf=1, depth=2), quadtree.SYMBOL_BITS

    def cheapest(costs, price):
        leaf = (costs.sum(axis=(0, 1)) + price * bits[:9]).min()
        halves = np.split(np.arange(len(costs)), 2) if len(costs) > 1 else None
        if halves is None:
            return leaf
        quarters = sum(cheapest(costs[np.ix_(y, x)], price) for y, x in itertools.product(halves, halves))
        return min(leaf, price * bits[9] + quarters)

    sizes = set()
    for price in (0, 0.05, 0.08, 0.12, 1):
        costs, labels = np.random.default_rng(3).random((4, 4, 9)), np.ones((4, 4))
        symbols = quadtree.search(costs, quadtree.occupancy(labels, blocks), price)
        chosen = np.take_along_axis(costs, quadtree.read(symbols, labels, blocks)[0][..., None], axis=2)
        assert chosen.sum() + price * bits[symbols].sum() == pytest.approx(cheapest(costs, price))
        sizes.add(len(symbols))
    assert len(sizes) >= 3


def test_the_automatic_partition_beats_one_direction_on_barbara():
    """In bits: the first-order entropy of each band, and four bits for each symbol of side information."""
    image = read_object(shared("classic/barbara.png")).pixels

    def bits(d):
        counts = [np.unique(band.values, return_counts=True)[1] for band in d]
        return sum((c * np.log2(c.sum() / c)).sum() for c in counts) + sum(
            4 * a.size for a in d.side.values()
        )

    one, automatic = (sadwt.wavedec2(image, levels=4, directions=kind) for kind in ("segments", "auto"))
    assert bits(automatic) < 0.98 * bits(one)
    assert detail(automatic) < 0.85 * detail(one)


@pytest.mark.parametrize(
    ("directions", "damage", "cause"),
    [
        ("auto", lambda side: {}, 'needs the side information "tree"'),
        ("auto", lambda side: {"tree": side["tree"][:-1]}, "ends too soon"),
        ("auto", lambda side: {"tree": np.append(side["tree"], 4)}, "too long"),
        ("auto", lambda side: {"tree": np.full(9999, 9)}, "splits a block of 4x4"),
        ("auto", lambda side: {"tree": side["tree"] + 10}, "from 0 to 9"),
        ("auto", lambda side: {**side, "partition": X}, "no side information"),
        ("segments", lambda side: {"directions": side["directions"][1:]}, r"\(3, 2, any\)"),
        ("segments", lambda side: {"directions": side["directions"][..., :0]}, "at least one segment"),
        ("segments", lambda side: {**side, "partition": X}, "from 0 to 0"),
        (None, lambda side: {"tree": X}, "takes no tree"),
    ],
)
def test_damaged_side_information_is_refused(directions, damage, cause):
    d = sadwt.wavedec2(stripes(DISC.shape, 1), DISC, directions=directions)
    with pytest.raises(sadwt.InputError, match=cause):
        sadwt.waverec2(replace(d, side=damage(d.side)))
