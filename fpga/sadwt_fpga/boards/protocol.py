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
LINE_BITS_PER_BYTE = 10  # with the start bit and the stop bit

RESET = 0xFF
CREDIT = 0x80
END_OF_GREETING = b"\n"
WINDOW = 512
CREDIT_BYTES = 64

GROUP_BITS = 7  # the bits of a word that one byte carries
SIZE_BITS = 3 * GROUP_BITS  # of the width, and of the height
# The lowest bits of a beat.
FLAG_BITS = 2
END_OF_LINE = 0b01
START_OF_FRAME = 0b10


class LinkError(InputError):
    """What came down the line is not what a board sends."""


def level_marker(level: int) -> int:
    """The byte in front of each beat of `level`."""
    return CREDIT + level


def bytes_for(bits: int) -> int:
    """The number of bytes that carry a word of `bits`."""
    return (bits + GROUP_BITS - 1) // GROUP_BITS


def encode_size(width: int, height: int) -> bytes:
    """The bytes that start a frame."""
    return _to_bytes(np.array([width, height]), bytes_for(SIZE_BITS))


def _low_bits(values: Array, bits: int) -> Array:
    return values & ((1 << bits) - 1)


def _to_bytes(words: Array, size: int) -> bytes:
    """Each word as `size` bytes."""
    shifts = GROUP_BITS * np.arange(size)
    return _low_bits(words.reshape(-1, 1) >> shifts, GROUP_BITS).astype(np.uint8).tobytes()


def _flags(shape: tuple[int, ...]) -> Array:
    """The flags of each beat of a frame, which may be empty."""
    flags = np.zeros(shape, np.int64)
    flags[:, -1:] |= END_OF_LINE
    flags[:1, :1] |= START_OF_FRAME
    return flags


@dataclass(frozen=True)
class Beat:
    """One stream's word on the line. From the lowest bit: the two flags, the label, the sample."""

    label_bits: int
    sample_bits: int

    @property
    def size(self) -> int:
        """In bytes."""
        return bytes_for(self._sample_offset + self.sample_bits)

    @property
    def _sample_offset(self) -> int:
        return FLAG_BITS + self.label_bits

    def pack(self, plane: Plane) -> bytes:
        """A frame as it is sent, with 0 for the samples outside the shape."""
        samples = np.where(plane.labels != 0, plane.values, 0).astype(np.int64)
        words = _flags(samples.shape)
        if self.label_bits:
            words |= plane.labels.astype(np.int64) << FLAG_BITS
        words |= _low_bits(samples, self.sample_bits) << self._sample_offset
        return _to_bytes(words, self.size)

    def unpack(self, data: Array, shape: tuple[int, ...]) -> Plane:
        """A frame of signed samples, from an array with a row of bytes for each beat."""
        shifts = GROUP_BITS * np.arange(self.size)
        words = (data.astype(np.int64) << shifts).sum(axis=1).reshape(shape)
        if (_low_bits(words, FLAG_BITS) != _flags(shape)).any():
            raise LinkError("the board's framing flags are wrong: bytes were lost or damaged on the line")
        labels = _low_bits(words >> FLAG_BITS, self.label_bits) if self.label_bits else np.ones(shape)
        # Flipping the sign bit and then subtracting its weight extends the sign.
        sign_bit = 1 << (self.sample_bits - 1)
        samples = ((words >> self._sample_offset) ^ sign_bit) - sign_bit
        return Plane(samples, labels.astype(np.uint8))


@dataclass(frozen=True, kw_only=True)
class Greeting:
    """What a board says of itself after each reset, so that the host needs no file.

    `sample_bits` has the width of a pixel, and then that of each level's coefficients.
    """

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

    def level_beats(self) -> list[Beat]:
        """The words of the output streams, finest level first."""
        return [self.beat(level) for level in range(1, self.settings.levels + 1)]

    def encode(self) -> bytes:
        """One line of ASCII JSON."""
        data = vars(self) | {"format": FORMAT, "settings": config.to_values(self.settings)}
        return json.dumps(data, separators=(",", ":")).encode() + END_OF_GREETING

    @classmethod
    def decode(cls, line: bytes) -> "Greeting":
        """The inverse of `encode`."""
        try:
            data = json.loads(line)
            version = data.pop("format")
            if version == FORMAT:
                data["settings"] = config.to_settings(data["settings"])
                data["sample_bits"] = tuple(data["sample_bits"])
                return cls(**data)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise LinkError("the answer is not a sadwt board's greeting: check the port and --baud") from None
        raise LinkError(f"the board speaks format {version!r}, but this release speaks {FORMAT}: upgrade")


def stream_names(levels: int) -> list[str]:
    """A forward core's streams: the pixels, and then each level's coefficients."""
    return ["s_axis_video", *(f"m_axis_l{level}" for level in range(1, levels + 1))]
