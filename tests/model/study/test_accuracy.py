"""The accuracy study's figures, against the public functions and the definitions."""

import numpy as np
import pytest
from tests.model.study.pictures import astronaut, camera, fixed_97

from sadwt import FixedPoint, InputError, Settings, wavedec2, waverec2
from sadwt.study.accuracy.measure import measure
from sadwt.study.accuracy.report import grid, study_accuracy
from sadwt.study.runner import Runner
from sadwt.study.subjects import Subject

SETTINGS = fixed_97(frac_bits=(3, 2, 2), coeff_bits=10)


def psnr(picture, subject):
    errors = (picture - subject.pixels.astype(float))[subject.labels != 0]
    return 10 * np.log10(255**2 / np.mean(errors**2))


def test_the_figures_are_those_of_the_public_transform():
    subject = astronaut()
    data = study_accuracy([subject], SETTINGS).data()
    fixed = wavedec2(subject.pixels, subject.labels, "9/7", fixed=SETTINGS.fixed)
    for row, band, exact in zip(
        data["bands"], fixed, wavedec2(subject.pixels, subject.labels, "9/7"), strict=True
    ):
        errors = (band.real() - exact.values)[band.mask]
        assert (row["band"], row["coefficients"]) == (band.key, errors.size)
        expected = np.sqrt(np.mean(errors**2)), np.abs(errors).max(), errors.mean()
        assert (row["rms"], row["peak"], row["bias"]) == pytest.approx(expected)
    (row,) = data["pictures"]
    restored = waverec2(fixed.to_float())
    assert row["psnr_exact"] == pytest.approx(psnr(restored, subject))
    assert row["psnr_rounded"] == pytest.approx(psnr(np.rint(restored).clip(0, 255), subject))
    assert row["psnr_fixed"] == pytest.approx(psnr(waverec2(fixed), subject))
    assert not row["restored"]


def test_boundary_coefficients_are_those_within_four_samples_of_an_edge():
    labels = np.ones((40, 60), np.uint8)
    labels[:, 30:] = 2
    (measured,) = measure(Subject("halves", camera().pixels[:40, :60], labels), fixed_97(1), [FixedPoint()])
    inner = (40 - 8) * (30 - 8) * 2
    assert sum(measured[f"{name}1 boundary"].samples for name in ("LL", "HL", "LH", "HH")) == 40 * 60 - inner


def test_a_sweep_gives_the_same_numbers_here_on_processes_and_on_dask():
    distributed = pytest.importorskip("distributed")
    arguments = (
        [camera(48), astronaut(32)],
        SETTINGS,
        grid(SETTINGS.fixed, range(6), None, ["truncate", "half-up"]),
    )
    here = study_accuracy(*arguments).data()
    assert len(here["sweep"]) == 13
    assert [row["rms"] for row in here["sweep"][:12:2]] == sorted(
        (r["rms"] for r in here["sweep"][:12:2]), reverse=True
    )
    with Runner(2) as runner:
        assert study_accuracy(*arguments, runner).data() == here
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Runner(scheduler=cluster.scheduler_address) as runner,
    ):
        assert study_accuracy(*arguments, runner).data() == here
        assert cluster.scheduler.task_prefixes["measure"].state_counts["memory"] == 4


def test_few_bits_cost_decibels_at_a_high_rate_and_many_do_not():
    words = grid(FixedPoint(), [0], None, ["truncate"])
    coarse, default = study_accuracy([camera(64)], fixed_97(), words, bpp=3).data()["sweep"]
    assert coarse["coding_loss_db"] > 3
    assert abs(default["coding_loss_db"]) < 0.2


def test_a_single_black_pixel_still_gives_a_report():
    dot = Subject("dot", np.zeros((1, 1), np.uint8), np.ones((1, 1), np.uint8))
    findings = study_accuracy([dot], fixed_97(), grid(FixedPoint(), [2]))
    assert findings.data()["overall"]["restored"]
    assert "Error map of dot" in findings.html()


@pytest.mark.parametrize("settings", [Settings(), Settings(wavelet="9/7")])
def test_a_transform_without_word_lengths_is_refused(settings):
    with pytest.raises(InputError, match="only the fixed-point 9/7"):
        study_accuracy([camera()], settings)
