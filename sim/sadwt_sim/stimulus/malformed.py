"""Spoils a frame's beats, and says how much of the frame the cores' policy for malformed video keeps."""

from typing import TYPE_CHECKING

import numpy as np

from sadwt import InputError, Settings
from sadwt.spec.bands import Plane, lattice
from sadwt.support.arrays import Array
from sadwt.support.errors import whole_number
from sadwt.widths.plan import accepted_word, forward_plan

from ..beats import Beats, Stream
from .frames import Fault

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


def spoil(
    beats: Beats, stream: Stream, plane: Plane, fault: Fault, settings: Settings, config: "CoreConfig"
) -> tuple[Beats, Array | None]:
    """The beats with the fault, and a mask of the samples that still count (None: the frame is dropped)."""
    height, width = plane.labels.shape
    per_line = stream.line_beats(width)
    beat = whole_number("the fault's beat", fault.beat, 0, len(beats) - 1)
    line_end = beat - beat % per_line + per_line

    def first(count: int) -> Array:
        rows, columns = np.ogrid[:height, :width]
        kept: Array = rows * per_line + columns // stream.lanes < count
        return kept

    extra = beats[line_end - per_line : line_end].copy()
    extra[0, stream.user_byte] &= 0xFE
    match fault.kind:
        case "short-line" if beat + 1 < line_end:
            beats[beat, -1] = 1
            return np.vstack([beats[: beat + 1], beats[line_end:]]), first(beat + 1)
        case "long-line":
            beats[line_end - 1, -1] = 0
            return np.vstack([beats[:line_end], extra, beats[line_end:]]), first(line_end)
        case "short-frame" if beat + 1 < len(beats):
            return beats[: beat + 1], first(beat + 1)
        case "long-frame":
            return np.vstack([beats, extra]), first(len(beats))
        case "no-start" if config.direction != "inverse":
            beats[0, stream.user_byte] &= 0xFE
            return beats, None
        case "size":
            return beats, None
        case "range" if config.direction == "inverse":
            return _out_of_range(stream, plane, fault, settings, ~first(beat), config), first(0)
    raise InputError(f"{stream.name} cannot have the fault {fault.kind} at beat {beat} of this frame")


def _out_of_range(
    stream: Stream, plane: Plane, fault: Fault, settings: Settings, allowed: Array, config: "CoreConfig"
) -> Beats:
    word = accepted_word(forward_plan(settings, config.label_bits > 0)[fault.level - 1])
    places = allowed & (plane.labels != 0)
    if fault.level < settings.levels:
        places[lattice("LL", settings.phases[fault.level - 1])] = False
    if word.bits == stream.lane_bits or not places.any():
        raise InputError(
            f"{stream.name} has no coefficient from beat {fault.beat} on that could be out of range"
        )
    values = plane.values.astype(np.int64)
    values.flat[places.argmax()] = word.low - 1 if fault.beat % 2 else word.high + 1
    return stream.pack(values, plane.labels)
