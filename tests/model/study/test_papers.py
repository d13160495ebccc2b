"""`sadwt study papers` on pictures. test_verdicts.py tests the verdicts on given figures."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from tests.model.extensions.shapes import designed
from tests.objects import BUNDLED_8_BIT, bundled, photograph

import sadwt
from sadwt.extensions.masktrees import MaskTrees
from sadwt.spec.settings import Settings
from sadwt.study.papers import boundaries, directions, even_length, rerun, shapes, shifts
from sadwt.study.papers.even_length import orphans
from sadwt.study.papers.material import CLASSICS, Material, at_papers_size, read_material, unsuitable
from sadwt.study.papers.shapes import predicted
from sadwt.study.papers.stand_ins import stand_ins
from sadwt.study.runner import Runner
from sadwt.study.subject import as_luma
from sadwt.study.subjects import Subject
from sadwt_cli.sample import portrait

PIXELS, MASK = (array[::3, ::3] for array in portrait())
INVARIANT = "the searched one is invariant"
PICTURE = "joint gives a picture before an exact shape"


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "face.png")
    Image.fromarray(MASK).save(tmp_path / "face.mask.png")
    return tmp_path


@pytest.fixture(autouse=True)
def each_design_once(monkeypatch):
    """A design takes seconds, so these tests share the two that other tests make."""

    def optimise(wavelet, in_place, moments):
        assert moments == 2
        return designed(wavelet, in_place)

    monkeypatch.setattr(boundaries, "optimise", optimise)


def disc(side, radius):
    y, x = np.indices((side, side)) - (side - 1) / 2
    return (np.hypot(y, x) < radius).view(np.uint8)


def verdicts(experiment, objects, classics=None):
    with Runner() as runner:
        data = rerun(Material(objects, classics or {}), runner, [experiment]).data()
    return {row["claim"]: row["verdict"] for row in data["claims"]}


def test_one_picture_is_measured_but_tests_only_the_exact_claim(cli, folder):
    data = cli("study", "papers", "--data", folder, "-o", folder / "out", "--jobs", 1, "--json").json
    claims = {row["claim"]: row for row in data["claims"]}
    assert len(claims) == len(data["claims"])
    assert len({row["experiment"] for row in data["claims"]}) == 5
    assert all(row["source"] and row["criterion"] for row in data["claims"])
    judged = {name: row["verdict"] for name, row in claims.items() if not row["verdict"].startswith("not ")}
    assert judged == {INVARIANT: "holds"}
    assert claims["one direction beats SA on Barbara"]["verdict"] == "not measured"
    assert claims["the blend gains"]["verdict"] == "not tested"
    gain = max(row["blended"] - row["plain"] for row in data["even_length_reduced"])
    assert claims["the blend gains"]["measured"].endswith(f"{gain:+.2f} dB")

    assert not any("cheap" in name or "automatic" in name for name in claims)
    assert any("cheap" in row["observation"] for row in data["observations"])
    for table, key in (("even_length", "mpeg4"), ("boundaries", "even_optimised"), ("directions", "auto")):
        assert (np.diff([row[key] for row in data[table]]) > 0).all()
    for key, one_moment in boundaries.TWO_MOMENTS.items():
        # The matrices are in use, and their bytes, which are many times the budget, are not counted.
        assert all(0 < abs(row[key] - row[one_moment]) < 1 for row in data["boundaries"])
    assert data["prefixes"][0]["wrong"] > data["prefixes"][-1]["wrong"] == 0
    assert data["early"][0]["separate"] is None
    assert all(row["separate"] for row in data["low_rates"])
    page = (folder / "out" / "papers.html").read_text()
    assert all(words in page for words in ("brodatz_d68", "fewer than 5 suitable", "at least +0.25 dB"))


def test_a_tiny_flat_object_tests_nothing():
    dot = Subject("dot", np.full((1, 1), 9, np.uint8), np.ones((1, 1), np.uint8))
    with Runner() as runner:
        findings = rerun(Material([dot], {}), runner)
    claims = findings.data()["claims"]
    assert {row["verdict"] for row in claims if row["experiment"] == "boundaries"} == {"not measured"}
    assert {row["verdict"] for row in claims} == {"not tested", "not measured"}
    assert "dot is not suitable" in findings.html()


def test_refusals_name_their_cause(cli, folder):
    for flags, cause in (([folder / "face.png"], "not a folder"), ([folder, "--only", "x"], "even-length")):
        outcome = cli("study", "papers", "-o", folder / "out", "--data", *flags)
        assert outcome.status == 2
        assert cause in outcome.err


def test_what_makes_an_object_unsuitable():
    good = Subject("disc", photograph("brick.png")[:100, :100], disc(100, 45))
    assert unsuitable(good) is None
    assert "5,000 are needed" in unsuitable(replace(good, labels=disc(100, 39)))
    assert "rectangle" in unsuitable(replace(good, labels=np.pad(np.ones((90, 90), np.uint8), 5)))
    assert "flat" in unsuitable(replace(good, pixels=7 * good.labels))


def test_the_cameraman_is_not_confused_with_an_object_of_that_name():
    frame = Subject("cameraman", photograph("camera.png", 8), np.ones((64, 64), np.uint8))
    (man,) = Material([frame], {"cameraman": frame}).cameraman(background=False)
    assert man.name != frame.name
    assert man.pixels[man.labels != 0].mean() < 80 < man.pixels[man.labels == 0].mean()
    white = replace(frame, pixels=frame.pixels | 128)
    with pytest.raises(sadwt.InputError, match="not the cameraman"):
        Material([], {"cameraman": white}).cameraman(background=True)


def test_a_reduction_mixes_no_background_into_the_object():
    labels = disc(700, 350)
    reduced = at_papers_size(Subject("disc", np.where(labels, 200, 0).astype(np.uint8), labels))
    assert reduced.labels.shape == (256, 256)
    assert reduced.area == pytest.approx(np.pi * 128**2, rel=0.005)
    assert set(reduced.pixels[reduced.labels != 0]) == {200}


def test_a_reduction_keeps_enough_of_a_thin_object():
    ring = disc(700, 350) - disc(700, 340)
    assert at_papers_size(Subject("ring", ring, ring)).area == pytest.approx(10_000, rel=0.05)
    lines = np.zeros((1000, 1000), np.uint8)
    lines[::4] = 1
    assert at_papers_size(Subject("lines", lines, lines)).area == 250_000


def test_a_shift_that_only_moves_the_bands_changes_nothing():
    """One level is invariant to even shifts.

    An odd shift of noise gives new coefficients. Their change has twice their energy, less what they have in
    common with their neighbours.
    """
    noise = np.random.default_rng(1).integers(0, 256, (64, 64), np.uint8)
    subject = Subject("noise", noise, disc(64, 30))
    settings = Settings(wavelet="9/3", levels=1, bit_depth=None, singles="mpeg4")
    assert shifts.change(subject, settings, step=2) == 0
    assert 100 < shifts.change(subject, settings, step=1) <= 200


def test_a_search_that_keeps_the_phases_is_not_invariant(monkeypatch):
    monkeypatch.setattr(shifts, "_phases", lambda search, subject, settings: settings.phases)
    subject = Subject("disc", photograph("brick.png")[:24, :24], disc(24, 11))
    assert verdicts("shifts", [subject])[INVARIANT] == "does not hold"


def discs(radii):
    return [Subject(f"disc {r}", photograph("brick.png")[:384, :384], disc(384, r)) for r in radii]


def test_masks_predicted_from_a_level_too_coarse_do_not_hold(monkeypatch):
    def table_verdicts():
        rows = [{"image": s.name, **predicted(s.labels)} for s in discs(range(140, 190, 10))]
        return {claim.verdict for claim in shapes.judge(rows, [row["image"] for row in rows])}

    assert table_verdicts() == {"holds"}
    lossy = MaskTrees.lossy
    monkeypatch.setattr(MaskTrees, "lossy", lambda trees, dropped: lossy(trees, dropped + 1))
    assert table_verdicts() == {"does not hold"}


def test_small_masks_in_a_large_frame_do_not_test_the_table():
    """They cover 3.6 to 4.3% of the frame, so a blank mask would be within the last row's 6.42%."""
    assert verdicts("shapes", discs(range(41, 46)))["4 dropped: few pixels are wrong"] == "not tested"


# Faults that are planted in whole experiments, on the bundled objects.


def bundled_objects():
    return [as_luma(bundled(name)) for name in BUNDLED_8_BIT]


@pytest.mark.slow
def test_even_length_claims_fail_with_the_wavelets_exchanged(monkeypatch):
    assert set(verdicts("even-length", bundled_objects()).values()) == {"holds"}
    exchanged = dict(zip(even_length.VARIANTS, reversed(even_length.VARIANTS.values()), strict=True))
    monkeypatch.setattr(even_length, "VARIANTS", exchanged)
    assert set(verdicts("even-length", bundled_objects()).values()) == {"does not hold"}


@pytest.mark.slow
def test_an_optimiser_that_does_harm_does_not_add_little(monkeypatch):
    claim = "optimising adds little to 9/7"
    assert verdicts("boundaries", bundled_objects())[claim] == "holds"
    monkeypatch.setitem(boundaries.VARIANTS, "odd_optimised", {"wavelet": "9/3"})
    # 9/3 has no optimised boundaries, so the variant with two moments must follow another.
    monkeypatch.setitem(boundaries.TWO_MOMENTS, "odd_two_moments", "even_optimised")
    assert verdicts("boundaries", bundled_objects())[claim] == "does not hold"


@pytest.mark.slow
def test_directions_gain_only_if_they_are_used(monkeypatch):
    """The grain is vertical, as Brodatz's is: each column is one row of a photograph."""
    grain = np.tile(photograph("grass.png")[100] // 2, (512, 1)) + photograph("gravel.png") // 8
    classics = {"brodatz_d68": Subject("grain", grain, np.ones_like(grain))}
    claims = ["one direction beats SA on one texture", "one direction beats SA on one texture, lossless"]
    found = verdicts("directions", [], classics)
    assert [found[claim] for claim in claims] == ["holds"] * 2
    monkeypatch.setitem(directions.DIRECTIONS, "sda", None)
    found = verdicts("directions", [], classics)
    assert [found[claim] for claim in claims] == ["does not hold"] * 2


@pytest.mark.slow
def test_a_joint_stream_of_noise_is_no_picture():
    """A few hundred bytes cannot halve the error of white noise. They can that of a slope."""
    rng = np.random.default_rng(1)
    objects = bundled_objects()
    noise = [replace(s, pixels=rng.integers(0, 256, s.labels.shape, np.uint8)) for s in objects]
    assert verdicts("shapes", noise)[PICTURE] == "does not hold"
    slopes = [
        replace(s, pixels=(np.indices(s.labels.shape).sum(axis=0) // 5).astype(np.uint8)) for s in objects
    ]
    assert verdicts("shapes", slopes)[PICTURE] == "holds"


def test_orphans():
    """Pixels 1 and 3 of a row are the children of pixel 2, and pixel 2 is the child of pixel 0."""
    for row, count in (([1, 1, 1, 1], 0), ([1, 1, 0, 1], 2), ([0, 1, 1, 1], 1)):
        assert orphans(sadwt.wavedec2([[5] * 4], [row], levels=2)) == count


def test_the_error_of_a_predicted_edge():
    """Columns 0 to 16 are inside: the HL and HH nodes of 17 and 19 have their parents in column 18.

    The LH nodes of column 18 have theirs in column 16, so that half of that column is wrong.
    """
    row = predicted(np.arange(64) * np.ones((64, 1)) < 17)
    assert (row["predicted_1"], row["wrong_1"]) == (75, 100 * 32 / 64**2)


def test_the_stand_ins_have_the_sizes_of_lin_and_su_s_objects(folder):
    """The sizes do not depend on the textures, so one picture serves for all."""
    (folder / "classic").mkdir()
    for name in CLASSICS:
        Image.fromarray(photograph("brick.png")).save(folder / "classic" / f"{name}.png")
    made = list(stand_ins(read_material(folder).classics))
    assert [int(subject.labels.sum()) for subject, _ in made] == pytest.approx(
        [30353, 45012, 10000], rel=0.01
    )
    assert [len(np.unique(parts[subject.labels != 0])) for subject, parts in made[1:]] == [2, 5]
