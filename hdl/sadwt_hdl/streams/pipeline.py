"""Registers of a pipeline that never stalls."""

from typing import Any

from amaranth import Module, Signal, Value


def register(m: Module, value: Any, name: str, *, reset: bool = False) -> Any:
    """`value`, one clock later. Only what says that a beat exists needs a `reset`."""
    delayed = Signal(value.shape(), name=name, reset_less=not reset)
    m.d.sync += delayed.eq(value)
    return delayed


class Delay:
    """A delay line that grows as it is tapped: `line[t]` is, at time t, the value given at `start`."""

    def __init__(self, m: Module, value: Any, name: str, *, start: int = 0, reset: bool = False):
        self._m, self._name, self._start, self._reset = m, name, start, reset
        self._taps = [value]

    def __getitem__(self, time: int) -> Any:
        if time < self._start:
            raise ValueError(f"{self._name} is wanted at time {time}, and exists from {self._start}")
        while len(self._taps) <= time - self._start:
            name = f"{self._name}_t{self._start + len(self._taps)}"
            self._taps.append(register(self._m, self._taps[-1], name, reset=self._reset))
        return self._taps[time - self._start]


class Window:
    """Holds each beat until the next one of its line arrives, or for one clock if it is the line's last.

    While `valid`, `held` is a beat and the input is its right-hand neighbour. `keep` holds more values with
    it.
    """

    latency = 1

    def __init__(self, m: Module, arrives: Value, beat: Any):
        self._m, self._arrives = m, arrives
        self.held = self.keep(beat, "held")
        full = Signal(name="held_full")
        m.d.sync += full.eq(arrives | (full & ~self.held.side.last))
        self.valid = full & (arrives | self.held.side.last)

    def keep(self, value: Any, name: str) -> Any:
        """`value` as it was when the held beat arrived."""
        kept = Signal(value.shape(), name=name, reset_less=True)
        with self._m.If(self._arrives):
            self._m.d.sync += kept.eq(value)
        return kept
