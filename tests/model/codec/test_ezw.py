"""EZW's symbols, against Shapiro's example and against the definition."""

import numpy as np
import pytest
from tests.model.codec.samples import GREY, MASK, psnr

import sadwt
from sadwt.codec import ezw_by_symbols
from sadwt.codec.coders import ezw
from sadwt.codec.entropy import rangecoder
from sadwt.codec.planes import Layout, Texture

# Shapiro's worked example, as it is widely quoted.
SHAPIRO = np.array(
    [
        [63, -34, 49, 10, 7, 13, -12, 7],
        [-31, 23, 14, -13, 3, 4, 6, -1],
        [15, 14, 3, -12, 5, -7, 3, 9],
        [-9, -7, -14, 8, 4, -2, 3, 2],
        [-5, 9, -1, 47, 4, 6, -2, 2],
        [3, 0, -3, 2, 3, -2, 0, 4],
        [2, -3, 6, -4, 3, 6, 3, 6],
        [5, 11, 5, 6, 0, 3, -4, 4],
    ]
)


def run(values, mask, levels, symbols):
    """Code a Mallat picture. Gives the symbols used, and the signed magnitudes as far as they are known."""
    shape = sadwt.wavedec2(np.zeros(mask.shape, np.uint8), mask, levels=levels)
    layout = Layout(shape, 1)
    planes, index = layout.planes(shape), layout.array(np.int64)
    index[:] = np.arange(len(index))
    at = shape.mallat(lambda band: layout.view(index, layout.place(0, band.level, band.name)))
    planes.bits[at], planes.lengths[at] = 2 * abs(values) + (values < 0), np.frexp(values)[1]
    texture = Texture(layout, planes, int(planes.lengths.max()), dict.fromkeys(layout, 0))
    used = ezw.code(rangecoder.writer(10000), texture, symbols)
    unknown = planes.unknown[at].astype(int) % 32
    return used, planes.sign[at] * (abs(values) >> unknown << unknown)


def test_shapiros_first_passes():
    """His first dominant pass has 20 symbols and finds four coefficients; the subordinate pass adds 4."""
    for symbols, expected in (
        (20, [32, -32, 32, 32]),
        (24, [48, -32, 48, 32]),
        (26, [48, -32, 48, -16, 16, 32]),
    ):
        known = run(SHAPIRO, np.ones((8, 8)), 3, symbols)[1]
        assert known[known != 0].tolist() == expected


def symbols_by_definition(values, inside, levels):
    side = len(values) >> levels

    def children(y, x):
        if max(y, x) < side:
            return [(y, x + side), (y + side, x), (y + side, x + side)]
        return [(2 * y + i, 2 * x + j) for i in (0, 1) for j in (0, 1) if 2 * max(y, x) < len(values)]

    def below(node):
        return [deeper for child in children(*node) for deeper in (child, *below(child))]

    def visit(node, threshold):
        if inside[node] and abs(values[node]) < 2 * threshold:
            news = [abs(values[other]) // threshold == 1 for other in (node, *below(node)) if inside[other]]
            return 1 + any(news) * sum(visit(child, threshold) for child in children(*node))
        return sum(visit(child, threshold) for child in children(*node))

    thresholds = 1 << np.arange(int(abs(values).max()).bit_length())
    dominant = sum(visit(root, threshold) for threshold in thresholds for root in np.ndindex(side, side))
    return dominant + sum(np.count_nonzero(abs(values) >= threshold) for threshold in thresholds[1:])


@pytest.mark.parametrize("density", [0.3, 0.7, 1.0])
def test_symbol_count_on_shapes(density):
    rng = np.random.default_rng(3)
    mask = rng.random((16, 16)) < density
    inside = sadwt.wavedec2(mask, mask, levels=3).mallat(lambda band: band.mask)
    values = rng.standard_cauchy((16, 16)).astype(int) * inside
    used, known = run(values, mask, 3, 10**6)
    assert np.array_equal(known, values)
    assert used == symbols_by_definition(values, inside, 3)


def test_pictures_by_symbols():
    results = list(ezw_by_symbols(sadwt.wavedec2(GREY, MASK, "6/10", 3), [100, 1000, 3000, 10**6]))
    assert [used for used, _ in results[:3]] == [100, 1000, 3000]
    quality = [psnr(GREY, pixels, MASK) for _, pixels in results]
    assert quality[0] < quality[1] < quality[2] < quality[3] == np.inf
