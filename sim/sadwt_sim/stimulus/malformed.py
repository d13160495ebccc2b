"""Puts a fault into a frame's beats, and says how much of the frame a core then keeps.

The cores have one policy: the first fault abandons the frame. The beats up to and including the faulty one
count, and the core fills in the rest. A frame that never starts, or that declares a bad size, is dropped.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sadwt import InputError, Settings
from sadwt.spec.bands import Plane, lattice
from sadwt.spec.video import VIDEOS
from sadwt.support.arrays import Array
from sadwt.support.errors import whole_number
from sadwt.widths.plan import accepted_word, forward_plan

from ..beats import TLAST, Beats, Stream
from .frames import Channel, Fault

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


class Malformed(NamedTuple):
    """The `beats` to send, and a mask of the positions that are `kept`: None if the frame is dropped.

    A frame is `abandoned` if the core meets the fault inside it.
    """

    beats: Beats
    kept: Array | None
    abandoned: bool = True


def declared_size(channel: Channel, config: "CoreConfig") -> tuple[int, int]:
    """The (width, height) to tell the core: the frame's own, unless its fault is a bad size."""
    if channel.fault is None or channel.fault.kind != "size":
        height, width = channel.labels.shape
        return width, height
    width, height = channel.fault.size
    whole_pairs = width % VIDEOS[config.video].width_step == 0
    if 0 < width <= config.max_width and 0 < height <= config.max_height and whole_pairs:
        raise InputError(f"the size {channel.fault.size} is no fault: the core accepts it")
    return width, height


def with_fault(
    beats: Beats, stream: Stream, plane: Plane, fault: Fault, settings: Settings, config: "CoreConfig"
) -> Malformed:
    """Put `fault` into `beats`, which carry `plane` on `stream`. The array `beats` may be changed."""
    beat = whole_number("the fault's beat", fault.beat, 0, len(beats) - 1)
    height, width = plane.labels.shape
    per_line = stream.line_beats(width)
    line_start = beat - beat % per_line
    next_line = line_start + per_line
    # Where a fault needs beats too many, they are a copy of the faulty beat's line.
    extra_line = beats[line_start:next_line].copy()
    stream.clear_start_flag(extra_line)

    def in_first(count: int) -> Array:
        """A mask of the samples that the first `count` beats carry."""
        beat_of_sample = np.add.outer(np.arange(height) * per_line, np.arange(width) // stream.lanes)
        mask: Array = beat_of_sample < count
        return mask

    match fault.kind:
        case "short-line" if beat + 1 < next_line:
            beats[beat, TLAST] = 1
            return Malformed(np.vstack([beats[: beat + 1], beats[next_line:]]), kept=in_first(beat + 1))
        case "long-line":
            beats[next_line - 1, TLAST] = 0
            longer = np.vstack([beats[:next_line], extra_line, beats[next_line:]])
            return Malformed(longer, kept=in_first(next_line))
        case "short-frame" if beat + 1 < len(beats):
            return Malformed(beats[: beat + 1], kept=in_first(beat + 1))
        case "long-frame":
            return Malformed(np.vstack([beats, extra_line]), kept=in_first(len(beats)), abandoned=False)
        case "no-start" if config.direction != "inverse":
            stream.clear_start_flag(beats)
            return Malformed(beats, kept=None)
        case "size":
            return Malformed(beats, kept=None)  # this fault is on the cfg ports
        case "range" if config.direction == "inverse":
            candidates = ~in_first(beat)
            return Malformed(_out_of_range(stream, plane, fault, settings, candidates, config), in_first(0))
    raise InputError(f"{stream.name} cannot have the fault {fault.kind} at beat {beat} of this frame")


def _out_of_range(
    stream: Stream, plane: Plane, fault: Fault, settings: Settings, candidates: Array, config: "CoreConfig"
) -> Beats:
    """The plane's beats, with the first coefficient among `candidates` one past what the core accepts."""
    word = accepted_word(forward_plan(settings, config.label_bits > 0)[fault.level - 1])
    places = candidates & (plane.labels != 0)
    if fault.level < settings.levels:
        places[lattice("LL", settings.phases[fault.level - 1])] = False  # the core ignores the previews
    if word.bits == stream.lane_bits or not places.any():
        raise InputError(
            f"{stream.name} has no coefficient from beat {fault.beat} on that could be out of range"
        )
    values = plane.values.astype(np.int64)
    y, x = np.unravel_index(places.argmax(), places.shape)
    # Odd beats test the low end of the range, and even ones the high end. The components take turns too.
    np.atleast_3d(values)[y, x, fault.beat // 2 % stream.components] = (
        word.low - 1 if fault.beat % 2 else word.high + 1
    )
    return stream.pack(values, plane.labels)
