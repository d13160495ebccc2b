"""A list of cores in which every value of each setting meets every value of each other setting.

The list is matrix.csv. After a change to the values here, `python -m tests.sim.choose_matrix` writes it anew.
"""

import csv
import random
from itertools import combinations, product
from pathlib import Path

from sadwt import FixedPoint, Settings
from sadwt_hdl import CoreConfig

_KINDS = {
    "forward": {},
    "packed": {"output": "packed"},
    "framed": {"output": "framed"},
    "inverse": {"direction": "inverse"},
    "framed-in": {"direction": "inverse", "input": "framed"},
    "loopback": {"direction": "loopback"},
}
SETTINGS = {
    "wavelet": ("5/3", "9/7"),
    "kind": tuple(_KINDS),
    "lanes": (1, 2, 4, 8, 16),
    "levels": (1, 2, 3, 5, 8),
    "label_bits": (0, 1, 3, 8),
    "phases": ("even", "static", "runtime"),
    "order": ("columns", "rows"),
    "singles": ("keep", "jpeg2000"),
    "bit_depth": (1, 8, 11, 16),
    "signed": (False, True),
    "family": ("generic", "ecp5"),
    "size": ((64, 64), (275, 261), (37, 5), (3, 50)),
    "video": ("grey", "rgb", "decorrelated", "yuv444", "yuv422"),
    "control": ("pins", "axi-lite"),
}
# Only cores with a video input have this.
BUFFERS = {"sink_pause": (0, 300)}
# Only 9/7 has these.
WORDS = {
    "rounding": ("truncate", "half-up", "half-even"),
    "frac_bits": (0, 6, 11, "per-level"),
    "constants": ("14-bit", "7-bit", "custom"),
    "multipliers": ("adders", "dsp"),
}
_CONSTANTS = {
    "14-bit": {},
    "7-bit": {"coeff_bits": 7},
    "custom": {"coeff_bits": 8, "constants": (-384, -16, 205, 120, 205, 320)},
}
VALUES = SETTINGS | WORDS | BUFFERS
_INVERSE = ("inverse", "framed-in")
TABLE = Path(__file__).with_suffix(".csv")
QUICK_ROWS = 8  # the first so many have every value of every setting


def real(row):
    """The row without the settings that its core cannot have."""
    absent = [
        *(WORDS if row.get("wavelet") == "5/3" else ()),
        *(BUFFERS if row.get("kind") in _INVERSE else ()),
    ]
    return {key: value for key, value in row.items() if key not in absent}


def pairs(row):
    return set(combinations(sorted(real(row).items()), 2))


def every_pair():
    rows = ({a: x, b: y} for a, b in combinations(VALUES, 2) for x, y in product(VALUES[a], VALUES[b]))
    return set().union(*map(pairs, rows))


def cost(row):
    """Roughly the number of lifting steps to generate and compile. A framed port counts as some."""
    lanes = sum(max(1, row["lanes"] >> level) + 1 for level in range(row["levels"]))
    steps = lanes * (2 if row["kind"] == "loopback" else 1) * (3 if row["wavelet"] == "9/7" else 1)
    ports = lanes if row["kind"].startswith("framed") else 0
    return (steps + ports) * {"grey": 1, "yuv422": 2}.get(row["video"], 3)


def _read_rows():
    """A cell that is empty, or that holds no value of its setting, is left out."""
    by_text = {(key, str(value)): value for key, values in VALUES.items() for value in values}
    with TABLE.open(newline="") as file:
        return [
            {key: by_text[key, text] for key, text in cells.items() if (key, text) in by_text}
            for cells in csv.DictReader(file)
        ]


ROWS = _read_rows()
QUICK = ROWS[:QUICK_ROWS]


def name(row):
    return "-".join(str(value) for key, value in row.items() if key != "size").replace("/", "")


def core(row):
    rng, levels, fixed = random.Random(name(row)), row["levels"], None
    phases = [(rng.randrange(2), rng.randrange(2)) for _ in range(levels - 1)]
    phases.insert(rng.randrange(levels), rng.choice([(0, 1), (1, 0), (1, 1)]))
    if row["wavelet"] == "9/7":
        frac_bits = (5, 2, 7, 0, 4, 4, 9, 3)[:levels] if row["frac_bits"] == "per-level" else row["frac_bits"]
        fixed = FixedPoint(frac_bits=frac_bits, rounding=row["rounding"], **_CONSTANTS[row["constants"]])
    settings = Settings(
        **{key: row[key] for key in ("wavelet", "levels", "order", "singles", "bit_depth", "signed")},
        phases=phases if row["phases"] == "static" else (),
        fixed=fixed,
        decorrelate=row["video"] == "decorrelated",
    )
    width, height = row["size"]
    return CoreConfig(
        settings=settings,
        **_KINDS[row["kind"]],
        video="rgb" if settings.decorrelate else row["video"],
        control=row["control"],
        sink_pause=row.get("sink_pause", 0),
        max_width=width + width % 2 if row["video"] == "yuv422" else width,
        max_height=height,
        lanes=row["lanes"],
        label_bits=row["label_bits"],
        runtime_phase=row["phases"] == "runtime",
        multipliers=row.get("multipliers", "adders"),
        family=row["family"],
    )
