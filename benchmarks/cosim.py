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


def timed(job):
    start = sum(os.times()[:4])
    result = job()
    return sum(os.times()[:4]) - start, result


def main():
    pixels = np.random.default_rng(0).integers(256, size=(1080, 1920), dtype=np.uint8)
    mask = np.indices(pixels.shape).sum(axis=0) % 97 > 20
    frames = {"native": Frame(pixels, mask), "cocotb": Frame(pixels[:128, :256], mask[:128, :256])}
    for engine in frames:
        tiny = partial(cosimulate, CoreConfig(settings=Settings(levels=1)), Frame([[1]]), engine=engine)
        print(f"{engine}: the first run on an empty cache, with a 1-level core, takes {timed(tiny)[0]:.1f} s")
    for wavelet in ("5/3", "9/7"):
        config = CoreConfig(settings=Settings(wavelet=wavelet, levels=5))
        print(f"{wavelet}, 5 levels: generating takes {timed(partial(verilog_of, config))[0]:.1f} s")
        jobs = {engine: partial(cosimulate, config, frame, engine=engine) for engine, frame in frames.items()}
        rounds = [{engine: timed(job) for engine, job in jobs.items()} for _ in range(4)]
        for engine, (first, result) in rounds[0].items():
            assert result.ok, str(result)
            best = min(times[engine][0] for times in rounds[1:])
            print(
                f"  {engine}: building {first - best:.1f} s; {result.pixels} pixels in {best:.2f} s, "
                f"{result.cycles / best:,.0f} clocks a second"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["SADWT_CACHE"]:
        main()
