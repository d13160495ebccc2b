"""Draws the pictures of docs/tutorial.md from the files that its commands wrote.

Follow the tutorial up to its waveform, then run `python docs/figures/tutorial.py sadwt-demo`.
"""

import argparse
import io
import itertools
import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from vcd.reader import TokenKind, tokenize

from sadwt import files
from sadwt_cli.preview import GAP, OUTSIDE, draw

IMAGES = Path(__file__).resolve().parents[1] / "images"
CLOCKS_SHOWN = 22
INK, SHADE = "#264666", "#dcebf5"


def inputs(folder):
    picture = files.read_object(folder / "photo.png", mask=folder / "mask.png")
    inside = picture.labels != 0
    cut_out = np.where(inside[:, :, None], picture.pixels[:, :, None], np.array(OUTSIDE, np.uint8))
    panels = {"photo.png": picture.pixels, "mask.png": 255 * inside, "the object": cut_out}
    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    for axes, (title, shown) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.imshow(shown, cmap="gray", vmin=0, vmax=255)
        axes.set_title(title)
        axes.set_axis_off()
    return figure


def bands(folder):
    d = files.load(folder / "bands.npz")
    pixels = files.read_object(folder / "photo.png").pixels
    figure = Figure(figsize=(4.4, 5.1), layout="constrained")
    axes = figure.subplots()
    axes.imshow(draw(pixels, [d])[:, pixels.shape[1] + GAP :], interpolation="nearest")
    axes.set_axis_off()
    for band in d:
        area = d.mallat(lambda other, key=band.key: np.full(other.mask.shape, other.key == key))
        top, left = np.argwhere(area)[0]
        axes.text(left + 2, top + 3, band.key, color="white", va="top", fontsize=9, fontweight="bold")
    return figure


def search(folder):
    found = json.loads((folder / "core-search.json").read_text("utf-8"))
    figure = Figure(figsize=(6.5, 3.4), layout="constrained")
    axes = figure.subplots()
    tried = [(design["estimated_luts"], design["psnr"]) for design in found["front"]]
    axes.scatter(*zip(*tried, strict=True), s=14, color="#9db4c8", label="other designs")
    axes.axhline(found["budget"]["psnr"], color="#b5452f", linestyle="--", label="the budget")
    for design in found["designs"]:
        point = design["estimated_luts"], design["psnr"]
        axes.scatter(*point, s=45, color=INK, zorder=3)
        axes.annotate(design["design"], point, xytext=(-4, 7), textcoords="offset points", ha="right")
    axes.set(xlabel="estimated LUTs", ylabel="worst PSNR, dB")
    axes.margins(0.1)
    axes.legend(loc="lower right")
    return figure


def ports_by_clock(path):
    """For each rising edge of the clock in a VCD file, the value that every port had just before it."""
    # pyvcd refuses the dollar sign in the name of Verilator's first scope, which holds the ports.
    tokens = tokenize(io.BytesIO(path.read_bytes().replace(b"$rootio", b"rootio")))
    first_scope = itertools.takewhile(lambda token: token.kind is not TokenKind.UPSCOPE, tokens)
    names = {token.var.id_code: token.var.reference for token in first_scope if token.kind is TokenKind.VAR}
    now, before, clocks = {}, {}, []
    for token in tokens:
        if token.kind is TokenKind.CHANGE_TIME:
            if now.get("aclk") == 1 and before.get("aclk") == 0:
                clocks.append(before)
            before = dict(now)
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR) and token.data.id_code in names:
            now[names[token.data.id_code]] = int(token.data.value)
    return clocks


def draw_stream(axes, clocks, stream, signed_bits=None):
    """The first clocks of one stream. Those in which a beat moves are shaded, and show its data."""
    moves = [ports[f"{stream}_tvalid"] and ports[f"{stream}_tready"] for ports in clocks]
    start = moves.index(True) - 1
    shown = range(start, start + CLOCKS_SHOWN)
    rows = {
        "tvalid": lambda ports: ports[f"{stream}_tvalid"],
        "tready": lambda ports: ports[f"{stream}_tready"],
        "tuser[0], first": lambda ports: ports[f"{stream}_tuser"] & 1,
        "tuser[1], inside": lambda ports: ports[f"{stream}_tuser"] >> 1,
        "tlast": lambda ports: ports[f"{stream}_tlast"],
    }
    edges = [*shown, shown.stop]
    for row, bit in enumerate(rows.values()):
        levels = [0.6 * bit(clocks[clock]) - 0.3 - row for clock in shown]
        axes.stairs(levels, edges, baseline=None, color=INK, linewidth=1.4)
    for clock in shown:
        if moves[clock]:
            value = clocks[clock][f"{stream}_tdata"]
            if signed_bits and value >= 1 << (signed_bits - 1):
                value -= 1 << signed_bits
            axes.axvspan(clock + 0.04, clock + 0.96, color=SHADE, zorder=0)
            axes.text(clock + 0.5, -len(rows), value, ha="center", va="center", fontsize=9)
    axes.set_yticks(-np.arange(len(rows) + 1), [*rows, "tdata"])
    axes.set(xlim=(shown.start, shown.stop), ylim=(-len(rows) - 0.6, 0.6), xticks=edges[::2])
    axes.set_title(stream, loc="left", fontweight="bold")


def waveform(folder):
    clocks = ports_by_clock(folder / "patch.vcd")
    manifest = json.loads((folder / "rtl" / "sadwt.json").read_text("utf-8"))
    figure = Figure(figsize=(8.6, 5.2), layout="constrained")
    pixels, coefficients = figure.subplots(2, 1)
    draw_stream(pixels, clocks, "s_axis_video")
    draw_stream(coefficients, clocks, "m_axis_l1", manifest["streams"]["m_axis_l1"]["lane_bits"])
    coefficients.set_xlabel("clock")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the tutorial's commands ran")
    parser.add_argument("-o", "--out", type=Path, default=IMAGES, help="where the pictures go")
    args = parser.parse_args()
    for figure in (inputs, bands, search, waveform):
        path = args.out / f"tutorial-{figure.__name__}.png"
        figure(args.folder).savefig(path, dpi=100)
        with Image.open(path) as picture:
            picture.convert("RGB").quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)
