"""How the coders' loops are compiled, and the few vector operations that they use.

Compiled code has no index checks. No coder here forms an index from a decoded value: what is decoded
only chooses among places that the layout already bounds. `NUMBA_BOUNDSCHECK=1` checks that, in the
vector operations too.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic

from ...support.compiling import compiled

wide: Any = np.int64  # the cast to the type that compiled code computes in
LANES = 64
ROW = 8

# The loops allocate nothing, and reference counts on their arrays would cost more than the coding.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
kernel: Any = compiled(**_OPTIONS)
inline: Any = compiled(forceinline=True, **_OPTIONS)

_CHECKED = vars(config)["BOUNDSCHECK"]
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


def _direct(typing: Any, record: Any) -> Any:
    """A named tuple with its plain arrays as pointers, which skip the arithmetic for negative indices."""
    if record == types.none:
        return record(record), lambda context, *_: context.get_dummy_value()

    def as_pointer(kind: Any) -> bool:
        return isinstance(kind, types.Array) and isinstance(kind.dtype, types.Number) and not _CHECKED

    kinds = [types.CPointer(kind.dtype) if as_pointer(kind) else kind for kind in record]
    result = types.BaseTuple.from_types(kinds, record.instance_class)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        members = [
            context.make_array(kind)(context, builder, member).data if as_pointer(kind) else member
            for kind, member in zip(record, cgutils.unpack_tuple(builder, args[0]), strict=True)
        ]
        return context.make_tuple(builder, result, members)

    return result(record), build


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, at: Any, count: int) -> Any:
    """A pointer to `count` items of a one-dimensional array, as one vector."""
    if isinstance(kind, types.Array):
        view = context.make_array(kind)(context, builder, array)
        array = view.data
        if context.enable_boundscheck:
            for index in (at, builder.add(at, _WORD(count - 1))):
                cgutils.do_boundscheck(context, builder, index, view.nitems)
    return builder.bitcast(builder.gep(array, [at]), ir.VectorType(array.type.pointee, count).as_pointer())


def _comparison(operator: str) -> Any:
    def typed(typing: Any, array: Any, at: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            lanes = builder.load(_vector_at(context, builder, array, args[0], args[1], LANES), align=1)
            first = builder.insert_element(lanes.type(None), builder.trunc(args[2], _BYTE), _WORD(0))
            every = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
            result = builder.icmp_unsigned(operator, lanes, every)
            return builder.bitcast(result, _WORD)

        return types.int64(array, types.int64, types.int64), build

    return intrinsic(typed)


# (array, at, value) -> an integer whose bit i says whether the byte array[at + i] passes, for LANES bytes.
lanes_equal: Any = _comparison("==")
lanes_at_least: Any = _comparison(">=")


def _add_row(typing: Any, array: Any, at: Any, row: Any) -> Any:
    """Add the `ROW` bytes of the integer `row`, lowest first, to the bytes from `at`, stopping at 255."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _vector_at(context, builder, array, args[0], args[1], ROW)
        old = builder.load(pointer, align=1)
        kind = ir.FunctionType(old.type, [old.type, old.type])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.uadd.sat.v{ROW}i8")
        builder.store(builder.call(add, [old, builder.bitcast(args[2], old.type)]), pointer, align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), build


def dot_product(length: int) -> Any:
    """(weights, at, values) -> the sum of `weights[at + i] * values[i]`, for `length` int16, in an int32."""

    def typed(typing: Any, weights: Any, at: Any, values: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left, right = (
                builder.sext(builder.load(pointer, align=2), ir.VectorType(ir.IntType(32), length))
                for pointer in (
                    _vector_at(context, builder, weights, args[0], args[1], length),
                    _vector_at(context, builder, values, args[2], _WORD(0), length),
                )
            )
            kind = ir.FunctionType(ir.IntType(32), [left.type])
            total = cgutils.get_or_insert_function(
                builder.module, kind, f"llvm.vector.reduce.add.v{length}i32"
            )
            return builder.sext(builder.call(total, [builder.mul(left, right)]), _WORD)

        return types.int64(weights, types.int64, values), build

    return intrinsic(typed)


def _prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Ask for `array[at]` to be brought into the cache. It is only a hint, so any index is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(array, types.CPointer):
            address, number = (
                builder.bitcast(builder.gep(args[0], [args[1]]), cgutils.voidptr_t),
                ir.IntType(32),
            )
            kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(hint, [address, number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), build


def _lowest_lane(typing: Any, lanes: Any) -> Any:
    """The index of the lowest set bit."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(0))


def _count_lanes(typing: Any, lanes: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def _bit_length(typing: Any, value: Any) -> Any:
    """`int.bit_length` of a value that is not negative."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.int64), build


direct: Any = intrinsic(_direct)
add_row: Any = intrinsic(_add_row)
prefetch: Any = intrinsic(_prefetch)
lowest_lane: Any = intrinsic(_lowest_lane)
count_lanes: Any = intrinsic(_count_lanes)
bit_length: Any = intrinsic(_bit_length)
