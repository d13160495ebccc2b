"""Operations on many items of a flat array at once, for compiled code.

A comparison tests `LANES` consecutive bytes, its *lanes*. It gives a *set of lanes*: an int64 whose bit i
says whether `array[at + i]` passed. Sets are combined with `&`, `^` and `~`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .loops import INT32, INT64, ZERO_IS_DEFINED, NumbaType, Operation

LANES = 64
ALL_LANES = -1  # the set with every bit on
_ROW_BYTES = 8  # the bytes that `add_row` changes: as many as an int64 holds


def _vector_at(
    context: Any, builder: ir.IRBuilder, kind: NumbaType, array: ir.Value, at: ir.Value, count: int
) -> ir.Value:
    """A pointer to `array[at : at + count]` as one vector. `array` is a flat array or a pointer."""
    if isinstance(kind, types.Array):
        view = context.make_array(kind)(context, builder, array)
        array = view.data
        if context.enable_boundscheck:
            last = builder.add(at, INT64(count - 1))
            for index in (at, last):
                cgutils.do_boundscheck(context, builder, index, view.nitems)
    vector = ir.VectorType(array.type.pointee, count)
    return builder.bitcast(builder.gep(array, [at]), vector.as_pointer())


def _comparison(operator: str) -> Any:
    """Make the operation that compares each lane with one value, as unsigned bytes."""

    def compare(typing: Any, array: NumbaType, at: NumbaType, value: NumbaType) -> Operation:
        def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            lanes = builder.load(_vector_at(context, builder, array, args[0], args[1], LANES), align=1)
            # LLVM's way to fill a vector with a value: put it in lane 0, and copy lane 0 to every lane.
            byte = builder.trunc(args[2], ir.IntType(8))
            in_first = builder.insert_element(lanes.type(None), byte, INT64(0))
            in_every = builder.shuffle_vector(in_first, in_first, ir.VectorType(INT32, LANES)(None))
            return builder.bitcast(builder.icmp_unsigned(operator, lanes, in_every), INT64)

        return types.int64(array, types.int64, types.int64), build

    return intrinsic(compare)


def _lowest_lane(typing: Any, lanes: NumbaType) -> Operation:
    """The number of the lowest lane in a set."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ZERO_IS_DEFINED)


def _count_lanes(typing: Any, lanes: NumbaType) -> Operation:
    """How many lanes a set has."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def _add_row(typing: Any, array: NumbaType, at: NumbaType, row: NumbaType) -> Operation:
    """Add the eight bytes of the integer `row`, lowest first, to `array[at : at + 8]`. Sums stop at 255."""

    def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        pointer = _vector_at(context, builder, array, args[0], args[1], _ROW_BYTES)
        old = builder.load(pointer, align=1)
        kind = ir.FunctionType(old.type, [old.type, old.type])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.uadd.sat.v{_ROW_BYTES}i8")
        builder.store(builder.call(add, [old, builder.bitcast(args[2], old.type)]), pointer, align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), build


def dot_product(length: int) -> Any:
    """Make the operation that gives the sum of `weights[at + i] * values[i]` for i below `length`.

    Both arrays are int16, and the sum is formed in 32 bits.
    """

    def dot(typing: Any, weights: NumbaType, at: NumbaType, values: NumbaType) -> Operation:
        def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            terms = ir.VectorType(INT32, length)

            def load(kind: NumbaType, array: ir.Value, first: ir.Value) -> ir.Value:
                pointer = _vector_at(context, builder, kind, array, first, length)
                return builder.sext(builder.load(pointer, align=2), terms)

            products = builder.mul(load(weights, args[0], args[1]), load(values, args[2], INT64(0)))
            kind = ir.FunctionType(INT32, [terms])
            add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.add.v{length}i32")
            return builder.sext(builder.call(add, [products]), INT64)

        return types.int64(weights, types.int64, values), build

    return intrinsic(dot)


lanes_equal: Any = _comparison("==")  # (array, at, value) -> the set of lanes that equal `value`
lanes_at_least: Any = _comparison(">=")  # (array, at, value) -> the set of lanes that are `value` or more
lowest_lane: Any = intrinsic(_lowest_lane)
count_lanes: Any = intrinsic(_count_lanes)
add_row: Any = intrinsic(_add_row)
