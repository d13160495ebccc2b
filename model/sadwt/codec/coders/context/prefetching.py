"""Hints that bring memory into the cache before the passes need it. They change no result.

On a large picture the passes wait for memory longer than they compute.
"""

from ...entropy.rangecoder import Stream, encoding
from ...native.loops import inline, prefetch
from ...native.vectors import LANES
from ...planes import Planes
from .bands import BandRecord
from .model import Model

_ROWS_AHEAD = 6
_BITS_A_CACHE_LINE = 16  # items of `Planes.bits` in 64 bytes


@inline
def prefetch_scanned(stream: Stream, planes: Planes, model: Model, first: int) -> None:
    """Ask for the bytes that every pass scans, some rows below the index `first`."""
    ahead = first + _ROWS_AHEAD * planes.stride
    prefetch(planes.unknown, ahead)
    prefetch(planes.sign, ahead)
    prefetch(model.activity, ahead)
    if encoding(stream):
        prefetch(planes.lengths, ahead)


@inline
def prefetch_bits(planes: Planes, first: int) -> None:
    """Ask for the magnitudes of the `LANES` coefficients one row below the index `first`."""
    for lane in range(0, LANES, _BITS_A_CACHE_LINE):
        prefetch(planes.bits, first + planes.stride + lane)


@inline
def prefetch_related(planes: Planes, model: Model, band: BandRecord, y: int, x: int) -> None:
    """Ask for what a newly significant coefficient touches in other bands, some rows below (y, x)."""
    y += _ROWS_AHEAD
    offset = y * planes.stride + x
    prefetch(planes.sign, band.cell + offset + band.to_cousin)
    prefetch(planes.sign, band.cell + offset + band.to_previous_channel)
    for link in range(band.first_link, band.first_child_link):
        prefetch(model.activity, model.link_starts[link] + offset)
    for link in range(band.first_child_link, band.end_link):
        prefetch(model.activity, model.link_starts[link] + 2 * offset)
        prefetch(model.activity, model.link_starts[link] + 2 * offset + LANES)
    prefetch(model.activity, band.parent_cell + (y >> 1) * planes.stride + (x >> 1))
