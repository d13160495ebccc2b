"""Common video modes, and which of them a core carries."""

from typing import NamedTuple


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


def carried_modes(mpixels_per_s: float, max_width: int, max_height: int) -> list[str]:
    """The modes whose frames fit the core, and whose active pixels of one channel it keeps up with."""
    return [
        mode.name
        for mode in MODES
        if mode.width <= max_width
        and mode.height <= max_height
        and mode.width * mode.height * mode.frames_per_s <= mpixels_per_s * 1e6
    ]
