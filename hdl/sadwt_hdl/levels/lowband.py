"""How the LL band passes between a level and the next deeper one."""

from typing import Any

from amaranth import Cat, Const, Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN

from ..streams.beats import PLACE, Format, convert, copy_side
from ..streams.registers import decoupler
from ..streams.signals import wire
from .level import Level


class Decimate(wiring.Component):
    """Picks the LL samples out of a forward level's beats, and gives them to the next level.

    Parameters
    ----------
    level, deeper
        The forward level, and the next one.

    Ports
    -----
    i : in, stream of the beats of `level`
        Those beats of the in-place array that hold an LL sample.
    o : out, stream of the input of `deeper`
        One beat for each of them, with every second lane, or with the only one. The samples are rounded if
        the next level has fewer fraction bits.

    Timing
    ------
    The latency is 0: the block has no register.
    """

    def __init__(self, level: Level, deeper: Level):
        self._level = level
        self._deeper = deeper
        super().__init__(
            {
                "i": In(stream.Signature(level.beat)),
                "o": Out(stream.Signature(deeper.i.payload.shape())),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._level.fmt
        deeper = self._deeper
        side = self.i.payload.side
        low = self.o.payload
        # If lane 0 is at an odd position, the LL samples are in lanes 1, 3, 5 and so on.
        starts_odd = ~fmt.has_parity(side, 0, EVEN)

        def pick(values: Any, lane: int) -> Any:
            if fmt.lanes == 1:
                return values[0]
            return Mux(starts_odd, values[2 * lane + 1], values[2 * lane])

        fields = {"last": side.last_low, "last_row": side.last_low_row}
        if deeper.fmt.lanes > 1:
            fields["tail"] = wire(m, side.tail - starts_odd, "tail_less_phase")[1 : fmt.lane_index_bits]
        if deeper.fmt.phase_bits:
            fields["phases"] = side.phases[2:]
        if fmt.label_bits:
            fields["labels"] = Cat(pick(side.labels, lane) for lane in range(deeper.fmt.lanes))
        for at, lane, component, name in deeper.fmt.places:
            sample = low.samples[at]
            of_lanes = [self.i.payload.samples[fmt.at(each, component)] for each in range(fmt.lanes)]
            picked = convert(pick(of_lanes, lane), self._level.word, deeper.plan.source)
            rounder = deeper.plan.rounder
            m.d.comb += sample.eq(rounder(wire(m, picked, f"low{name}")) if rounder.shift else picked)
        m.d.comb += copy_side(low.side, side, **fields)
        m.d.comb += self.o.valid.eq(self.i.valid)
        m.d.comb += self.i.ready.eq(self.o.ready)
        return m


class Merge(wiring.Component):
    """Makes an inverse level's input: its coefficients, with the next level's output at the LL positions.

    The result goes through a register, so that the level's sequencer does not wait for two streams.

    Parameters
    ----------
    fmt, word
        The format and the word of the coefficients.
    level
        The inverse level that it feeds.
    deeper
        The next level. The last level has None: there is then no `low`, and the LL samples of `i` are used.

    Ports
    -----
    i : in, stream of beats of `word`, with the `PLACE` flags
        The level's in-place array.
    low : in, stream of the beats of `deeper`
        The LL band: one beat for each beat of `i` that has `side.low`.
    o : out, stream of the input of `level`
        The in-place array, with the samples of `low` at its LL positions.

    Timing
    ------
    The latency is 1 clock. A beat with an LL position waits until `low` is there too. For example, with one
    lane, labels of 1, and `o.ready` high::

        clock         0  1  2  3  4  5
        i_valid       0  1  1  1  0  0
        i_ready       0  0  1  1  -  -
        i_samples0    -  0  0  8  -  -
        i_side_low    -  1  1  0  -  -
        low_valid     0  0  1  0  0  0
        low_samples0  -  -  7  -  -  -
        o_valid       0  0  0  1  1  0
        o_samples0    -  -  -  7  8  -
    """

    latency = 1

    def __init__(self, fmt: Format, word: Word, level: Level, deeper: Level | None):
        self._fmt = fmt
        self._word = word
        self._level = level
        self._deeper = deeper
        ports = {"i": In(stream.Signature(fmt.beat(word, **PLACE)))}
        if deeper:
            ports["low"] = In(stream.Signature(deeper.beat))
        ports["o"] = Out(stream.Signature(level.i.payload.shape()))
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        target = self._level.source
        side = self.i.payload.side
        m.submodules.output_register = output = decoupler(self.o.payload.shape(), self._level.period)
        wiring.connect(m, output.o[0], wiring.flipped(self.o))
        merged = output.i

        complete = Const(1, 1)  # the beat on `i` has its LL samples, or needs none
        if self._deeper:
            complete = wire(m, ~side.low | self.low.valid, "complete")
            m.d.comb += self.low.ready.eq(merged.ready & self.i.valid & side.low)
        m.d.comb += merged.valid.eq(self.i.valid & complete)
        m.d.comb += self.i.ready.eq(merged.ready & complete)

        m.d.comb += copy_side(merged.payload.side, side)
        for at, lane, component, _ in fmt.places:
            value = convert(self.i.payload.samples[at], self._word, target)
            if self._deeper and EVEN in fmt.parities(lane):
                low = self.low.payload.samples[fmt.at(lane // 2, component)]
                low = convert(low, self._deeper.word, target)
                value = Mux(fmt.is_low(side, lane), Mux(fmt.inside(side, lane), low, 0), value)
            m.d.comb += merged.payload.samples[at].eq(value)
        return m
