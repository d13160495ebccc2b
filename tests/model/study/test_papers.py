"""`sadwt study papers`."""

import numpy as np
import pytest
from PIL import Image
from tests.objects import photograph

import sadwt
from sadwt.study.papers import rerun
from sadwt.study.papers.claims import gain_claim
from sadwt.study.papers.directions import stand_ins
from sadwt.study.papers.even_length import orphans
from sadwt.study.papers.material import CLASSICS, Material, read_material
from sadwt.study.papers.shapes import predicted
from sadwt.study.runner import Runner
from sadwt.study.subjects import Subject
from sadwt_cli.sample import portrait

PIXELS, MASK = (array[::3, ::3] for array in portrait())


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "face.png")
    Image.fromarray(MASK).save(tmp_path / "face.mask.png")
    return tmp_path


def test_every_experiment_runs_on_a_folder_of_objects(cli, folder):
    data = cli("study", "papers", "--data", folder, "-o", folder / "out", "--jobs", 1, "--json").json
    claims = {row["claim"]: row for row in data["claims"]}
    assert len({row["experiment"] for row in data["claims"]}) == 5
    assert claims["the searched one is invariant"]["measured"] == "in 2 of 2 cases"
    assert claims["one direction beats SA on Barbara"]["verdict"] == "not measured"
    gain = np.mean([row["blended"] - row["plain"] for row in data["even_length"]])
    assert claims["the blend gains"]["measured"].startswith(f"{gain:+.2f} dB")
    for table, key in (("even_length", "mpeg4"), ("boundaries", "even_optimised"), ("directions", "auto")):
        assert (np.diff([row[key] for row in data[table]]) > 0).all()
    assert data["prefixes"][0]["wrong"] > data["prefixes"][-1]["wrong"] == 0
    assert "brodatz_d68" in (folder / "out" / "papers.html").read_text()


def test_an_object_too_small_to_code_leaves_claims_unmeasured():
    dot = Subject("dot", np.array([[0, 9], [7, 200]], np.uint8), np.array([[0, 1], [1, 1]], np.uint8))
    with Runner() as runner:
        findings = rerun(Material([dot], {}), runner)
    assert {row["verdict"] for row in findings.data()["claims"] if row["experiment"] == "boundaries"} == {
        "not measured"
    }
    assert "dot" in findings.html()


def test_refusals_name_their_cause(cli, folder):
    for flags, cause in (([folder / "face.png"], "not a folder"), ([folder, "--only", "x"], "even-length")):
        outcome = cli("study", "papers", "-o", folder / "out", "--data", *flags)
        assert outcome.status == 2
        assert cause in outcome.err


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ([0.1, 0.6], "holds"),
        ([0.1, 0.4], "holds, smaller"),
        ([0.9, -0.9], "does not hold"),
        ([None, np.inf], "not measured"),
    ],
)
def test_verdicts(gains, verdict):
    assert gain_claim("a gain", "up to 1 dB", gains, 1).verdict == verdict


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
