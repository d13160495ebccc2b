"""The cores of docs/performance.md."""

from dataclasses import dataclass, replace

from sadwt import Settings
from sadwt_hdl import CoreConfig
from sadwt_sim.judging.result import counted

USUAL_TARGET = "ecp5-85k"
# The largest frame's height for each width.
HEIGHTS = {640: 480, 1920: 1080, 2048: 1080, 3840: 2160, 7680: 4320}


@dataclass(frozen=True)
class Row:
    """One core on one device.

    An inverse core is compared with the forward core `inverse_of`, and a core without labels with the core
    with labels `twin_of`. `most_seeds` limits the runs of a row that takes long to route.
    """

    config: CoreConfig
    target: str = USUAL_TARGET
    inverse_of: "Row | None" = None
    twin_of: "Row | None" = None
    most_seeds: int | None = None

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
        if config.label_bits == 0:
            parts.append("`--label-bits 0`")
        if self.target != USUAL_TARGET:
            parts.append(f"on `{self.target}`")
        return ", ".join(parts)


def core(wavelet, *, levels, lanes, width, **others):
    settings = Settings(wavelet=wavelet, levels=levels)
    return CoreConfig(settings=settings, lanes=lanes, max_width=width, max_height=HEIGHTS[width], **others)


def inverse(row):
    return Row(replace(row.config, direction="inverse"), row.target, inverse_of=row)


def twin(row):
    return Row(replace(row.config, label_bits=0), row.target, twin_of=row)


ONE_LEVEL = Row(core("9/7", levels=1, lanes=2, width=2048))
HD_53 = Row(core("5/3", levels=5, lanes=1, width=1920))
HD_97 = Row(core("9/7", levels=5, lanes=1, width=1920))
ICE_53 = Row(core("5/3", levels=3, lanes=1, width=640), "ice40-hx8k")

# The rows of the page's tables: speed and area, the price of shapes, and cell counts without timing.
SPEED = [
    ONE_LEVEL,
    HD_53,
    HD_97,
    Row(HD_97.config, "ecp5-25k", most_seeds=1),
    Row(core("5/3", levels=5, lanes=4, width=3840)),
    Row(core("9/7", levels=5, lanes=4, width=3840)),
    Row(core("5/3", levels=5, lanes=16, width=7680)),
    inverse(HD_53),
    inverse(HD_97),
    ICE_53,
    inverse(ICE_53),
    Row(replace(HD_97.config, multipliers="dsp")),
]
TWINS = [twin(HD_53), twin(HD_97), twin(ICE_53)]
COUNTS = [Row(HD_53.config, "xc7"), Row(HD_97.config, "xc7")]
