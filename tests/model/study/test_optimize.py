"""The search's results, checked with the public transform."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from tests.model.study.pictures import astronaut, camera, fixed_97
from tests.objects import BUNDLED_8_BIT, bundled
from tests.support import shared

from sadwt import FixedPoint, InputError, wavedec2, waverec2
from sadwt.study.accuracy.bands import factors
from sadwt.study.cost import adders
from sadwt.study.optimize.budget import Budget
from sadwt.study.optimize.constants import BITS, cheap_constants, rated, sensitivity
from sadwt.study.optimize.report import report_search
from sadwt.study.optimize.search import optimize
from sadwt.study.subjects import read_subjects


def errors(subject, fixed, levels, inverse=lambda result: waverec2(result.to_float())):
    result = wavedec2(subject.pixels, subject.labels, "9/7", levels, fixed=fixed)
    return (inverse(result) - subject.pixels.astype(float))[result.mask]


def psnr(differences):
    return 10 * np.log10(255**2 / np.mean(differences**2))


def test_the_quadratic_form_predicts_the_error_of_given_constants():
    constants = (-6528, -216, 3640, 1824, 3328, 5056)
    values = tuple(constant << BITS - 12 for constant in constants)
    predicted = rated(values, fixed_97(), sensitivity(astronaut(), fixed_97())[None]).mse * 255**2
    fixed = FixedPoint(frac_bits=14, coeff_bits=12, constants=constants)
    assert predicted == pytest.approx(np.mean(errors(astronaut(), fixed, 3) ** 2), rel=0.1)


def test_the_beam_finds_constants_as_good_as_any_near_neighbour_of_the_true_ones():
    settings = replace(fixed_97(), fixed=None)
    forms = sensitivity(camera(), settings)[None]

    def cost(values):
        return sum(adders(index, value, BITS) for index, value in enumerate(values))

    found = [(cost(constants.values), constants.mse) for constants in cheap_constants(settings, forms, 8)]
    near = [[int(np.floor(true * 2**8)) + up << BITS - 8 for up in (-1, 0, 1)] for true in factors(settings)]
    for values in itertools.product(*near):
        best = min(mse for count, mse in found if count <= cost(values))
        assert best <= rated(values, settings, forms).mse * 1.000001


def bundled_objects():
    """The two objects that the search sees, and all ten."""
    return [bundled("motorcycle"), bundled("portrait")], [bundled(name) for name in BUNDLED_8_BIT]


def reference_objects():
    subjects = [subject for subject in read_subjects([shared("objects")]) if subject.bit_depth == 8]
    return [subject for subject in subjects if subject.name in ("davis_bike", "grabcut_teddy")], subjects


@pytest.mark.parametrize("objects", [bundled_objects, reference_objects])
def test_a_50_db_design_is_smaller_than_the_others_and_holds_on_unseen_objects(objects):
    seen, subjects = objects()
    search = optimize(seen, fixed_97(5), Budget(psnr=50))
    assert search.best.luts < search.best_uniform.luts < search.default.luts
    assert search.best.luts < 0.8 * search.default.luts
    for subject in subjects:
        assert psnr(errors(subject.cropped(5), search.best.fixed, 5)) >= 50, subject.name


def test_a_largest_error_is_kept_and_not_by_a_wide_margin():
    search = optimize([camera()], fixed_97(2), Budget(max_error=2, margin=0), guard=False)
    assert 1.4 < np.abs(errors(camera(), search.best.fixed, 2)).max() <= 2
    assert all(design.used > 1 for design in search.optimised if design.luts < search.best.luts)


def test_an_exact_design_restores_the_picture_through_both_inverses():
    search = optimize([astronaut()], fixed_97(2, rounding="half-even"), Budget(exact=True), guard=False)
    assert search.best.fixed.rounding == "half-even"
    assert np.abs(errors(astronaut(), search.best.fixed, 2)).max() < 0.5
    assert not errors(astronaut(), search.best.fixed, 2, waverec2).any()


def test_an_exact_design_also_restores_a_much_larger_picture():
    fixed, unseen = optimize([camera(64)], fixed_97(5), Budget(exact=True)).best.fixed, astronaut(340)
    assert np.abs(errors(unseen, fixed, 5)).max() < 0.5
    assert not errors(unseen, fixed, 5, waverec2).any()


def test_the_report_keeps_the_guard_apart_from_the_user_s_pictures():
    findings = report_search(optimize([camera(32)], fixed_97(1), Budget(psnr=40)))
    data = findings.data()
    assert "on 1 picture and on the built-in guard" in findings.text()
    assert [row["picture"] for row in data["pictures"]] == ["camera"]
    assert data["designs"][-1]["psnr"] == min(data["pictures"][0]["psnr"], data["guard"][0]["psnr"])


def test_an_impossible_budget_is_reported():
    search = optimize([camera(32)], fixed_97(1), Budget(psnr=400), guard=False)
    assert search.best is None
    assert "No word lengths meet it" in report_search(search).html()


@pytest.mark.parametrize(
    "budget", [{}, {"psnr": 0}, {"psnr": float("nan")}, {"max_error": -1}, {"exact": True, "margin": -1}]
)
def test_a_senseless_budget_is_refused(budget):
    with pytest.raises(InputError):
        Budget(**budget)
