"""The adversary, and the range study that uses it."""

from dataclasses import replace

import numpy as np
import pytest
from tests.model.study.pictures import camera, fixed_97

from sadwt import InputError, Settings
from sadwt.spec.bands import BANDS
from sadwt.spec.fixedpoint import Word
from sadwt.study.growth import adversary, nodes
from sadwt.study.growth.adversary import attack
from sadwt.study.growth.nodes import Scope
from sadwt.study.growth.report import study_range
from sadwt.transform.api import decompose


def band_nodes(settings):
    return {f"{node.name}{node.level}": node for node in Scope(settings).nodes() if node.name in BANDS}


def reached(settings, node, found):
    """The word of the band's coefficients on the attack's two pictures, by the ordinary transform."""
    shallow = replace(settings, levels=node.level, phases=settings.phases[: node.level])
    values = [
        decompose(picture, found.mask.view(np.uint8), shallow).band(node.level, node.name).values
        for picture in found.pictures(settings)
    ]
    return Word(int(np.min(values)), int(np.max(values)), node.word.frac_bits)


@pytest.mark.parametrize(
    "settings", [Settings(levels=5), pytest.param(fixed_97(5), marks=pytest.mark.slow)], ids=["5/3", "9/7"]
)
def test_every_band_of_five_levels_holds_its_adversary_with_at_most_two_bits_to_spare(settings):
    for key, node in band_nodes(settings).items():
        word = reached(settings, node, attack(settings, node, node.name))
        assert node.word | word == node.word, key
        assert node.word.bits - word.bits <= 2, key
        assert node.word.high <= 4 * word.high, key


def test_the_adversary_is_as_good_as_the_hill_climbed_masks_of_the_reference():
    settings = Settings(levels=4)
    for key, known in (("LL4", 7.76), ("HH4", 15.80)):
        assert attack(settings, band_nodes(settings)[key], key[:2]).gain > 0.95 * known


@pytest.mark.parametrize("depth", [1, 3])
def test_an_attack_s_weights_are_those_of_the_transform_in_any_order_and_phase(depth, monkeypatch):
    monkeypatch.setattr(adversary, "DEPTH", depth)
    settings = replace(fixed_97(), order="rows", phases=[(1, 0), (1, 1), (0, 1)])
    node = band_nodes(settings)["HL3"]
    found = attack(settings, node, "HL")
    assert reached(settings, node, found).high / 64 == pytest.approx(
        255 * found.weights.clip(0).sum(), abs=0.5
    )


def test_the_study_lists_what_the_picture_gives_and_hands_back_the_worst_inputs():
    subject, settings = camera(64), Settings(levels=2)
    findings, worst = study_range([subject], Scope(settings))
    rows = {f"{row['node']}{row['level']}": row for row in findings.data()["nodes"]}
    for band in decompose(subject.pixels, subject.labels, settings):
        assert rows[band.key]["pictures_largest"] == np.abs(band.values).max()
    assert rows["HH1"]["adversary_largest"] == rows["HH1"]["high"] == 510
    assert [case.name for case in worst] == ["LL2", "HL2", "LH2", "HH2"]
    assert (
        decompose(worst[0].pixels, worst[0].labels, settings).band(2, "LL").values.max()
        == rows["LL2"]["adversary_high"]
    )
    assert findings.facts["overflows"] == 0


def test_words_sized_for_frames_are_reported_as_overflowing_under_masks(monkeypatch):
    frames = nodes.forward_plan(Settings(levels=3), False)
    monkeypatch.setattr(nodes, "forward_plan", lambda *_: frames)
    findings, _ = study_range([], Scope(Settings(levels=3)), sweeps=2)
    assert findings.facts["overflows"] > 0
    assert "LEFT THE PROVEN RANGE" in findings.text()


def test_a_shape_is_refused_for_a_core_of_frames():
    with pytest.raises(InputError, match="camera has a shape"):
        study_range([camera()], Scope(Settings(), shapes=False))
