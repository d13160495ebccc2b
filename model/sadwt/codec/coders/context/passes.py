"""The context coder's passes over one plane of one band.

A pass goes along each row in *stretches* of `LANES` coefficients. Vector comparisons find the set of lanes
that it has to code, so that the other coefficients cost almost no time.

A function that returns a bool says whether the stream goes on. `network` is None with the fast model. It is
an argument of its own because numba then compiles the two cases apart, and drops the tests of it.
"""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ...entropy.adaptive import code_adaptive, code_adaptive_inline
from ...entropy.rangecoder import END, ONE, Stream, code, encoding
from ...native.loops import inline, kernel, wide, with_pointers
from ...native.vectors import ALL_LANES, LANES, add_row, count_lanes, lanes_at_least, lanes_equal, lowest_lane
from ...planes import Planes, magnitude_from, set_bit
from . import inference
from .activity import GROWTH, GROWTH_BITS, MAX_ACTIVITY
from .bands import BandRecord
from .model import CLASSES, MAGNITUDE_CLASSES, RUN_CLASS_WIDTH, RUN_CLASSES, Model
from .network import REFINEMENT, SIGN, SIGNIFICANCE, Network
from .prefetching import prefetch_bits, prefetch_related, prefetch_scanned
from .schedule import OPEN, QUIET, REFINE
from .signs import code_sign

_LEAST_ACTIVE = 4  # a coefficient with less activity than this is quiet


class _Coder(NamedTuple):
    """The three things that every pass works on."""

    stream: Stream
    planes: Planes
    model: Model


@inline
def _code_significance(coder: _Coder, network: Network | None, band: BandRecord, y: int, x: int) -> int:
    """Code whether a coefficient becomes significant. Returns 1, 0 or `END`."""
    stream, planes, model = coder
    at = band.cell + y * planes.stride + x
    significant = wide(encoding(stream) and planes.lengths[at] > band.plane)
    if network is None:
        context = band.group * CLASSES + model.class_of_activity[model.activity[at]]
        significant = code_adaptive_inline(stream, model.significance, context, significant)
    else:
        inference.evaluate(network, planes, model.activity, band, y, x)
        significant = inference.code_bit(stream, network, band, SIGNIFICANCE, significant)
    if significant != END:
        planes.unknown[at] = band.plane
        if network is not None:
            inference.observe(network, planes, at, band.plane)
    return significant


@inline
def _raise_activity(planes: Planes, model: Model, band: BandRecord, y: int, x: int) -> None:
    """Add a newly significant coefficient to the activity of its neighbours, children and parent."""
    offset = y * planes.stride + x
    for link in range(band.first_link, band.first_child_link):
        add_row(model.activity, model.link_starts[link] + offset, model.link_weights[link])
    for link in range(band.first_child_link, band.end_link):
        add_row(model.activity, model.link_starts[link] + 2 * offset, model.link_weights[link])
    add_row(model.activity, band.parent_cell + (y >> 1) * planes.stride + (x >> 1), band.parent_weight)


@inline
def _make_significant(coder: _Coder, network: Network | None, band: BandRecord, y: int, x: int) -> bool:
    """Code the sign of a newly significant coefficient, and let its neighbours know of it.

    The network must have been evaluated at this coefficient.
    """
    stream, planes, model = coder
    at = band.cell + y * planes.stride + x
    positive = ~planes.bits[at] & 1 if encoding(stream) else 0
    if network is None:
        positive = code_sign(stream, planes, model.sign_weights, band, at, positive)
    else:
        positive = inference.code_bit(stream, network, band, SIGN, positive)
    if positive == END:
        return False
    if not encoding(stream):
        planes.bits[at] = 2 * (1 << band.plane) + (1 - positive)
    planes.sign[at] = 2 * positive - 1
    _raise_activity(planes, model, band, y, x)
    if network is not None:
        inference.observe(network, planes, at, band.plane)
    return True


@inline
def _uncoded_lanes(planes: Planes, band: BandRecord, first: int, x: int) -> int:
    """The lanes whose bit of this plane is still to be coded, in the stretch at index `first`, column `x`."""
    columns_left = band.right - x
    in_band = ALL_LANES if columns_left >= LANES else (1 << columns_left) - 1
    return lanes_at_least(planes.unknown, first, band.plane + 1) & in_band


@inline
def _code_active(
    coder: _Coder, network: Network | None, band: BandRecord, y: int, x: int, least: int
) -> bool:
    """Code the insignificant coefficients of the stretch at (y, x) that have at least `least` activity."""
    stream, planes, model = coder
    first = band.cell + y * planes.stride + x
    prefetch_scanned(stream, planes, model, first)
    waiting = _uncoded_lanes(planes, band, first, x) & lanes_equal(planes.sign, first, 0)
    active = waiting & lanes_at_least(model.activity, first, least)
    if active:
        prefetch_bits(planes, first)
        prefetch_related(planes, model, band, y, x)
    while active:
        lane = lowest_lane(active)
        waiting ^= 1 << lane
        active ^= 1 << lane
        significant = _code_significance(coder, network, band, y, x + lane)
        if significant == END:
            return False
        if significant == 1 and not _make_significant(coder, network, band, y, x + lane):
            return False
        if not active:  # the coefficients just found may have made others active enough
            active = waiting & lanes_at_least(model.activity, first, least)
    return True


@inline
def _code_quiet_run(coder: _Coder, network: Network | None, band: BandRecord, y: int, x: int) -> int:
    """Code the quiet coefficients of the stretch at (y, x) as one run, up to the first significant one.

    One bit says whether any becomes significant. If so, the place of the first is coded, with all places
    equally likely. Returns 1 if there was one, 0 if there was none, or `END`.
    """
    stream, planes, model = coder
    first = band.cell + y * planes.stride + x
    quiet = _uncoded_lanes(planes, band, first, x)  # the active and the significant ones have been coded
    if not quiet:
        return 0
    significant = quiet & lanes_at_least(planes.lengths, first, band.plane + 1) if encoding(stream) else 0
    count = count_lanes(quiet)
    context = band.group * RUN_CLASSES + count // RUN_CLASS_WIDTH
    found = code_adaptive_inline(stream, model.runs, context, wide(significant != 0))
    if found != 1:
        return found
    lane = 0
    for remaining in range(count, 0, -1):
        lane = lowest_lane(quiet)
        quiet ^= 1 << lane
        planes.unknown[first + lane] = band.plane
        found = code(stream, ONE // remaining, (significant >> lane) & 1) if remaining > 1 else 1
        if found:  # 1 or END
            break
    if network is not None:
        inference.evaluate(network, planes, model.activity, band, y, x + lane)
    if found == 1 and _make_significant(coder, network, band, y, x + lane):
        return 1
    return END


@inline
def _significance_pass(coder: _Coder, network: Network | None, band: BandRecord, kind: int) -> bool:
    """Code the insignificant coefficients with at least the activity `kind`, or all of them for QUIET."""
    least = _LEAST_ACTIVE if kind == QUIET else kind
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            # A significant coefficient in a quiet run makes its neighbours active, so the two take turns.
            found = 1
            while found == 1:
                if not _code_active(coder, network, band, y, x, least):
                    return False
                found = _code_quiet_run(coder, network, band, y, x) if kind == QUIET else 0
            if found == END:
                return False
    return True


@inline
def _refine(coder: _Coder, network: Network | None, band: BandRecord, y: int, x: int) -> bool:
    """Code this plane's bit of a significant coefficient."""
    stream, planes, model = coder
    at = band.cell + y * planes.stride + x
    plane = band.plane
    bit = magnitude_from(planes, at, plane) & 1
    if network is None:
        magnitude_class = min(magnitude_from(planes, at, plane + 1), MAGNITUDE_CLASSES) - 1
        context = magnitude_class * CLASSES + model.class_of_activity[model.activity[at]]
        bit = code_adaptive_inline(stream, model.refinement, context, bit)
    else:
        inference.evaluate(network, planes, model.activity, band, y, x)
        bit = inference.code_bit(stream, network, band, REFINEMENT, bit)
    if bit == END:
        return False
    set_bit(planes, at, plane, bit)
    if network is not None:
        inference.observe(network, planes, at, plane)
    return True


@inline
def _refinement_pass(coder: _Coder, network: Network | None, band: BandRecord) -> bool:
    """Code one more bit of each coefficient that was significant before this plane."""
    stream, planes, model = coder
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            first = band.cell + y * planes.stride + x
            prefetch_scanned(stream, planes, model, first)
            waiting = _uncoded_lanes(planes, band, first, x) & ~lanes_equal(planes.sign, first, 0)
            if waiting:
                prefetch_bits(planes, first)
            while waiting:
                lane = lowest_lane(waiting)
                waiting &= waiting - 1  # drops the lowest lane
                if not _refine(coder, network, band, y, x + lane):
                    return False
    return True


@inline
def _open_plane(coder: _Coder, network: Network | None, band: BandRecord, plane: int) -> bool:
    """Move a band on to a new plane: code whether it starts here, and rescale what is known of it."""
    stream, planes, model = coder
    if not band.started:
        starts = code_adaptive(stream, model.starting, 0, wide(band.length > plane))
        if starts == END:
            return False
        band.started = starts
    band.plane = plane
    for y in range(band.top, band.bottom):
        row = band.cell + y * planes.stride
        first = row + band.left
        end = row + band.right
        for at in range(first, end):
            # The casts keep this in 16 bits, so that one vector instruction takes many activities.
            grown = np.uint16(model.activity[at] * np.uint16(GROWTH)) >> np.uint16(GROWTH_BITS)
            model.activity[at] = min(grown, np.uint16(MAX_ACTIVITY))
        if network is not None and band.started:
            for at in range(first, end):
                if planes.unknown[at]:
                    inference.observe(network, planes, at, plane)
    return True


@inline
def _run(coder: _Coder, network: Network | None, schedule: Array) -> None:
    for entry in schedule:
        band = coder.model.bands[entry.band]
        if entry.kind == OPEN:
            goes_on = _open_plane(coder, network, band, entry.plane)
        elif not band.started:
            continue
        elif entry.kind == REFINE:
            goes_on = _refinement_pass(coder, network, band)
        else:
            goes_on = _significance_pass(coder, network, band, entry.kind)
        if not goes_on:
            return


@kernel
def run(stream: Stream, planes: Planes, model: Model, network: Network | None, schedule: Array) -> None:
    """Run the passes of a schedule, until it or the stream ends."""
    coder = _Coder(with_pointers(stream), with_pointers(planes), with_pointers(model))
    _run(coder, with_pointers(network), schedule)
