"""The small cores and the stalls that these tests share, so that each core is built once."""

from sadwt import Settings
from sadwt_hdl import CoreConfig
from sadwt_sim import Stalls, cosimulate

STALLS = (
    Stalls(),
    Stalls(idle=0.3, stall=0.3),
    Stalls(stall=0.7, burst=150),
    Stalls(idle=0.7, burst=150),
    Stalls(idle=0.1, stall=0.2, burst=20, lazy=True),
)


def small(wavelet="5/3", levels=3, **core):
    usual = {"max_width": 70, "max_height": 60, "lanes": 4, "label_bits": 2, "runtime_phase": True}
    return CoreConfig(settings=Settings(wavelet=wavelet, levels=levels), **usual | core)


CORES = {
    "forward-53": small(),
    "forward-97": small("9/7"),
    "inverse-53": small(direction="inverse"),
    "inverse-97": small("9/7", direction="inverse"),
    "loopback-53": small(direction="loopback", lanes=2),
    "loopback-97": small("9/7", direction="loopback", lanes=1),
    "packed-53": small(output="packed", lanes=2),
    "rectangles-53": small(lanes=1, label_bits=0, runtime_phase=False),
}
CAMERA = small(levels=2, lanes=1, video="yuv422", output="framed", control="axi-lite")


def passes(config, frames, engine="native", **options):
    """The result of a run that must have no mismatch."""
    result = cosimulate(config, frames, engine=engine, **options)
    assert result.ok, f"{config.command}\n{options}\n{result}"
    return result
