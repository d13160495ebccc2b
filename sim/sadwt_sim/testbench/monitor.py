"""Records what comes out of the user's design."""

from collections.abc import Sequence
from itertools import count, cycle
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from sadwt import InputError

from ..beats import Beats, Stream, whole_bytes
from ..signals import signal_bits
from ..stimulus.stalls import Stalls, pauses
from .binding import Binding, number_on


class Monitor:
    """Records every beat on a core's output streams, and holds them to the rules of AXI4-Stream.

    It starts at once, and passes over the clocks of a reset.

    Parameters
    ----------
    binding : Binding
        The design.
    stalls : Stalls, optional
        It lowers tready as their `stall`, `burst`, `lazy` and `pause` say. By default it is always ready.
    watch_only : bool
        Leave tready to the design, or to another driver.
    streams : sequence of str, optional
        The core's names of the outputs to record. By default all.
    seed : int
        Picks the pauses.
    """

    def __init__(
        self,
        binding: Binding,
        *,
        stalls: Stalls | None = None,
        watch_only: bool = False,
        streams: Sequence[str] | None = None,
        seed: int = 0,
    ):
        if watch_only and stalls:
            raise InputError("a Monitor that only watches cannot stall")
        sinks = {sink.name: sink for sink in binding._traffic.sinks}
        chosen = list(sinks if streams is None else streams)
        if not chosen or not set(chosen) <= set(sinks):
            raise InputError(f"streams must be some of {', '.join(sinks)}, not {streams!r}")
        self._binding = binding
        self._stalls = stalls or Stalls()
        self._watch_only = watch_only
        rng = np.random.default_rng([seed, 2])
        self._ports: dict[str, Port] = {}
        for name in chosen:
            stalled = pauses(self._stalls.stall, self._stalls.burst, rng).tolist()
            self._ports[name] = Port(sinks[name], binding._signals(sinks[name]), stalled)
        cocotb.start_soon(self._run())

    def data(self, stream: str) -> bytes:
        """The tdata of all the beats so far on one of the core's outputs, as a DMA would write them."""
        if stream not in self._ports:
            raise InputError(f"the Monitor records {', '.join(self._ports)}, not {stream!r}")
        port = self._ports[stream]
        return port.stream.data_bytes(port.beats())

    async def _run(self) -> None:
        edge = RisingEdge(self._binding._clock)
        pause_start, pause_clocks = self._stalls.pause or (0, 0)
        for clock in count():
            if not self._watch_only:
                paused = pause_start <= clock < pause_start + pause_clocks
                for port in self._ports.values():
                    port.drive_ready(paused or (self._stalls.lazy and port.waiting is None))
            await edge
            in_reset = self._binding._in_reset
            for port in self._ports.values():
                if in_reset:
                    port.waiting = None
                else:
                    port.watch(clock)
            if not self._watch_only and any(port.waiting for port in self._ports.values()):
                self._binding._excused += 1


class Port:
    """One output stream.

    Attributes
    ----------
    taken, lines
        The beats so far, and those of them with tlast.
    waiting
        The beat that was offered in the last clock and not taken.
    broken
        Each rule that the stream has broken, with the first clock at which it did.
    """

    def __init__(self, stream: Stream, signals: dict[str, Any], stalled: Sequence[bool]):
        self.stream = stream
        self.taken = 0
        self.lines = 0
        self.waiting: bytes | None = None
        self.broken: dict[str, int] = {}
        self._signals = signals
        self._sizes = {name: whole_bytes(bits) for name, bits in signal_bits(stream).items()}
        self._stalled = cycle(stalled)
        self._record = bytearray()

    def beats(self, first: int = 0) -> Beats:
        """The beats that were taken, from number `first` on."""
        size = self.stream.beat_bytes
        return np.frombuffer(bytes(self._record[first * size :]), np.uint8).reshape(-1, size)

    def drive_ready(self, held: bool) -> None:
        self._signals["tready"].value = int(not (next(self._stalled) or held))

    def watch(self, clock: int) -> None:
        """Follow the stream through one clock's edge."""
        waited, self.waiting = self.waiting, None
        if not self._read("tvalid", clock):
            if waited is not None:
                self.broken.setdefault("tvalid fell before the beat was taken", clock)
            return
        beat = b"".join(
            self._read(name, clock).to_bytes(size, "little") for name, size in self._sizes.items()
        )
        if waited not in (None, beat):
            self.broken.setdefault("a beat changed before it was taken", clock)
        if not self._read("tready", clock):
            self.waiting = beat
            return
        self._record += beat
        self.taken += 1
        self.lines += beat[-1]

    def _read(self, signal: str, clock: int) -> int:
        """A signal's value. One with an x or a z breaks a rule, and counts as 0."""
        value = number_on(self._signals[signal])
        if value is None:
            self.broken.setdefault(f"{signal} had x or z", clock)
        return value or 0
