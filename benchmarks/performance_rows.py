"""The cores of docs/performance.md, and what each is meant to reach."""

from dataclasses import dataclass, field, replace

from sadwt import Settings
from sadwt_hdl import CoreConfig

HEIGHTS = {640: 480, 1920: 1080, 2048: 1080, 3840: 2160, 7680: 4320}


@dataclass(frozen=True)
class Row:
    """One core on one device.

    `least` and `most` bound its figures, by their JSON keys. `follows` is the forward core that an inverse
    must stay within 10% of, and `twin_of` the core with shapes that one without is compared with.
    """

    config: CoreConfig
    target: str = "ecp5-85k"
    least: dict = field(default_factory=dict, compare=False)
    most: dict = field(default_factory=dict, compare=False)
    follows: "Row | None" = None
    twin_of: "Row | None" = None
    most_seeds: int | None = None

    @property
    def title(self):
        config, levels = self.config, self.config.settings.levels
        words = [config.settings.wavelet + " inverse" * (config.direction == "inverse")]
        words += [f"{levels} level" + "s" * (levels > 1), f"{config.lanes} lane" + "s" * (config.lanes > 1)]
        words += [f"{config.max_width} wide"]
        words += ["`--multipliers dsp`"] * (config.multipliers == "dsp")
        words += ["`--label-bits 0`"] * (config.label_bits == 0)
        words += [f"on `{self.target}`"] * (self.target != "ecp5-85k")
        return ", ".join(words)


def core(wavelet, levels, lanes, width, **others):
    settings = Settings(wavelet=wavelet, levels=levels)
    return CoreConfig(settings=settings, lanes=lanes, max_width=width, max_height=HEIGHTS[width], **others)


def inverse(row):
    return Row(replace(row.config, direction="inverse"), row.target, follows=row)


def twin(row):
    return Row(replace(row.config, label_bits=0), row.target, twin_of=row)


ONE_LEVEL = Row(core("9/7", 1, 2, 2048), least={"mpixels_per_s": 330}, most={"dsps": 0, "brams": 10})
HD_53 = Row(core("5/3", 5, 1, 1920), least={"fmax_mhz": 165}, most={"luts": 3500})
HD_97 = Row(core("9/7", 5, 1, 1920), least={"fmax_mhz": 150})
HD_97_SMALL = Row(HD_97.config, "ecp5-25k", most_seeds=1)
UHD_53 = Row(core("5/3", 5, 4, 3840), least={"mpixels_per_s": 500})
UHD_97 = Row(core("9/7", 5, 4, 3840), least={"mpixels_per_s": 500})
FUHD_53 = Row(core("5/3", 5, 16, 7680), least={"mpixels_per_s": 2000})
ICE_53 = Row(core("5/3", 3, 1, 640), "ice40-hx8k", least={"fmax_mhz": 100})
HD_97_DSP = Row(core("9/7", 5, 1, 1920, multipliers="dsp"), most_seeds=1)

SPEED = [
    *(ONE_LEVEL, HD_53, HD_97, HD_97_SMALL, UHD_53, UHD_97, FUHD_53),
    *(inverse(HD_53), inverse(HD_97), ICE_53, inverse(ICE_53), HD_97_DSP),
]
TWINS = [twin(HD_53), twin(HD_97), twin(ICE_53)]
COUNTS = [Row(HD_53.config, "xc7"), Row(HD_97.config, "xc7")]
