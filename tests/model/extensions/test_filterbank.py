"""The 9/3 and 6/10 transforms against the tables of Mertins and Singh and of Wu and Su."""

import numpy as np
import pytest
import pywt
from tests.model.extensions.shapes import TAPS, basis_energies, split_line

import sadwt
from sadwt.gains import band_gains


def energies(start, boundary):
    """The first three energies and an inner one, of each kind of filter, scaled as the paper scales them."""
    length, settings = 40, {"wavelet": "6/10", "boundary": boundary}
    responses = [split_line(impulse, start, **settings) for impulse in np.eye(length)]
    synthesis = basis_energies(np.arange(start + length)[None] >= start, **settings)
    table = {}
    for index, (kind, name) in enumerate([("low", "LL"), ("high", "HL")]):
        nominal = synthesis[name][10]
        analysis = sum(response[index] ** 2 for response in responses)
        table["analysis", kind] = (analysis * nominal)[[0, 1, 2, 10]].round(4).tolist()
        table["synthesis", kind] = (synthesis[name] / nominal)[[0, 1, 2, 10]].round(4).tolist()
    return table


def test_table_1_of_mertins_and_singh():
    assert energies(0, "symmetric") == {
        ("analysis", "low"): [0.9247, 1.0276, 1.0276, 1.0276],
        ("analysis", "high"): [0.9242, 1.0224, 1.0276, 1.0276],
        ("synthesis", "low"): [1.1006, 1.0051, 1.0000, 1.0000],
        ("synthesis", "high"): [1.1002, 1.0000, 1.0000, 1.0000],
    }
    assert energies(1, "symmetric") == {
        ("analysis", "low"): [2.0552, 1.0177, 1.0276, 1.0276],
        ("analysis", "high"): [1.0098, 1.0273, 1.0276, 1.0276],
        ("synthesis", "low"): [0.5000, 1.0174, 1.0003, 1.0000],
        ("synthesis", "high"): [1.0096, 1.0000, 1.0000, 1.0000],
    }


def test_table_2_of_mertins_and_singh():
    even, odd = energies(0, "blended"), energies(1, "blended")
    assert even["analysis", "low"] == [0.9247, 1.0276, 1.0276, 1.0276]
    assert even["synthesis", "low"] == [1.1006, 1.0051, 1.0000, 1.0000]
    assert odd["analysis", "low"] == [1.0122, 1.0177, 1.0276, 1.0276]
    # The paper repeats Table 1's 1.0174 for the second, though its equation 4 changes that filter.
    assert odd["synthesis", "low"] == [1.0204, 1.0230, 1.0003, 1.0000]


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("length", [*range(1, 9), 30, 31])
def test_the_boundary_step_is_equations_3_and_5(start, length):
    segment = np.random.default_rng(length).normal(size=length)
    low, high = split_line(segment, start, wavelet="6/10")
    expected = low.copy()
    if len(low) >= 3 and start == 1:
        expected[0] = 0.7 * low[0] + 0.3 * low[1]
    if len(low) >= 3 and (start + length - 1) % 2 == 0:
        expected[-1] = 0.7 * low[-1] + 0.3 * low[-2]
    blended = split_line(segment, start, wavelet="6/10", boundary="blended")
    assert np.allclose(np.concatenate(blended), np.concatenate([expected, high]))


def test_two_samples_at_an_odd_start_are_filtered_as_at_an_even_one():
    even, odd = (sadwt.wavedec2([row], np.array([row]) > 0, "6/10", 1) for row in ([3, 7, 0], [0, 3, 7]))
    assert even.band(1, "HL").values.any()
    assert np.array_equal(even.mallat(), odd.mallat())


def test_the_even_length_masks_differ_from_the_lattice():
    d = sadwt.wavedec2(np.ones((1, 14)), [[0, 1, 1, 1, 1, 0, 0, 1, 0, 0, 1, 1, 1, 0]], "6/10", 1)
    assert d.band(1, "LL").mask.tolist() == [[1, 1, 1, 1, 0, 1, 1]]
    assert d.band(1, "HL").mask.tolist() == [[0, 1, 0, 0, 0, 1, 0]]


def test_the_in_place_form_turns_the_first_low_pass_into_a_difference():
    segment = np.random.default_rng(0).normal(size=12)
    low, high = split_line(segment, 1, wavelet="6/10")
    placed_low, placed_high = split_line(segment, 1, wavelet="6/10", in_place=True)
    analysis, synthesis = TAPS["6/10"]
    ratio = 2 * np.linalg.norm(synthesis) / np.linalg.norm(analysis)
    assert np.allclose(placed_low, low[1:])
    assert np.allclose(placed_high, [ratio * (low[1] - low[0]), *high])


# Wu and Su's Tables 1 and 2: (odd length, start, downsampling) -> A[k] and B[k], each as its symmetry,
# its first axis, and its second axis less K. Table 2 prints the half-point symmetry of four B[k] as HS
# and one axis as 2K - 1; B'[k] is antisymmetric and K long, so they are HA and K - 1.
ODD_FILTERS = {
    (0, 0, 0): (("WSHS", 0, -0.5), ("HSWS", 0.5, 0)),
    (0, 0, 1): (("HSWS", -0.5, -1), ("WSHS", 0, -0.5)),
    (0, 1, 0): (("HSWS", 0.5, 0), ("WSHS", 1, 0.5)),
    (0, 1, 1): (("WSHS", 0, -0.5), ("HSWS", 0.5, 0)),
    (1, 0, 0): (("WSWS", 0, -1), ("HSHS", 0.5, -0.5)),
    (1, 0, 1): (("HSHS", -0.5, -1.5), ("WSWS", 0, -1)),
    (1, 1, 0): (("HSHS", 0.5, -0.5), ("WSWS", 1, 0)),
    (1, 1, 1): (("WSWS", 0, -1), ("HSHS", 0.5, -0.5)),
}
EVEN_FILTERS = {
    (0, 0, 0): (("WSWS", 0, 0), ("WAWA", 0, 0)),
    (0, 0, 1): (("HSHS", -0.5, -0.5), ("HAHA", -0.5, -0.5)),
    (0, 1, 0): (("HSHS", 0.5, 0.5), ("HAHA", 0.5, 0.5)),
    (0, 1, 1): (("WSWS", 0, 0), ("WAWA", 0, 0)),
    (1, 0, 0): (("WSHS", 0, -0.5), ("WAHA", 0, -0.5)),
    (1, 0, 1): (("HSWS", -0.5, -1), ("HAWA", -0.5, -1)),
    (1, 1, 0): (("HSWS", 0.5, 0), ("HAWA", 0.5, 0)),
    (1, 1, 1): (("WSHS", 0, -0.5), ("WAHA", 0, -0.5)),
}


def extended(kept, symmetry, first, last, k):
    """Sample k of the sequence that has these symmetries and these samples between its axes."""
    if k < first or k > last:
        axis, kind = (first, symmetry[1]) if k < first else (last, symmetry[3])
        return (-1 if kind == "A" else 1) * extended(kept, symmetry, first, last, round(2 * axis - k))
    places = [n for n in range(-1, 99) if first <= n <= last and not ("A" in symmetry and n in (first, last))]
    return dict(zip(places, kept, strict=True)).get(k, 0)


def low_pass_filters(wavelet):
    if wavelet in TAPS:
        return TAPS[wavelet]
    bank = pywt.Wavelet({"5/3": "bior2.2", "9/7": "bior4.4"}[wavelet])
    return np.trim_zeros(np.array(bank.dec_lo)), np.trim_zeros(np.array(bank.rec_lo))


@pytest.mark.parametrize("wavelet", ["9/3", "5/3", "9/7", "6/10"])
@pytest.mark.parametrize("half", [2, 3, 7, 16])
def test_the_symmetries_of_wu_and_su(wavelet, half):
    """Extended as the tables say, the coefficients are the whole downsampled convolution of equation 2."""
    h, dual = low_pass_filters(wavelet)
    even = len(h) % 2 == 0
    # Their equation 1. h[n] starts at n = -p, and g[n] at 1 - q for odd and -q for even lengths.
    h_first, g_first = -((len(h) - 1) // 2), 1 - len(dual) // 2
    g = (-1.0) ** (g_first + np.arange(len(dual))) * dual
    for (odd_length, start, downsampling), rows in (EVEN_FILTERS if even else ODD_FILTERS).items():
        segment = 8 * np.random.default_rng(half).integers(0, 32, 2 * half - odd_length)  # 5/3 never rounds
        padded = np.pad(segment, 60, "symmetric" if even else "reflect")
        phases = [(0, downsampling ^ even)]
        bands = split_line(segment, start, wavelet=wavelet, phases=phases)
        scales = 2**0.5, 2**-0.5 * (1 if even else -1)
        for kept, scale, taps, first, (symmetry, left, right) in zip(
            bands, scales, (h, g), (h_first, g_first), rows, strict=True
        ):
            assert [left % 1 == 0, right % 1 == 0] == [symmetry[0] == "W", symmetry[2] == "W"]
            ks = np.arange(-6, half + 7)
            convolved = np.convolve(padded, taps)[2 * ks + downsampling - first + 60 - start]
            own = [scale * extended(kept, symmetry, left, half + right, k) for k in ks]
            assert np.allclose(own, convolved, rtol=0, atol=1e-8)


@pytest.mark.parametrize("order", ["rows", "columns"])
def test_a_frame_under_9_3_equals_pywavelets(order):
    image = np.random.default_rng(0).normal(size=(37, 52))
    low, details = pywt.dwt2(image, "bior2.4", mode="reflect")
    d = sadwt.wavedec2(image, None, "9/3", 1, order=order)
    for name, theirs, scale in zip(("LL", "LH", "HL", "HH"), (low, *details), (0.5, -1, -1, 2), strict=True):
        ours = d.band(1, name).values
        assert np.allclose(ours, scale * theirs[2 : 2 + ours.shape[0], 2 : 2 + ours.shape[1]])


@pytest.mark.parametrize("wavelet", ["9/7", "9/3", "6/10"])
def test_band_gains_are_the_energies_of_the_synthesis_functions(wavelet):
    d = sadwt.wavedec2(np.zeros((96, 96)), None, wavelet, 3)
    for band in d:
        middle = len(band.values) // 2
        band.values[middle, middle] = 1
        assert (sadwt.waverec2(d) ** 2).sum() == pytest.approx(band_gains(d.settings)[band.key])
        band.values[middle, middle] = 0
