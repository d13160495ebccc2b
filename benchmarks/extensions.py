"""The figures of docs/transforms.md: `python -m benchmarks.extensions`.

Times are CPU seconds, each the best of several runs that take turns with the plain transform.
"""

import time
from functools import partial

import numpy as np
from tests.model.extensions.shapes import detail, noise_amplification, smooth_texture, stripes
from tests.support import DATA

import sadwt
from sadwt.extensions.design import Design
from sadwt.extensions.optimiser import SHORTEST_BOUNDED, best_matrix, optimise
from sadwt.extensions.phases import best_for_budget
from sadwt.files import read_object
from sadwt.spec.boundaries import EDGE, OPTIMISED, cases
from sadwt.transform.api import decompose
from sadwt.transform.phases import best_phases

FRAME = np.ones((512, 512), np.uint8)


def best_times(*jobs, runs=7):
    times = np.zeros((runs + 1, len(jobs)))
    for run, index in np.ndindex(times.shape):
        start = time.process_time()
        jobs[index]()
        times[run, index] = time.process_time() - start
    return times[1:].min(axis=0)


def boundaries():
    print("noise amplification of a four-band split: plain, equation 7 alone, optimised, with two moments")
    for (wavelet, in_place), name in OPTIMISED.items():
        ends = [slice(0, EDGE), slice(-EDGE, None)]
        designs = [Design(wavelet, in_place, start, 30, rows, 1) for start in (0, 1) for rows in ends]
        free = (
            np.array(
                [((d.synthesis @ np.linalg.inv(best_matrix(d, None))) ** 2).sum(axis=0) for d in designs]
            )
            ** 2
        )
        plain, optimised = (
            noise_amplification(20, wavelet=wavelet, in_place=in_place, boundary=boundary)
            for boundary in ("symmetric", "optimised")
        )
        start = time.process_time()
        matrices = optimise(wavelet, in_place, moments=2)
        seconds = time.process_time() - start
        two_moments = noise_amplification(20, wavelet=wavelet, in_place=in_place, boundary_matrices=matrices)
        ranges = plain, (free.min(), free.max()), optimised, two_moments
        print(
            f"  {name:14}",
            *(f"{low:.4f} to {high:.4f}  " for low, high in ranges),
            f"designed in {seconds:.1f} s",
        )
        second_moment(wavelet, in_place, matrices)


def second_moment(wavelet, in_place, matrices):
    """How far the full equation 4 is from the tolerance, and in how many of `matrices` it gave way."""
    pinned = []
    relaxed = 0
    for case in cases():
        design = Design(wavelet, in_place, case.start, case.length, case.rows, 2)
        parameters = design.parameters(matrices[case.name])
        relaxed += not np.allclose(design.matrix(parameters), matrices[case.name])
        if case.length >= SHORTEST_BOUNDED and design.is_low.sum() == 2:
            pinned.extend(1 + design.energies(parameters)[0][design.is_low])
    print(f"    equation 4 pins energies at up to {max(pinned):.2f}, and gives way in {relaxed} matrices")


def searches(image):
    print("512x512, 5 levels: the plain transform, and the search of all 1,024 configurations")
    for wavelet in ("5/3", "9/7", "9/3", "6/10"):
        settings = sadwt.Settings(wavelet=wavelet, levels=5)
        plain, search = best_times(
            *(partial(job, image, FRAME, settings) for job in (decompose, best_phases))
        )
        print(f"  {wavelet:5} {plain * 1e3:5.1f} ms {search * 1e3:6.1f} ms = {search / plain:.1f} transforms")
    (seconds,) = best_times(
        partial(best_for_budget, image, FRAME, sadwt.Settings(levels=5), FRAME.size), runs=1
    )
    print(f"  5/3 by rate and distortion: {seconds:.2f} s")
    print("direction search and transform")
    for wavelet, directions in [("5/3", "segments"), ("5/3", "blocks"), ("5/3", "auto"), ("9/7", "auto")]:
        (seconds,) = best_times(
            partial(sadwt.wavedec2, image, None, wavelet, 5, directions=directions), runs=2
        )
        print(f"  {wavelet} {directions:9} {seconds:.2f} s")


def magnitudes(name, image, mask):
    print(f"{name}, 5/3, 4 levels: detail magnitude against the plain transform's")
    plain = detail(sadwt.wavedec2(image, mask, levels=4))
    for directions in ("segments", "blocks", "auto"):
        d = sadwt.wavedec2(image, mask, levels=4, directions=directions)
        print(f"  {directions:9} {detail(d) / plain:.3f} with {sum(a.size for a in d.side.values())} symbols")


if __name__ == "__main__":
    boundaries()
    searches(smooth_texture(np.random.default_rng(0), *FRAME.shape))
    magnitudes(
        "a disc of 45-degree stripes", stripes((256, 256), 1), np.hypot(*np.indices((256, 256)) - 128) < 120
    )
    if (DATA / "classic/barbara.png").exists():
        magnitudes("Barbara", read_object(DATA / "classic/barbara.png").pixels, None)
