"""Finds and names the differences between a stream's beats and the model's."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from sadwt.plan import BANDS

from .beats import Beats, Stream, get_field
from .result import Mismatch
from .traffic import Expected

_BAND_AT = {parities: name for name, parities in BANDS.items()}


def compare(
    stream: Stream, frame: int, expected: Expected, actual: Beats, most: int
) -> tuple[int, list[Mismatch]]:
    """The number of fields that differ as far as `actual` goes, and the first `most` of them."""
    wanted = expected.beats[: len(actual)]
    if np.array_equal(wanted, actual):
        return 0, []
    rows = np.flatnonzero((wanted != actual).any(axis=1))
    ours, theirs = (_fields(stream, beats[rows], expected.exact) for beats in (wanted, actual))
    differ = {field: ours[field] != theirs[field] for field in ours}

    def named() -> Iterator[Mismatch]:
        for row in np.flatnonzero(np.hstack(list(differ.values())).any(axis=1)):
            beat = int(rows[row])
            for field, lanes in differ.items():
                for lane in np.flatnonzero(lanes[row]).tolist():
                    yield Mismatch(
                        frame=frame,
                        stream=stream.name,
                        beat=beat,
                        field=field,
                        expected=int(ours[field][row, lane]),
                        actual=int(theirs[field][row, lane]),
                        **_place(stream, expected, beat, lane),
                    )

    return sum(int(lanes.sum()) for lanes in differ.values()), list(islice(named(), most))


def _fields(stream: Stream, beats: Beats, exact: bool) -> dict[str, Any]:
    """Every bit of each beat, by field, as (beat, lane)."""
    fields = {"start of frame": stream.firsts(beats)[:, None], "end of line": beats[:, -1:]}
    if exact:
        used = stream.lanes * stream.lane_bits
        fields |= {"value": stream.values(beats), "label": stream.labels(beats)}
        if used < stream.tdata_bits:
            fields["padding"] = get_field(beats, used, stream.tdata_bits - used)[:, None]
    return fields


def _place(stream: Stream, expected: Expected, beat: int, lane: int) -> dict[str, Any]:
    y, along = divmod(beat, stream.line_beats(expected.width))
    x = along * stream.lanes + lane
    if not stream.level:
        return {"x": x, "y": y}
    phase_y, phase_x = expected.phase
    band = _BAND_AT[(y + phase_y) % 2, (x + phase_x) % 2]
    return {"level": stream.level, "band": band, "x": x // 2, "y": y // 2}
