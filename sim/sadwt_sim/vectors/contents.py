"""What each vector file holds: the frames' cfg values, a stream's beats, or the packed stream's words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sadwt import Band, Decomposition
from sadwt.spec.bands import BANDS
from sadwt.streams.packed import TAG_BITS, tag
from sadwt.support.arrays import Array

from ..beats import TLAST, Beats, Stream
from ..judging.traffic import FrameTraffic
from .hexfile import Block, Field, Group, HexFile


def cfg_file(top: str, cfg_bits: Mapping[str, int], frames: Sequence[FrameTraffic]) -> HexFile:
    """A word for each frame, with a field for each cfg port."""
    summary = "The cfg_* inputs of each frame, which the core samples with that frame's first beat."
    groups = [Group(name, [Field(name, bits)]) for name, bits in cfg_bits.items()]
    values = np.array([[frame.cfg[name] for name in cfg_bits] for frame in frames])
    return HexFile(f"{top}_frames.hex", summary, groups, [Block("one word a frame", values)])


def stream_file(
    manifest: Mapping[str, Any], stream: Stream, names: Sequence[str], frames: Sequence[Beats]
) -> HexFile:
    """A word for each beat of each frame. `names` are those of the components in a lane."""
    entry = manifest["streams"][stream.name]
    if entry["direction"] == "input":
        summary = (
            f"The beats to send on {stream.name}, in order. Samples that the core must ignore are noise."
        )
    else:
        summary = f"The beats that must come out of {stream.name}, in order, bit for bit."
    blocks = []
    for number, beats in enumerate(frames):
        comment = f"frame {number}: {np.count_nonzero(beats[:, TLAST])} lines, {len(beats)} beats"
        blocks.append(Block(comment, _beat_values(stream, beats)))
    groups = _beat_groups(stream, entry["frac_bits"], names)
    return HexFile(f"{manifest['top']}_{stream.name}.hex", summary, groups, blocks)


def _beat_groups(stream: Stream, frac_bits: int, names: Sequence[str]) -> list[Group]:
    """The fields of a beat, from the highest bit down, and so from the last lane to lane 0.

    `names` are those of the components in a lane; grey has none.
    """
    lanes = list(reversed(range(stream.lanes)))
    user = []
    if stream.label_bits:
        user += [Field(f"label{lane}", stream.label_bits, meaning="0 is outside") for lane in lanes]
    user.append(Field("first", 1, meaning="a frame's first beat"))
    data = []
    if stream.padding_bits:
        data.append(Field("padding", stream.padding_bits, meaning="0"))
    meaning = f"a coefficient with {frac_bits} fraction bits" if stream.level else "a pixel"
    for sample in reversed(range(stream.samples)):
        lane, component = divmod(sample, stream.components)
        own = f"{names[component]} of lane {lane}, {meaning}" if names else meaning
        data.append(Field(f"sample{sample}", stream.lane_bits, stream.signed, own))
    last = Field("last", 1, meaning="a line's last beat")
    return [Group("tlast", [last]), Group("tuser", user), Group("tdata", data)]


def _beat_values(stream: Stream, beats: Beats) -> Array:
    """A row for each beat, with a column for each field of `_beat_groups`."""
    columns: list[Array] = [beats[:, TLAST]]
    if stream.label_bits:
        columns.append(stream.labels(beats)[:, ::-1])
    columns.append(stream.start_flags(beats))
    if stream.padding_bits:
        columns.append(stream.padding(beats))
    columns.append(stream.values(beats)[:, ::-1])
    return np.column_stack(columns)


def packed_file(top: str, stream: Stream, names: Sequence[str], frames: Sequence[Decomposition]) -> HexFile:
    """A word for each coefficient of each frame, band by band. `names` are those of all the components."""
    summary = (
        f"The words that must come out of {stream.name}. A band's words keep this order, but the bands of a "
        "frame may interleave in any way, with empty words among them. Here a word of 0 ends each frame."
    )
    colour = f"{tag(0, 0, 0, component=1)} * component + " if names else ""
    groups = [
        Group(
            "tag", [Field("tag", TAG_BITS, meaning=f"{colour}4 * level + band, with LL, HL, LH, HH from 0")]
        ),
        Group("value", [Field("value", stream.lane_bits - TAG_BITS, signed=True, meaning="a coefficient")]),
    ]
    blocks = []
    for number, frame in enumerate(frames):
        for component, bands in enumerate(_components(frame)):
            for band in bands:
                values = band.values[band.mask]
                tags = np.full(len(values), tag(band.level, *BANDS[band.name], component))
                key = f"{band.key} of {names[component]}" if names else band.key
                comment = f"frame {number}, {key}: {len(values)} words, {band.frac_bits} fraction bits"
                blocks.append(Block(comment, np.column_stack([tags, values])))
        blocks.append(Block(f"the end of frame {number}", np.zeros((1, 2), int)))
    return HexFile(f"{top}_{stream.name}.hex", summary, groups, blocks)


def _components(frame: Decomposition) -> Iterator[list[Band]]:
    """The bands of each component in turn, through all the stacks."""
    for stack in frame.stacks:
        for index in range(np.atleast_3d(stack.bands[0].values).shape[2]):
            yield [replace(band, values=np.atleast_3d(band.values)[:, :, index]) for band in stack]
