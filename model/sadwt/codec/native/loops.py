"""The decorators that compile the codec's loops, and a few scalar operations that numba lacks."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic

from ...support.compiling import compiled

# The loops allocate nothing, so numba's reference counts (`_nrt`) are off: on the arrays that the loops pass
# around, they would cost more than the coding. The "numpy" error model drops the check for division by zero.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
kernel: Any = compiled(**_OPTIONS)  # compiles a function
inline: Any = compiled(forceinline=True, **_OPTIONS)  # compiles a function into each of its callers

# `wide(x)` casts a bool or a narrow integer to int64. Without it numba compiles a function again for each
# type of argument, and takes a float for the sum of a signed and an unsigned 64-bit integer.
wide: Any = np.int64

NumbaType: TypeAlias = Any  # what an intrinsic is given for each of its arguments
Operation: TypeAlias = tuple[Any, Any]  # what it returns: a signature, and the function that emits the code
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
# The second argument of LLVM's instructions that count zeros: it asks for a defined result for 0.
ZERO_IS_DEFINED = ir.IntType(1)(0)

_CHECKS_BOUNDS = vars(config)["BOUNDSCHECK"]


def _with_pointers(typing: Any, record: NumbaType) -> Operation:
    """A copy of a named tuple, with a bare pointer in place of each array of numbers. None stays None.

    A pointer is indexed like a flat array, but faster, since numba does not test for a negative index.
    """
    if record == types.none:
        return record(record), lambda context, *_: context.get_dummy_value()

    def becomes_pointer(kind: NumbaType) -> bool:
        return isinstance(kind, types.Array) and isinstance(kind.dtype, types.Number) and not _CHECKS_BOUNDS

    kinds = [types.CPointer(kind.dtype) if becomes_pointer(kind) else kind for kind in record]
    result = types.BaseTuple.from_types(kinds, record.instance_class)

    def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        members = [
            context.make_array(kind)(context, builder, member).data if becomes_pointer(kind) else member
            for kind, member in zip(record, cgutils.unpack_tuple(builder, args[0]), strict=True)
        ]
        return context.make_tuple(builder, result, members)

    return result(record), build


def _prefetch(typing: Any, array: NumbaType, at: NumbaType) -> Operation:
    """Ask for `array[at]` to be brought into the cache. It is only a hint, so any index is safe.

    It does nothing unless `array` is a pointer from `with_pointers`.
    """

    def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        if isinstance(array, types.CPointer):
            pointer, index = args
            address = builder.bitcast(builder.gep(pointer, [index]), cgutils.voidptr_t)
            kind = ir.FunctionType(ir.VoidType(), [address.type, INT32, INT32, INT32])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            for_reading = INT32(0)
            into_nearest_cache = INT32(3)
            as_data = INT32(1)
            builder.call(hint, [address, for_reading, into_nearest_cache, as_data])
        return context.get_dummy_value()

    return types.none(array, types.int64), build


def _bit_length(typing: Any, value: NumbaType) -> Operation:
    """`int.bit_length` of a value that is not negative."""

    def build(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        leading_zeros = builder.ctlz(args[0], ZERO_IS_DEFINED)
        return builder.sub(INT64(64), leading_zeros)

    return types.int64(types.int64), build


with_pointers: Any = intrinsic(_with_pointers)
prefetch: Any = intrinsic(_prefetch)
bit_length: Any = intrinsic(_bit_length)
