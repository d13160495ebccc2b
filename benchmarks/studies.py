"""The figures of docs/studies.md: `python -m benchmarks.studies [PART ...]`.

The parts are noise, sweep and budget; the default is all of them. Each needs the reference objects.
`budget` synthesises three 5-level cores and simulates one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks._parts import chosen_parts
from tests.support import DATA

from sadwt import FixedPoint, Settings
from sadwt.study.accuracy.measure import measure
from sadwt.study.accuracy.noise import Scene, predict
from sadwt.study.accuracy.report import grid, study_accuracy
from sadwt.study.runner import Runner
from sadwt.study.subjects import read_subjects

OBJECTS = DATA / "objects"
SETTINGS = Settings(wavelet="9/7", levels=5, fixed=FixedPoint())
SEEN = ("bsds_bird_branch", "cutout_lemur", "davis_bike", "grabcut_llama", "grabcut_teddy")
UNSEEN = ("davis_bear", "grabcut_flower", "hd_aeroplane", "landsat_nodata", "voc_2011_000006")


def pictures(names):
    return [OBJECTS / f"{name}.png" for name in names]


def noise():
    """Predicted over measured rms, for bands of at least 500 coefficients, by what the model is told."""
    ratios, words = {}, grid(FixedPoint(), range(3, 9))
    for subject in (subject.cropped(5) for subject in read_subjects([OBJECTS])):
        known = Scene.of(subject)
        scenes = {
            "nothing": None,
            "mean, deviation": replace(known, labels=None),
            "those and the shape": known,
        }
        for word, measured in zip(words, measure(subject, SETTINGS, words, fixed=False), strict=True):
            for told, scene in scenes.items():
                predicted = predict(replace(subject.formatted(SETTINGS), fixed=word), scene)
                ratios.setdefault((told, subject.bit_depth), {}).setdefault(word.frac_bits, []).extend(
                    band.rms / measured[key].rms
                    for key, band in predicted.items()
                    if measured[key].samples >= 500
                )
    print(f"{'told':20} pixels", *(f"{word.frac_bits:6} bits" for word in words))
    for (told, depth), by_bits in sorted(ratios.items()):
        print(f"{told:20} {depth:6}", *(f"{min(r):5.2f}-{max(r):<5.2f}" for r in by_bits.values()))


def sweep():
    """100 settings over the ten 8-bit objects, on two local processes and on two Dask workers."""
    from distributed import LocalCluster

    subjects = read_subjects(pictures(SEEN + UNSEEN))
    words = grid(FixedPoint(), range(1, 11), range(10, 15), ("truncate", "half-up"))

    def timed(name, **where):
        start, before = time.perf_counter(), sum(os.times()[:4])
        with Runner(2, **where) as runner:
            data = study_accuracy(subjects, SETTINGS, words, runner).data()
        took = f"{time.perf_counter() - start:.0f} s by the clock"
        used = "" if where else f", {sum(os.times()[:4]) - before:.0f} CPU seconds"
        print(f"{name}: {len(data['sweep'])} settings, {took}{used}, at a load of {os.getloadavg()[0]:.1f}")
        return data

    local = timed("processes")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        print("the same numbers:", timed("Dask", scheduler=cluster.scheduler_address) == local)


def budget():
    """Search five objects for 50 dB, then try the result on the five others and in simulation."""

    def sadwt(*words):
        subprocess.run([Path(sys.executable).with_name("sadwt"), *map(str, words)], check=True)

    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "core.toml")
        sadwt("study", "optimize", *pictures(SEEN), "--psnr", 50, "--synth", "ecp5-85k", "-o", config)
        sadwt("study", "accuracy", *pictures(UNSEEN), "--config", config, "--no-sweep", "-o", folder)
        bear = OBJECTS / "davis_bear.png"
        sadwt(
            "cosim", bear, "--mask", bear.with_suffix(".mask.png"), "--config", config, "--engine", "native"
        )


if __name__ == "__main__":
    parts, _ = chosen_parts(argparse.ArgumentParser(description=__doc__), noise, sweep, budget)
    for part in parts:
        part()
