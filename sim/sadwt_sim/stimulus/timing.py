"""The blanking of a live source: one that offers each beat for a single clock, as a camera does."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sadwt.support.errors import InputError, whole_number

from .stalls import Stalls

# The blanking of CTA-861's formats 4, 16 and 97: the pixels after each line, and the lines after each frame.
MODES = {"720p60": (370, 30), "1080p60": (280, 45), "2160p60": (560, 90)}
# The mode that has the least blanking which a core's manifest allows.
LEAST = "least"
_MOST = 65535


class Blanking(NamedTuple):
    """Idle `clocks` after each line, and blank `lines` after each frame."""

    clocks: int
    lines: int

    def frame_clocks(self, line_beats: int) -> int:
        """The clocks of the blank lines after a frame whose lines have so many beats."""
        return self.lines * (line_beats + self.clocks)


def blanking_of(timing: str | Sequence[int], manifest: Mapping[str, Any], stalls: Stalls) -> Blanking:
    """What `cosimulate`'s argument `timing` means for this core."""
    if manifest["direction"] == "inverse":
        raise InputError("a timing is that of a video source, and an inverse core has no video input")
    if stalls.idle:
        raise InputError("a live source is idle in its blanking only: give a timing or idle, not both")
    if isinstance(timing, str):
        if timing in MODES:
            pixels, lines = MODES[timing]
            return Blanking(pixels // manifest["lanes"], lines)
        if timing == LEAST:
            return _least(manifest)
        if numbers := re.fullmatch(r" *([0-9]{1,9}) *, *([0-9]{1,9}) *", timing):
            return _given(int(numbers[1]), int(numbers[2]))
    elif isinstance(timing, Sequence) and len(timing) == 2:
        return _given(*timing)
    raise InputError(f"a timing is {', '.join(MODES)}, {LEAST} or CLOCKS,LINES, not {timing!r}")


def _given(clocks: int, lines: int) -> Blanking:
    return Blanking(
        whole_number("the clocks of blanking", clocks, 0, _MOST),
        whole_number("the lines of blanking", lines, 0, _MOST),
    )


def _least(manifest: Mapping[str, Any]) -> Blanking:
    if "live" not in manifest:
        raise InputError("this core's manifest states no least blanking")
    return Blanking(manifest["live"]["line_clocks"], manifest["live"]["frame_lines"])


def cure(manifest: Mapping[str, Any], blanking: Blanking, stalls: Stalls, narrowest: int) -> str:
    """What would stop a core from losing beats, where the frames were at least `narrowest` pixels wide."""
    if "live" not in manifest:
        return "give the source more blanking"
    live, least = manifest["live"], _least(manifest)
    cures = []
    if blanking.clocks < least.clocks or blanking.lines < least.lines:
        cures.append(f"the core needs a blanking of at least {least.clocks},{least.lines}")
    if stalls.pause and stalls.pause[1] > live["longest_pause"]:
        cures.append(
            f"the core outlasts a pause of {live['longest_pause']} clocks, so build it with "
            f"--sink-pause {stalls.pause[1]}"
        )
    if stalls.stall or stalls.lazy:
        cures.append("let the sinks stall less, or build the core with a longer --sink-pause")
    if narrowest < live["narrowest"]:
        cures.append(f"frames of under {live['narrowest']} pixels a line may need more blank lines")
    return "; ".join(cures) or "the source and the sinks kept to the manifest, so the core is at fault"
