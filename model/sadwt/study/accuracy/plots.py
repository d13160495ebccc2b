"""The figures of the accuracy study."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import ndimage

from ...spec.settings import Settings
from ...support.arrays import Array
from ...transform.api import decompose, waverec2
from ...transform.decomposition import Decomposition
from ..reports.findings import Row, log_scale
from ..subject import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

Rows = Sequence[Row]
_BAND_SERIES: Sequence[tuple[str, str, dict[str, Any]]] = (
    ("bound", "guaranteed bound", {"marker": "_", "markersize": 14, "color": "C3"}),
    ("peak", "peak", {"marker": "^", "color": "C1"}),
    ("boundary_rms", "boundary rms", {"marker": "x", "color": "C2"}),
    ("rms", "rms", {"marker": "o", "color": "C0"}),
    ("predicted_rms", "predicted rms", {"marker": "o", "markersize": 11, "color": "C0", "fillstyle": "none"}),
)
# One for each rounding. Half up and half even all but coincide, and both must show.
_LINES = (
    {"color": "C0", "marker": "s"},
    {"color": "C1", "marker": "o"},
    {"color": "C2", "marker": "x", "linestyle": ":"},
)
_WORD_NAMES = {"frac_bits": "fraction bits", "coeff_bits": "constant bits"}
# The longest side of an error map, in samples. Larger ones show every n-th.
_MAP_SIDE = 600
# The height and the width that a band's name needs, as parts of the map's longest side.
_NAME_ROOM = (0.05, 0.1)


def bands(rows: Rows, figure: "Figure") -> None:
    """Each band's errors. Rows may lack some of them."""
    axes = figure.subplots()
    for key, label, style in _BAND_SERIES:
        if any(key in row for row in rows):
            values = [row.get(key) or np.nan for row in rows]
            axes.plot([row["band"] for row in rows], values, linestyle="none", label=label, **style)
    log_scale(axes.yaxis)
    axes.set(xlabel="band", ylabel="error, pixel steps")
    axes.tick_params(axis="x", rotation=90 if len(rows) > 16 else 0)
    figure.legend(loc="outside upper center", ncols=len(_BAND_SERIES))


def _show(axes: "Axes", title: str, values: Array, inside: Array, **colours: Any) -> "AxesImage":
    """Draw the values that are inside the shape. The axes count samples, even where some are skipped."""
    height, width = values.shape
    stride = math.ceil(max(height, width) / _MAP_SIDE)
    axes.set(title=title, xticks=[], yticks=[], facecolor="0.8")
    axes.spines[:].set_visible(False)
    shown = np.where(inside, values, np.nan)[::stride, ::stride]
    return axes.imshow(shown, interpolation="none", extent=(0, width, height, 0), **colours)


def _show_errors(axes: "Axes", title: str, errors: Array, inside: Array) -> "AxesImage":
    limit = np.percentile(np.abs(errors[inside]), 99.5) or 1  # a few outliers must not wash out the rest
    return _show(axes, title, errors, inside, cmap="RdBu_r", vmin=-limit, vmax=limit)


def _name_bands(axes: "Axes", decomposition: Decomposition) -> None:
    """Outline each band of Mallat's layout, and name those that have room for it."""
    from matplotlib.patches import Rectangle

    keys = [band.key for band in decomposition]
    numbers = decomposition.mallat(lambda band: np.full(band.mask.shape, 1 + keys.index(band.key)))
    for key, box in zip(keys, ndimage.find_objects(numbers, len(keys)), strict=True):
        if box is None:  # a tiny picture has empty bands
            continue
        top, left = box[0].start, box[1].start
        height, width = numbers[box].shape
        axes.add_patch(Rectangle((left, top), width, height, fill=False, linewidth=0.6))
        room = np.divide((height, width), max(numbers.shape))
        if (room >= _NAME_ROOM).all():
            backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
            corner: dict[str, Any] = {"xytext": (2, -2), "textcoords": "offset points", "va": "top"}
            axes.annotate(key, (left, top), fontsize=8, bbox=backing, **corner)


def error_map(subject: Subject, settings: Settings, figure: "Figure") -> None:
    """The object, its coefficients' errors in Mallat's layout, and its pixels' after the exact inverse."""
    pixels = subject.channels()[0]
    fixed = decompose(pixels, subject.labels, subject.formatted(settings)).to_float()
    exact = decompose(pixels, subject.labels, replace(fixed.settings, fixed=None))
    left, middle, right = figure.subplots(1, 3)
    scale: dict[str, Any] = {"location": "bottom", "shrink": 0.9}

    title = "object" if subject.pixels.ndim == 2 else "object, first channel"
    figure.colorbar(_show(left, title, pixels, exact.mask, cmap="gray"), label="pixel value", **scale)
    left.set_facecolor("#cfe0f0")  # grey would pass for a part of the picture

    inside = exact.mallat(lambda band: band.mask)
    coefficient_errors = _show_errors(middle, "coefficient error", fixed.mallat() - exact.mallat(), inside)
    _name_bands(middle, exact)
    pixel_errors = _show_errors(right, "pixel error, exact inverse", waverec2(fixed) - pixels, exact.mask)
    for image in (coefficient_errors, pixel_errors):
        figure.colorbar(image, label="error, pixel steps", extend="both", **scale).ax.locator_params(nbins=5)


def _against_bits(axes: "Axes", rows: Rows, chosen: Row, key: str, other: str) -> None:
    """The rms against the word length `key`, with the `other` held at one value."""
    values = [row[other] for row in rows]
    # The value with the most points; among equals, the chosen setting's, or else the largest.
    held = max(values, key=lambda value: (values.count(value), value == chosen[other], np.mean(value)))
    for rounding, style in _styles(rows).items():
        line = [row for row in rows if row[other] == held and row["rounding"] == rounding]
        # Fraction bits that differ between the levels have no place on the axis, and nor has an rms of 0.
        points = sorted((row[key], row["rms"]) for row in line if isinstance(row[key], int) and row["rms"])
        axes.plot([bits for bits, _ in points], [rms for _, rms in points], **style)
    log_scale(axes.yaxis)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=_WORD_NAMES[key], ylabel="rms error, pixel steps", title=f"{held} {_WORD_NAMES[other]}")


def _styles(rows: Rows) -> dict[str, dict[str, Any]]:
    """A style of line for each rounding in the rows."""
    roundings = dict.fromkeys(row["rounding"] for row in rows)
    return {rounding: {"markersize": 5, **_LINES[index]} for index, rounding in enumerate(roundings)}


def sweep(rows: Rows, chosen: Row, figure: "Figure") -> None:
    """The rms against each word length with the other held, for each rounding, and the PSNR against cost."""
    left, middle, right = figure.subplots(1, 3)
    _against_bits(left, rows, chosen, "frac_bits", other="coeff_bits")
    _against_bits(middle, rows, chosen, "coeff_bits", other="frac_bits")
    styles = _styles(rows)
    for rounding, style in styles.items():
        own = [row for row in rows if row["rounding"] == rounding]
        luts = [row["estimated_luts"] for row in own]
        right.plot(luts, [row["psnr_exact"] for row in own], label=rounding, **style | {"linestyle": "none"})
    right.set(xlabel="estimated LUTs", ylabel="worst PSNR, exact inverse, dB", title="every setting")
    figure.legend(loc="outside upper center", ncols=len(styles))
