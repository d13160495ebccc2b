"""Planes of samples as AXI4-Stream beats, and back.

Beats are an array with a row of bytes each: tdata, then tuser, both little-endian, then tlast.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sadwt.support.arrays import Array

Beats = NDArray[np.uint8]


def put_field(beats: Beats, offset: int, bits: int, values: Array | int) -> None:
    """Set the field of `bits` bits at bit `offset` of each beat, which holds 0 so far."""
    values = np.asarray(values)
    for byte in range(offset // 8, (offset + bits + 7) // 8):
        shift = 8 * byte - offset
        mask = ((1 << bits) - 1 << offset >> 8 * byte) & 0xFF
        part = (values >> shift).astype(np.uint8) if shift > 0 else values.astype(np.uint8) << -shift
        beats[:, byte] |= part & mask


def get_field(beats: Beats, offset: int, bits: int, signed: bool = False) -> NDArray[np.int64]:
    """The field of `bits` bits at bit `offset` of each beat."""
    values = np.zeros(len(beats), np.int64)
    for byte in range(offset // 8, (offset + bits + 7) // 8):
        shift, part = 8 * byte - offset, beats[:, byte].astype(np.int64)
        values |= part << shift if shift > 0 else part >> -shift
    values <<= 64 - bits
    return values >> 64 - bits if signed else (values.view(np.uint64) >> 64 - bits).view(np.int64)


@dataclass(frozen=True, kw_only=True)
class Stream:
    """The layout of one stream, from its entry in a core's manifest."""

    name: str
    lanes: int
    lane_bits: int
    signed: bool
    label_bits: int
    level: int | None
    tdata_bits: int
    tuser_bits: int

    @classmethod
    def all_of(cls, manifest: Mapping[str, Any], direction: str) -> list["Stream"]:
        """A core's "input" or "output" streams, finest level first."""
        keys = [field.name for field in fields(cls)][1:]
        return [
            cls(name=name, **{key: entry[key] for key in keys})
            for name, entry in sorted(manifest["streams"].items())
            if manifest["ports"][f"{name}_tvalid"]["direction"] == direction
        ]

    @property
    def user_byte(self) -> int:
        """Where tuser starts in a beat."""
        return (self.tdata_bits + 7) // 8

    @property
    def stride(self) -> int:
        """The bytes of a beat."""
        return self.user_byte + (self.tuser_bits + 7) // 8 + 1

    def line_beats(self, width: int) -> int:
        return -(-width // self.lanes)

    def blank(self, count: int = 0) -> Beats:
        return np.zeros((count, self.stride), np.uint8)

    def pack(self, values: Array, labels: Array, spare: Array | int = 0) -> Beats:
        """One frame. Lanes past the end of a line get label 0 and the sample `spare`."""
        height, width = labels.shape
        per_line = self.line_beats(width)
        beats = self.blank(height * per_line)
        if not len(beats):
            return beats

        def in_lanes(plane: Array, fill: Array | int) -> Array:
            if width % self.lanes:
                filler = np.broadcast_to(fill, (height, -width % self.lanes)).astype(plane.dtype)
                plane = np.hstack([plane, filler])
            return plane.reshape(-1, self.lanes).T

        for lane, column in enumerate(in_lanes(values, spare)):
            put_field(beats, lane * self.lane_bits, self.lane_bits, column)
        for lane, column in enumerate(in_lanes(labels, 0) if self.label_bits else ()):
            put_field(beats, self._label_offset(lane), self.label_bits, column)
        beats[0, self.user_byte] |= 1
        beats[per_line - 1 :: per_line, -1] = 1
        return beats

    def _label_offset(self, lane: int) -> int:
        return 8 * self.user_byte + 1 + lane * self.label_bits

    def values(self, beats: Beats) -> NDArray[np.int64]:
        """The samples, as (beat, lane)."""
        bits = self.lane_bits
        return np.stack([get_field(beats, lane * bits, bits, self.signed) for lane in range(self.lanes)], 1)

    def labels(self, beats: Beats) -> NDArray[np.int64]:
        """The labels, as (beat, lane). A stream without labels gives 1 throughout."""
        if not self.label_bits:
            return np.ones((len(beats), self.lanes), np.int64)
        offsets = map(self._label_offset, range(self.lanes))
        return np.stack([get_field(beats, offset, self.label_bits) for offset in offsets], 1)

    def firsts(self, beats: Beats) -> Array:
        """Each beat's start-of-frame flag."""
        return beats[:, self.user_byte] & 1
