"""A user's own boundary matrices in a coded file: every entry, exactly, in the order of `cases`."""

import numpy as np

from ...spec.boundaries import Matrices, cases
from ...support.arrays import Floats

_ENTRY = np.dtype(">f8")
MATRIX_BYTES = _ENTRY.itemsize * sum(case.size**2 for case in cases())


def encode_matrices(matrices: Matrices | None) -> bytes:
    """`MATRIX_BYTES` bytes, or none for a transform that has no matrices of its own."""
    return b"".join(np.array(rows, _ENTRY).tobytes() for _, rows in matrices or ())


def decode_matrices(data: bytes) -> dict[str, Floats]:
    """Undo `encode_matrices`."""
    entries = np.frombuffer(data, _ENTRY)
    matrices = {}
    for case in cases():
        own, entries = np.split(entries, [case.size**2])
        matrices[case.name] = own.reshape(case.size, case.size)
    return matrices
