"""A lifting step and a scaling, on one sample a clock, for rows and columns in both directions."""

from collections.abc import Collection
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.arithmetic import Arithmetic, Step
from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import EVEN, ODD

from ..streams.beats import Selection, shape_of
from ..streams.pipeline import Delay, register
from .adders import WeightedSum


class LiftingStep(wiring.Component):
    """`centre + round(factor * (left + right))`, or in an inverse pass `centre` less the same.

    A neighbour that `selection` leaves out is replaced by the opposite one. With neither, `centre` passes
    unchanged. `centre` and `neighbour` are the inputs' words, and `result` follows after `latency` clocks.
    """

    def __init__(
        self, ops: Arithmetic, step: Step, centre: Word, neighbour: Word, result: Word, *, dsp: bool = False
    ):
        rounder = ops.rounder
        assert rounder is not None
        self._pair = Word(2 * neighbour.low, 2 * neighbour.high)
        self._centre_shift = result.frac_bits - centre.frac_bits
        factor = (-step.factor if ops.inverse else step.factor) << result.frac_bits - neighbour.frac_bits
        # A tie goes to the even product whatever the centre is, so that product is rounded by itself. Any
        # other rounding commutes with adding an integer, and the centre is one more term of the tree.
        self._apart = bool(rounder.ties_to_even and factor)
        self._subtract = factor < 0
        if self._apart:
            product = Word(rounder(abs(factor) * self._pair.low), rounder(abs(factor) * self._pair.high))
            self._sum = WeightedSum([(self._pair, abs(factor))], rounder, product, dsp=dsp)
        else:
            terms = [(centre, ops.one << self._centre_shift), (self._pair, factor)]
            # x - floor(p + h) is floor(x - p + 1 - h), less the smallest fraction.
            offset = ops.one - 1 - rounder.offset if ops.inverse else rounder.offset
            self._sum = WeightedSum(terms, rounder, result, offset=offset, dsp=dsp)
        self.latency = 1 + self._sum.latency + self._apart
        super().__init__(
            {
                "centre": In(shape_of(centre)),
                "left": In(shape_of(neighbour)),
                "right": In(shape_of(neighbour)),
                "selection": In(Selection),
                "result": Out(shape_of(result)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.weigh = weigh = self._sum
        has = self.selection
        before, after = (
            Signal.like(self.left, name="mirrored_left"),
            Signal.like(self.left, name="mirrored_right"),
        )
        m.d.comb += before.eq(Mux(has.left, self.left, Mux(has.right, self.right, 0)))
        m.d.comb += after.eq(Mux(has.right, self.right, before))
        pair = Signal(shape_of(self._pair), reset_less=True)
        m.d.sync += pair.eq(before + after)
        m.d.comb += weigh.operands[-1].eq(pair)

        centre = Delay(m, self.centre, "centre")
        if self._apart:
            late = centre[self.latency - 1].shift_left(self._centre_shift)
            total = late - weigh.result if self._subtract else late + weigh.result
            m.d.comb += self.result.eq(register(m, total, "total"))
        else:
            m.d.comb += [weigh.operands[0].eq(centre[1]), self.result.eq(weigh.result)]
        return m


class Scale(wiring.Component):
    """`round(factor * sample)`, after `latency` clocks.

    The factor follows from `odd`, and from `single`, which marks a segment of one sample. The product is the
    sample plus a multiple of it for each factor, of which at most one is not gated to 0. Only the factors of
    the given `parities` are built.
    """

    def __init__(
        self, ops: Arithmetic, parities: Collection[int], source: Word, result: Word, *, dsp: bool = False
    ):
        assert ops.rounder is not None
        factors = {(EVEN, 0): ops.scales.low, (ODD, 0): ops.scales.high, (ODD, 1): ops.scales.odd_single}
        self._kinds = [kind for kind, factor in factors.items() if kind[0] in parities and factor != ops.one]
        weights = [ops.one, *(factors[kind] - ops.one for kind in self._kinds)]
        shift = result.frac_bits - source.frac_bits
        self._sum = WeightedSum([(source, k << shift) for k in weights], ops.rounder, result, dsp=dsp)
        self.latency = 1 + self._sum.latency
        super().__init__(
            {"sample": In(shape_of(source)), "odd": In(1), "single": In(1), "result": Out(shape_of(result))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.weigh = weigh = self._sum
        m.d.comb += weigh.operands[0].eq(register(m, self.sample, "plain"))
        for operand, (parity, single) in zip(weigh.operands[1:], self._kinds, strict=True):
            gated = Mux((self.odd == parity) & (self.single == single), self.sample, 0)
            name = "odd_single" if single else "high" if parity else "low"
            m.d.comb += operand.eq(register(m, gated, name))
        m.d.comb += self.result.eq(weigh.result)
        return m
