"""The default coder's bit-plane passes.

Each coefficient has an *activity*: a weighted count of the significant coefficients near it, in its own band
and in related ones. A coefficient adds to its neighbours' activity when it becomes significant, and all
activity grows from one plane to the next. A plane is coded in several passes, the most active
coefficients first, because they remove the most distortion for a bit. Vector compares find them.
"""

from typing import NamedTuple

import numpy as np

from .compiled import (
    LANES,
    Array,
    add_row,
    count_lanes,
    direct,
    inline,
    kernel,
    lanes_at_least,
    lanes_equal,
    lowest_lane,
    wide,
)
from .logistic import squash
from .planes import Planes
from .rangecoder import END, ONE, Stream, code, decide, encoding, flag

OPEN, REFINE, QUIET = -1, -2, -3  # a pass is one of these, or the least activity that it codes
SIGN_INPUTS = 8
CLASSES = 32

BAND = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("start", "top", "bottom", "left", "right"),  # the rows and columns that hold coefficients
            *("length", "started"),  # bits of the largest magnitude (encoder only); any significant yet
            *("own_links", "child_links", "end_links", "parent", "parent_weights"),
            *("contexts", "signs"),  # where its significance contexts and its sign weights begin
            *("cousin", "luma"),  # offsets to the same place in related bands, or 0
        )
    ]
)


class Model(NamedTuple):
    """All that the passes read and adapt."""

    bands: Array
    links: Array
    activity: Array
    classes: Array
    significance: Array
    refinement: Array
    quiet: Array
    sign_weights: Array
    growth: int
    faint: int
    sign_rate: int


@inline
def _code_sign(stream: Stream, planes: Planes, model: Model, band: Array, at: int) -> int:
    """Code a sign by a logistic regression on its neighbours' signs, and train the regression."""
    sign, row = planes.sign, planes.stride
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
    weights, first, logit = model.sign_weights, band.signs, 0
    for i in range(SIGN_INPUTS):
        logit += weights[first + i] * inputs[i]
    probability = squash(logit >> 16)
    positive = code(stream, probability, ~planes.bits[at] & 1)
    if positive != END:
        error = (positive * ONE - probability) * model.sign_rate >> 4
        for i in range(SIGN_INPUTS):
            weights[first + i] += error * inputs[i]
    return positive


@inline
def _admit(stream: Stream, planes: Planes, model: Model, band: Array, y: int, x: int, plane: int) -> bool:
    """Code the sign of a newly significant coefficient, and raise its neighbours' activity."""
    at = band.start + y * planes.stride + x
    positive = _code_sign(stream, planes, model, band, at)
    if positive == END:
        return False
    planes.bits[at] |= 2 << plane | 1 - positive
    planes.sign[at] = 2 * positive - 1
    offset, links = y * planes.stride + x, model.links
    for i in range(band.own_links, band.child_links, 2):
        add_row(model.activity, links[i] + offset, links[i + 1])
    for i in range(band.child_links, band.end_links, 2):
        add_row(model.activity, links[i] + 2 * offset, links[i + 1])
    add_row(model.activity, band.parent + (y >> 1) * planes.stride + (x >> 1), band.parent_weights)
    return True


@inline
def _first_lanes(count: int) -> int:
    return -1 if count >= LANES else (1 << count) - 1


@inline
def _waiting(planes: Planes, at: int, count: int, plane: int) -> int:
    """Which of the `count` (at most LANES) coefficients from `at` have not had this plane."""
    return lanes_at_least(planes.unknown, at, plane + 1) & _first_lanes(count)


@inline
def _code_active(
    stream: Stream, planes: Planes, model: Model, band: Array, y: int, x: int, plane: int, least: int
) -> bool:
    """Code the significance of those of LANES coefficients whose activity is at least `least`."""
    first = band.start + y * planes.stride + x
    waiting = _waiting(planes, first, band.right - x, plane) & lanes_equal(planes.sign, first, 0)
    ready = waiting & lanes_at_least(model.activity, first, least)
    while ready:
        lane = lowest_lane(ready)
        at = first + lane
        context = band.contexts + model.classes[model.activity[at]]
        significant = decide(stream, model.significance, context, wide(planes.lengths[at] > plane))
        planes.unknown[at] = plane
        waiting ^= 1 << lane
        ready ^= 1 << lane
        if significant and (
            significant == END or not _admit(stream, planes, model, band, y, x + lane, plane)
        ):
            return False
        if not ready:
            ready = waiting & lanes_at_least(model.activity, first, least)
    return True


@kernel
def _active_pass(stream: Stream, planes: Planes, model: Model, band: Array, plane: int, least: int) -> bool:
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            if not _code_active(stream, planes, model, band, y, x, plane, least):
                return False
    return True


@kernel
def _quiet_pass(stream: Stream, planes: Planes, model: Model, band: Array, plane: int) -> bool:
    """Code all that is left. One flag covers a run's inactive coefficients, and then picks the first one."""
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            first = band.start + y * planes.stride + x
            while True:
                if not _code_active(stream, planes, model, band, y, x, plane, model.faint):
                    return False
                quiet = _waiting(planes, first, band.right - x, plane)
                if not quiet:
                    break
                found, count = 0, count_lanes(quiet)
                if encoding(stream):
                    found = quiet & lanes_at_least(planes.lengths, first, plane + 1)
                hit = decide(
                    stream, model.quiet, band.contexts // CLASSES * 8 + count // 10 + 1, wide(found != 0)
                )
                if hit == END:
                    return False
                if not hit:
                    break
                for remaining in range(count, 0, -1):
                    lane = lowest_lane(quiet)
                    quiet ^= 1 << lane
                    planes.unknown[first + lane] = plane
                    hit = code(stream, ONE // remaining, found >> lane & 1) if remaining > 1 else 1
                    if hit:
                        break
                if hit == END or not _admit(stream, planes, model, band, y, x + lane, plane):
                    return False
    return True


@kernel
def _refinement_pass(stream: Stream, planes: Planes, model: Model, band: Array, plane: int) -> bool:
    """Code one more bit of each coefficient that was significant before this plane."""
    for y in range(band.top, band.bottom):
        for x in range(band.left, band.right, LANES):
            first = band.start + y * planes.stride + x
            ready = _waiting(planes, first, band.right - x, plane) & ~lanes_equal(planes.sign, first, 0)
            while ready:
                at = first + lowest_lane(ready)
                ready &= ready - 1
                known = planes.bits[at] >> plane + 2
                context = min(known - 1, 3) * CLASSES + model.classes[model.activity[at]]
                bit = decide(stream, model.refinement, context, planes.bits[at] >> plane + 1 & 1)
                if bit == END:
                    return False
                planes.bits[at] |= bit << plane + 1
                planes.unknown[at] = plane
    return True


@kernel
def open_plane(stream: Stream, planes: Planes, model: Model, band: Array, plane: int) -> bool:
    """Rescale a band's activity to a new plane, and code whether this is the band's first."""
    starting = 0 if band.started else flag(stream, model.quiet, 0, wide(band.length > plane))
    if starting == END:
        return False
    growth = np.uint16(model.growth)
    for y in range(band.top, band.bottom):
        first = band.start + y * planes.stride
        for at in range(first + band.left, first + band.right):
            model.activity[at] = min(np.uint16(model.activity[at] * growth) >> np.uint16(4), np.uint16(255))
    band.started |= starting
    return True


@kernel
def run(stream: Stream, planes: Planes, model: Model, jobs: Array) -> None:
    """Run passes, each a row of (band, plane, pass), until the stream ends."""
    _run(direct(stream), direct(planes), direct(model), jobs)


@inline
def _run(stream: Stream, planes: Planes, model: Model, jobs: Array) -> None:
    for job in range(len(jobs)):
        band, plane, kind = model.bands[jobs[job, 0]], jobs[job, 1], jobs[job, 2]
        if kind == OPEN:
            alive = open_plane(stream, planes, model, band, plane)
        elif not band.started:
            continue
        elif kind == REFINE:
            alive = _refinement_pass(stream, planes, model, band, plane)
        elif kind == QUIET:
            alive = _quiet_pass(stream, planes, model, band, plane)
        else:
            alive = _active_pass(stream, planes, model, band, plane, kind)
        if not alive:
            return
