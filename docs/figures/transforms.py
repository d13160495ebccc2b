"""Draws the pictures of docs/transforms.md: `python docs/figures/transforms.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import sadwt
from sadwt.extensions.directional import direction_maps
from sadwt.extensions.masktrees import MaskTrees
from sadwt.families.directional.steering import OFFSETS
from sadwt.gains import band_gains
from sadwt.transform.phases import entropy_costs
from sadwt_cli.preview import draw
from sadwt_cli.sample import portrait

IMAGES = Path(__file__).resolve().parents[1] / "images"
PIXELS, MASK = portrait()


def sheet(count):
    figure = Figure(figsize=(2.7 * count, 3.2), layout="constrained")
    return figure, figure.subplots(1, count)


def show(axes, title, picture, **style):
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()
    return axes.imshow(picture, interpolation="nearest", **style)


def bands(pixels, d):
    return draw(pixels, [d])[:, pixels.shape[1] + 4 :]


def even_length():
    figure, axes = sheet(3)
    show(axes[0], "object", draw(PIXELS, [sadwt.wavedec2(PIXELS, MASK)])[:, : MASK.shape[1]])
    for place, wavelet in zip(axes[1:], ("9/7", "6/10"), strict=True):
        show(place, wavelet, bands(PIXELS, sadwt.wavedec2(PIXELS, MASK, wavelet)))
    return figure


def boundaries():
    figure, axes = sheet(3)
    disc = np.hypot(*np.indices((28, 28)) - 13.2) < 13
    for place, boundary in zip(axes, ("symmetric", "blended", "optimised"), strict=True):
        d = sadwt.wavedec2(np.zeros(disc.shape), disc, "6/10", 1, boundary=boundary)
        ratios = d.map(lambda band: np.full(band.mask.shape, np.nan))
        for band, ratio in zip(d, ratios, strict=True):
            for at in zip(*np.nonzero(band.mask), strict=True):
                band.values[at] = 1
                ratio.values[at] = (sadwt.waverec2(d) ** 2).sum() / band_gains(d.settings)[band.key]
                band.values[at] = 0
        shown = show(place, f"6/10, {boundary}", ratios.mallat(), cmap="coolwarm", vmin=0.5, vmax=1.5)
    figure.colorbar(shown, label="noise amplification", shrink=0.8)
    return figure


def phases():
    figure, axes = sheet(3)
    for place, wavelet in zip(axes, ("5/3", "9/7", "6/10"), strict=True):
        costs = entropy_costs(PIXELS, MASK, sadwt.Settings(wavelet=wavelet, levels=4))
        shown = show(place, wavelet, 100 * (costs / costs.min() - 1), vmin=0, vmax=3)
    figure.colorbar(shown, label="cost above the best, %", shrink=0.8)
    return figure


def directions():
    figure, axes = sheet(4)
    y, x = np.indices((256, 256)) - 128
    radius = np.hypot(y, x)
    rings = np.rint(128 + 100 * np.sin(np.hypot(y + 30, x - 20))).astype(np.uint8)
    plain, steered = (
        sadwt.wavedec2(rings, radius < 124, levels=2, directions=kind) for kind in (None, "auto")
    )
    show(axes[0], "object", np.ma.masked_where(~plain.mask, rings), cmap="gray")
    found = np.ma.masked_where(
        ~plain.mask, direction_maps(steered.labels, steered.settings, steered.side)[0][0]
    )
    show(axes[1], "directions of the first pass", found, cmap="Spectral", vmin=0, vmax=len(OFFSETS) - 1)
    for place, title, d in ((axes[2], "|5/3|", plain), (axes[3], "|5/3 along the directions|", steered)):
        magnitudes = np.ma.masked_where(~d.mallat(lambda band: band.mask), np.abs(d.mallat()))
        show(place, title, magnitudes, cmap="gray", vmin=0, vmax=120)
    return figure


def mask_trees():
    figure, axes = sheet(4)
    trees = MaskTrees(MASK, 4)
    show(axes[0], "lazy transform", trees.nodes, cmap="gray")
    for place, dropped in zip(axes[1:], (1, 2, 3), strict=True):
        show(place, f"{dropped} of 4 levels predicted", trees.lossy(dropped), cmap="gray")
    return figure


if __name__ == "__main__":
    for figure in (even_length, boundaries, phases, directions, mask_trees):
        path = IMAGES / f"transforms-{figure.__name__.replace('_', '-')}.png"
        figure().savefig(path, dpi=100)
        with Image.open(path) as picture:
            picture.convert("RGB").quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)
