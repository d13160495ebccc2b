"""What the three set-partitioning coders share: their state, significance tests and refinement.

A set may span several bands, so these coders step through planes that are *common* to all bands. Integer
bands differ in how much a bit is worth. Such a band is shifted up by a whole number of planes, and its *own*
plane is the common one less that shift. Floating-point bands are scaled instead, and have no shift.
"""

from typing import NamedTuple

import numpy as np

from ...spec.bands import DETAILS
from ...support.arrays import Array
from ..entropy.adaptive import Table, code_adaptive, even_table
from ..entropy.rangecoder import END, HALF, Stream, code
from ..native.loops import kernel, wide
from ..planes import EIGHTHS, MAX_PLANES, Planes, Texture, magnitude_from, set_bit

UNLIMITED = 1 << 62  # a limit that is never reached

# Context 0 is for a coefficient's first refinement bit and context 1 for its later ones. The rest of the
# table is the coder's own.
FIRST_CONTEXT = 2
_CONTEXTS = 256


class State(NamedTuple):
    """The state of a set-partitioning coder. `shifts` and `lengths` are in the layout of the planes."""

    planes: Planes
    depth: int  # the number of common planes
    shifts: Array  # the shift of each coefficient's band
    # For the encoder, each magnitude's bit length in common planes; 0 for a zero. A coefficient or a set is
    # significant in a plane if its greatest length is above that plane's number.
    lengths: Array
    found: Array  # the indices of the significant coefficients, in the order in which they were found
    found_count: Array  # how many those are, in an array of one so that compiled code can change it
    table: Table


def first_state(texture: Texture) -> State:
    """The state before anything is coded."""
    layout = texture.layout
    shifts = layout.array(np.uint8)
    for place, priority in texture.priorities.items():
        layout.cell(shifts, place)[:] = (priority + EIGHTHS // 2) // EIGHTHS  # to the nearest plane
    own_lengths = texture.planes.lengths
    return State(
        planes=texture.planes,
        depth=texture.depth + int(shifts.max()) if texture.depth else 0,
        shifts=shifts,
        lengths=(own_lengths + shifts) * (own_lengths != 0),
        found=layout.array(np.int64),
        found_count=np.zeros(1, np.int64),
        table=even_table(_CONTEXTS),
    )


def over_descendants(texture: Texture, values: Array, combine: np.ufunc) -> Array:
    """For each detail coefficient, `values` combined over all its descendants; 0 where it has none."""
    layout = texture.layout
    result = np.zeros_like(values)
    for level in range(1, layout.levels):
        for channel in range(layout.channels):
            for name in DETAILS:
                children = layout.place(channel, level, name)
                parents = layout.place(channel, level + 1, name)
                subtrees = combine(layout.cell(values, children), layout.cell(result, children))
                row_pairs = combine(subtrees[::2], subtrees[1::2])
                layout.cell(result, parents)[:] = combine(row_pairs[:, ::2], row_pairs[:, 1::2])
    return result


@kernel
def code_coefficient(stream: Stream, state: State, at: int, plane: int, context: int, certain: bool) -> int:
    """Code whether an insignificant coefficient becomes significant in a common plane, and if so its sign.

    If the decoder can be `certain` that it does, only the sign is coded. Returns 1, 0 or `END`.
    """
    planes = state.planes
    own_plane = plane - state.shifts[at]
    if not 0 <= own_plane < MAX_PLANES:
        return 0
    if not certain:
        significant = code_adaptive(stream, state.table, context, wide(state.lengths[at] > plane))
        if significant != 1:
            return significant
    negative = code(stream, HALF, planes.bits[at] & 1)
    if negative == END:
        return END
    set_bit(planes, at, own_plane, 1)
    planes.bits[at] |= negative
    planes.sign[at] = 1 - 2 * negative
    state.found[state.found_count[0]] = at
    state.found_count[0] += 1
    return 1


@kernel
def refine(stream: Stream, state: State, plane: int, limit: int) -> int:
    """Code a common plane's bit of the coefficients that were found in higher planes.

    Stops after `limit` bits, and returns how many there were.
    """
    planes = state.planes
    coded = 0
    for at in state.found[: state.found_count[0]]:
        own_plane = plane - state.shifts[at]
        if own_plane < 0 or planes.unknown[at] != own_plane + 1:
            continue
        if coded == limit:
            break
        refined_before = wide(magnitude_from(planes, at, own_plane + 1) > 1)
        bit = code_adaptive(stream, state.table, refined_before, magnitude_from(planes, at, own_plane) & 1)
        if bit == END:
            break
        set_bit(planes, at, own_plane, bit)
        coded += 1
    return coded
