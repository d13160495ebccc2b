"""Drops the fraction bits that the next inverse level has no use for, and clamps an inverse core's pixels."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Rounder, Word

from ..arithmetic.adders import WeightedSum
from ..arithmetic.clamp import clamped
from ..streams.beats import Format, pipe
from ..streams.pipeline import Delay, register


class Rounding(wiring.Component):
    """Rounds every sample of a beat to fewer fraction bits, and clamps it if the result's range is smaller.

    Parameters
    ----------
    fmt
        The level's format.
    flags
        The further fields of a beat's side.
    rounder
        How many bits are dropped, and by which rule.
    source, rounded, result
        The words of a sample: as it comes, after the rounding, and after the clamping.

    Ports
    -----
    i : in, pipe of beats of `source`
        The beats.
    o : out, pipe of beats of `result`
        The same beats, rounded and clamped.

    Timing
    ------
    The latency is one clock if the rounding adds anything, and one more if the block clamps.
    """

    def __init__(
        self, fmt: Format, flags: dict[str, Any], rounder: Rounder, source: Word, rounded: Word, result: Word
    ):
        self._places = fmt.places
        self._result = result
        self._clamps = rounded != result
        self._units = [WeightedSum({"sample": (source, 1)}, rounder, rounded) for _ in fmt.places]
        self.latency = self._units[0].latency + int(self._clamps)
        super().__init__(
            {
                "i": In(pipe(fmt.beat(source, **flags))),
                "o": Out(pipe(fmt.beat(result, **flags))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for (at, _, _, name), unit in zip(self._places, self._units, strict=True):
            m.submodules[f"lane{name}"] = unit
            m.d.comb += unit.operand.sample.eq(self.i.payload.samples[at])
            value = unit.result
            if self._clamps:
                value = clamped(m, value, self._result, f"lane{name}")
                value = register(m, value, f"lane{name}_clamped_t{self.latency}")
            m.d.comb += self.o.payload.samples[at].eq(value)
        m.d.comb += self.o.valid.eq(Delay(m, self.i.valid, "valid", reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, self.i.payload.side, "side")[self.latency])
        return m
