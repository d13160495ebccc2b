"""A stream's beats as its separate signals, and back: what a bench drives and what a capture records."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from .beats import Beats, Stream, whole_bytes


def signal_bits(stream: Stream) -> dict[str, int]:
    """The width of each signal of a beat that the stream has, in the order of a `Beats` row."""
    widths = {"tdata": stream.tdata_bits, "tuser": stream.tuser_bits, "tkeep": stream.tkeep_bits, "tlast": 1}
    return {name: bits for name, bits in widths.items() if bits}


def signal_columns(stream: Stream) -> Iterator[tuple[str, slice]]:
    """Each signal's name, and its columns of a `Beats` array."""
    start = 0
    for name, bits in signal_bits(stream).items():
        yield name, slice(start, start + whole_bytes(bits))
        start += whole_bytes(bits)


def as_beats(stream: Stream, signals: Mapping[str, NDArray[np.uint8]]) -> Beats:
    """The beats that have these signals, each as rows of bytes. A signal that is not given is 0."""
    beats = stream.blank(len(signals["tdata"]))
    for name, columns in signal_columns(stream):
        if name in signals:
            beats[:, columns] = signals[name]
    return beats
