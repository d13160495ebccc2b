"""The figures of the range study."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..reports.findings import Row, log_scale
from ..subject import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEVELS_ACROSS = 3


def _by_level(rows: Sequence[Row]) -> dict[int, list[Row]]:
    levels: dict[int, list[Row]] = {}
    for row in rows:
        levels.setdefault(row["level"], []).append(row)
    return levels


def size(rows: Sequence[Row]) -> tuple[float, float]:
    """The inches that `nodes` needs to give each node's name a line."""
    levels = _by_level(rows)
    panel_height = 0.8 + 0.18 * len(levels[1])
    return 10, 0.7 + panel_height * math.ceil(len(levels) / _LEVELS_ACROSS)


def _word_limit(row: Row) -> float:
    """The largest magnitude that a node's bits could hold."""
    sign_bits = 1 if row["low"] < 0 else 0
    return 2.0 ** (row["bits"] - row["frac_bits"] - sign_bits)


def _draw_level(rows: Sequence[Row], axes: "Axes") -> None:
    lines = range(len(rows))
    axes.barh(lines, [_word_limit(row) for row in rows], height=0.7, color="0.88", label="what the bits hold")
    proven = [max(row["high"], -row["low"]) for row in rows]
    axes.plot(proven, lines, "|", color="C3", markersize=11, markeredgewidth=2, label="proven bound")
    for source, style in (("adversary", "C1^"), ("pictures", "C0o")):
        key = f"{source}_largest"
        if key in rows[0]:
            largest = [row[key] or np.nan for row in rows]  # a logarithmic axis has no 0
            axes.plot(largest, lines, style, markersize=4, label=f"reached by the {source}")
    axes.set_yticks(lines, [row["node"] for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False, axis="y")


def nodes(rows: Sequence[Row], figure: "Figure") -> None:
    """A panel for each level, with a line for each node: its word, its bound, and what was reached."""
    levels = _by_level(rows)
    across = min(len(levels), _LEVELS_ACROSS)
    down = math.ceil(len(levels) / across)
    for index, (level, own) in enumerate(levels.items()):
        axes = figure.add_subplot(down, across, index + 1, sharex=figure.axes[0] if index else None)
        _draw_level(own, axes)
        axes.set_title(f"level {level}")
        axes.tick_params(labelleft=index % across == 0)  # every level has the same nodes
    log_scale(figure.axes[0].xaxis, sparse=across == _LEVELS_ACROSS)
    figure.supxlabel("largest magnitude, pixel steps", fontsize="medium")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)


def inputs(worst: Sequence[Subject], figure: "Figure") -> None:
    """The adversary's pictures, cropped to the middle, where the pixels with weight are."""
    for axes, subject in zip(figure.subplots(1, len(worst)), worst, strict=True):
        middle = tuple(slice(side // 4, side * 5 // 6) for side in subject.labels.shape)
        picture = np.where(subject.labels, subject.pixels, np.nan)
        axes.imshow(picture[middle], cmap="gray", interpolation="none")
        axes.set(title=subject.name, xticks=[], yticks=[], facecolor="C0")
        axes.spines[:].set_visible(False)
