"""What is inside the channels: a decomposition as their bytes, and back."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...spec.bands import lattice
from ...spec.fixedpoint import Word
from ...spec.settings import Settings
from ...spec.video import VIDEOS
from ...support.arrays import Array
from ...support.errors import InputError
from ...transform.checks import coefficient_word
from ...transform.decomposition import Decomposition
from ...transform.stacks import colour_axis
from ...transform.video import empty_video, from_stacks
from ..planes import to_planes
from .header import Header
from .layout import SHAPE_CHANNEL, Channel, Layout


def video_of(decomposition: Decomposition) -> str:
    """The `--video` of a core that gives this decomposition."""
    if decomposition.video is not None:
        return decomposition.video
    channels = np.atleast_3d(decomposition.bands[0].values).shape[2]
    for video in ("grey", "rgb"):
        if channels == len(VIDEOS[video].port):
            return video
    raise InputError(f"a frame holds grey, RGB or YUV video, not a picture of {channels} channels")


def sent_positions(labels: Array, settings: Settings) -> Iterator[NDArray[np.bool_]]:
    """For each level of a stack with these labels, the positions of its in-place array that are sent."""
    for level, phase in enumerate(settings.phases, 1):
        sent = labels != 0
        if level < settings.levels:
            sent[lattice("LL", phase)] = False
        yield sent
        labels = labels[lattice("LL", phase)]


def channel_bytes(decomposition: Decomposition, layout: Layout) -> dict[int, bytes]:
    """The bytes of each channel, in whole groups, by its number."""
    channels = {SHAPE_CHANNEL: _shape_bytes(decomposition.labels, layout)}
    for own, stack in zip(decomposition.stacks, VIDEOS[layout.video].stacks, strict=True):
        levels = zip(to_planes(own), sent_positions(own.labels, own.settings), strict=True)
        for level, (plane, sent) in enumerate(levels, 1):
            channel = layout.channel(f"{stack.letter}{level}")
            channels[channel.number] = _level_bytes(plane.values[sent], channel, layout)
    return channels


def _shape_bytes(labels: Array, layout: Layout) -> bytes:
    if layout.label_bits == 0:
        if not (labels == 1).all():
            raise InputError("with label_bits 0 a frame has no shape, so every pixel must have the label 1")
        return b""
    _check_labels(labels, layout)
    height, width = labels.shape
    bits = layout.stored_label_bits
    a_byte = 8 // bits
    flat = np.zeros(layout.shape_beats(width, height) * layout.beat_bytes * a_byte, np.uint8)
    _rows(flat, layout, width, height)[:, :width] = labels
    packed = np.zeros(flat.size // a_byte, np.uint8)
    for place in range(a_byte):
        packed |= flat[place::a_byte] << place * bits
    return packed.tobytes()


def _level_bytes(samples: Array, channel: Channel, layout: Layout) -> bytes:
    """`samples` has a row for each position."""
    if samples.dtype.kind == "f" and (samples % 1 != 0).any():
        raise InputError(f"the coefficients of {channel.name} must be whole numbers: round them")
    _check_range(samples, channel, Word.of_bits(8 * channel.sample_bytes, signed=True))
    size = layout.level_beats(channel, len(samples)) * layout.beat_bytes
    return samples.astype(f"<i{channel.sample_bytes}").tobytes().ljust(size, b"\0")


def decomposition_of(header: Header, channels: Mapping[int, bytes]) -> Decomposition:
    """The decomposition in these channels. One that is empty may be left out.

    Raises
    ------
    InputError
        If a channel is not exactly as long as the size and the shape make it, or has something in its
        padding, or a coefficient that no inverse core accepts.
    """
    layout = header.layout
    empty = empty_video(_labels(header, channels), layout.settings, layout.video)
    stacks = [
        _filled(own, stack.letter, layout, channels)
        for own, stack in zip(empty.stacks, VIDEOS[layout.video].stacks, strict=True)
    ]
    return from_stacks(stacks, layout.video)


def _labels(header: Header, channels: Mapping[int, bytes]) -> Array:
    """The frame's labels. The size is held against the bytes that are there before anything is allocated."""
    layout, width, height, _ = header
    if layout.label_bits == 0:
        if sum(map(len, channels.values())) < width * height * min(layout.sample_bytes):
            raise InputError(f"it has too few coefficients for a whole frame of {width}x{height}")
        return np.ones((height, width), np.uint8)
    data = channels.get(SHAPE_CHANNEL, b"")
    size = layout.shape_beats(width, height) * layout.beat_bytes
    if len(data) != size:
        raise InputError(f"its shape has {len(data):,} bytes, and that of {width}x{height} takes {size:,}")
    bits = layout.stored_label_bits
    a_byte = 8 // bits
    packed = np.frombuffer(data, np.uint8)
    flat = np.empty(size * a_byte, np.uint8)
    for place in range(a_byte):
        flat[place::a_byte] = (packed >> place * bits) & (2**bits - 1)
    labels = _rows(flat, layout, width, height)[:, :width].copy()
    if np.count_nonzero(labels) != np.count_nonzero(flat):
        raise InputError("its shape has labels outside the frame")
    _check_labels(labels, layout)
    return labels


def _filled(
    empty: Decomposition, letter: str, layout: Layout, channels: Mapping[int, bytes]
) -> Decomposition:
    """One stack, with the coefficients of its channels."""
    settings = layout.settings
    bands = []
    for level, sent in enumerate(sent_positions(empty.labels, settings), 1):
        channel = layout.channel(f"{letter}{level}")
        samples = _samples(channels.get(channel.number, b""), int(np.count_nonzero(sent)), channel, layout)
        plane = np.zeros(sent.shape + colour_axis(channel.components), empty.bands[0].values.dtype)
        plane[sent] = samples
        for band in empty:
            if band.level == level:
                bands.append(
                    replace(band, values=plane[lattice(band.name, settings.phases[level - 1])].copy())
                )
    return replace(empty, bands=tuple(bands))


def _samples(data: bytes, positions: int, channel: Channel, layout: Layout) -> Array:
    """A level's samples, with a row for each position."""
    size = layout.level_beats(channel, positions) * layout.beat_bytes
    if len(data) != size:
        raise InputError(
            f"its channel {channel.name} has {len(data):,} bytes, "
            f"and the shape's {positions:,} coefficients there take {size:,}"
        )
    if any(data[positions * channel.position_bytes :]):
        raise InputError(f"its channel {channel.name} has more than the shape's {positions:,} coefficients")
    samples = np.frombuffer(data, f"<i{channel.sample_bytes}", positions * channel.components)
    _check_range(samples, channel, coefficient_word(layout.settings, channel.level))
    return samples.reshape(positions, *colour_axis(channel.components))


def _rows(flat: Array, layout: Layout, width: int, height: int) -> Array:
    """A view of the labels in the shape's channel as rows, each with its padding."""
    row = layout.row_labels(width)
    return flat[: height * row].reshape(height, row)


def _check_labels(labels: Array, layout: Layout) -> None:
    top = int(labels.max())
    if top >> layout.label_bits:
        raise InputError(f"the label {top} needs {top.bit_length()} label_bits, not {layout.label_bits}")


def _check_range(samples: Array, channel: Channel, word: Word) -> None:
    for value in (int(samples.min(initial=0)), int(samples.max(initial=0))):
        if not word.low <= value <= word.high:
            raise InputError(f"a coefficient of {channel.name} is {value}, outside {word.low} to {word.high}")
