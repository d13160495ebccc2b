"""Which signals of a capture are which output stream of the core.

A stream is found by its name or by the prefix that the user gives. Where no name tells, as on a System ILA's
slots and in a dump, it is found by its data.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sadwt import InputError

from ..beats import Stream
from ..captures.handshake import Hookup
from ..captures.kinds import Memory
from ..captures.records import Taken, Waves
from ..captures.wiring import (
    CLOCKS,
    RESETS,
    SIGNALS,
    Bus,
    buses,
    buses_named,
    listed,
    probe_beside,
    probe_named,
    taps_named,
)
from ..signals import signal_bits

# Whether these beats look like the model's for this stream.
Resembles = Callable[[Stream, Taken], bool]
NO_RESET = "none"


@dataclass(frozen=True, kw_only=True)
class Names:
    """What the user says of the names in a capture.

    Attributes
    ----------
    prefixes
        What a stream is called there, by its name in the core.
    signals
        The probes of a signal such as "tdata", where one stream is checked. See `taps_named`.
    clock, reset
        By default they are looked for beside each stream.
    """

    prefixes: Mapping[str, str] = field(default_factory=dict)
    signals: Mapping[str, str] = field(default_factory=dict)
    clock: str | None = None
    reset: str | None = None


def find_in_memory(memory: Memory, streams: Sequence[Stream], resembles: Resembles) -> dict[Stream, Taken]:
    """The one of `streams` that a dump holds."""
    if len(streams) == 1:
        return {streams[0]: memory.take(signal_bits(streams[0]))}
    found = {}
    for stream in streams:
        try:
            taken = memory.take(signal_bits(stream))
        except InputError:
            continue  # the words are not of this stream's width
        if resembles(stream, taken):
            found[stream] = taken
    if len(found) != 1:
        raise InputError(
            f"the data does not tell which stream it is: give --stream, one of {_names(streams)}"
        )
    return found


class Finder:
    """Finds streams in `waves`. `inputs` are the names of the core's input streams, which are passed over."""

    def __init__(self, waves: Waves, names: Names, inputs: Sequence[str], resembles: Resembles):
        self.waves = waves
        self.names = names
        self.resembles = resembles
        self.buses = buses(waves.probes)
        self.inputs = [bus for name in inputs for bus in buses_named(self.buses, name)]
        if names.clock and not waves.needs_clock:
            raise InputError("--clock is for a simulator's VCD: this capture has one sample a clock")

    def find(self, streams: Sequence[Stream], others: Sequence[Stream]) -> dict[Stream, Taken]:
        """The beats of each of `streams` that the capture has. The core's `others` are not wanted."""
        if unknown := [name for name in self.names.signals if name not in SIGNALS]:
            raise InputError(f"--signal takes {', '.join(SIGNALS)}, not {unknown[0]!r}")
        if self.names.signals and len(streams) > 1:
            raise InputError(f"--signal is for one stream: give --stream, one of {_names(streams)}")
        named = {stream: found for stream in streams if (found := self._named(stream))}
        if named:
            return {stream: _the_one(stream, found) for stream, found in self._take(named).items()}
        claimed = [*self.inputs, *(bus for stream in others for bus in buses_named(self.buses, stream.name))]
        return self._by_data(streams, [bus for bus in self.buses if bus not in claimed], bool(others))

    def _named(self, stream: Stream) -> list[Bus]:
        prefix = self.names.prefixes.get(stream.name)
        found = buses_named(self.buses, stream.name if prefix is None else prefix)
        if prefix is not None and not found:
            raise InputError(f"the capture has no tdata with the prefix {prefix!r}: {self._contents()}")
        if "tdata" in self.names.signals and not found:
            return [Bus("", {})]
        return found

    def _by_data(self, streams: Sequence[Stream], unnamed: list[Bus], some: bool) -> dict[Stream, Taken]:
        """The streams on buses whose names say nothing. Each must be one, unless only `some` are wanted."""
        advice = "name it with --prefix STREAM=PREFIX, or its probes with --signal tdata=NAME"
        fitting = {stream: found for stream in streams if (found := _as_wide(stream, unnamed))}
        if not fitting:
            wanted = ", ".join(f"{stream.name} ({stream.tdata_bits} bits)" for stream in streams)
            raise InputError(f"the capture has none of {wanted}: {self._contents()}; {advice}")
        taken = self._take(fitting)
        if sum(map(len, taken.values())) == 1:
            return {stream: only for stream, (only,) in taken.items()}
        alike = {
            stream: [each for each in found if self.resembles(stream, each)]
            for stream, found in taken.items()
        }
        told = [each.source for found in alike.values() for each in found]
        busy = [each.source for found in taken.values() for each in found if each.runs]
        # A bus that is left over may be a stream that is all wrong, so it must not be passed over.
        doubtful = [source for source in busy if told.count(source) > 1 or (source not in told and not some)]
        if not busy:
            raise InputError(f"no beat moves on {listed(bus.title for bus in unnamed)}")
        if doubtful or not told:
            which = listed(doubtful or busy)
            raise InputError(f"neither name nor data tells which stream is on {which}: {advice}")
        return {stream: _the_one(stream, found) for stream, found in alike.items() if found}

    def _take(self, candidates: Mapping[Stream, Sequence[Bus]]) -> dict[Stream, list[Taken]]:
        """The beats on each bus, read as the stream that it may be. The capture is read once for all."""
        hookups = {stream: self._hookups(stream, found) for stream, found in candidates.items()}
        windows = iter(self.waves.sample([each.request for found in hookups.values() for each in found]))
        return {
            stream: [each.take(next(windows), self.waves.place_name) for each in found]
            for stream, found in hookups.items()
        }

    def _hookups(self, stream: Stream, candidates: Sequence[Bus]) -> list[Hookup]:
        """How to sample each bus. One that cannot be is passed over, if another can."""
        hookups, errors = [], []
        for bus in candidates:
            try:
                hookups.append(self._hookup(stream, bus))
            except InputError as error:
                errors.append(error)
        if not hookups:
            raise errors[0]
        return hookups

    def _hookup(self, stream: Stream, bus: Bus) -> Hookup:
        probes, names = self.waves.probes, self.names
        given = {signal: taps_named(probes, text) for signal, text in names.signals.items()}
        widths = _widths(stream)
        bus = Bus(bus.prefix, {**bus.signals, **given}).sized(widths)
        clock = reset = None
        if self.waves.needs_clock:
            clock = probe_named(probes, names.clock) if names.clock else probe_beside(bus, probes, CLOCKS)
            if clock is None:
                raise InputError(f"there is no aclk or clk beside {bus.title!r}: name the clock with --clock")
        if names.reset != NO_RESET:
            reset = probe_named(probes, names.reset) if names.reset else probe_beside(bus, probes, RESETS)
        for probe in (clock, reset):
            if probe and probe.bits != 1:
                raise InputError(f"{probe.name!r} is not one bit, so it is no clock or reset")
        return Hookup(bus, widths, clock, reset)

    def _contents(self) -> str:
        if self.buses:
            return f"it has {listed(bus.title for bus in self.buses)}"
        return f"it has no tdata among {listed(probe.name for probe in reversed(self.waves.probes))}"


def _widths(stream: Stream) -> dict[str, int]:
    return signal_bits(stream) | {"tvalid": 1, "tready": 1}


def _as_wide(stream: Stream, candidates: Sequence[Bus]) -> list[Bus]:
    """The buses whose tdata and tuser have the stream's widths."""
    widths = _widths(stream)

    def fits(bus: Bus) -> bool:
        return all(bus.bits(name) == widths[name] for name in ("tdata", "tuser") if name in bus.signals)

    return [bus for bus in candidates if fits(bus.sized(widths))]


def _the_one(stream: Stream, found: Sequence[Taken]) -> Taken:
    """The same stream is often in several scopes. Any will do if all have the same beats."""
    fullest = max(found, key=lambda each: len(each.known))
    if not all(_agree(each, fullest) for each in found):
        raise InputError(
            f"{stream.name} could be {listed(each.source for each in found)}, whose beats differ: "
            f"choose with --prefix {stream.name}=PREFIX"
        )
    return fullest


def _agree(one: Taken, other: Taken) -> bool:
    if len(one.runs) != len(other.runs):
        return False
    shared = one.known.keys() & other.known.keys()
    pairs = zip(one.runs, other.runs, strict=True)
    return all(np.array_equal(own.signals[name], run.signals[name]) for own, run in pairs for name in shared)


def _names(streams: Sequence[Stream]) -> str:
    return ", ".join(stream.name for stream in streams)
