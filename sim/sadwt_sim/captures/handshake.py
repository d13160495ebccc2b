"""From the sampled signals of a stream to the beats that moved: those with tvalid and tready."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from sadwt import InputError

from .records import Logic, Probe, Request, Run, Taken, Window, as_rows
from .text import quoted
from .wiring import Bus, Tap, is_active_low

HIGH: Logic = (1, 0)
LOW: Logic = (0, 0)
_HANDSHAKE = ("tvalid", "tready")


@dataclass(frozen=True, eq=False)
class Hookup:
    """A bus as a stream whose signals have these `widths`, with the clock and the reset to sample it by."""

    bus: Bus
    widths: Mapping[str, int]
    clock: Probe | None
    reset: Probe | None

    def __post_init__(self) -> None:
        for name, taps in self.bus.signals.items():
            own = quoted(taps[0].probe.name)
            if self.bus.bits(name) > self.widths[name]:
                raise InputError(
                    f"{own} has {self.bus.bits(name)} bits, but the core's {name} has {self.widths[name]}: "
                    f"is this its manifest? To take some of the bits, give --signal {name}=NAME[HIGH:LOW]"
                )
            if sum(tap.bits for tap in taps) != _mask(taps).bit_count():
                raise InputError(f"the capture has {own} more than once: choose with --signal {name}=NAME")

    @property
    def request(self) -> Request:
        return Request([*self.bus.probes, *([self.reset] if self.reset else [])], self.clock)

    def take(self, windows: Sequence[Window], place_name: str) -> Taken:
        """The beats in the `windows` of its `request`."""
        known = {name: _mask(taps) for name, taps in self.bus.signals.items() if name not in _HANDSHAKE}
        clocked = f", on {self.clock.name}" if self.clock else ""
        taken = Taken(source=self.bus.title + clocked, runs=[], known=known, notes=self._assumptions())
        unknown_at: dict[str, list[int]] = {name: [] for name in self.bus.signals}
        for window in windows:
            columns = {name: _column(window, taps) for name, taps in self.bus.signals.items()}
            for clocks, after_reset in self._out_of_reset(window):
                moved = _moved(columns, clocks)
                if not moved:
                    continue
                for name, column in columns.items():
                    doubtful = _in_doubt(name, columns, range(moved[0], clocks.stop), moved)
                    unknown_at[name] += [window.places[clock] for clock in doubtful if column[clock][1]]
                rows = {
                    name: as_rows([columns[name][clock][0] for clock in moved], self.widths[name])
                    for name in known
                }
                taken.runs.append(Run(rows, after_reset))
        for name, places in unknown_at.items():
            if places:
                more = f", and in {len(places) - 1} more" if len(places) > 1 else ""
                taken.problems.append(f"{name} has x or z in the clock at {place_name} {places[0]}{more}")
        return taken

    def _assumptions(self) -> list[str]:
        missing = [name for name in _HANDSHAKE if name not in self.bus.signals]
        if not missing:
            return []
        return [f"the capture has no {' or '.join(missing)}, taken as high in every sample"]

    def _out_of_reset(self, window: Window) -> list[tuple[range, bool]]:
        """Each stretch of a window's clocks between resets, and whether a reset came before it."""
        if self.reset is None:
            return [(range(len(window.places)), False)]
        released = HIGH if is_active_low(self.reset) else LOW
        stretches = []
        start = 0
        was_reset = False
        for level, clocks in groupby(window.values[self.reset]):
            stop = start + sum(1 for _ in clocks)
            if level == released:
                stretches.append((range(start, stop), was_reset))
            was_reset = level in (HIGH, LOW) and level != released
            start = stop
        return stretches


def _mask(taps: Sequence[Tap]) -> int:
    mask = 0
    for tap in taps:
        mask |= tap.mask
    return mask


def _column(window: Window, taps: Sequence[Tap]) -> list[Logic]:
    """A signal in each clock of a window, put together from its taps."""
    column = [LOW] * len(window.places)
    for tap in taps:
        shift, offset, mask = tap.shift, tap.offset, tap.mask
        column = [
            (value | part >> shift << offset & mask, unknown | unknown_part >> shift << offset & mask)
            for (value, unknown), (part, unknown_part) in zip(column, window.values[tap.probe], strict=True)
        ]
    return column


def _moved(columns: Mapping[str, list[Logic]], clocks: range) -> list[int]:
    """The clocks in which a beat moved."""
    moved = list(clocks)
    for name in _HANDSHAKE:
        if name in columns:
            moved = [clock for clock in moved if columns[name][clock] == HIGH]
    return moved


def _in_doubt(
    name: str, columns: Mapping[str, list[Logic]], clocks: range, moved: list[int]
) -> Sequence[int]:
    """Those of `clocks` in which an x on this signal matters."""
    if name == "tvalid":
        return clocks
    if name == "tready":
        return [clock for clock in clocks if "tvalid" not in columns or columns["tvalid"][clock] == HIGH]
    return moved
