"""What each vector file holds: the frames' settings, a stream's beats, or the packed stream's words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sadwt import Decomposition
from sadwt.spec.bands import BANDS
from sadwt.streams.packed import TAG_BITS, tag

from ..beats import Beats, Stream
from ..judging.traffic import Passage
from .hexfile import Block, Field, Group, HexFile


def settings_file(top: str, bits: Mapping[str, int], passages: Sequence[Passage]) -> HexFile:
    summary = "The cfg_* inputs of each frame, which the core samples with that frame's first beat."
    groups = [Group(name, [Field(name, width)]) for name, width in bits.items()]
    values = np.array([[passage.settings[name] for name in bits] for passage in passages])
    return HexFile(f"{top}_frames.hex", summary, groups, [Block("one word a frame", values)])


def stream_file(manifest: Mapping[str, Any], stream: Stream, frames: Sequence[Beats]) -> HexFile:
    entry, lanes = manifest["streams"][stream.name], range(stream.lanes - 1, -1, -1)
    if entry["direction"] == "input":
        summary = (
            f"The beats to send on {stream.name}, in order. Samples that the core must ignore are noise."
        )
    else:
        summary = f"The beats that must come out of {stream.name}, in order, bit for bit."
    labels = [Field(f"label{lane}", stream.label_bits, meaning="0 is outside") for lane in lanes]
    first = Field("first", 1, meaning="a frame's first beat")
    meaning = f"a coefficient with {entry['frac_bits']} fraction bits" if stream.level else "a pixel"
    samples = [Field(f"sample{lane}", stream.lane_bits, stream.signed, meaning) for lane in lanes]
    spare = stream.tdata_bits - stream.lanes * stream.lane_bits
    groups = [
        Group("tlast", [Field("last", 1, meaning="a line's last beat")]),
        Group("tuser", [*(labels if stream.label_bits else []), first]),
        Group("tdata", [*([Field("padding", spare, meaning="0")] if spare else []), *samples]),
    ]

    def fields(beats: Beats) -> Any:
        labels = stream.labels(beats)[:, ::-1] if stream.label_bits else np.empty((len(beats), 0), int)
        padding = np.zeros((len(beats), int(spare > 0)), int)
        parts = [beats[:, -1], labels, stream.firsts(beats), padding, stream.values(beats)[:, ::-1]]
        return np.column_stack(parts)

    blocks = [
        Block(f"frame {number}: {np.count_nonzero(beats[:, -1])} lines, {len(beats)} beats", fields(beats))
        for number, beats in enumerate(frames)
    ]
    return HexFile(f"{manifest['top']}_{stream.name}.hex", summary, groups, blocks)


def packed_file(top: str, stream: Stream, frames: Sequence[Decomposition]) -> HexFile:
    summary = (
        f"The words that must come out of {stream.name}. A band's words keep this order, but the bands of a "
        "frame may interleave in any way, with empty words among them. Here a word of 0 ends each frame."
    )
    groups = [
        Group("tag", [Field("tag", TAG_BITS, meaning="4 * level + band, with LL, HL, LH, HH from 0")]),
        Group("value", [Field("value", stream.lane_bits - TAG_BITS, True, "a coefficient")]),
    ]
    blocks = []
    for number, frame in enumerate(frames):
        for band in frame:
            values = band.values[band.mask]
            tags = np.full(len(values), tag(band.level, *BANDS[band.name]))
            comment = f"frame {number}, {band.key}: {len(values)} words, {band.frac_bits} fraction bits"
            blocks.append(Block(comment, np.column_stack([tags, values])))
        blocks.append(Block(f"the end of frame {number}", np.zeros((1, 2), int)))
    return HexFile(f"{top}_{stream.name}.hex", summary, groups, blocks)
