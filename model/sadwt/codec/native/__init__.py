"""Tools for the codec's compiled loops.

- `loops`: the decorators that compile them, and a few scalar operations that numba lacks.
- `vectors`: operations on many array items at once.

Compiled code has no index checks. That is safe with damaged files because no coder forms an index from a
decoded value: what is decoded only chooses among places that the layout already bounds. Setting
`NUMBA_BOUNDSCHECK=1` checks every index, in the vector operations too.

The operations are numba *intrinsics*, which only compiled code can call. numba calls an intrinsic with the
types of its arguments, not with their values. It returns the operation's signature, and a function `build`
that emits the LLVM instructions; `build` gets the values as `args`. Each docstring says what the operation
does with the values.
"""
