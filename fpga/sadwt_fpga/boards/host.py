"""The host's end of the serial line."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from types import TracebackType

import numpy as np

from sadwt import Decomposition, InputError
from sadwt.spec.bands import Plane
from sadwt.streams.planes import forward_planes, from_planes, to_planes
from sadwt.support.arrays import Array
from sadwt.transform.api import empty_decomposition
from sadwt.transform.checks import check_picture
from sadwt.transform.inputs import pixel_format

from .line import Line
from .protocol import (
    BAUD,
    CREDIT,
    CREDIT_BYTES,
    END_OF_GREETING,
    LINE_BITS_PER_BYTE,
    RESET,
    WINDOW,
    Beat,
    Greeting,
    LinkError,
    encode_size,
    level_marker,
)

# In bytes. It only sets how long the host waits for a greeting.
LONGEST_GREETING = 4096
# A function that is told how many more samples have been sent.
OnSent = Callable[[int], object]


@dataclass(frozen=True)
class Capture:
    """What a board gave for a picture. Its `decomposition` is there only if it equals the model's."""

    decomposition: Decomposition | None
    mismatches: int = 0
    first_mismatch: str | None = None


class Link:
    """An open line to a board, whose core `greeting` describes.

    `port` is a device name or one of pyserial's URLs. A board that is silent for `timeout` seconds raises
    `LinkError`.
    """

    def __init__(self, port: str, baud: int = BAUD, timeout: float = 2.0) -> None:
        self._line = Line(port, baud, timeout)
        try:
            self.greeting = self.reset()
        except BaseException:
            self._line.close()
            raise

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._line.close()

    def reset(self) -> Greeting:
        """Restart the board, whatever it was doing, and return its greeting."""
        self._line.discard_input()
        self._line.write(bytes([RESET]))
        greeting_seconds = LINE_BITS_PER_BYTE * LONGEST_GREETING / self._line.baud
        deadline = time.monotonic() + self._line.timeout + greeting_seconds
        heard = b""
        while time.monotonic() < deadline:
            heard += self._line.read("after a reset: check the port, --baud and that the bitstream is loaded")
            # Bytes of an abandoned frame may come first. The greeting follows the last `RESET`.
            _, marker, text = heard.rpartition(bytes([RESET]))
            if marker and END_OF_GREETING in text:
                return Greeting.decode(text.partition(END_OF_GREETING)[0])
        raise LinkError(f"{self._line.name} sends no sadwt board's greeting: check the port and --baud")

    def transform(self, pixels: Array, labels: Array, on_sent: OnSent = lambda samples: None) -> Capture:
        """Send a picture, channel by channel, and compare every beat that comes back with the model's."""
        self._check(pixels, labels)
        settings = self.greeting.settings
        planes_by_channel = []
        mismatches = 0
        first_mismatch = None
        for index, channel in enumerate(np.moveaxis(np.atleast_3d(pixels), 2, 0)):
            planes = self._forward(channel, labels, on_sent)
            planes_by_channel.append(planes)
            for level, expected in enumerate(forward_planes(channel, labels, settings), 1):
                count, place = _differences(planes[level - 1], expected)
                mismatches += count
                if count and first_mismatch is None:
                    first_mismatch = f"channel {index}, level {level}, {place}"
        if mismatches:
            return Capture(None, mismatches, first_mismatch)
        channels = [from_planes(planes, settings) for planes in planes_by_channel]
        return Capture(channels[0] if pixels.ndim == 2 else _stack_channels(channels))

    def _check(self, pixels: Array, labels: Array) -> None:
        """Refuse a picture that the board's core cannot take."""
        core = self.greeting
        height, width = labels.shape
        if width > core.max_width or height > core.max_height:
            limit = f"{core.max_width}x{core.max_height}"
            raise InputError(f"the picture is {width}x{height}, but the board was built for at most {limit}")
        whole_frame = (labels == 1).all()
        needed = 0 if whole_frame else max(1, int(labels.max()).bit_length())
        if needed > core.label_bits:
            raise InputError(f"this shape needs --label-bits {needed}, but the board has {core.label_bits}")
        pixel_format(pixels, labels, core.settings.bit_depth, core.settings.signed, integer=True)
        check_picture(pixels, labels, core.settings)

    def _forward(self, channel: Array, labels: Array, on_sent: OnSent) -> list[Plane]:
        """The board's streams for one grey picture, finest level first."""
        core = self.greeting
        if self.reset() != core:
            raise LinkError("the board now holds another core")
        height, width = labels.shape
        message = encode_size(width, height) + core.beat(0).pack(Plane(channel, labels))

        shapes = [plane.labels.shape for plane in to_planes(empty_decomposition(labels, core.settings))]
        levels = list(zip(core.level_beats(), shapes, strict=True))
        # Each beat comes behind a marker of one byte.
        answer_bytes = sum((1 + beat.size) * rows * columns for beat, (rows, columns) in levels)
        answer = np.frombuffer(self._exchange(message, answer_bytes, labels.size, on_sent), np.uint8)
        return [_plane_of(answer, level, beat, shape) for level, (beat, shape) in enumerate(levels, 1)]

    def _exchange(self, message: bytes, answer_bytes: int, samples: int, on_sent: OnSent) -> bytes:
        """Send `message` as fast as the credits allow, and gather `answer_bytes` bytes besides the credits.

        `on_sent` counts the message's `samples` in proportion to its bytes.
        """
        answer = bytearray()
        sent = 0
        allowed = WINDOW
        while len(answer) < answer_bytes:
            if batch := message[sent:allowed]:
                self._line.write(batch)
                samples_before = samples * sent // len(message)
                sent += len(batch)
                on_sent(samples * sent // len(message) - samples_before)
            data = self._line.read(f"after {len(answer)} of a frame's {answer_bytes} bytes")
            allowed += CREDIT_BYTES * data.count(CREDIT)
            answer += data.replace(bytes([CREDIT]), b"")
        return bytes(answer)


def _plane_of(answer: Array, level: int, beat: Beat, shape: tuple[int, ...]) -> Plane:
    """Pick one level's beats out of the board's `answer`, in which the levels are interleaved."""
    # A marker counts only if there is room for a whole beat after it.
    markers = np.flatnonzero(answer[: len(answer) - beat.size] == level_marker(level))
    if len(markers) != np.prod(shape):
        raise LinkError(f"level {level} gave {len(markers)} beats for {np.prod(shape)}: the line is noisy")
    positions = markers[:, None] + 1 + np.arange(beat.size)  # as (beat, byte)
    return beat.unpack(answer[positions], shape)


def _differences(actual: Plane, expected: Plane) -> tuple[int, str]:
    """How many beats differ, and a description of the first."""
    wrong = np.argwhere((actual.values != expected.values) | (actual.labels != expected.labels))
    if not len(wrong):
        return 0, ""
    y, x = wrong[0]
    wanted = f"{expected.values[y, x]} with label {expected.labels[y, x]}"
    got = f"{actual.values[y, x]} with label {actual.labels[y, x]}"
    return len(wrong), f"x={x}, y={y}: expected {wanted}, got {got}"


def _stack_channels(channels: list[Decomposition]) -> Decomposition:
    """One colour decomposition from the grey one of each channel."""
    return channels[0].map(
        lambda band: np.dstack([channel.band(band.level, band.name).values for channel in channels])
    )
