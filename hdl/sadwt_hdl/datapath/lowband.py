"""How the LL band passes between a level and the next deeper one."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN

from ..streams.beats import PLACE, Format, convert, copy_side
from ..streams.registers import Skid
from .level import Level


class Decimate(wiring.Component):
    """Takes a forward `level`'s beats that hold LL samples, and gives those to the `deeper` level."""

    def __init__(self, level: Level, deeper: Level):
        self._level, self._deeper = level, deeper
        super().__init__(
            {"i": In(stream.Signature(level.beat)), "o": Out(stream.Signature(deeper.i.payload.shape()))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, deeper = self._level.fmt, self._deeper
        beat, low = self.i.payload, self.o.payload
        side, shifted = beat.side, ~fmt.has_parity(beat.side, 0, EVEN)

        def pick(values: Any, lane: int) -> Any:
            return values[0] if fmt.lanes == 1 else Mux(shifted, values[2 * lane + 1], values[2 * lane])

        fields = {"last": side.last_low, "last_row": side.last_low_row}
        if deeper.fmt.lanes > 1:
            fields["tail"] = (side.tail - shifted)[1 : fmt.lane_index_bits]
        if deeper.fmt.phase_bits:
            fields["phases"] = side.phases[2:]
        m.d.comb += copy_side(low.side, side, **fields)
        for lane in range(deeper.fmt.lanes):
            m.d.comb += low.samples[lane].eq(
                convert(pick(beat.samples, lane), self._level.word, deeper.plan.source)
            )
            if fmt.label_bits:
                m.d.comb += low.side.labels[lane].eq(pick(side.labels, lane))
        m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
        return m


class Merge(wiring.Component):
    """Gives an inverse `level` its in-place array: the beats of `i`, with the `deeper` level's samples as LL.

    Without a deeper level there is no `low`, and the LL samples of `i` are used. A `Skid` keeps the joining
    of the two handshakes out of the level's sequencer.
    """

    latency = Skid.latency

    def __init__(self, fmt: Format, word: Word, level: Level, deeper: Level | None):
        self._fmt, self._word, self._level, self._deeper = fmt, word, level, deeper
        ports = {"i": In(stream.Signature(fmt.beat(word, **PLACE)))}
        ports |= {"low": In(stream.Signature(deeper.beat))} if deeper else {}
        super().__init__({**ports, "o": Out(stream.Signature(level.i.payload.shape()))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, target, side = self._fmt, self._level.plan.source, self.i.payload.side
        m.submodules.skid = skid = Skid(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        merged = skid.i
        complete: Any = 1
        if self._deeper:
            complete = ~side.low | self.low.valid
            m.d.comb += self.low.ready.eq(merged.ready & self.i.valid & side.low)
        m.d.comb += [merged.valid.eq(self.i.valid & complete), self.i.ready.eq(merged.ready & complete)]
        m.d.comb += copy_side(merged.payload.side, side)
        for lane, sample in enumerate(self.i.payload.samples):
            value = convert(sample, self._word, target)
            if self._deeper and EVEN in fmt.parities(lane):
                low = convert(self.low.payload.samples[lane // 2], self._deeper.word, target)
                value = Mux(fmt.is_low(side, lane), Mux(fmt.inside(side, lane), low, 0), value)
            m.d.comb += merged.payload.samples[lane].eq(value)
        return m
