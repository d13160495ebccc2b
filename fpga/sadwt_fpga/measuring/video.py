"""Common video modes, and which of them a core carries."""

from math import ceil
from typing import Any, NamedTuple

from sadwt.spec.schedule import core_datapaths, waiting_lines, waits_for_deeper_levels
from sadwt_hdl import CoreConfig, manifest


class Mode(NamedTuple):
    name: str
    width: int
    height: int
    frames_per_s: int


MODES = (
    Mode("480p60", 640, 480, 60),
    Mode("720p60", 1280, 720, 60),
    Mode("1080p30", 1920, 1080, 30),
    Mode("1080p60", 1920, 1080, 60),
    Mode("1080p120", 1920, 1080, 120),
    Mode("4K30", 3840, 2160, 30),
    Mode("4K60", 3840, 2160, 60),
    Mode("4K120", 3840, 2160, 120),
    Mode("8K30", 7680, 4320, 30),
    Mode("8K60", 7680, 4320, 60),
)


def _clocks_per_frame(config: CoreConfig, latency: dict[str, Any], mode: Mode) -> int:
    """The clocks from one frame to the next with no stalls. `latency` is the manifest's.

    A frame takes a clock for each beat of its lines, and of the further lines in which it drains or waits for
    the deeper levels.
    """
    beats = ceil(mode.width / config.lanes)
    drain_lines: int = latency["levels"][0]["lines"]
    if not waits_for_deeper_levels(config):
        return beats * (mode.height + drain_lines)
    wait = waiting_lines(config.settings, config.lanes, core_datapaths(config.settings, config))
    return ceil(beats * (mode.height + max(drain_lines, wait)) + latency["clocks"])


def carried_modes(config: CoreConfig, clock_mhz: float) -> list[str]:
    """The modes whose frames fit the core, and whose rate it keeps up with in its own video format."""
    latency = manifest(config)["latency"]
    carried = []
    for mode in MODES:
        if mode.width <= config.max_width and mode.height <= config.max_height:
            clocks_per_second = _clocks_per_frame(config, latency, mode) * mode.frames_per_s
            if clocks_per_second <= clock_mhz * 1e6:
                carried.append(mode.name)
    return carried
