"""Mertins's optimised boundary filters."""

import hashlib

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from tests.model.extensions.shapes import basis_energies, noise_amplification, split_line

from sadwt.extensions.optimiser import Design, optimise
from sadwt.families.filtered.boundaries import OPTIMISED, stored
from sadwt.families.filtered.reflection import positions, reflected
from sadwt.spec.filters import filters

each_variant = pytest.mark.parametrize(("wavelet", "in_place"), OPTIMISED)


@each_variant
def test_the_optimiser_finds_the_stored_matrices_again(wavelet, in_place):
    found = {f"{OPTIMISED[wavelet, in_place]}, {name}": u for name, u in optimise(wavelet, in_place).items()}
    assert len(found) == 8 * 2 + 4
    for name, matrix in found.items():
        assert np.allclose(matrix, stored()[name], rtol=0, atol=1e-4), name


def test_the_stored_matrices_never_change():
    """Files that users have stored invert through these very numbers."""
    numbers = np.concatenate([stored()[name].ravel() for name in sorted(stored())]).astype("<f8")
    assert hashlib.sha256(numbers.tobytes()).hexdigest()[:16] == "bfa2c0ec1e965c38"


@each_variant
def test_noise_amplification_of_a_four_band_split(wavelet, in_place):
    low, high = noise_amplification(wavelet=wavelet, in_place=in_place)
    assert low < 0.7 < 1.2 < high
    low, high = noise_amplification(wavelet=wavelet, in_place=in_place, boundary="optimised")
    assert 0.98 <= low <= high <= 1.02


@each_variant
def test_every_segment_from_four_samples_up_is_equalised(wavelet, in_place):
    nominal = dict(zip(("LL", "HL"), filters(wavelet).norms ** 2, strict=True))
    for start in (0, 1):
        for length in (*range(4, 14), 26, 27):
            mask = np.arange(start + length)[None] >= start
            energies = basis_energies(mask, wavelet=wavelet, in_place=in_place, boundary="optimised")
            for name, energy in nominal.items():
                assert np.allclose(energies[name] / energy, 1, rtol=0, atol=0.0099)


@each_variant
def test_only_the_ends_of_a_long_segment_change(wavelet, in_place):
    segment = np.random.default_rng(0).normal(size=41)
    plain, optimised = (
        split_line(segment, 1, wavelet=wavelet, in_place=in_place, boundary=boundary)
        for boundary in ("symmetric", "optimised")
    )
    for before, after in zip(plain, optimised, strict=True):
        assert np.allclose(before[3:-3], after[3:-3], rtol=0, atol=1e-12)
        assert not np.isclose(before[[0, -1]], after[[0, -1]]).any()


def test_the_optimiser_arrives_at_the_alpha_of_mertins_and_singh():
    assert stored()["6/10, odd start"][0, :2] == pytest.approx([0.7, 0.3], abs=0.04)


def test_the_alignment_term_is_the_expected_squared_difference():
    """Against a simulated AR(1) process, split with and without a boundary at position 21."""
    rng = np.random.default_rng(0)
    process = rng.normal(size=(20000, 60))
    for n in range(1, 60):
        process[:, n] = 0.95 * process[:, n - 1] + (1 - 0.95**2) ** 0.5 * process[:, n]
    norms = filters("9/7").norms[[1, 0, 1, 0, 1]]
    cut = process[:, 21:51] @ reflected("9/7", False, 1, 30)[:5].T
    whole = process @ reflected("9/7", False, 0, 60)[21:26].T
    analysis = (reflected("9/7", False, 1, 30)[:5] ** 2).sum(axis=1) * norms**2
    synthesis = (np.linalg.inv(reflected("9/7", False, 1, 30))[:, :5] ** 2).sum(axis=0) / norms**2
    alignment = (((cut - whole) * norms) ** 2).sum(axis=1).mean()
    expected = 0.75 * ((analysis - 1) ** 2).sum() + ((synthesis - 1) ** 2).sum() + 2 * alignment
    cost, _ = Design("9/7", False, 1, 30, slice(0, 5), 1).cost(np.zeros(20))
    assert cost == pytest.approx(expected, abs=0.05 * alignment)


def test_the_gradient_of_the_cost():
    design, at = Design("6/10", True, 1, 7, slice(0, 7), 1), np.random.default_rng(0).normal(size=42) / 20
    assert np.allclose(design.cost(at)[1], approx_fprime(at, lambda p: design.cost(p)[0]), atol=1e-4)


def test_more_moments_keep_a_ramp_out_of_the_high_band():
    norms = filters("9/7").norms[positions("9/7", False, 1, 30)[:5] % 2]
    plain = norms * (reflected("9/7", False, 1, 30) @ np.arange(30))[:5]
    assert abs(plain[0]) > 0.1
    assert np.allclose((optimise("9/7", moments=2, tolerance=None)["odd start"] @ plain)[::2], 0)
