"""Measure the cores of docs/performance.md and rewrite its tables and its plot.

Run it as `python -m benchmarks.performance`.

Every tool run and simulation is cached, so after an interruption the same command goes on where it stopped.
"""

import argparse
import json
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks.performance_plot import write_plot
from benchmarks.performance_rows import COUNTS, ROWS, SPEED, matching
from benchmarks.performance_tables import Measurement, rewritten, speed_figures, summary
from tests.support import ROOT

from sadwt.spec.video import VIDEOS
from sadwt.support.atomic import write_text
from sadwt.support.cache import cached
from sadwt_fpga import synthesize
from sadwt_hdl import verilog
from sadwt_sim import Frame, cosimulate
from sadwt_sim.stimulus import patterns

# The second frame is the one that is timed, from the end of the first to its own.
SHAPES = ("blocks", "checkerboard")
say = partial(print, flush=True)


def pixels_per_clock(config):
    """The sustained rate over back-to-back frames of the largest size, each checked against the model."""

    def simulate(folder):
        rng = np.random.default_rng(0)
        frames = []
        for kind in SHAPES:
            size = (config.max_height, config.max_width, len(VIDEOS[config.video].port))
            pixels = rng.integers(256, size=size, dtype=np.uint8)
            frames.append(Frame(pixels, patterns.shape(kind, config.max_width, config.max_height, rng)))
        result = cosimulate(config, frames, engine="native")
        if not result.ok:
            raise RuntimeError(f"{config.command}\n{result}")
        (folder / "result.json").write_text(json.dumps(result.to_dict()))

    folder = cached("rate", [verilog(config), *SHAPES], simulate)
    return json.loads((folder / "result.json").read_text())["sustained"]


def measure(row, seeds, native):
    result = synthesize(
        row.config,
        row.target,
        speed=row.speed,
        seeds=range(1, seeds + 1),
        native=native,
        progress=lambda step: say(f"{row.title}: {step}"),
    )
    return Measurement(result, pixels_per_clock(row.config) if row in SPEED else None)


def effort(row):
    """Roughly how long a row takes, against the others."""
    config = row.config
    size = config.settings.levels + 1.5 * (config.lanes - 1)
    return 4 * size if config.settings.wavelet == "9/7" else size


def schedule(rows, seeds):
    """The runs, as (row, number of seeds): one seed of every row, then two, and so on, the quickest first.

    A run finds its row's earlier seeds in the cache, so it routes only its last.
    """
    quickest_first = sorted(rows, key=effort)
    for row in quickest_first:
        yield row, 1
    for count in range(2, seeds + 1):
        for row in quickest_first:
            if row not in COUNTS and (row.most_seeds is None or count <= row.most_seeds):
                yield row, count


def chosen_rows(pattern):
    """The value of `--only`."""
    try:
        rows = matching(pattern)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{pattern!r} is no regular expression: {error}") from None
    if not rows:
        titles = "\n".join(row.title.replace("`", "") for row in ROWS)
        raise argparse.ArgumentTypeError(f"{pattern!r} is in no row's title. The titles are:\n{titles}")
    return rows


def publish(page, measured):
    """Rewrite the page's tables, and the plot that it shows."""
    write_text(page, rewritten(page.read_text(encoding="utf-8"), measured))
    write_plot(page.parent / "images" / "performance.png", speed_figures(measured))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="seeds of each core (default: 3)")
    parser.add_argument("--jobs", type=int, default=1, help="tools to run at a time")
    parser.add_argument("--native", action="store_true", help="use the yosys and nextpnr on PATH")
    parser.add_argument(
        "--page", type=Path, default=ROOT / "docs" / "performance.md", help="the page to rewrite"
    )
    parser.add_argument(
        "--only",
        type=chosen_rows,
        metavar="PATTERN",
        help="measure the rows whose title has this regular expression, and leave the page as it is",
    )
    args = parser.parse_args()

    measured = {}
    pool = ProcessPoolExecutor(args.jobs)
    try:
        planned = schedule(args.only or ROWS, args.seeds)
        runs = {pool.submit(measure, row, seeds, args.native): row for row, seeds in planned}
        for run in as_completed(runs):
            row = runs[run]
            new = run.result()
            # Parallel runs of one row can finish out of order: keep the one with the most seeds.
            if row not in measured or len(new.result.seeds) >= len(measured[row].result.seeds):
                measured[row] = new
            if not args.only:
                publish(args.page, measured)
            say(f"{row.title}: {new.result.resources.luts:,} LUTs, MHz by seed {new.result.seeds}")
    finally:
        pool.shutdown(cancel_futures=True)
    say(summary(measured))


if __name__ == "__main__":
    main()
