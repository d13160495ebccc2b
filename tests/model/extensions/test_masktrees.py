"""The mask trees of Martin, Lukac and Plataniotis."""

import numpy as np
import pytest
from tests.model.extensions.shapes import awkward_mask, random_object

import sadwt
from sadwt.extensions.masktrees import MaskTrees


def descendants(trees, node):
    return [each for child in trees.children(*node) for each in (child, *descendants(trees, child))]


def test_the_lazy_transform_is_the_masks_of_the_bands():
    mask = awkward_mask(np.random.default_rng(0), 32, 48)
    d = sadwt.wavedec2(np.zeros(mask.shape), mask, levels=3)
    assert np.array_equal(MaskTrees(mask, 3).nodes, d.mallat(lambda band: band.mask))


def test_three_trees_and_their_group_cover_a_square_block():
    trees = MaskTrees(np.ones((32, 48)), 3)
    group = [(2, 4), (2, 5), (3, 4), (3, 5)]
    assert [len(descendants(trees, node)) for node in group] == [0, 84, 84, 84]
    covered = [trees.position[each] for node in group for each in (node, *descendants(trees, node))]
    assert sorted(covered) == [y * 48 + x for y in range(16, 32) for x in range(32, 48)]
    # HL is odd along x: the tree of the group's top right node never mixes in another direction.
    finest = [trees.position[node] for node in descendants(trees, (2, 5)) if not trees.children(*node)]
    assert {(at // 48 % 2, at % 2) for at in finest} == {(0, 1)}


@pytest.mark.parametrize("seed", range(8))
def test_the_tests_of_equations_7_and_8(seed):
    rng, _, mask = random_object(seed, largest=30)
    trees = MaskTrees(mask, int(rng.integers(1, 4)))
    for node in np.ndindex(trees.nodes.shape):
        below = [trees.nodes[each] for each in descendants(trees, node) if trees.exists[each]]
        assert (trees.all_inside[node], trees.all_outside[node]) == (all(below), not any(below))
        for child in trees.children(*node):
            assert trees.parents[child] == np.ravel_multi_index(node, trees.nodes.shape)
    assert trees.exists.sum() == mask.size
    assert np.array_equal(trees.lossy(0), mask)


@pytest.mark.parametrize("dropped", [1, 2, 3])
def test_a_dropped_pixel_takes_the_value_of_its_nearest_kept_ancestor(dropped):
    mask = awkward_mask(np.random.default_rng(1), 64, 32)
    lossy = MaskTrees(mask, 4).lossy(dropped)
    for y, x in np.ndindex(mask.shape):
        level = next((k + 1 for k in range(dropped) if (y | x) >> k & 1), None)
        source = (y, x)
        if level:
            source = tuple((at >> dropped + 1 << 1 | at >> level - 1 & 1) << dropped for at in (y, x))
        assert lossy[y, x] == mask[source]


def test_the_shares_of_predicted_nodes_in_their_table_1():
    trees = MaskTrees(np.ones((128, 64)), 5)
    assert [round(100 * (~trees.kept(k)).mean(), 2) for k in (1, 2, 3, 4)] == [75, 93.75, 98.44, 99.61]


@pytest.mark.parametrize("shape", [(1, 1), (17, 40), (33, 7)])
def test_the_padding_never_eats_into_a_full_frame(shape):
    assert all(MaskTrees(np.ones(shape), 3).lossy(dropped).all() for dropped in range(4))


@pytest.mark.parametrize(("mask", "cause"), [([1, 0], "height, width"), ([[0, 1, 2]], "more than one value")])
def test_refuses_what_is_not_a_mask(mask, cause):
    with pytest.raises(sadwt.InputError, match=cause):
        MaskTrees(mask, 2)
