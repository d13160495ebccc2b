"""An estimate of a fixed-point 9/7 core's LUTs, from its plan.

It is for a grey forward core of one lane, with a mask, shift-and-add constants, a stream for each level and
no registers, as Yosys maps it to an ECP5. Such a core has one datapath for level 1, and one that is as wide
as the widest of all the other levels.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..spec.arithmetic import arithmetic
from ..spec.digits import Recoding, recode
from ..spec.schedule import datapath_levels
from ..spec.settings import Settings
from ..widths.plan import PassPlan, forward_plan
from ..widths.sharing import shared_passes

# The six constants are the four steps' and then the two scales. This is the index of the first scale.
FIRST_SCALE = 4


class Parts(NamedTuple):
    """What a core's size is made of."""

    adder_bits: float  # each constant's adders, times the width of what it multiplies
    operand_bits: float  # those widths alone: the neighbours' selection and sum, and the delays
    constant_bits: float  # the constants' significant fraction bits, which widen the last adders
    tie_bits: float  # the operand bits again, where ties go to even and a product is rounded apart
    shared_bits: float  # a coefficient of each level that shares: its queue and its contexts are LUT RAM
    levels: float  # for each level's control
    datapaths: float  # for each datapath's control
    core: float  # always 1, for the ports


# LUTs for each part: the least-squares fit that `python -m benchmarks.cost` prints.
LUTS = Parts(
    adder_bits=1.2,
    operand_bits=1.03,
    constant_bits=0.37,
    tie_bits=0.79,
    shared_bits=12.24,
    levels=16,
    datapaths=241,
    core=150,
)


def constants_of(settings: Settings) -> tuple[int, ...]:
    """The six constants as `FixedPoint` has them."""
    ops = arithmetic(settings)
    return (*(step.factor for step in ops.steps), ops.scales.low, ops.scales.high)


def recoded(index: int, constant: int, coeff_bits: int) -> Recoding:
    """The digits that are built for constant number `index`. A scaling adds `(factor - 1) * x` to x."""
    return recode(constant - 2**coeff_bits if index >= FIRST_SCALE else constant)


def adders(index: int, constant: int, coeff_bits: int) -> int:
    """How many adders multiply by constant number `index`."""
    return recoded(index, constant, coeff_bits).adders


def fraction_bits(constant: int, coeff_bits: int) -> int:
    """The fewest fraction bits that hold a constant."""
    bits = coeff_bits
    while bits and constant % 2 == 0:
        constant //= 2
        bits -= 1
    return bits


class _Widths(NamedTuple):
    """What a core's size takes from its words alone."""

    operands: list[int]  # for each constant, the bits that it multiplies in all the passes together
    shared: int
    datapaths: int


@lru_cache(maxsize=4096)
def _widths(settings: Settings) -> _Widths:
    plans = forward_plan(settings)
    groups = [[plans[level - 1] for level in group] for group in datapath_levels(settings.levels, lanes=1)]
    passes = [one_pass for group in groups for one_pass in shared_passes(group)]
    shared = sum(plan.result.bits for group in groups if len(group) > 1 for plan in group)
    return _Widths(_operand_bits(passes), shared, len(groups))


def _operand_bits(passes: Sequence[PassPlan]) -> list[int]:
    # A step multiplies what the step before it wrote, or the pass's input. The low scale multiplies the
    # last step's result, and the high scale that of the step before.
    words = [(p.source, *p.steps[:-1], p.steps[-1], p.steps[-2]) for p in passes]
    return [sum(word.bits for word in of_constant) for of_constant in zip(*words, strict=True)]


def parts(settings: Settings, constants: Sequence[int] | None = None) -> Parts:
    """A core's parts. Other `constants` near its own are costed with its word widths, which is quicker."""
    assert settings.fixed is not None
    bits = settings.fixed.coeff_bits
    constants = constants or constants_of(settings)
    widths = _widths(settings)
    operands = widths.operands
    return Parts(
        adder_bits=sum(adders(index, c, bits) * operands[index] for index, c in enumerate(constants)),
        operand_bits=sum(operands),
        constant_bits=2 * widths.datapaths * sum(fraction_bits(c, bits) for c in constants),
        tie_bits=sum(operands) if settings.fixed.rounding == "half-even" else 0,
        shared_bits=widths.shared,
        levels=settings.levels,
        datapaths=widths.datapaths,
        core=1,
    )


def estimated_luts(settings: Settings, constants: Sequence[int] | None = None) -> int:
    """The LUTs of the core for these settings, or for these with other `constants`."""
    return round(sum(count * luts for count, luts in zip(parts(settings, constants), LUTS, strict=True)))
