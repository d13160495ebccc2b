"""The compiled loop of the filter banks."""

from ...support.arrays import Array
from ...support.compiling import compiled


@compiled(nogil=True)
def filter_segments(
    samples: Array, firsts: Array, lengths: Array, starts: Array, matrices: Array, spans: Array, result: Array
) -> None:
    """Multiply each segment of the flat `samples` by its matrix, into the same places of `result`.

    `firsts`, `lengths` and `starts` are those of `filterbank.Pass`, and `matrices` and `spans` those of
    `filterbank.Table`. A segment that is too long for the table borrows the longest matrix whose length has
    the same parity. Its two ends take that matrix's ends, and between them two middle rows take turns.
    """
    longest = matrices.shape[1] - 1
    middle = longest // 2 - 1  # the first of the two rows that are repeated
    for first, length, start in zip(firsts, lengths, starts):  # noqa: B905 (numba has no strict)
        matrix_length = length if length <= longest else longest - ((length - longest) & 1)
        extra = length - matrix_length
        matrix = matrices[start, matrix_length]
        span = spans[start, matrix_length]
        for i in range(length):
            if i < middle:
                row = i
            else:
                repeated = middle + ((i - middle) & 1)
                row = max(repeated, i - extra)  # the second is the greater near the segment's far end
            first_tap = span[row, 0]
            tap_count = span[row, 1]
            taps = matrix[row, first_tap:]
            inputs = samples[first + (i - row) + first_tap :]
            total = 0.0
            for k in range(tap_count):
                total += taps[k] * inputs[k]
            result[first + i] = total
