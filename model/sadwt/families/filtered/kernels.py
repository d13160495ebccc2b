"""The compiled loop of the filter banks."""

from ...support.arrays import Array
from ...support.compiling import compiled


@compiled(nogil=True)
def filter_segments(
    samples: Array, firsts: Array, lengths: Array, starts: Array, matrices: Array, spans: Array, result: Array
) -> None:
    """Multiply each segment of the flat `samples` by its matrix, as `filterbank.Table` lays them out."""
    longest = matrices.shape[1] - 1
    middle = longest // 2 - 1
    for first, length, start in zip(firsts, lengths, starts):  # noqa: B905 (numba has no strict)
        model = length if length <= longest else longest - ((length - longest) & 1)
        matrix, span = matrices[start, model], spans[start, model]
        for i in range(length):
            row = i if i < middle else max(i - (length - model), middle + ((i - middle) & 1))
            taps, x = matrix[row, span[row, 0] :], samples[first + i - row + span[row, 0] :]
            total = 0.0
            for k in range(span[row, 1]):
                total += taps[k] * x[k]
            result[first + i] = total
