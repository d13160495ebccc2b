"""What travels on the serial line between the host and a board.

A byte with its top bit set is a marker. All other bytes carry 7 bits of a word, lowest first. So `RESET`
can never be mistaken for data, and the host can restart a board from any state.

    host:   RESET           size (width, height), then a beat for each pixel
    board:  RESET greeting  a level's marker and a beat, or CREDIT, in any order

The line has no flow control of its own. The host may be `WINDOW` bytes ahead, and each `CREDIT` lets it
send `CREDIT_BYTES` more.
"""

import json
from dataclasses import dataclass

import numpy as np

from sadwt import InputError, Settings, config
from sadwt.spec.bands import Plane
from sadwt.support.arrays import Array
from sadwt_hdl import CoreConfig, manifest

FORMAT = 1
BAUD = 1_000_000
GROUP_BITS = 7
RESET = 0xFF
CREDIT = 0x80  # level k's marker is CREDIT + k
END_OF_GREETING = b"\n"
WINDOW, CREDIT_BYTES = 512, 64
SIZE_BITS = 3 * GROUP_BITS  # of the width, and of the height
VIDEO = "s_axis_video"


class LinkError(InputError):
    """What came down the line is not what a board sends."""


def groups(bits: int) -> int:
    """The number of bytes that carry a word of `bits`."""
    return -(-bits // GROUP_BITS)


def split(words: Array, count: int) -> bytes:
    """Each word as `count` bytes."""
    shifts = GROUP_BITS * np.arange(count)
    return (words.reshape(-1, 1) >> shifts & (1 << GROUP_BITS) - 1).astype(np.uint8).tobytes()


def _flags(shape: tuple[int, ...]) -> Array:
    """A frame's `tlast` (bit 0) and start of frame (bit 1)."""
    flags = np.zeros(shape, np.int64)
    flags[:, -1:] |= 1
    flags[:1, :1] |= 2
    return flags


@dataclass(frozen=True)
class Beat:
    """One stream's word on the line. From the lowest bit: `tlast`, `tuser`, the sample."""

    label_bits: int
    sample_bits: int

    @property
    def size(self) -> int:
        """In bytes."""
        return groups(2 + self.label_bits + self.sample_bits)

    def pack(self, plane: Plane) -> bytes:
        """A frame as it is sent."""
        samples = np.where(plane.labels != 0, plane.values, 0).astype(np.int64) & (1 << self.sample_bits) - 1
        labels = plane.labels.astype(np.int64) if self.label_bits else 0
        return split((samples << self.label_bits | labels) << 2 | _flags(samples.shape), self.size)

    def unpack(self, data: Array, shape: tuple[int, ...]) -> Plane:
        """A frame of signed samples, from an array with a row of bytes for each beat."""
        words = (data.astype(np.int64) << GROUP_BITS * np.arange(self.size)).sum(axis=1).reshape(shape)
        if ((words & 3) != _flags(shape)).any():
            raise LinkError("the board's framing flags are wrong: bytes were lost or damaged on the line")
        labels = words >> 2 & (1 << self.label_bits) - 1 if self.label_bits else np.ones(shape)
        sign = 1 << self.sample_bits - 1
        return Plane((words >> 2 + self.label_bits ^ sign) - sign, labels.astype(np.uint8))


@dataclass(frozen=True, kw_only=True)
class Greeting:
    """What a board says of itself after each reset, so that the host needs no file."""

    name: str
    settings: Settings
    max_width: int
    max_height: int
    label_bits: int
    sample_bits: tuple[int, ...]

    @classmethod
    def of(cls, core: CoreConfig) -> "Greeting":
        """The greeting of a board with this core."""
        streams = manifest(core)["streams"]
        return cls(
            name=core.name,
            settings=core.settings,
            max_width=core.max_width,
            max_height=core.max_height,
            label_bits=core.label_bits,
            sample_bits=tuple(streams[name]["lane_bits"] for name in stream_names(core.settings.levels)),
        )

    def beat(self, level: int) -> Beat:
        """The word of a level's stream. Level 0 is the pixels."""
        return Beat(self.label_bits, self.sample_bits[level])

    def encode(self) -> bytes:
        """One line of ASCII JSON."""
        data = vars(self) | {"format": FORMAT, "settings": config.to_values(self.settings)}
        return json.dumps(data, separators=(",", ":")).encode() + END_OF_GREETING

    @classmethod
    def decode(cls, line: bytes) -> "Greeting":
        """The inverse of `encode`."""
        try:
            data = json.loads(line)
            if (version := data.pop("format")) == FORMAT:
                data |= {"settings": config.to_settings(data["settings"])}
                return cls(**data | {"sample_bits": tuple(data["sample_bits"])})
        except (ValueError, TypeError, KeyError, AttributeError):
            raise LinkError("the answer is not a sadwt board's greeting: check the port and --baud") from None
        raise LinkError(f"the board speaks format {version!r}, but this release speaks {FORMAT}: upgrade")


def stream_names(levels: int) -> list[str]:
    """A forward core's streams, by level."""
    return [VIDEO, *(f"m_axis_l{level}" for level in range(1, levels + 1))]
