"""From bit planes, as far as they are coded, to pixels."""

from collections.abc import Iterator

import numpy as np

from ...lifting.sheet import Sheet
from ...spec.arithmetic import arithmetic
from ...spec.bands import BANDS, lattice
from ...support.arrays import Array
from ...transform.api import pixel_type, waverec2
from ...transform.decomposition import Decomposition
from ..fileformat.container import Header
from . import channels, colour
from .quantiser import Dequantiser

STRIP = 96
_HALO = 6  # a cut changes the row beside it, and each of four lifting steps one more; even, to keep the phase


def rebuild(source: Dequantiser, header: Header, empty: Decomposition) -> tuple[Array, Decomposition | None]:
    """The pixels, and the coefficients if they are the pixels' own. `empty` has one channel's bands."""
    settings = header.settings
    if not (settings.integer or settings.model_only) and empty.labels.any():
        return _in_strips(source, header, empty.labels), None

    def each_channel() -> Iterator[Decomposition]:
        for channel in range(header.channels):
            into = empty.map(lambda band: np.empty_like(band.values))
            for band in into:
                source.fill(band.values, channel, band.level, band.name)
            yield into

    if header.means is not None:
        return channels.join(each_channel(), empty.labels, header), None
    coefficients = channels.join_coefficients(list(each_channel()))
    return waverec2(coefficients), coefficients


def _in_strips(source: Dequantiser, header: Header, labels: Array) -> Array:
    """The same pixels for the plain 9/7, sooner and in less memory.

    Only the object's bounding box is inverted, in strips that stay in the cache, and the bands are written
    where the lifting works on them.
    """
    settings, box = header.settings, []
    for axis in (1, 0):
        used = np.flatnonzero(labels.any(axis=axis))
        box.append(slice(used[0] >> settings.levels << settings.levels, used[-1] + 1))
    shapes = [labels[*box]]
    for phase in settings.phases[:-1]:
        shapes.append(shapes[-1][lattice("LL", phase)])

    def strips(level: int, low: Array | None) -> Iterator[tuple[slice, int, list[Sheet]]]:
        """Each strip's rows, the number of rows above them in its sheets, and each channel's sheet."""
        shape, phase = shapes[level - 1], settings.phases[level - 1]
        for top in range(0, len(shape), STRIP):
            first, sheets = max(top - _HALO, 0), list[Sheet]()
            corner = (box[0].start >> level) + first // 2, box[1].start >> level
            for channel in range(header.channels):
                sheet = _bare_sheet(shape[first : top + STRIP + _HALO], phase, sheets[0] if sheets else None)
                for name in BANDS:
                    values = sheet.band(name)[0]
                    if name == "LL" and low is not None:
                        values[:] = low[channel, first // 2 :][: len(values)]
                    else:
                        source.fill(values, channel, level, name, *corner)
                sheet.run(arithmetic(settings, True), settings.axes(True))
                sheets.append(sheet)
            yield slice(top, top + STRIP), top - first, sheets

    low = None
    for level in range(settings.levels, 1, -1):
        finer = np.empty((header.channels, *shapes[level - 1].shape))
        for rows, above, sheets in strips(level, low):
            for channel, sheet in enumerate(sheets):
                finer[channel, rows] = sheet.raster()[above:][:STRIP]
        low = finer
    pixels = np.zeros((*labels.shape, header.channels), pixel_type(settings))
    for rows, above, sheets in strips(1, low):
        for name in BANDS:
            parts = [sheet.band(name)[0][above // 2 :] for sheet in sheets]
            inside, out = (
                sheets[0].band(name)[1][above // 2 :],
                pixels[*box][rows][lattice(name, settings.phases[0])],
            )
            colour.from_opponent(parts, inside, header.means or (), settings.pixel, out)
    return pixels[:, :, 0] if header.channels == 1 else pixels


def _bare_sheet(labels: Array, phase: tuple[int, int], like: Sheet | None) -> Sheet:
    """A sheet with zeros everywhere but in its bands' samples, and these labels, which `like` may lend."""
    sheet = Sheet(labels.shape, phase, np.float64, labels.dtype)
    low, high = sheet.region("LL")[1], sheet.region("HH")[1]
    for spare in (slice(low.start), slice(low.stop, high.start), slice(high.stop, None)):
        sheet.samples[:, spare] = 0
    if like is not None:
        sheet.labels = like.labels
        return sheet
    sheet.labels[:] = 0
    for name in BANDS:
        sheet.band(name)[1][:] = labels[lattice(name, phase)]
    return sheet
