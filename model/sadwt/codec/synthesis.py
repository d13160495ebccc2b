"""From bit planes, as far as they are coded, to pixels."""

from collections.abc import Iterator

import numpy as np

from ..arithmetic import arithmetic
from ..decomposition import Decomposition
from ..lifting import Sheet, lattice
from ..plan import BANDS
from ..transform import pixel_type, waverec2
from . import channels, colour
from .compiled import Array
from .container import Header
from .quantiser import Dequantiser


def rebuild(source: Dequantiser, header: Header, empty: Decomposition) -> tuple[Array, Decomposition | None]:
    """The pixels, and the coefficients if they are the pixels' own. `empty` has one channel's bands."""
    settings = header.settings
    if not (settings.integer or settings.model_only) and empty.labels.any():
        return _in_place(source, header, empty.labels), None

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


def _in_place(source: Dequantiser, header: Header, labels: Array) -> Array:
    """The same pixels for the plain 9/7, sooner.

    The bands are written where the lifting works on them, and only the object's bounding box is inverted.
    """
    settings, box = header.settings, []
    for axis in (1, 0):
        used = np.flatnonzero(labels.any(axis=axis))
        box.append(slice(used[0] >> settings.levels << settings.levels, used[-1] + 1))
    pixels = np.zeros((*labels.shape, header.channels), pixel_type(settings))
    shapes = [labels[*box]]
    for phase in settings.phases[:-1]:
        shapes.append(shapes[-1][lattice("LL", phase)])

    sheets: list[Sheet] = []
    for level in range(settings.levels, 0, -1):
        coarser, sheets = sheets, []
        for channel in range(header.channels):
            sheet = _bare_sheet(shapes[level - 1], settings.phases[level - 1], sheets[0] if sheets else None)
            for name in BANDS:
                values = sheet.band(name)[0]
                if name == "LL" and coarser:
                    values[:] = coarser[channel].raster()
                else:
                    source.fill(values, channel, level, name, box[0].start >> level, box[1].start >> level)
            sheet.run(arithmetic(settings, True), settings.axes(True))
            sheets.append(sheet)
    for name in BANDS:
        parts, inside = [sheet.band(name)[0] for sheet in sheets], sheets[0].band(name)[1]
        out = pixels[*box][lattice(name, settings.phases[0])]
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
