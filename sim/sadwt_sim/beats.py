"""Planes of samples as AXI4-Stream beats, and back.

Beats are held in an array of bytes with one row for each beat::

    | tdata | tuser | tkeep | tlast |

Each signal is little-endian and padded to whole bytes, and one that the stream lacks takes no room. Bit 0 of
tuser flags the start of a frame, and the lanes' labels follow it. A lane of tdata holds one sample for each
component.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sadwt.spec.video import VIDEOS
from sadwt.support.arrays import Array

Beats = NDArray[np.uint8]

# The column of a `Beats` array that holds tlast.
TLAST = -1


def whole_bytes(bits: int) -> int:
    """The number of bytes that hold so many bits."""
    return (bits + 7) // 8


def put_field(beats: Beats, offset: int, bits: int, values: Array | int) -> None:
    """Set the field of `bits` bits at bit `offset` of each beat. The field must hold 0 so far."""
    values = np.asarray(values)
    field_mask = ((1 << bits) - 1) << offset
    for byte in range(offset // 8, whole_bytes(offset + bits)):
        # The bit of the value at which this byte starts: negative if the field starts inside the byte.
        shift = 8 * byte - offset
        part = (values >> shift).astype(np.uint8) if shift > 0 else values.astype(np.uint8) << -shift
        beats[:, byte] |= part & ((field_mask >> (8 * byte)) & 0xFF)


def get_field(beats: Beats, offset: int, bits: int, signed: bool = False) -> NDArray[np.int64]:
    """The field of `bits` bits at bit `offset` of each beat."""
    values = np.zeros(len(beats), np.int64)
    for byte in range(offset // 8, whole_bytes(offset + bits)):
        shift = 8 * byte - offset
        part = beats[:, byte].astype(np.int64)
        values |= (part << shift) if shift > 0 else (part >> -shift)
    # Shifting to the top of the word drops the next field's bits. Shifting back fills with the sign, or 0.
    above = 64 - bits
    values <<= above
    if signed:
        return values >> above
    return (values.view(np.uint64) >> above).view(np.int64)


@dataclass(frozen=True, kw_only=True)
class Stream:
    """The layout of one stream. Every field but `name` is the key of that name in a core's manifest.

    The fields with a default are missing from the manifests of earlier releases.
    """

    name: str
    lanes: int
    lane_bits: int
    signed: bool
    label_bits: int
    level: int | None
    tdata_bits: int
    tuser_bits: int
    components: int = 1
    stack: str | None = None
    tkeep_bits: int = 0

    @classmethod
    def all_of(cls, manifest: Mapping[str, Any], direction: str) -> list["Stream"]:
        """A core's "input" or "output" streams: stack by stack, and finest level first."""
        keys = [field.name for field in fields(cls) if field.name != "name"]
        streams = [
            cls(name=name, **{key: entry[key] for key in keys if key in entry})
            for name, entry in manifest["streams"].items()
            if entry["direction"] == direction
        ]
        letters = [stack.letter for stack in VIDEOS[manifest.get("video", "grey")].stacks]
        return sorted(streams, key=lambda each: (letters.index(each.stack or letters[0]), each.level or 0))

    @property
    def samples(self) -> int:
        """The samples in a beat. Sample `lane * components + c` is component c of that lane."""
        return self.lanes * self.components

    @property
    def user_byte(self) -> int:
        """The column of a `Beats` array at which tuser starts."""
        return whole_bytes(self.tdata_bits)

    @property
    def keep_byte(self) -> int:
        """The column of a `Beats` array at which tkeep starts."""
        return self.user_byte + whole_bytes(self.tuser_bits)

    @property
    def beat_bytes(self) -> int:
        """The length of a row of a `Beats` array."""
        return self.keep_byte + whole_bytes(self.tkeep_bits) + 1

    @property
    def padding_bits(self) -> int:
        """The bits of tdata above the last lane."""
        return self.tdata_bits - self.samples * self.lane_bits

    def line_beats(self, width: int) -> int:
        """The number of beats in a line of `width` samples."""
        return (width + self.lanes - 1) // self.lanes

    def spare_lanes(self, width: int) -> int:
        """The number of lanes that are left over in the last beat of a line of `width` samples."""
        return -width % self.lanes

    def blank(self, count: int = 0) -> Beats:
        """`count` beats in which every bit is 0."""
        return np.zeros((count, self.beat_bytes), np.uint8)

    def pack(self, values: Array, labels: Array, spare: Array | int = 0) -> Beats:
        """One frame's beats. Lanes past the end of a line get label 0 and the samples `spare`.

        `values` and `spare` have the components as a last axis, which they may lack if there is only one.
        """
        height, width = labels.shape
        per_line = self.line_beats(width)
        beats = self.blank(height * per_line)
        if not len(beats):
            return beats
        for sample, sample_values in enumerate(self._by_lane(values, spare)):
            put_field(beats, sample * self.lane_bits, self.lane_bits, sample_values)
        if self.label_bits:
            for lane, lane_labels in enumerate(self._by_lane(labels, 0)):
                put_field(beats, self._label_offset(lane), self.label_bits, lane_labels)
        beats[0, self.user_byte] |= 1
        beats[per_line - 1 :: per_line, TLAST] = 1
        return beats

    def _by_lane(self, plane: Array, fill: Array | int) -> Array:
        """A plane as (sample, beat), with `fill` in the spare lanes."""
        height, width, *components = plane.shape
        if spare := self.spare_lanes(width):
            filler = np.broadcast_to(fill, (height, spare, *components)).astype(plane.dtype)
            plane = np.hstack([plane, filler])
        return plane.reshape(height * self.line_beats(width), -1).T

    def pack_bytes(self, data: bytes) -> Beats:
        """The beats of a stream with tkeep that carry `data`, which is whole beats. The last has tlast."""
        beats = self.blank(len(data) // self.user_byte)
        beats[:, : self.user_byte] = np.frombuffer(data, np.uint8).reshape(-1, self.user_byte)
        beats[:, self.keep_byte : TLAST] = np.packbits(np.ones(self.tkeep_bits, bool), bitorder="little")
        beats[-1, TLAST] = 1
        return beats

    def data_bytes(self, beats: Beats) -> bytes:
        """Each beat's tdata, as a DMA writes it to memory."""
        return beats[:, : self.user_byte].tobytes()

    def _label_offset(self, lane: int) -> int:
        return 8 * self.user_byte + 1 + lane * self.label_bits

    def values(self, beats: Beats) -> NDArray[np.int64]:
        """The samples, as (beat, sample)."""
        bits = self.lane_bits
        samples = [get_field(beats, sample * bits, bits, self.signed) for sample in range(self.samples)]
        return np.stack(samples, axis=1)

    def labels(self, beats: Beats) -> NDArray[np.int64]:
        """The labels, as (beat, lane). A stream without labels gives 1 throughout."""
        if not self.label_bits:
            return np.ones((len(beats), self.lanes), np.int64)
        lanes = [get_field(beats, self._label_offset(lane), self.label_bits) for lane in range(self.lanes)]
        return np.stack(lanes, axis=1)

    def padding(self, beats: Beats) -> NDArray[np.int64]:
        """Each beat's bits of tdata above the last lane. The stream must have some."""
        return get_field(beats, self.samples * self.lane_bits, self.padding_bits)

    def start_flags(self, beats: Beats) -> Array:
        """Each beat's start-of-frame flag."""
        return beats[:, self.user_byte] & 1

    def clear_start_flag(self, beats: Beats) -> None:
        """Take the start-of-frame flag off the first of `beats`, in place."""
        beats[0, self.user_byte] &= 0xFE
