"""Sends frames into the user's design."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from cocotb.triggers import Lock, RisingEdge

from sadwt import InputError

from ..beats import TLAST, Beats, Stream
from ..judging.traffic import FrameTraffic
from ..signals import signal_columns
from ..stimulus.frames import Frame
from ..stimulus.stalls import Stalls, pauses
from ..stimulus.timing import blanking_of
from .binding import Binding, Watchdog, number_on
from .settings import Pins, Registers


class Source:
    """Drives a core's input streams, and sets its size, phases and threshold before each frame.

    It sends noise wherever the core must ignore a sample.

    Parameters
    ----------
    binding : Binding
        The design.
    timing : str or (int, int), optional
        Makes the source live: it offers each beat for one clock, whatever tready says, as a camera does.
        It is "720p60", "1080p60", "2160p60", "least" for the least blanking that the manifest allows, or
        the idle clocks after each line and the blank lines after each frame. The design then needs no tready.
    stalls : Stalls, optional
        A source that is not live pauses at random, as their `idle` and `burst` say.
    configure : bool
        Set the ``cfg_*`` inputs that the top level has, or write the registers. Turn it off if the test or
        the design does that.
    seed : int
        Picks the pauses.

    Attributes
    ----------
    lost_beats : int
        The beats of a live source that the design did not take.
    registers : cocotbext.axi.AxiLiteMaster or None
        The master with which it writes the registers. The test may use it too.
    """

    def __init__(
        self,
        binding: Binding,
        *,
        timing: str | Sequence[int] | None = None,
        stalls: Stalls | None = None,
        configure: bool = True,
        seed: int = 0,
    ):
        traffic = binding._traffic
        stalls = stalls or Stalls()
        self._binding = binding
        self._edge = RisingEdge(binding._clock)
        self._blanking = None if timing is None else blanking_of(timing, traffic.manifest, stalls)
        rng = np.random.default_rng([seed, 1])
        optional = ("tready",) if self._blanking else ()
        self._ports = [
            _Port(stream, binding._signals(stream, optional), pauses(stalls.idle, stalls.burst, rng).tolist())
            for stream in traffic.sources
        ]
        self._settings: Pins | Registers | None = None
        if configure:
            self._settings = Pins(binding) if traffic.config.control == "pins" else Registers(binding)
        self.registers = self._settings.master if isinstance(self._settings, Registers) else None
        self.lost_beats = 0
        self._listeners: list[Callable[[FrameTraffic], None]] = []  # told of each frame before it is sent
        self._sending = Lock()

    async def send(self, frames: Frame | Iterable[Frame]) -> None:
        """Send frames back to back. It returns when the last beat is taken, or after a live frame's blanking.

        Raises
        ------
        InputError
            If a frame does not suit the core.
        AssertionError
            If the design hangs.
        """
        async with self._sending:
            for frame in self._binding._traffic.each(frames):
                if frame.reset_after:
                    raise InputError("a Source does not reset the design: do that in the test")
                for listener in self._listeners:
                    listener(frame)
                await self._await_release(frame)
                if self._settings:
                    await self._settings.set(frame)
                await (self._send_live(frame) if self._blanking else self._send_waiting(frame))

    async def _await_release(self, frame: FrameTraffic) -> None:
        """Wait for the end of a reset, which also clears the registers."""
        watchdog = Watchdog(self._binding, frame)
        while self._binding._in_reset:
            if isinstance(self._settings, Registers):
                self._settings.written.clear()
            if watchdog.expired(moved=False):
                raise AssertionError("the reset is never released: does the Binding need reset_high?")
            await self._edge

    async def _send_waiting(self, frame: FrameTraffic) -> None:
        watchdog = Watchdog(self._binding, frame)
        for port, beats in zip(self._ports, frame.sent, strict=True):
            port.load(beats)
        while busy := [port for port in self._ports if port.left]:
            for port in busy:
                port.offer()
            await self._edge
            paused = not all(port.offered for port in busy)
            moved = [port.settle() for port in busy]
            self._binding._excused += paused or any(moved)
            if watchdog.expired(any(moved)):
                blocked = ", ".join(port.stream.name for port in busy)
                raise AssertionError(
                    f"the design hangs: it takes no beat from {blocked} in {watchdog.patience} clocks"
                )

    async def _send_live(self, frame: FrameTraffic) -> None:
        assert self._blanking is not None
        (port,), (beats,) = self._ports, frame.sent
        ready = port.signals.get("tready")
        port.load(beats)
        for ends_line in beats[:, TLAST].tolist():
            port.drive_next()
            await self._clocks(1)
            self.lost_beats += ready is not None and number_on(ready) != 1
            port.withdraw()
            if ends_line:
                await self._clocks(self._blanking.clocks)
        await self._clocks(self._blanking.frame_clocks(port.stream.line_beats(frame.width)))

    async def _clocks(self, count: int) -> None:
        """Let clocks pass in which the source is not waiting for the design."""
        for _ in range(count):
            await self._edge
            self._binding._excused += 1


class _Port:
    """One input stream, and the beats of a frame that it has `left` to send."""

    def __init__(self, stream: Stream, signals: dict[str, Any], idle: Sequence[bool]):
        self.stream = stream
        self.signals = signals
        self.left = 0
        self.offered = False
        self._idle = cycle(idle)
        self._rows: Iterator[Beats] = iter(())
        self._columns = [(signals[name], columns) for name, columns in signal_columns(stream)]
        for handle, _ in self._columns:
            handle.value = 0
        self.withdraw()

    def load(self, beats: Beats) -> None:
        self._rows = iter(beats)
        self.left = len(beats)

    def drive_next(self) -> None:
        row = next(self._rows).tobytes()
        for handle, columns in self._columns:
            handle.value = int.from_bytes(row[columns], "little")
        self.signals["tvalid"].value = 1
        self.offered = True

    def withdraw(self) -> None:
        self.signals["tvalid"].value = 0
        self.offered = False

    def offer(self) -> None:
        """Before a clock's edge: offer the next beat, unless one is waiting or this is a pause."""
        if not self.offered and not next(self._idle):
            self.drive_next()

    def settle(self) -> bool:
        """At the edge: whether the beat was taken."""
        if not self.offered or number_on(self.signals["tready"]) != 1:
            return False
        self.left -= 1
        self.withdraw()
        return True
