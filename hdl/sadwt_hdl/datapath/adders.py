"""A rounded sum of constant multiples, as a tree with one adder a stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.digits import recode
from sadwt.spec.fixedpoint import Rounder, Word

from ..streams.beats import shape_of
from ..streams.pipeline import Delay, register

# The unsigned slice of an operand that fits a signed 18-bit hard multiplier.
_DSP_BITS = 17


@dataclass(frozen=True, eq=False)
class _Node:
    """A value of the tree, ready at `time`: `weights` times the operands, plus `constant`.

    It is an operand or a constant, the sum of two `parts`, or one part times `factor` on a multiplier.
    """

    weights: tuple[int, ...]
    constant: int = 0
    time: int = 0
    parts: tuple["_Term", ...] = ()
    factor: int = 1


class _Term(NamedTuple):
    """`sign * node << shift`. The `anchor` keeps its sign through the tree, so that the total is positive."""

    node: _Node
    shift: int = 0
    sign: int = 1
    anchor: bool = False


def _add(a: _Term, b: _Term, time: int) -> _Term:
    a, b = sorted((a, b), key=lambda term: term.shift)
    # Bits below the other term need no adder, provided that they are not the ones subtracted.
    sign, shift = (b if b.anchor else a).sign, a.shift
    a, b = (term._replace(shift=term.shift - shift, sign=term.sign * sign) for term in (a, b))
    pairs = zip((*a.node.weights, a.node.constant), (*b.node.weights, b.node.constant), strict=True)
    *weights, constant = (a.sign * x + (b.sign * y << b.shift) for x, y in pairs)
    return _Term(_Node(tuple(weights), constant, time, (a, b)), shift, sign, a.anchor or b.anchor)


def _multiples(operand: _Node, factor: int, dsp: bool) -> list[_Term]:
    """Terms that add up to `factor * operand`."""
    common, digits = recode(factor)
    if dsp and len(digits) > 1:
        zeros = digits[0].shift
        odd = abs(factor) >> zeros
        weights = tuple(weight * odd for weight in operand.weights)
        return [_Term(_Node(weights, 0, 2, (_Term(operand),), odd), zeros, 1 if factor > 0 else -1)]
    shared = _Term(operand)
    if common != 1:
        sign = 1 if (common - 1).bit_count() == 1 else -1
        shared = _add(_Term(operand, 0, sign), _Term(operand, (common - sign).bit_length() - 1, 1, True), 1)
    return [_Term(shared.node if digit.shared else operand, digit.shift, digit.sign) for digit in digits]


def _tree(factors: Sequence[int], offset: int, dsp: bool) -> _Term:
    """Add neighbouring terms as soon as they are ready. The first factor is positive."""
    terms: list[_Term] = []
    for index, factor in enumerate(factors):
        operand = _Node(tuple(int(index == other) for other in range(len(factors))))
        terms += reversed(_multiples(operand, factor, dsp))
    anchor = terms.pop(next(index for index, term in enumerate(terms) if term.sign > 0))._replace(anchor=True)
    if offset:
        zeros = (offset & -offset).bit_length() - 1
        constant = _Term(_Node((0,) * len(factors), offset >> zeros), zeros)
        if offset < 1 << anchor.shift:  # it fits in the anchor's empty low bits, with no adder
            anchor = _add(constant, anchor, anchor.node.time)
        else:
            terms.append(constant)
    terms.append(anchor)
    time = 0
    while len(terms) > 1:
        ready = sorted((term for term in terms if term.node.time <= time), key=lambda term: term.shift)
        terms = [term for term in terms if term.node.time > time] + ready[len(ready) & ~1 :]
        time += 1
        terms += [_add(a, b, time) for a, b in zip(ready[::2], ready[1::2], strict=False)]
    return terms[0]


class WeightedSum(wiring.Component):
    """`rounder(sum(factor * operand))`, after `latency` clocks.

    Parameters
    ----------
    terms
        Each operand's word, taken as an integer, and its factor. The first factor is positive.
    result
        A word that the plan proves to hold the result.
    offset
        What is added before the shift, where it is not the rounder's own.
    dsp
        Leave each factor of more than one signed digit to a hard multiplier.
    """

    def __init__(
        self,
        terms: Sequence[tuple[Word, int]],
        rounder: Rounder,
        result: Word,
        *,
        offset: int | None = None,
        dsp: bool = False,
    ):
        self._words, self._rounder = [word for word, _ in terms], rounder
        # Adding a half and then clearing the lowest bit of a tie is the same as rounding it to even.
        offset = rounder.offset + rounder.ties_to_even if offset is None else offset
        self._root = _tree([factor for _, factor in terms], offset, dsp)
        self.latency = self._root.node.time
        ports = {f"operand{index}": In(shape_of(word)) for index, word in enumerate(self._words)}
        super().__init__({**ports, "result": Out(shape_of(result))})
        self.operands = [getattr(self, name) for name in ports]

    def _word(self, node: _Node) -> Word:
        ends = [
            sorted((k * word.low, k * word.high)) for k, word in zip(node.weights, self._words, strict=True)
        ]
        return Word(*(node.constant + sum(end[side] for end in ends) for side in (0, 1)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        built: dict[_Node, Delay] = {}

        def at(node: _Node, time: int) -> Value:
            if not any(node.weights):
                return Const(node.constant)
            if node not in built:
                name = f"sum{len(built)}" if node.parts else f"operand{node.weights.index(1)}"
                built[node] = Delay(m, Const(0), name)  # reserves the name while the parts are built
                built[node] = Delay(m, build(node, name), name, start=node.time)
            return built[node][time]

        def build(node: _Node, name: str) -> Value:
            if not node.parts:
                return self.operands[node.weights.index(1)]
            word = self._word(node)
            if len(node.parts) == 1:
                return register(
                    m, _fit(_product(m, at(node.parts[0].node, 0), node.factor, name), word), name
                )
            low, high = node.parts
            if node.time == high.node.time:
                return _fit(Cat(Const(low.node.constant, high.shift), at(high.node, node.time)), word)
            a, b = at(low.node, node.time - 1), at(high.node, node.time - 1)
            return register(m, _fit(_join(a, b, high.shift, low.sign, high.sign), word), name)

        total = at(self._root.node, self.latency).shift_left(self._root.shift)
        shift = self._rounder.shift
        rounded = total.shift_right(shift)
        m.d.comb += self.result.eq(rounded)
        if self._rounder.ties_to_even:
            m.d.comb += self.result[0].eq(rounded[:1] & total[:shift].any())
        return m


def _fit(value: Value, word: Word) -> Value:
    """The low bits of `value`, which is known to lie within `word`, as exactly that word."""
    missing = word.bits - len(value)
    if missing > 0:
        value = Cat(value, (value[-1] if value.shape().signed else Const(0, 1)).replicate(missing))
    return value[: word.bits].as_signed() if word.signed else value[: word.bits]


def _join(a: Value, b: Value, shift: int, sign_a: int, sign_b: int) -> Value:
    """`sign_a * a + sign_b * (b << shift)`, where at most one sign is negative."""
    if sign_a < 0:
        return (b.shift_left(shift) - a).as_signed()
    upper = a.shift_right(shift) if shift < len(a) or a.shape().signed else Const(0, 1)
    upper = upper + b if sign_b > 0 else upper - b
    joined = Cat(_fit(a, Word.of_bits(shift, False)), upper) if shift else upper
    return joined.as_signed() if upper.shape().signed else joined


def _product(m: Module, operand: Value, factor: int, name: str) -> Value:
    """`factor * operand` a clock later, with a register straight behind each hard multiplier."""

    def multiply(part: Value, suffix: str) -> Signal:
        # Without `keep`, Yosys's iCE40 DSP packer loses one of two products that meet in an adder.
        product = Signal((part * factor).shape(), name=name + suffix, reset_less=True, attrs={"keep": 1})
        m.d.sync += product.eq(part * factor)
        return product

    if len(operand) <= _DSP_BITS + operand.shape().signed:
        return multiply(operand, "_product")
    low = multiply(operand[:_DSP_BITS], "_product_low")
    return _join(low, multiply(operand.shift_right(_DSP_BITS), "_product_high"), _DSP_BITS, 1, 1)
