"""What the monitors see of a stream. Each layout has a function that fills it from the stream's signals."""

from typing import Any

from amaranth import Cat
from amaranth.lib import data

from ..streams.beats import Format

# Any stream of whole frames.
PROGRESS = data.StructLayout(
    {
        "moves": 1,  # a beat is transferred
        "ends": 1,  # it is its frame's last
        "low": 1,  # it has an LL position. Only a forward level's beats say so.
    }
)

# The low bits of `tdata` that help to tell one beat from another. Every stream has so many.
_MARK_DATA_BITS = 8
# An AXI4-Stream input.
OFFER = data.StructLayout({"valid": 1, "ready": 1, "mark": _MARK_DATA_BITS + 2})


def pixels_layout(lanes: int) -> data.StructLayout:
    """A stream of whole frames of video. `inside` has a bit for each lane whose pixel is in the shape."""
    return data.StructLayout({"moves": 1, "ends": 1, "inside": lanes})


def tap_level(tap: data.View, stream: Any) -> list[Any]:
    """Assignments to a `PROGRESS` from a stream of a forward level's results."""
    return [*_movement(tap, stream), tap.low.eq(stream.payload.side.low)]


def tap_axis(tap: data.View, axis: Any, last_row: Any = 1) -> list[Any]:
    """Assignments to a `PROGRESS` from an AXI4-Stream, whose `tlast` ends a frame while `last_row` holds."""
    return [tap.moves.eq(axis.tvalid & axis.tready), tap.ends.eq(axis.tlast & last_row)]


def tap_offers(tap: data.View, axis: Any) -> list[Any]:
    """Assignments to an `OFFER` from an AXI4-Stream of video."""
    mark = Cat(axis.tuser[0], axis.tlast, axis.tdata[:_MARK_DATA_BITS])
    return [tap.valid.eq(axis.tvalid), tap.ready.eq(axis.tready), tap.mark.eq(mark)]


def tap_pixels(tap: data.View, stream: Any, fmt: Format) -> list[Any]:
    """Assignments to a `pixels_layout` from a stream of beats of `fmt`."""
    inside = Cat(fmt.inside(stream.payload.side, lane) for lane in range(fmt.lanes))
    return [*_movement(tap, stream), tap.inside.eq(inside)]


def _movement(tap: data.View, stream: Any) -> list[Any]:
    side = stream.payload.side
    return [tap.moves.eq(stream.valid & stream.ready), tap.ends.eq(side.last & side.last_row)]
