"""From Amaranth's values to expressions of exact widths.

Amaranth's arithmetic never overflows: a value is a whole number, as wide as it needs to be. So the one
question asked here is "what are bits `start` up to `stop` of this number?", and each kind of value answers it
by asking the same of its operands. A sum that is stored in 6 bits thereby becomes a 6-bit sum.
"""

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice, SwitchValue

from . import operations as build
from .netlist import Bits, Expression, Module, Net, Operation, UnsupportedError
from .nets import Nets

_ARITHMETIC = ("+", "-", "*")
_BITWISE = ("&", "|", "^")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
# Amaranth's name of each operator that reduces a value to one bit, and Verilog's.
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}


class Expressions:
    """Translates the values of one module."""

    def __init__(self, module: Module, nets: Nets):
        self._module = module
        self._nets = nets
        self._intermediates: dict[Expression, Net] = {}

    def of(self, value: Value) -> Expression:
        """All the bits of `value`."""
        return self.bits(value, 0, len(value))

    def stored(self, value: Value, start: int, stop: int) -> Expression:
        """As `bits`, for the whole right-hand side of an assignment.

        There Verilog extends a product's operands to the target's width. They are left as narrow as they are,
        which is the form in which synthesis tools recognise a hard multiplier.
        """
        if isinstance(value, Operator) and value.operator == "*" and (start, stop) == (0, len(value)):
            signed = value.shape().signed
            factors = [self.bits(factor, 0, _width_as(factor, signed)) for factor in value.operands]
            if all(0 < factor.width <= stop for factor in factors):
                return Operation("*", tuple(build.cast(factor, signed) for factor in factors), stop)
        return self.bits(value, start, stop)

    def bits(self, value: Value, start: int, stop: int) -> Expression:
        """Bits `start` up to `stop` of `value`. Past its width, they are copies of its sign, or zeros."""
        if start >= stop:
            return build.constant(0, 0)
        if isinstance(value, Const):
            return build.constant(value.value >> start, stop - start)
        if isinstance(value, Operator) and value.operator in _ARITHMETIC:
            return self._arithmetic(value, start, stop)
        if stop > len(value):
            return self._extended(value, start, stop)
        if isinstance(value, Signal):
            return self._signal(value, start, stop)
        if isinstance(value, Slice):
            return self.bits(value.value, value.start + start, value.start + stop)
        if isinstance(value, Concat):
            return self._concat(value, start, stop)
        if isinstance(value, SwitchValue):
            return self._selection(value, start, stop)
        if isinstance(value, Operator):
            return self._operator(value, start, stop)
        raise UnsupportedError(f"the value {value!r}")

    def matches(self, test: Value, patterns: tuple[str, ...] | None) -> Expression:
        """Whether `test` fits one of a case's patterns, such as "1-0". The default case has None."""
        if patterns is None:
            return build.TRUE
        found: Expression = build.FALSE
        for pattern in patterns:
            fixed = [(bit, digit) for bit, digit in enumerate(reversed(pattern)) if digit != "-"]
            given = build.join(self.bits(test, bit, bit + 1) for bit, _ in fixed)
            wanted = build.join(build.constant(int(digit), 1) for _, digit in fixed)
            found = build.bitwise("|", found, build.equal(given, wanted))
        return found

    def _extended(self, value: Value, start: int, stop: int) -> Expression:
        width = len(value)
        fill = self.bits(value, width - 1, width) if value.shape().signed else build.FALSE
        return build.join([self.bits(value, start, width), *[fill] * (stop - max(start, width))])

    def _signal(self, signal: Signal, start: int, stop: int) -> Expression:
        pieces = []
        offset = 0
        for net in self._nets[signal]:
            low = max(start - offset, 0)
            high = min(stop - offset, net.width)
            if low < high:
                pieces.append(Bits(net, low, high - low))
            offset += net.width
        return build.join(pieces)

    def _concat(self, value: Concat, start: int, stop: int) -> Expression:
        pieces = []
        offset = 0
        for part in value.parts:
            width = len(part)
            pieces.append(self.bits(part, max(start - offset, 0), min(stop - offset, width)))
            offset += width
        return build.join(pieces)

    def _selection(self, value: SwitchValue, start: int, stop: int) -> Expression:
        """A `Mux`, or an `Array` that a signal indexes."""
        result: Expression = build.constant(0, stop - start)
        for patterns, choice in reversed(value.cases):
            result = build.choose(self.matches(value.test, patterns), self.bits(choice, start, stop), result)
        return result

    def _arithmetic(self, value: Operator, start: int, stop: int) -> Expression:
        if start == 0:
            operands = [self.bits(operand, 0, stop) for operand in value.operands]
            if len(operands) == 1:  # -x is 0 - x
                operands.insert(0, build.constant(0, stop))
            return build.arithmetic(value.operator, *operands)
        if stop > len(value):
            return self._extended(value, start, stop)
        # The upper bits depend on the lower ones, and Verilog can slice only a net, so this needs a net.
        result = self.of(value)
        if result not in self._intermediates:
            net = Net(signal_name="intermediate", width=result.width)
            self._intermediates[result] = net
            self._module.assigns[net] = result
        return Bits(self._intermediates[result], start, stop - start)

    def _operator(self, value: Operator, start: int, stop: int) -> Expression:
        operator = value.operator
        first = value.operands[0]
        second = value.operands[-1]
        if operator in ("s", "u"):  # as_signed and as_unsigned change no bit
            return self.bits(first, start, stop)
        if operator == "~":
            return build.invert(self.bits(first, start, stop))
        if operator in _BITWISE:
            return build.bitwise(operator, self.bits(first, start, stop), self.bits(second, start, stop))
        if operator in _REDUCTIONS:
            return build.reduction(_REDUCTIONS[operator], self.of(first))
        if operator in _COMPARISONS:
            return self._comparison(operator, first, second)
        if operator == ">>" and isinstance(second, Const):
            return self.bits(first, start + second.value, stop + second.value)
        if operator == "<<" and isinstance(second, Const):
            return self.bits(first.shift_left(second.value), start, stop)
        raise UnsupportedError(f"the operator {operator} in {value!r}")

    def _comparison(self, operator: str, first: Value, second: Value) -> Expression:
        signed = first.shape().signed or second.shape().signed
        width = max(1, _width_as(first, signed), _width_as(second, signed))
        a = self.bits(first, 0, width)
        b = self.bits(second, 0, width)
        if operator == "==":
            return build.equal(a, b)
        if operator == "!=":
            return build.unequal(a, b)
        return Operation(operator, (build.cast(a, signed), build.cast(b, signed)), 1)


def _width_as(value: Value, signed: bool) -> int:
    """The bits that hold `value` as a signed or an unsigned number."""
    return len(value) + int(signed and not value.shape().signed)
