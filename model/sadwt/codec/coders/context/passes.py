"""The default coder's bit-plane passes.

Each coefficient has an *activity*: a weighted count of the significant coefficients near it, in its own band
and in related ones. A coefficient adds to its neighbours' activity when it becomes significant, and all
activity grows from one plane to the next. A plane is coded in several passes, the most active
coefficients first, because they remove the most distortion for a bit. Vector compares find them.

The odds of each bit come from the activity alone, or from the network if there is one. A function that
returns a bool says whether the stream goes on.
"""

from typing import Any, NamedTuple

import numpy as np

from ....support.arrays import Array
from ...entropy.logistic import squash
from ...entropy.rangecoder import END, ONE, Stream, code, decide, encoding, flag
from ...native.loops import (
    LANES,
    add_row,
    count_lanes,
    direct,
    inline,
    kernel,
    lanes_at_least,
    lanes_equal,
    lowest_lane,
    prefetch,
    wide,
)
from ...planes import Planes
from . import network
from .network import Network

OPEN, REFINE, QUIET = -1, -2, -3  # a pass is one of these, or the least activity that it codes
FAINT = 4  # less activity than this is coded in runs
SIGN_INPUTS = 8
CLASSES = 32
_GROWTH = 27  # sixteenths, from one plane to the next
_SIGN_RATE = 90
_AHEAD = 6  # rows to prefetch: the passes wait for memory more than they compute

BAND = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("index", "start"),
            *("top", "bottom", "left", "right"),  # the rows and columns that hold coefficients
            *("length", "started", "plane"),  # bits of the largest magnitude (encoder only); the progress
            *("own_links", "child_links", "end_links", "parent", "parent_weights"),
            *("contexts", "cousin", "luma"),  # its first context; offsets to related bands, or 0
        )
    ]
)


class Model(NamedTuple):
    """All that the passes read and adapt. `links` has pairs of an offset and a row of weights."""

    bands: Array
    links: Array
    activity: Array
    classes: Array
    significance: Array
    refinement: Array
    quiet: Array
    sign_weights: Array


class Coder(NamedTuple):
    stream: Stream
    planes: Planes
    model: Model


@inline
def _regress_sign(coder: Coder, band: Any, at: int, positive: int) -> int:
    """Code a sign by a logistic regression on its neighbours' signs, and train the regression."""
    sign, row = coder.planes.sign, coder.planes.stride
    inputs = (
        wide(sign[at - 1] + sign[at + 1]),
        wide(sign[at - row] + sign[at + row]),
        wide(sign[at - 2] + sign[at + 2]),
        wide(sign[at - 2 * row] + sign[at + 2 * row]),
        wide(sign[at - row - 1] + sign[at + row + 1]),
        wide(sign[at - row + 1] + sign[at + row - 1]),
        wide(sign[at + band.cousin]),
        wide(sign[at + band.luma]),
    )
    weights, first, logit = coder.model.sign_weights, band.index * SIGN_INPUTS, 0
    for i in range(SIGN_INPUTS):
        logit += weights[first + i] * inputs[i]
    probability = squash(logit >> 16)
    positive = code(coder.stream, probability, positive)
    error = (positive * ONE - probability) * _SIGN_RATE >> 4
    for i in range(SIGN_INPUTS):
        weights[first + i] += error * inputs[i]
    return positive


@inline
def _admit(coder: Coder, net: Network | None, band: Any, y: int, x: int) -> bool:
    """Code the sign of a newly significant coefficient, and raise its neighbours' activity."""
    stream, planes, model = coder
    offset, links = y * planes.stride + x, model.links
    at = band.start + offset
    positive = ~planes.bits[at] & 1 if encoding(stream) else 0
    if net is None:
        positive = _regress_sign(coder, band, at, positive)
    else:
        positive = network.decide(stream, net, band, network.SIGN, positive)
    if positive == END:
        return False
    if not encoding(stream):
        planes.bits[at] = 2 << band.plane | 1 - positive
    planes.sign[at] = 2 * positive - 1
    for i in range(band.own_links, band.child_links, 2):
        add_row(model.activity, links[i] + offset, links[i + 1])
    for i in range(band.child_links, band.end_links, 2):
        add_row(model.activity, links[i] + 2 * offset, links[i + 1])
    add_row(model.activity, band.parent + (y >> 1) * planes.stride + (x >> 1), band.parent_weights)
    if net is not None:
        network.note(net, planes, at, band.plane)
    return True


@inline
def _significance(coder: Coder, net: Network | None, band: Any, y: int, x: int) -> int:
    """Code whether a coefficient becomes significant."""
    stream, planes, model = coder
    at = band.start + y * planes.stride + x
    significant = wide(encoding(stream) and planes.lengths[at] > band.plane)
    if net is None:
        significant = decide(
            stream, model.significance, band.contexts + model.classes[model.activity[at]], significant
        )
    else:
        network.evaluate(net, planes, model.activity, band, y, x)
        significant = network.decide(stream, net, band, network.SIGNIFICANCE, significant)
    if significant != END:
        planes.unknown[at] = band.plane
        if net is not None:
            network.note(net, planes, at, band.plane)
    return significant


@inline
def _waiting(planes: Planes, band: Any, first: int, x: int) -> int:
    """Which of the band's LANES coefficients from index `first`, in column `x`, have not had this plane."""
    count = band.right - x
    return lanes_at_least(planes.unknown, first, band.plane + 1) & (
        -1 if count >= LANES else (1 << count) - 1
    )


@inline
def _prefetch_scanned(coder: Coder, first: int) -> None:
    """Ask for what every pass reads, some rows below index `first`."""
    stream, planes, model = coder
    ahead = first + _AHEAD * planes.stride
    prefetch(planes.unknown, ahead)
    prefetch(planes.sign, ahead)
    prefetch(model.activity, ahead)
    if encoding(stream):
        prefetch(planes.lengths, ahead)


@inline
def _prefetch_bits(planes: Planes, first: int) -> None:
    for lane in range(0, LANES, 16):
        prefetch(planes.bits, first + planes.stride + lane)


@inline
def _prefetch_related(coder: Coder, band: Any, y: int, x: int) -> None:
    """Ask for what `_admit` touches in other bands, some rows below (y, x)."""
    _, planes, model = coder
    offset, links = (y + _AHEAD) * planes.stride + x, model.links
    prefetch(planes.sign, band.start + offset + band.cousin)
    prefetch(planes.sign, band.start + offset + band.luma)
    for i in range(band.own_links, band.child_links, 2):
        prefetch(model.activity, links[i] + offset)
    for i in range(band.child_links, band.end_links, 2):
        prefetch(model.activity, links[i] + 2 * offset)
        prefetch(model.activity, links[i] + 2 * offset + LANES)
    prefetch(model.activity, band.parent + (y + _AHEAD >> 1) * planes.stride + (x >> 1))


@inline
def _code_active(coder: Coder, net: Network | None, band: Any, y: int, x: int, least: int) -> bool:
    """Code those of LANES insignificant coefficients whose activity is at least `least`."""
    _, planes, model = coder
    first = band.start + y * planes.stride + x
    _prefetch_scanned(coder, first)
    waiting = _waiting(planes, band, first, x) & lanes_equal(planes.sign, first, 0)
    ready = waiting & lanes_at_least(model.activity, first, least)
    if ready:
        _prefetch_bits(planes, first)
        _prefetch_related(coder, band, y, x)
    while ready:
        lane = lowest_lane(ready)
        waiting ^= 1 << lane
        ready ^= 1 << lane
        significant = _significance(coder, net, band, y, x + lane)
        if significant == END or (significant == 1 and not _admit(coder, net, band, y, x + lane)):
            return False
        if not ready:
            ready = waiting & lanes_at_least(model.activity, first, least)
    return True


@inline
def _code_quiet(coder: Coder, net: Network | None, band: Any, y: int, x: int) -> int:
    """Code whether any of LANES inactive coefficients becomes significant, and then the first that does."""
    stream, planes, model = coder
    first = band.start + y * planes.stride + x
    quiet = _waiting(planes, band, first, x)
    if not quiet:
        return 0
    found = quiet & lanes_at_least(planes.lengths, first, band.plane + 1) if encoding(stream) else 0
    count, lane = count_lanes(quiet), 0
    hit = decide(stream, model.quiet, band.contexts // CLASSES * 8 + count // 10 + 1, wide(found != 0))
    if hit != 1:
        return hit
    for remaining in range(count, 0, -1):
        lane = lowest_lane(quiet)
        quiet ^= 1 << lane
        planes.unknown[first + lane] = band.plane
        hit = code(stream, ONE // remaining, found >> lane & 1) if remaining > 1 else 1
        if hit:
            break
    if net is not None:
        network.evaluate(net, planes, model.activity, band, y, x + lane)
    return 1 if hit == 1 and _admit(coder, net, band, y, x + lane) else END


@inline
def _significance_pass(coder: Coder, net: Network | None, band: Any, kind: int) -> bool:
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            hit = 1
            while hit == 1:
                if not _code_active(coder, net, band, y, x, FAINT if kind == QUIET else kind):
                    return False
                hit = _code_quiet(coder, net, band, y, x) if kind == QUIET else 0
            if hit == END:
                return False
    return True


@inline
def _refinement_pass(coder: Coder, net: Network | None, band: Any) -> bool:
    """Code one more bit of each coefficient that was significant before this plane."""
    stream, planes, model = coder
    plane = band.plane
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            first = band.start + y * planes.stride + x
            _prefetch_scanned(coder, first)
            ready = _waiting(planes, band, first, x) & ~lanes_equal(planes.sign, first, 0)
            if ready:
                _prefetch_bits(planes, first)
            while ready:
                lane = lowest_lane(ready)
                ready &= ready - 1
                at = first + lane
                bit = wide(planes.bits[at]) >> plane + 1 & 1
                if net is None:
                    context = min((planes.bits[at] >> plane + 2) - 1, 3) * CLASSES
                    bit = decide(stream, model.refinement, context + model.classes[model.activity[at]], bit)
                else:
                    network.evaluate(net, planes, model.activity, band, y, x + lane)
                    bit = network.decide(stream, net, band, network.REFINEMENT, bit)
                if bit == END:
                    return False
                planes.bits[at] |= bit << plane + 1
                planes.unknown[at] = plane
                if net is not None:
                    network.note(net, planes, at, plane)
    return True


@inline
def _open(coder: Coder, net: Network | None, band: Any, plane: int) -> bool:
    """Rescale what is known of a band to a new plane, and code whether this is the band's first."""
    stream, planes, model = coder
    starting = 0 if band.started else flag(stream, model.quiet, 0, wide(band.length > plane))
    if starting == END:
        return False
    band.started, band.plane = band.started | starting, plane
    activity = model.activity
    for y in range(band.top, band.bottom):
        first, last = band.start + y * planes.stride + band.left, band.start + y * planes.stride + band.right
        for at in range(first, last):
            activity[at] = min(np.uint16(activity[at] * np.uint16(_GROWTH)) >> np.uint16(4), np.uint16(255))
        if net is not None and band.started:
            for at in range(first, last):
                if planes.unknown[at]:
                    network.note(net, planes, at, plane)
    return True


@inline
def _run(coder: Coder, net: Network | None, jobs: Array) -> None:
    for job in range(len(jobs)):
        band, kind = coder.model.bands[jobs[job, 0]], jobs[job, 2]
        if kind == OPEN:
            alive = _open(coder, net, band, jobs[job, 1])
        elif not band.started:
            continue
        elif kind == REFINE:
            alive = _refinement_pass(coder, net, band)
        else:
            alive = _significance_pass(coder, net, band, kind)
        if not alive:
            return


@kernel
def run(stream: Stream, planes: Planes, model: Model, net: Network | None, jobs: Array) -> None:
    """Run passes, each a row of (band, plane, kind), until the stream ends."""
    _run(Coder(direct(stream), direct(planes), direct(model)), direct(net), jobs)
