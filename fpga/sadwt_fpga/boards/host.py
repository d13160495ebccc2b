"""The host's end of the serial line."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from types import TracebackType

import numpy as np
import serial

from sadwt import Decomposition, InputError
from sadwt.spec.bands import Plane
from sadwt.streams.planes import forward_planes, from_planes, to_planes
from sadwt.support.arrays import Array
from sadwt.transform.api import empty_decomposition
from sadwt.transform.checks import check_picture
from sadwt.transform.inputs import pixel_format

from .protocol import (
    BAUD,
    CREDIT,
    CREDIT_BYTES,
    END_OF_GREETING,
    RESET,
    SIZE_BITS,
    WINDOW,
    Greeting,
    LinkError,
    groups,
    split,
)

LONGEST_GREETING = 4096


@dataclass(frozen=True)
class Capture:
    """What a board gave for a picture. Its `decomposition` is there only if it equals the model's."""

    decomposition: Decomposition | None
    mismatches: int = 0
    first_mismatch: str | None = None


def _differences(actual: Plane, expected: Plane) -> tuple[int, str]:
    """How many beats differ, and the first."""
    wrong = np.argwhere((actual.values != expected.values) | (actual.labels != expected.labels))
    if not len(wrong):
        return 0, ""
    y, x = wrong[0]
    wanted, got = (f"{plane.values[y, x]} with label {plane.labels[y, x]}" for plane in (expected, actual))
    return len(wrong), f"x={x}, y={y}: expected {wanted}, got {got}"


class Link:
    """An open line to a board, whose core `greeting` describes.

    `port` is a device name or one of pyserial's URLs. A board that is silent for `timeout` seconds raises
    `LinkError`.
    """

    def __init__(self, port: str, baud: int = BAUD, timeout: float = 2.0) -> None:
        try:
            self._line = serial.serial_for_url(
                port, baud, timeout=timeout, write_timeout=timeout, exclusive=True
            )
        except (ValueError, OverflowError, OSError) as error:
            raise InputError(f"cannot open the serial port {port}: {error}") from None
        try:
            self.greeting = self.reset()
        except BaseException:
            self._line.close()
            raise

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._line.close()

    def _read(self, awaited: str) -> bytes:
        if data := self._line.read(self._line.in_waiting or 1):
            return bytes(data)
        raise LinkError(f"{self._line.name} was silent for {self._line.timeout:g} s {awaited}")

    def reset(self) -> Greeting:
        """Restart the board, whatever it was doing, and return its greeting."""
        self._line.reset_input_buffer()
        self._line.write(bytes([RESET]))
        # What an abandoned frame still had on its way comes first.
        deadline = time.monotonic() + self._line.timeout + 10 * LONGEST_GREETING / self._line.baudrate
        heard = b""
        while time.monotonic() < deadline:
            heard += self._read("after a reset: check the port, --baud and that the bitstream is loaded")
            _, marker, text = heard.rpartition(bytes([RESET]))
            if marker and END_OF_GREETING in text:
                return Greeting.decode(text.partition(END_OF_GREETING)[0])
        raise LinkError(f"{self._line.name} sends no sadwt board's greeting: check the port and --baud")

    def transform(self, pixels: Array, labels: Array, progress: Callable[[int], object] = int) -> Capture:
        """Send a picture, channel by channel, and compare every beat that comes back with the model's.

        `progress` is told the number of samples in each batch that is sent.
        """
        self._check(pixels, labels)
        settings, parts, mismatches, first = self.greeting.settings, [], 0, None
        for index, channel in enumerate(np.moveaxis(np.atleast_3d(pixels), 2, 0)):
            planes = self._forward(channel, labels, progress)
            parts.append(planes)
            for level, expected in enumerate(forward_planes(channel, labels, settings), 1):
                count, place = _differences(planes[level - 1], expected)
                mismatches += count
                if count and first is None:
                    first = f"channel {index}, level {level}, {place}"
        if mismatches:
            return Capture(None, mismatches, first)
        grey = [from_planes(planes, settings) for planes in parts]
        if pixels.ndim == 2:
            return Capture(grey[0])
        return Capture(grey[0].map(lambda b: np.dstack([d.band(b.level, b.name).values for d in grey])))

    def _check(self, pixels: Array, labels: Array) -> None:
        """Refuse a picture that the board's core cannot take."""
        core, (height, width) = self.greeting, labels.shape
        if width > core.max_width or height > core.max_height:
            limit = f"{core.max_width}x{core.max_height}"
            raise InputError(f"the picture is {width}x{height}, but the board was built for at most {limit}")
        needed = 0 if (labels == 1).all() else max(1, int(labels.max()).bit_length())
        if needed > core.label_bits:
            raise InputError(f"this shape needs --label-bits {needed}, but the board has {core.label_bits}")
        pixel_format(pixels, labels, core.settings.bit_depth, core.settings.signed, integer=True)
        check_picture(pixels, labels, core.settings)

    def _forward(self, channel: Array, labels: Array, progress: Callable[[int], object]) -> list[Plane]:
        """The board's streams for one grey picture."""
        core = self.greeting
        if self.reset() != core:
            raise LinkError("the board now holds another core")
        shapes = [plane.labels.shape for plane in to_planes(empty_decomposition(labels, core.settings))]
        beats = [core.beat(level) for level in range(1, len(shapes) + 1)]
        message = split(np.array(labels.shape[::-1]), groups(SIZE_BITS)) + core.beat(0).pack(
            Plane(channel, labels)
        )
        expected = sum(
            (1 + beat.size) * rows * columns for beat, (rows, columns) in zip(beats, shapes, strict=True)
        )
        answer = np.frombuffer(self._exchange(message, expected, labels.size, progress), np.uint8)
        planes = []
        for level, (beat, shape) in enumerate(zip(beats, shapes, strict=True), 1):
            starts = np.flatnonzero(answer[: len(answer) - beat.size] == CREDIT + level)
            if len(starts) != np.prod(shape):
                raise LinkError(
                    f"level {level} gave {len(starts)} beats for {np.prod(shape)}: the line is noisy"
                )
            planes.append(beat.unpack(answer[starts[:, None] + 1 + np.arange(beat.size)], shape))
        return planes

    def _exchange(
        self, message: bytes, expected: int, pixels: int, progress: Callable[[int], object]
    ) -> bytes:
        """Send `message` as fast as the credits allow, and gather `expected` bytes besides the credits."""
        answer, sent, allowed = bytearray(), 0, WINDOW
        while len(answer) < expected:
            if batch := message[sent:allowed]:
                self._line.write(batch)
                progress(pixels * (sent + len(batch)) // len(message) - pixels * sent // len(message))
                sent += len(batch)
            data = self._read(f"after {len(answer)} of a frame's {expected} bytes")
            allowed += CREDIT_BYTES * data.count(CREDIT)
            answer += data.replace(bytes([CREDIT]), b"")
        return bytes(answer)
