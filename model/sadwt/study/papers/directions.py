"""Lin and Su: the shape-direction-adaptive transform against the shape-adaptive and the block-based one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import codec
from ...support.arrays import Array
from ...support.errors import InputError
from ..rd.points import encode, psnr
from ..reports.findings import Row
from ..runner import Runner
from ..subjects import Subject
from .claims import Claim, Outcome, differences, gain_claim, value_table
from .material import Material

# The paper's names: SA is shape-adaptive, DA direction-adaptive, and SDA both.
HEADINGS = {"sa": "SA", "da": "block DA", "sda": "SDA", "parts": "SDA, given parts", "auto": "SDA, automatic"}
RATES = (1.0, 2.0, 3.0)
# Each variant's `directions` setting.
_DIRECTIONS = {"sa": None, "da": "blocks", "sda": "segments", "parts": "segments", "auto": "auto"}
# The names of the three objects that are made to resemble the paper's.
GRAIN = "oblique grain"
BARBARA = "Barbara's knees"
MOSAIC = "five textures"
_METHOD = "5/3, four levels, rows first, SPECK. Trees are counted; shapes and given parts are not."
_MISSING = "Objects like Lin and Su's need barbara, brodatz_d11, brodatz_d15 and brodatz_d68 in classic/."


class _Comparison(NamedTuple):
    """A claim that the variant `better` beats `base` on some `images`.

    The paper's gain is `decibels` in lossy coding, and `percent` of the bits in lossless coding. Both are
    0 for a comparison that the paper does not make.
    """

    claim: str
    images: list[str]
    better: str
    base: str
    decibels: float = 0
    percent: float = 0


def _sheared(texture: Array, slope: int) -> Array:
    """Vertical grain turned to go `slope` pixels to the right in each row, with no interpolation."""
    y, x = np.indices((256, 256))
    return texture[y, (x - slope * y) % texture.shape[1]]


def _from_middle(side: int) -> Array:
    """Each pixel's y and x, counted from the middle of a square frame."""
    return np.indices((side, side)) - (side - 1) / 2


def _mosaic(weave: Array, straw: Array, grain: Array) -> tuple[Subject, Array]:
    """A square of five textures, and its partition: a disc in the middle, and four slanted quarters."""
    y, x = _from_middle(128)
    quarters = 2 * (y > x / 2) + (x > -y / 2)
    parts = np.where(np.hypot(y, x) < 25, 4, quarters)
    textures = [_sheared(grain, 1), weave, straw, _sheared(grain, -1), _sheared(grain, 2)]
    pixels = np.choose(parts, [texture[:128, :128] for texture in textures])
    square = np.maximum(np.abs(y), np.abs(x)) < 50
    return Subject(MOSAIC, pixels, square.view(np.uint8)), parts


def stand_ins(classics: Mapping[str, Subject]) -> Iterator[tuple[Subject, Array | None]]:
    """Objects like the paper's three, each with its partition. One that lacks a picture is left out."""
    y, x = _from_middle(256)
    if "brodatz_d68" in classics:
        rounded_box = np.abs(x / 112) ** 4 + np.abs(y / 73) ** 4 < 1
        yield Subject(GRAIN, _sheared(classics["brodatz_d68"].pixels, 1), rounded_box.view(np.uint8)), None
    if "barbara" in classics:
        knees = classics["barbara"].pixels[256:512, 256:512]
        disc = np.hypot(y, x) < 120
        halves = x > y / 4
        yield Subject(BARBARA, knees, disc.view(np.uint8)), halves.view(np.uint8)
    textures = ("brodatz_d11", "brodatz_d15", "brodatz_d68")
    if all(name in classics for name in textures):
        yield _mosaic(*(classics[name].pixels for name in textures))


def _measure(subject: Subject, variant: str, partition: Array | None) -> Row:
    """The lossless bits and the PSNR at each rate. As in the paper, a shape or a given partition is free."""
    coding: dict[str, Any] = {"wavelet": "5/3", "levels": 4, "order": "rows", "coder": "speck"}
    coding |= {"directions": _DIRECTIONS[variant], "partition": partition}
    source = subject
    if variant == "da":  # block DA has no shapes: it codes a blank background too, as a second segment
        source = replace(subject, pixels=subject.pixels * subject.labels, labels=1 + subject.labels)
    coded = encode(source, lossless=True, **coding)
    free_bytes = coded.shape_bytes + (0 if partition is None else coded.side_bytes)
    row: Row = {"bits": 8 * (len(coded.data) - free_bytes), "psnr": []}
    for rate in RATES:
        prefix = coded.data[: free_bytes + int(rate * subject.area / 8)]
        try:
            row["psnr"].append(psnr(subject, codec.decode(prefix).pixels))
        except InputError:  # a tiny object's prefix ends within the header
            row["psnr"].append(None)
    return row


def _claims(lossy: list[Row], lossless: list[Row], photographs: list[str]) -> Iterator[Claim]:
    """Two claims for each comparison: one on lossy coding, and one on lossless."""
    comparisons = (
        _Comparison("one direction beats SA on one texture", [GRAIN], "sda", "sa", 5.88, 22.2),
        _Comparison("one direction beats SA on Barbara", [BARBARA], "sda", "sa", 0.53, 0.24),
        _Comparison("two parts beat SA on Barbara", [BARBARA], "parts", "sa", 0.59, 0.95),
        _Comparison("five parts beat SA on five textures", [MOSAIC], "parts", "sa", 4.31, 5.35),
        _Comparison("five parts beat block DA on them", [MOSAIC], "parts", "da", 5.44, 12.3),
        _Comparison("automatic parts beat SA on Barbara", [BARBARA], "auto", "sa"),
        _Comparison("automatic parts beat SA on the objects", photographs, "auto", "sa"),
    )
    for claim, images, better, base, decibels, percent in comparisons:
        gains = differences([row for row in lossy if row["image"] in images], better, base)
        paper = f"up to {decibels} dB" if decibels else "not in the paper"
        yield gain_claim(claim, paper, gains, decibels)

        savings = [100 * (1 - row[better] / row[base]) for row in lossless if row["image"] in images]
        paper = f"{percent}% fewer bits" if percent else "not in the paper"
        yield gain_claim("... and lossless", paper, savings, percent, "%")


def run(material: Material, runner: Runner) -> Outcome:
    """Code the stand-ins and the objects with each variant."""
    made = list(stand_ins(material.classics))
    photographs = material.photographs
    cases: list[tuple[Subject, str, Array | None]] = []
    for subject, partition in made + [(photograph, None) for photograph in photographs]:
        for variant in HEADINGS:
            if variant != "parts":
                cases.append((subject, variant, None))
            elif partition is not None:
                cases.append((subject, variant, partition))

    by_image: dict[str, dict[str, Row]] = {}
    for (subject, variant, _), row in zip(cases, runner.map(_measure, cases, "SPECK"), strict=True):
        by_image.setdefault(subject.name, {})[variant] = row
    lossless: list[Row] = []
    lossy: list[Row] = []
    for name, by_variant in by_image.items():
        bits = {variant: row["bits"] for variant, row in by_variant.items()}
        lossless.append({"image": name, **bits})
        for index, rate in enumerate(RATES):
            psnrs = {variant: row["psnr"][index] for variant, row in by_variant.items()}
            lossy.append({"image": name, "bpp": rate, **psnrs})

    return Outcome(
        list(_claims(lossy, lossless, [subject.name for subject in photographs])),
        [
            value_table("directions", "Directions: PSNR", HEADINGS, lossy, ".2f", _METHOD),
            value_table("directions_lossless", "Directions: lossless bits", HEADINGS, lossless, ",", _METHOD),
        ],
        [_MISSING] if len(made) < 3 else [],
    )
