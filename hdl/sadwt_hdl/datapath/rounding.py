"""Rounding."""

from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Rounder, Word

from ..streams.beats import Format, pipe
from ..streams.pipeline import Delay, register
from .adders import WeightedSum


class Rounding(wiring.Component):
    """Rounds every sample of a beat to a `rounded` word, then clamps it to `result` if that differs."""

    def __init__(
        self, fmt: Format, flags: dict[str, Any], rounder: Rounder, source: Word, rounded: Word, result: Word
    ):
        self._rounded, self._result = rounded, result
        self._units = [WeightedSum([(source, 1)], rounder, self._rounded) for _ in range(fmt.lanes)]
        self._clamps = self._rounded != self._result
        self.latency = self._units[0].latency + self._clamps
        super().__init__(
            {"i": In(pipe(fmt.beat(source, **flags))), "o": Out(pipe(fmt.beat(self._result, **flags)))}
        )

    def _clamp(self, value: Value) -> Value:
        word = self._result
        spare = value.shift_right(word.bits - word.signed)
        beyond = spare.any() & ~(spare.all() & word.signed)
        return Mux(beyond, Mux(value < 0, word.low, word.high), value)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for lane, unit in enumerate(self._units):
            m.submodules[f"lane{lane}"] = unit
            m.d.comb += unit.operands[0].eq(self.i.payload.samples[lane])
            value = register(m, self._clamp(unit.result), f"clamped{lane}") if self._clamps else unit.result
            m.d.comb += self.o.payload.samples[lane].eq(value)
        m.d.comb += self.o.valid.eq(Delay(m, self.i.valid, "valid", reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, self.i.payload.side, "side")[self.latency])
        return m
