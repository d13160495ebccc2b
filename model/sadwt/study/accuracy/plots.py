"""The figures of the accuracy study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...spec.settings import Settings
from ...support.arrays import Array
from ...transform.api import decompose, waverec2
from ..reports.findings import log_scale
from ..subjects import Subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = Sequence[Mapping[str, Any]]
_BAND_SERIES = (
    ("bound", "guaranteed bound", {"marker": "_", "markersize": 14, "color": "C3"}),
    ("peak", "peak", {"marker": "^", "color": "C1"}),
    ("boundary_rms", "boundary rms", {"marker": "x", "color": "C2"}),
    ("rms", "rms", {"marker": "o", "color": "C0"}),
    ("predicted_rms", "predicted rms", {"marker": "o", "markersize": 11, "color": "C0", "fillstyle": "none"}),
)
# One for each rounding. Half up and half even all but coincide, and both must show.
_LINES = ("s-", "o-", "x:")
# The longest side of an error map, in samples. Larger ones show every n-th.
_MAP_SIDE = 600


def bands(rows: Rows, figure: "Figure") -> None:
    """Each band's errors. Rows may lack some of them."""
    axes = figure.subplots()
    for key, label, style in _BAND_SERIES:
        if any(key in row for row in rows):
            values = [row.get(key) or np.nan for row in rows]
            axes.plot([row["band"] for row in rows], values, linestyle="none", label=label, **style)  # type: ignore[arg-type]
    log_scale(axes.yaxis)
    axes.set_ylabel("pixel steps")
    axes.tick_params(axis="x", rotation=90 * (len(rows) > 16))
    figure.legend(loc="outside upper center", ncols=len(_BAND_SERIES))


def error_map(subject: Subject, settings: Settings, figure: "Figure") -> None:
    """The object, its coefficients' errors in Mallat's layout, and its pixels' after the exact inverse."""
    pixels = subject.channels()[0]
    fixed = decompose(pixels, subject.labels, subject.formatted(settings)).to_float()
    exact = decompose(pixels, subject.labels, replace(fixed.settings, fixed=None))
    errors, places = fixed.mallat() - exact.mallat(), exact.mallat(lambda band: band.mask)
    panels = (
        ("object" if subject.pixels.ndim == 2 else "object, first channel", pixels, exact.mask),
        ("coefficient error", errors, places),
        ("pixel error after the exact inverse", waverec2(fixed) - pixels, exact.mask),
    )
    for number, (axes, (title, values, inside)) in enumerate(zip(figure.subplots(1, 3), panels, strict=True)):
        axes.set(title=title, xticks=[], yticks=[], facecolor="0.8" if number else "#cfe0f0", frame_on=True)
        axes.spines[:].set_visible(False)
        if number:
            limit = np.percentile(np.abs(values[inside]), 99.5) or 1
            image = axes.imshow(
                _shown(values, inside), cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="none"
            )
            figure.colorbar(image, shrink=0.7, extend="both")
        else:
            axes.imshow(_shown(values, inside), cmap="gray", interpolation="none")


def _shown(values: Array, inside: Array) -> Array:
    stride = -(-max(values.shape) // _MAP_SIDE)
    return np.where(inside, values, np.nan)[::stride, ::stride]


def sweep(rows: Rows, chosen: Mapping[str, Any], figure: "Figure") -> None:
    """The rms against each word length with the other held, for each rounding, and the PSNR against cost."""
    *panels, front = figure.subplots(1, 3)
    names = {"frac_bits": "fraction bits", "coeff_bits": "constant bits"}
    roundings = list(dict.fromkeys(row["rounding"] for row in rows))
    for axes, key, other in zip(panels, names, reversed(names), strict=True):
        values = [row[other] for row in rows]
        held = max(values, key=lambda value: (values.count(value), value == chosen[other], np.mean(value)))
        for colour, rounding in enumerate(roundings):
            line = [row for row in rows if (row[other], row["rounding"]) == (held, rounding)]
            points = sorted(
                (row[key], row["rms"]) for row in line if isinstance(row[key], int) and row["rms"]
            )
            axes.plot(*np.reshape(points, (-1, 2)).T, _LINES[colour], color=f"C{colour}", markersize=5)
        log_scale(axes.yaxis)
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel=names[key], ylabel="rms error, pixel steps", title=f"{held} {names[other]}")
    for rounding in roundings:
        points = [(row["estimated_luts"], row["psnr_exact"]) for row in rows if row["rounding"] == rounding]
        front.plot(*np.transpose(points), _LINES[roundings.index(rounding)][0], markersize=5, label=rounding)
    front.set(xlabel="estimated LUTs", ylabel="worst PSNR, exact inverse, dB", title="every setting")
    figure.legend(loc="outside upper center", ncols=len(roundings))
