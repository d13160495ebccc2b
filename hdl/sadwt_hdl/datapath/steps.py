"""A lifting step and a scaling, on one sample a clock, for rows and columns in both directions."""

from collections.abc import Collection
from typing import Any, NamedTuple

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
    """One lifting step: `centre + round(factor * (left + right))`. An inverse step subtracts instead.

    A neighbour from another segment is replaced by the opposite one. With neither, nothing is added.

    Parameters
    ----------
    ops
        The pass's arithmetic: its direction and its rounding.
    step
        The step, with its factor.
    centre, neighbour, result
        The words of the sample, of its two neighbours, and of the result.
    dsp
        Use hard multipliers.

    Ports
    -----
    centre : in, as wide as its word
        The sample that the step changes.
    left, right : in, as wide as the word `neighbour`
        Its neighbours. In a column, left is above.
    selection : in, 2 bits
        Whether each neighbour lies in the sample's own segment.
    result : out, as wide as its word
        The changed sample.

    Timing
    ------
    It takes a sample in every clock. The latency is one clock to add the neighbours, then that of the adder
    tree, and one more where ties go to even. For example, the first step of the 5/3, which subtracts the mean
    of the neighbours and takes 2 clocks::

        clock             0   1   2   3   4
        centre           50  50  50   -   -
        left             10  10  10   -   -
        right            30  30  30   -   -
        selection_left    1   1   0   -   -
        selection_right   1   0   0   -   -
        result            -   -  30  40  50
    """

    def __init__(
        self, ops: Arithmetic, step: Step, centre: Word, neighbour: Word, result: Word, *, dsp: bool = False
    ):
        rounder = ops.rounder
        assert rounder is not None
        self._pair = Word(2 * neighbour.low, 2 * neighbour.high)
        # Both terms are shifted up to the result's fraction bits.
        self._centre_shift = result.frac_bits - centre.frac_bits
        factor = step.factor << (result.frac_bits - neighbour.frac_bits)
        if ops.inverse:
            factor = -factor
        self._subtracts = factor < 0

        # Adding the centre before the rounding gives the same as adding it after, so it can be one more term
        # of the adder tree. The exception is half-even: it is the product that must come out even, not the
        # sum. There the product is rounded by itself, and one more adder follows.
        self._rounds_product_alone = bool(rounder.ties_to_even and factor)
        if self._rounds_product_alone:
            size = abs(factor)
            product = Word(rounder(size * self._pair.low), rounder(size * self._pair.high))
            self._sum = WeightedSum([(self._pair, size)], rounder, product, names=["pair"], dsp=dsp)
        else:
            # An inverse step must subtract the very number that the forward step added. For whole numbers,
            # x - ((p + offset) >> s) equals ((x << s) - p + 2**s - 1 - offset) >> s.
            offset = ops.one - 1 - rounder.offset if ops.inverse else rounder.offset
            terms = [(centre, ops.one << self._centre_shift), (self._pair, factor)]
            self._sum = WeightedSum(terms, rounder, result, names=["centre", "pair"], offset=offset, dsp=dsp)
        self.latency = 1 + self._sum.latency + int(self._rounds_product_alone)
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
        mirrored_left = Signal(self.left.shape())
        mirrored_right = Signal(self.right.shape())
        m.d.comb += mirrored_left.eq(Mux(has.left, self.left, Mux(has.right, self.right, 0)))
        m.d.comb += mirrored_right.eq(Mux(has.right, self.right, mirrored_left))
        pair = Signal(shape_of(self._pair), name="pair_t1", reset_less=True)
        m.d.sync += pair.eq(mirrored_left + mirrored_right)
        m.d.comb += weigh.operand.pair.eq(pair)

        centre = Delay(m, self.centre, "centre")
        if self._rounds_product_alone:
            aligned = centre[self.latency - 1].shift_left(self._centre_shift)
            lifted = aligned - weigh.result if self._subtracts else aligned + weigh.result
            m.d.comb += self.result.eq(register(m, lifted, f"lifted_t{self.latency}"))
        else:
            m.d.comb += weigh.operand.centre.eq(centre[1])
            m.d.comb += self.result.eq(weigh.result)
        return m


class _Kind(NamedTuple):
    """A kind of sample that has a scale factor of its own."""

    name: str
    parity: int
    single: int
    factor: int


class Scale(wiring.Component):
    """Multiplies a sample by the factor of its kind, and rounds: low-pass, high-pass, or an odd single.

    A *single* is a segment of one sample. At an even position it is never scaled.

    The block computes `sample + (factor - 1) * sample`. The second term is built for each kind, with an
    operand that is 0 unless the sample is of that kind, so one adder tree serves all of them.

    Parameters
    ----------
    ops
        The pass's arithmetic: its scale factors and its rounding.
    parities
        The parities that the samples can have. Only their factors are built.
    source, result
        The words of the sample and of the result.
    dsp
        Use hard multipliers.

    Ports
    -----
    sample : in, as wide as `source`
        The sample.
    odd : in, 1 bit
        The sample is at an odd position.
    single : in, 1 bit
        The sample is the whole of its segment.
    result : out, as wide as its word
        The scaled sample.

    Timing
    ------
    It takes a sample in every clock. The latency is one clock to pick the kind, then that of the adder tree.
    """

    def __init__(
        self, ops: Arithmetic, parities: Collection[int], source: Word, result: Word, *, dsp: bool = False
    ):
        assert ops.rounder is not None
        kinds = [
            _Kind("low", EVEN, single=0, factor=ops.scales.low),
            _Kind("high", ODD, single=0, factor=ops.scales.high),
            _Kind("odd_single", ODD, single=1, factor=ops.scales.odd_single),
        ]
        self._kinds = [kind for kind in kinds if kind.parity in parities and kind.factor != ops.one]
        weights = {"sample": ops.one} | {kind.name: kind.factor - ops.one for kind in self._kinds}
        shift = result.frac_bits - source.frac_bits
        terms = [(source, weight << shift) for weight in weights.values()]
        self._sum = WeightedSum(terms, ops.rounder, result, names=list(weights), dsp=dsp)
        self.latency = 1 + self._sum.latency
        super().__init__(
            {
                "sample": In(shape_of(source)),
                "odd": In(1),
                "single": In(1),
                "result": Out(shape_of(result)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.weigh = weigh = self._sum
        m.d.comb += weigh.operand.sample.eq(register(m, self.sample, "sample_t1"))
        for kind in self._kinds:
            is_of_kind = (self.odd == kind.parity) & (self.single == kind.single)
            gated = register(m, Mux(is_of_kind, self.sample, 0), f"sample_if_{kind.name}_t1")
            m.d.comb += weigh.operand[kind.name].eq(gated)
        m.d.comb += self.result.eq(weigh.result)
        return m
