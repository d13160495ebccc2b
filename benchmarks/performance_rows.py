"""The cores of docs/performance.md."""

import re
from dataclasses import dataclass, replace

from sadwt import FixedPoint, Settings
from sadwt_fpga.targets import ECP5_SPEEDS
from sadwt_hdl import CoreConfig
from sadwt_sim.judging.result import counted

USUAL_TARGET = "ecp5-85k"
# The largest frame's height for each width.
HEIGHTS = {512: 512, 640: 480, 1920: 1080, 2048: 1080, 3840: 2160, 7680: 4320}
SLOW_GRADE = min(ECP5_SPEEDS)
# Word lengths that reach 50 dB at one level. The page says by which measure, and
# tests/fpga/test_fifty_db.py checks it. Beta is -28 = 4 - 32, which is two signed digits.
WORDS_FOR_50_DB = FixedPoint(frac_bits=1, coeff_bits=9, constants=(-798, -28, 440, 229, 416, 631))


@dataclass(frozen=True)
class Row:
    """One core on one device.

    An inverse core is compared with the forward core `inverse_of`, and a core without labels with the core
    with labels `twin_of`. `most_seeds` limits the runs of a row that takes long to route. `speed` is an
    ECP5's speed grade, or None for the fastest.
    """

    config: CoreConfig
    target: str = USUAL_TARGET
    inverse_of: "Row | None" = None
    twin_of: "Row | None" = None
    most_seeds: int | None = None
    speed: int | None = None

    @property
    def title(self):
        config = self.config
        wavelet = config.settings.wavelet
        parts = [
            f"{wavelet} inverse" if config.direction == "inverse" else wavelet,
            counted(config.settings.levels, "level"),
            counted(config.lanes, "lane"),
            f"{config.max_width} wide",
        ]
        if config.multipliers == "dsp":
            parts.append("`--multipliers dsp`")
        if config.family != "generic":
            parts.append(f"`--family {config.family}`")
        if config.video != "grey":
            parts.append(f"`--video {config.video}`")
        if config.output == "framed" and config.control == "axi-lite":
            parts.append("framed, with registers")
        if config.settings.fixed == WORDS_FOR_50_DB:
            parts.append("50 dB")
        if config.label_bits == 0:
            parts.append("`--label-bits 0`")
        if self.target != USUAL_TARGET:
            parts.append(f"on `{self.target}`")
        if self.speed is not None:
            parts.append(f"grade {self.speed}")
        return ", ".join(parts)


def core(wavelet, *, levels, lanes, width, fixed=None, **others):
    settings = Settings(wavelet=wavelet, levels=levels, fixed=fixed)
    return CoreConfig(settings=settings, lanes=lanes, max_width=width, max_height=HEIGHTS[width], **others)


def inverse(row):
    return Row(replace(row.config, direction="inverse"), row.target, inverse_of=row)


def twin(row):
    return Row(replace(row.config, label_bits=0), row.target, twin_of=row)


def slow(row):
    """The same core at the slowest speed grade. It shares the row's synthesis and simulation in the cache."""
    return replace(row, speed=SLOW_GRADE)


ONE_LEVEL = Row(core("9/7", levels=1, lanes=2, width=2048))
HD_53 = Row(core("5/3", levels=5, lanes=1, width=1920))
HD_97 = Row(core("9/7", levels=5, lanes=1, width=1920))
ICE_53 = Row(core("5/3", levels=3, lanes=1, width=640), "ice40-hx8k")
FIFTY_DB = Row(core("9/7", levels=1, lanes=2, width=2048, fixed=WORDS_FOR_50_DB, multipliers="dsp"))
FAMILY_53 = Row(core("5/3", levels=5, lanes=2, width=3840, family="ecp5"))
FAMILY_97 = Row(replace(HD_97.config, family="ecp5"))
TO_MEMORY = Row(replace(HD_53.config, output="framed", control="axi-lite"), "ecp5-45k")

# The rows of the page's tables: speed and area, the price of shapes, and cell counts without timing.
SPEED = [
    ONE_LEVEL,
    FIFTY_DB,
    HD_53,
    slow(HD_53),
    HD_97,
    slow(HD_97),
    Row(HD_97.config, "ecp5-25k", most_seeds=1),
    Row(core("5/3", levels=5, lanes=4, width=3840)),
    Row(core("9/7", levels=5, lanes=4, width=3840)),
    Row(core("5/3", levels=5, lanes=16, width=7680)),
    TO_MEMORY,
    Row(replace(TO_MEMORY.config, video="yuv422"), TO_MEMORY.target),
    inverse(HD_53),
    inverse(HD_97),
    ICE_53,
    inverse(ICE_53),
    Row(core("9/7", levels=3, lanes=1, width=512), "ice40-hx8k", most_seeds=1),
    Row(replace(HD_97.config, multipliers="dsp")),
    FAMILY_53,
    slow(FAMILY_53),
    FAMILY_97,
    slow(FAMILY_97),
    Row(replace(FAMILY_97.config, multipliers="dsp")),
]
TWINS = [twin(HD_53), twin(HD_97), twin(ICE_53)]
COUNTS = [Row(HD_53.config, "xc7"), Row(HD_97.config, "xc7")]
ROWS = SPEED + TWINS + COUNTS


def matching(pattern):
    """The rows in whose title, without its backticks, the regular expression `pattern` is found."""
    return [row for row in ROWS if re.search(pattern, row.title.replace("`", ""))]


@dataclass(frozen=True)
class Figures:
    """The speed and the area of a routed core, which may be another project's."""

    mhz: float
    mpixels_per_s: float
    luts: int
    multipliers: int


# The open core that `FIFTY_DB` is held against. It takes two pixels a clock. The benchmark does not measure
# it: the page says where these figures are from.
PEER_NAME = "BAx2"
PEER = Figures(mhz=110, mpixels_per_s=2 * 110, luts=747, multipliers=10)
