"""Lin and Su: the shape-direction-adaptive transform against the shape-adaptive and the block-based one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ... import codec
from ...support.arrays import Array
from ...support.errors import InputError
from ..rd.points import area, encode, psnr
from ..runner import Runner
from ..subjects import Subject
from .claims import Claim, Outcome, Row, differences, gain_claim, value_table
from .material import Material

HEADINGS = {"sa": "SA", "da": "block DA", "sda": "SDA", "parts": "SDA, given parts", "auto": "SDA, automatic"}
RATES = (1.0, 2.0, 3.0)
_DIRECTIONS = {"sa": None, "da": "blocks", "sda": "segments", "parts": "segments", "auto": "auto"}
GRAIN, BARBARA, MOSAIC = "oblique grain", "Barbara's knees", "five textures"


def _sheared(texture: Array, slope: int) -> Array:
    """Vertical grain turned to go `slope` pixels to the right in each row, with no interpolation."""
    y, x = np.indices((256, 256))
    return texture[y, (x - slope * y) % texture.shape[1]]


def stand_ins(classics: Mapping[str, Subject]) -> Iterator[tuple[Subject, Array | None]]:
    """Objects made like the paper's three, each with its partition: those that `classics` allow."""
    y, x = np.indices((256, 256)) - 127.5
    if "brodatz_d68" in classics:
        case = (np.abs(x / 112) ** 4 + np.abs(y / 73) ** 4 < 1).view(np.uint8)
        yield Subject(GRAIN, _sheared(classics["brodatz_d68"].pixels, 1), case), None
    if "barbara" in classics:
        disc = (np.hypot(y, x) < 120).view(np.uint8)
        yield Subject(BARBARA, classics["barbara"].pixels[256:512, 256:512], disc), (x > y / 4).view(np.uint8)
    if all(f"brodatz_d{number}" in classics for number in (11, 15, 68)):
        weave, straw, grain = (classics[f"brodatz_d{number}"].pixels for number in (11, 15, 68))
        y, x = y[64:192, 64:192], x[64:192, 64:192]
        parts = np.where(np.hypot(y, x) < 25, 4, 2 * (y > x / 2) + (x > -y / 2))
        textures = [_sheared(grain, 1), weave, straw, _sheared(grain, -1), _sheared(grain, 2)]
        square = (np.maximum(np.abs(y), np.abs(x)) < 50).view(np.uint8)
        yield Subject(MOSAIC, np.choose(parts, [texture[:128, :128] for texture in textures]), square), parts


def _measure(subject: Subject, variant: str, partition: Array | None) -> Row:
    """The lossless bits and the PSNR at each rate. As in the paper, a shape or a given partition is free."""
    coding: dict[str, Any] = {"wavelet": "5/3", "levels": 4, "order": "rows", "coder": "speck"}
    coding |= {"directions": _DIRECTIONS[variant], "partition": partition}
    source = subject
    if variant == "da":  # a frame's transform: it codes the blank background too, apart from the object
        source = replace(subject, pixels=subject.pixels * subject.labels, labels=1 + subject.labels)
    coded = encode(source, lossless=True, **coding)
    free = coded.shape_bytes + (0 if partition is None else coded.side_bytes)
    row: Row = {"bits": 8 * (len(coded.data) - free), "psnr": []}
    for rate in RATES:
        try:
            row["psnr"].append(
                psnr(subject, codec.decode(coded.data[: free + int(rate * area(subject) / 8)]).pixels)
            )
        except InputError:  # a tiny object's share is less than the header
            row["psnr"].append(None)
    return row


def _claims(lossy: list[Row], lossless: list[Row], photographs: list[str]) -> Iterator[Claim]:
    for name, images, better, base, decibels, percent in (
        ("one direction beats SA on one texture", [GRAIN], "sda", "sa", 5.88, 22.2),
        ("one direction beats SA on Barbara", [BARBARA], "sda", "sa", 0.53, 0.24),
        ("two parts beat SA on Barbara", [BARBARA], "parts", "sa", 0.59, 0.95),
        ("five parts beat SA on five textures", [MOSAIC], "parts", "sa", 4.31, 5.35),
        ("five parts beat block DA on them", [MOSAIC], "parts", "da", 5.44, 12.3),
        ("automatic parts beat SA on Barbara", [BARBARA], "auto", "sa", 0, 0),
        ("automatic parts beat SA on the objects", photographs, "auto", "sa", 0, 0),
    ):
        gains = differences([row for row in lossy if row["image"] in images], better, base)
        yield gain_claim(name, f"up to {decibels} dB" if decibels else "not in the paper", gains, decibels)
        savings = [100 * (1 - row[better] / row[base]) for row in lossless if row["image"] in images]
        paper = f"{percent}% fewer bits" if percent else "not in the paper"
        yield gain_claim("... and lossless", paper, savings, percent, "%")


def run(material: Material, runner: Runner) -> Outcome:
    made, photographs = list(stand_ins(material.classics)), material.photographs
    cases = [
        (subject, variant, partition if variant == "parts" else None)
        for subject, partition in (*made, *((subject, None) for subject in photographs))
        for variant in HEADINGS
        if variant != "parts" or partition is not None
    ]
    by_image: dict[str, dict[str, Row]] = {}
    for (subject, variant, _), row in zip(cases, runner.map(_measure, cases, "SPECK"), strict=True):
        by_image.setdefault(subject.name, {})[variant] = row
    lossless = [
        {"image": name} | {key: row["bits"] for key, row in found.items()} for name, found in by_image.items()
    ]
    lossy = [
        {"image": name, "bpp": rate} | {key: row["psnr"][index] for key, row in found.items()}
        for name, found in by_image.items()
        for index, rate in enumerate(RATES)
    ]
    method = "5/3, four levels, rows first, SPECK. Trees are counted; shapes and given parts are not."
    missing = [
        "Objects like Lin and Su's need barbara, brodatz_d11, brodatz_d15 and brodatz_d68 in classic/."
    ]
    return Outcome(
        list(_claims(lossy, lossless, [subject.name for subject in photographs])),
        [
            value_table("directions", "Directions: PSNR", HEADINGS, lossy, ".2f", method),
            value_table("directions_lossless", "Directions: lossless bits", HEADINGS, lossless, ",", method),
        ],
        missing * (len(made) < 3),
    )
