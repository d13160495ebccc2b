"""Each verdict of `sadwt study papers` holds on the paper's own figures, and fails on figures against it.

The figures are typed from the papers. Where a paper has only words or curves, they are made to fit its words.
"""

import math

import pytest

from sadwt.study.papers import boundaries, directions, even_length, joint, shapes, shifts
from sadwt.study.papers.claims import Claim, Condition, like_the_papers
from sadwt.study.papers.figures import gains, savings
from sadwt.study.papers.stand_ins import BARBARA, GRAIN, MOSAIC

NAMES = list("abcde")


def for_each(*rows):
    """These rows for each of five objects."""
    return [{"image": name, **row} for name in NAMES for row in rows]


def not_holding(claims):
    """The verdict of each claim that is not a plain "holds", by name."""
    return {claim.claim: claim.verdict for claim in claims if claim.verdict != "holds"}


def failing(*names):
    return dict.fromkeys(names, "does not hold")


def a_gain_of_1_db(figures, suitable=NAMES):
    condition = like_the_papers("gain", "dB", dict(zip(NAMES, figures, strict=False)), 1)
    return Claim("a gain", "table 1", "1 dB", [condition], suitable)


@pytest.mark.parametrize(
    ("figures", "verdict"),
    [
        ([0.5] * 5, "holds"),
        ([0.49] * 5, "holds, smaller"),
        ([0.24] * 5, "does not hold"),
        ([0, 0, 0, 0, 90], "does not hold"),  # one picture cannot make a claim hold
        ([1, 1, 1, 1, -90], "holds"),  # or fail
        ([1] * 4, "not tested"),
        ([-1] * 4, "not tested"),
        ([], "not measured"),
    ],
)
def test_the_median_of_five_objects_is_judged(figures, verdict):
    assert a_gain_of_1_db(figures).verdict == verdict


def test_an_unsuitable_object_does_not_count():
    assert a_gain_of_1_db([1] * 5, suitable=NAMES[1:]).verdict == "not tested"


def test_the_worst_condition_decides():
    figures = dict.fromkeys(NAMES, 0.3)
    holds, smaller = (like_the_papers("gain", "dB", figures, paper) for paper in (0.5, 1))
    fails = Condition("gain", "dB", figures, high=0)
    assert Claim("", "", "", [holds, smaller], NAMES).verdict == "holds, smaller"
    assert Claim("", "", "", [holds, smaller, fails], NAMES).verdict == "does not hold"


def test_a_verdict_that_two_objects_of_five_oppose_is_divided():
    assert a_gain_of_1_db([0, 0, 1, 1, 1]).divided
    assert a_gain_of_1_db([0, 0, 0, 1, 1]).divided
    assert not a_gain_of_1_db([0, 1, 1, 1, 1]).divided
    assert not a_gain_of_1_db([0, 1]).divided


def test_an_object_has_a_figure_only_if_it_has_every_rate():
    rows = [{"image": name, "new": 31, "old": 30} for name in "abc"]
    rows += [{"image": "a", "new": 43, "old": 40}, {"image": "b", "new": None, "old": 20}]
    rows += [{"image": "c", "new": math.inf, "old": 60}]
    assert gains(rows, "new", "old") == {"a": 2}
    assert savings([{"image": "a", "new": 0, "old": 0}], "new", "old") == {}


# Mertins and Singh, section 5: 6/10 is ahead at almost all rates, by up to 1 dB. The blend gains up to
# 0.5 dB, and loses at some rates. There are 132 orphans against 263.
PLAIN = [-0.1, *[0.4] * 9, 1]
BLEND = [0.5, *[0.2] * 7, -0.1, -0.1, 0]
PLAIN_BEATS, BLENDED_BEATS = "plain 6/10 beats 9/7", "blended 6/10 beats 9/7"


@pytest.mark.parametrize(
    ("plain", "blend", "orphans", "expected"),
    [
        (PLAIN, BLEND, 132, {}),
        ([-0.3] * 3 + [1] * 8, BLEND, 132, {PLAIN_BEATS: "does not hold"}),  # behind at three rates
        ([-0.3] * 4 + [1] * 7, BLEND, 132, failing(PLAIN_BEATS, BLENDED_BEATS)),
        ([0.021] * 11, [0.021] * 11, 132, failing(PLAIN_BEATS, BLENDED_BEATS, "the blend gains")),
        (PLAIN, [0.5] + [-0.05] * 10, 132, failing("the blend gains")),  # one bump of the curve
        (PLAIN, [0.2] * 11, 132, {"the blend gains": "holds, smaller"}),
        (PLAIN, BLEND, 215, {"6/10 leaves fewer orphans": "holds, smaller"}),
        (PLAIN, BLEND, 262, failing("6/10 leaves fewer orphans")),
    ],
)
def test_mertins_and_singh(plain, blend, orphans, expected):
    rows = [{"mpeg4": 30, "plain": 30 + a, "blended": 30 + a + b} for a, b in zip(plain, blend, strict=True)]
    counts = for_each({"mpeg4": 263, "plain": orphans})
    assert not_holding(even_length.judge(for_each(*rows), counts, NAMES)) == expected


# Mertins, sections 5 and 6: 9/7 is near the optimum, and 6/10 is poor until it is optimised. A second
# vanishing moment loses.
MERTINS = {"odd": 30, "odd_optimised": 30.1, "even": 29, "even_optimised": 30}
MERTINS |= {"odd_two_moments": 28.8, "even_two_moments": 28.8}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"even_optimised": 29.021}, ["optimising gains with 6/10", "optimised 6/10 is as good as 9/7"]),
        ({"even_optimised": 29.6}, ["optimised 6/10 is as good as 9/7"]),
        ({"even": 29.9, "even_optimised": 30.5}, ["plain 9/7 beats plain 6/10"]),
        ({"odd_optimised": 30.5}, ["optimising adds little to 9/7"]),
        ({"odd_optimised": 29.9}, ["optimising adds little to 9/7"]),  # a loss is not a little gain
        ({"odd_two_moments": 30.079}, ["a second moment loses with 9/7"]),
        ({"even_two_moments": 30.2}, ["a second moment loses with 6/10"]),
    ],
)
def test_mertins(changes, expected):
    assert not_holding(boundaries.judge(for_each(MERTINS | changes), NAMES)) == failing(*expected)


WU_AND_SU = {"change": 100, "fixed_differ": 7, "lagrangian_differ": 0, "fixed": 30, "lagrangian": 30.2}
INVARIANT = "the searched one is invariant"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {}),
        ({"change": 10}, failing("a shift changes the coefficients")),
        ({"lagrangian": 30.021}, failing("the Lagrangian search gains")),
        ({"fixed_differ": 0}, {INVARIANT: "not tested"}),  # invariant without the search too
    ],
)
def test_wu_and_su(changes, expected):
    assert not_holding(shifts.judge(for_each(WU_AND_SU | changes), NAMES)) == expected


def test_one_shift_of_one_object_refutes_the_invariance():
    rows = for_each(WU_AND_SU, WU_AND_SU)
    rows[3]["lagrangian_differ"] = 1
    assert not_holding(shifts.judge(rows, NAMES)) == failing(INVARIANT)


def lin_and_su_s_tables():
    """Tables 2 to 4 and Table 1, and ordinary objects on which the two methods are almost the same."""
    lossy = [
        {"image": GRAIN, "sda": 36.82, "sa": 31.06},
        {"image": GRAIN, "sda": 42.75, "sa": 36.87},
        {"image": GRAIN, "sda": 48.30, "sa": 42.54},
        {"image": BARBARA, "sda": 28.05, "parts": 28.11, "sa": 27.52},
        {"image": BARBARA, "sda": 28.88, "parts": 29.02, "sa": 28.73},
        {"image": BARBARA, "sda": 39.45, "parts": 39.45, "sa": 39.30},
        {"image": MOSAIC, "parts": 22.41, "sa": 18.10, "da": 17.53},
        {"image": MOSAIC, "parts": 22.91, "sa": 22.58, "da": 22.29},
        {"image": MOSAIC, "parts": 33.29, "sa": 31.79, "da": 27.85},
        {"image": MOSAIC, "parts": 43.02, "sa": 40.55, "da": 38.01},
        *for_each({"sda": 30.02, "sa": 30}),
    ]
    lossless = [
        {"image": GRAIN, "sda": 123_341, "sa": 158_530},
        {"image": BARBARA, "sda": 244_729, "parts": 243_002, "sa": 245_330},
        {"image": MOSAIC, "parts": 67_726, "sa": 71_556, "da": 77_209},
    ]
    return lossy, lossless


def test_lin_and_su_s_tables_give_exactly_the_figures_that_are_quoted():
    *comparisons, ordinary = directions.judge(*lin_and_su_s_tables(), NAMES)
    assert len(comparisons) == 14
    assert not_holding([*comparisons, ordinary]) == {}
    for claim in comparisons:
        assert claim.paper.startswith(f"{claim.conditions[0].value():.2f}")
    # Section 3 works these three out: 77.8% of the size, and 0.24% and 0.95% less.
    assert [claim.paper.split()[0] for claim in comparisons[1:6:2]] == ["22.20%", "0.24%", "0.95%"]


@pytest.mark.parametrize(
    ("share", "verdict"), [(0.4, "holds, smaller"), (0.2, "does not hold"), (-1, "does not hold")]
)
@pytest.mark.parametrize("lossless", [False, True])
def test_lin_and_su_s_claims_with_a_share_of_their_gains(share, verdict, lossless):
    tables = lin_and_su_s_tables()
    for row in tables[lossless]:
        for variant in row.keys() & {"sda", "parts", "da"}:
            row[variant] = row["sa"] + share * (row[variant] - row["sa"])
    found = not_holding(directions.judge(*tables, NAMES))
    assert list(found.values()) == [verdict] * 7
    assert all(name.endswith("lossless") == lossless for name in found)


@pytest.mark.parametrize("gain", [-0.5, 0.5])
def test_a_clear_difference_is_not_almost_the_same(gain):
    *_, ordinary = directions.judge(for_each({"sda": 30 + gain, "sa": 30}), [], NAMES)
    assert ordinary.verdict == "does not hold"


# Martin, Lukac and Plataniotis, Table 1.
ERRORS = {"wrong_1": 0.48, "wrong_2": 1.36, "wrong_3": 2.85, "wrong_4": 6.42}


def test_martin_s_table_holds_whatever_one_mask_does():
    rows = for_each(ERRORS)
    assert not_holding(shapes.judge(rows, NAMES)) == {}
    rows[0] |= dict.fromkeys(ERRORS, 40)
    assert not_holding(shapes.judge(rows, NAMES)) == {}


@pytest.mark.parametrize(("dropped", "error"), [(1, 1.36), (2, 2.85), (3, 6.42), (4, 2 * 6.42)])
def test_the_error_of_the_table_s_next_row_does_not_hold(dropped, error):
    claims = shapes.judge(for_each(ERRORS | {f"wrong_{dropped}": error}), NAMES)
    assert not_holding(claims) == failing(f"{dropped} dropped: few pixels are wrong")


PICTURE = "joint gives a picture before an exact shape"


@pytest.mark.parametrize(
    ("early", "lead", "expected"),
    [
        ({}, 1, []),
        ({"joint": 15}, 1, [PICTURE]),  # no better than flat grey
        ({"wrong": 30}, 1, [PICTURE]),  # hardly better than no shape
        ({"joint": None, "flat": None}, 1, [PICTURE]),  # none of the object's pixels
        ({}, 0.021, ["joint has the better texture"]),
        ({}, -1, ["joint has the better texture"]),
    ],
)
def test_martin_s_expectations_of_a_joint_code(early, lead, expected):
    early = for_each({"joint": 21, "flat": 15, "wrong": 5, "blank": 40} | early)
    low_rates = for_each({"joint": 25 + lead, "separate": 25})
    assert not_holding(joint.judge(early, low_rates, NAMES)) == failing(*expected)
