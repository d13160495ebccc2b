"""Mertins's optimised boundary filters."""

import hashlib
import itertools

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from tests.model.extensions.shapes import basis_energies, designed, noise_amplification, split_line

from sadwt import InputError
from sadwt.extensions.design import Design
from sadwt.extensions.optimiser import ENERGY_TOLERANCE, SHORTEST_BOUNDED, best_matrix, optimise
from sadwt.families.filtered.boundaries import stored
from sadwt.families.filtered.reflection import reflected
from sadwt.spec.boundaries import OPTIMISED, cases, positions
from sadwt.spec.filters import filters

each_variant = pytest.mark.parametrize(("wavelet", "in_place"), OPTIMISED)
slow = pytest.mark.slow


def problems(wavelet, in_place, revision=2):
    """Each stored matrix, with its case and its problem."""
    for case in cases():
        matrix = stored(revision)[f"{OPTIMISED[wavelet, in_place]}, {case.name}"]
        yield case, Design(wavelet, in_place, case.start, case.length, case.rows, 1), matrix


def cost(design, matrix):
    return design.cost(design.parameters(matrix))[0]


def with_better_signs(wavelet, in_place, revision):
    """The matrices that some other signs of their high-pass rows would make cheaper. All signs are tried."""
    names = []
    for case, design, matrix in problems(wavelet, in_place, revision):
        all_signs = itertools.product(*([1] if is_low else [1, -1] for is_low in design.is_low))
        if min(cost(design, np.diag(signs) @ matrix) for signs in all_signs) < cost(design, matrix) - 1e-6:
            names.append(case.name)
    return names


def test_the_optimiser_leaves_the_minimum_near_the_identity():
    found = best_matrix(Design("6/10", True, 1, 30, slice(0, 5), 1), ENERGY_TOLERANCE)
    assert found[0, 0] < 0
    assert np.allclose(found, stored()["6/10 in place, odd start"], rtol=0, atol=1e-4)


@slow
@each_variant
def test_the_optimiser_finds_the_stored_matrices_again(wavelet, in_place):
    found = {f"{OPTIMISED[wavelet, in_place]}, {name}": u for name, u in optimise(wavelet, in_place).items()}
    assert len(found) == 8 * 2 + 4
    for name, matrix in found.items():
        assert np.allclose(matrix, stored()[name], rtol=0, atol=1e-4), name


@each_variant
def test_no_other_signs_are_better(wavelet, in_place):
    assert with_better_signs(wavelet, in_place, revision=2) == []


def test_revision_1_had_the_wrong_sign_after_an_odd_start():
    assert with_better_signs("6/10", False, revision=1) == ["odd start, length 2"]
    short = [f"odd start, length {length}" for length in range(2, 10)]
    assert with_better_signs("6/10", True, revision=1) == [*short, "odd start"]
    design = Design("6/10", True, 1, 30, slice(0, 5), 1)
    costs = [cost(design, stored(revision)["6/10 in place, odd start"]) for revision in (1, 2)]
    assert costs == pytest.approx([0.572, 0.432], abs=5e-4)


@slow
@each_variant
def test_plain_descents_from_many_other_starts_find_nothing_better(wavelet, in_place):
    rng = np.random.default_rng(1)
    for case, design, matrix in problems(wavelet, in_place):
        bound = {"type": "ineq", "fun": lambda p, d=design: ENERGY_TOLERANCE - np.abs(d.energies(p)[0])}
        constraints = [bound] if case.length >= SHORTEST_BOUNDED else []
        costs = []
        for _ in range(12):
            signs = np.where(design.is_low, 1, rng.choice([1, -1], case.size))
            start = np.diag(signs) + rng.normal(size=matrix.shape) * rng.choice([0.05, 0.2, 0.6])
            near = minimize(design.cost, design.parameters(start), jac=True, method="BFGS")
            found = minimize(design.cost, near.x, jac=True, method="SLSQP", constraints=constraints)
            if all(each["fun"](found.x).min() > -1e-6 for each in constraints):
                costs.append(found.fun)
        assert min(costs) > cost(design, matrix) - 1e-4, case.name


@pytest.mark.parametrize(("revision", "digest"), [(1, "bfa2c0ec1e965c38"), (2, "dd9ca2798e9e1ee7")])
def test_the_stored_matrices_never_change(revision, digest):
    """Files that users have stored invert through these very numbers."""
    matrices = stored(revision)
    numbers = np.concatenate([matrices[name].ravel() for name in sorted(matrices)]).astype("<f8")
    assert hashlib.sha256(numbers.tobytes()).hexdigest()[:16] == digest


@each_variant
def test_noise_amplification_of_a_four_band_split(wavelet, in_place):
    low, high = noise_amplification(wavelet=wavelet, in_place=in_place)
    assert low < 0.7 < 1.2 < high
    low, high = noise_amplification(wavelet=wavelet, in_place=in_place, boundary="optimised")
    assert 0.98 <= low <= high <= 1.02


@each_variant
@pytest.mark.parametrize("moments", [1, 2])
def test_every_segment_from_four_samples_up_is_equalised(wavelet, in_place, moments):
    matrices = designed(wavelet, in_place) if moments == 2 else None
    transform = {"wavelet": wavelet, "in_place": in_place, "boundary_matrices": matrices}
    nominal = dict(zip(("LL", "HL"), filters(wavelet).norms ** 2, strict=True))
    for start in (0, 1):
        for length in (*range(4, 14), 26, 27):
            mask = np.arange(start + length)[None] >= start
            energies = basis_energies(mask, boundary="optimised", **transform)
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


@each_variant
def test_two_moments_keep_a_ramp_out_of_the_high_band(wavelet, in_place):
    transform = {"wavelet": wavelet, "in_place": in_place, "boundary": "optimised"}
    with_one = []
    for start, length in itertools.product((0, 1), (*range(4, 14), 30, 31)):
        ramp = 3.0 * np.arange(length) + 10
        _, high = split_line(ramp, start, **transform, boundary_matrices=designed(wavelet, in_place))
        assert np.abs(high).max() < 1e-9
        with_one.append(np.abs(split_line(ramp, start, **transform)[1]).max())
    assert min(with_one) > 1e-3


def ramp_errors(matrix, start):
    """How far the first five 9/7 coefficients of a ramp are from those that it has with no boundary."""
    places = positions("9/7", False, start, 30)[:5]
    norms = filters("9/7").norms[places % 2]
    plain = (reflected("9/7", False, start, 30) @ (start + np.arange(30)))[:5]
    return matrix @ (norms * plain) / norms - np.where(places % 2, 0, places)


def test_the_low_band_follows_a_ramp_where_the_tolerance_allows():
    assert np.allclose(ramp_errors(designed("9/7", False)["even start"], 0), 0)
    assert np.abs(ramp_errors(designed("9/7", False)["odd start"], 1)).max() > 0.05


@slow
def test_with_no_tolerance_the_low_band_always_follows_a_ramp():
    assert np.allclose(ramp_errors(optimise("9/7", moments=2, tolerance=None)["odd start"], 1), 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"wavelet": "haar"}, "wavelet"), ({"moments": 3}, "moments"), ({"tolerance": np.nan}, "tolerance")],
)
def test_the_optimiser_refuses(arguments, message):
    with pytest.raises(InputError, match=message):
        optimise(**{"wavelet": "9/7"} | arguments)
