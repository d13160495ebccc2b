"""The engines' speeds in docs/cosim.md: `python -m benchmarks.cosim`.

Times are CPU seconds of this process and its children, the model and the comparison included. The engines
take turns, and a run's time is the best of three.
"""

import os
import tempfile
from functools import partial

import numpy as np

from sadwt import Settings
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, cosimulate
from sadwt_sim.design import verilog_of

RUNS = 3


def timed(job):
    """The CPU seconds that `job()` takes, and its result."""
    start = cpu_seconds()
    result = job()
    return cpu_seconds() - start, result


def cpu_seconds():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def compare_engines(config, frames):
    """Print each engine's time to build `config`, and its speed on its own frame in `frames`."""
    seconds = {engine: [] for engine in frames}
    results = {}
    for _ in range(1 + RUNS):  # the first run also builds the simulator
        for engine, frame in frames.items():
            taken, result = timed(partial(cosimulate, config, frame, engine=engine))
            assert result.ok, str(result)
            seconds[engine].append(taken)
            results[engine] = result
    for engine, result in results.items():
        first, *later = seconds[engine]
        best = min(later)
        print(
            f"  {engine}: building {first - best:.1f} s; {result.pixels} pixels in {best:.2f} s, "
            f"{result.cycles / best:,.0f} clocks a second"
        )


def main():
    pixels = np.random.default_rng(0).integers(256, size=(1080, 1920), dtype=np.uint8)
    mask = np.indices(pixels.shape).sum(axis=0) % 97 > 20  # diagonal stripes
    frames = {"native": Frame(pixels, mask), "cocotb": Frame(pixels[:128, :256], mask[:128, :256])}
    tiny = CoreConfig(settings=Settings(levels=1))
    for engine in frames:
        taken, _ = timed(partial(cosimulate, tiny, Frame([[1]]), engine=engine))
        print(f"{engine}: the first run on an empty cache, with a 1-level core, takes {taken:.1f} s")
    for wavelet in ("5/3", "9/7"):
        config = CoreConfig(settings=Settings(wavelet=wavelet, levels=5))
        taken, _ = timed(partial(verilog_of, config))
        print(f"{wavelet}, 5 levels: generating takes {taken:.1f} s")
        compare_engines(config, frames)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["SADWT_CACHE"] = empty_cache
        main()
