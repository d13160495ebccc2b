"""Builds expressions, and leaves out what constants make needless, such as `x & 1`."""

from collections.abc import Iterable
from functools import reduce

from .netlist import Bits, Constant, Expression, Operation

FALSE = Constant(0, 1)
TRUE = Constant(1, 1)


def constant(value: int, width: int) -> Constant:
    """The low `width` bits of `value`, in two's complement."""
    return Constant(value % (1 << width), width)


def parts_of(expression: Expression) -> tuple[Expression, ...]:
    """The parts of a join, lowest first. Any other expression is its own only part."""
    if isinstance(expression, Operation) and expression.operator == "{}":
        return expression.operands
    return (expression,)


def join(pieces: Iterable[Expression]) -> Expression:
    """The pieces side by side, lowest first."""
    parts: list[Expression] = []
    for part in (part for piece in pieces for part in parts_of(piece) if part.width):
        merged = _merge(parts[-1], part) if parts else None
        if merged is None:
            parts.append(part)
        else:
            parts[-1] = merged
    if not parts:
        return Constant(0, 0)
    if len(parts) == 1:
        return parts[0]
    return Operation("{}", tuple(parts), sum(part.width for part in parts))


def _merge(low: Expression, high: Expression) -> Expression | None:
    """Two constants, or two adjacent slices of a net, as one."""
    width = low.width + high.width
    if isinstance(low, Constant) and isinstance(high, Constant):
        return Constant(low.value | high.value << low.width, width)
    if isinstance(low, Bits) and high == Bits(low.net, low.start + low.width, high.width):
        return Bits(low.net, low.start, width)
    return None


def _is_inverse(expression: Expression) -> bool:
    return isinstance(expression, Operation) and expression.operator == "~"


def invert(operand: Expression) -> Expression:
    """`~operand`."""
    if isinstance(operand, Constant):
        return constant(~operand.value, operand.width)
    if isinstance(operand, Operation) and _is_inverse(operand):
        return operand.operands[0]
    return Operation("~", (operand,), operand.width)


def bitwise(operator: str, a: Expression, b: Expression) -> Expression:
    """`a & b`, `a | b` or `a ^ b`."""
    zeros = constant(0, a.width)
    ones = constant(-1, a.width)
    for known, other in ((a, b), (b, a)):
        if known == zeros:
            return zeros if operator == "&" else other
        if known == ones:
            return {"&": other, "|": ones, "^": invert(other)}[operator]
    return Operation(operator, (a, b), a.width)


def arithmetic(operator: str, a: Expression, b: Expression) -> Expression:
    """The low bits of `a + b`, `a - b` or `a * b`."""
    zero = constant(0, a.width)
    if operator in ("+", "-") and b == zero:
        return a
    if operator == "+" and a == zero:
        return b
    return Operation(operator, (a, b), a.width)


def reduction(operator: str, operand: Expression) -> Expression:
    """`&`, `|` or `^` of all the bits of `operand`."""
    if operand.width == 0:
        return TRUE if operator == "&" else FALSE
    parts = parts_of(operand)
    if all(part.width == 1 for part in parts):
        return reduce(lambda a, b: bitwise(operator, a, b), parts)
    return Operation(operator, (operand,), 1)


def equal(a: Expression, b: Expression) -> Expression:
    """`a == b`."""
    if isinstance(a, Constant) and isinstance(b, Constant):
        return TRUE if a == b else FALSE
    if b == TRUE:
        return a
    if b == FALSE:
        return invert(a)
    return Operation("==", (a, b), 1)


def unequal(a: Expression, b: Expression) -> Expression:
    """`a != b`."""
    same = equal(a, b)
    return Operation("!=", (a, b), 1) if same == Operation("==", (a, b), 1) else invert(same)


def choose(condition: Expression, if_true: Expression, if_false: Expression) -> Expression:
    """`condition ? if_true : if_false`."""
    if condition == TRUE or if_true == if_false:
        return if_true
    if condition == FALSE:
        return if_false
    if _is_inverse(condition):
        return choose(invert(condition), if_false, if_true)
    return Operation("?", (condition, if_true, if_false), if_true.width)


def cast(operand: Expression, signed: bool) -> Expression:
    """The same bits, marked as signed or unsigned for an operator that depends on it."""
    return Operation("$signed" if signed else "$unsigned", (operand,), operand.width)
