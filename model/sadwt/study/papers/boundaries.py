"""Mertins: optimised boundary filters against plain reflection."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, Claim, Outcome, code_all, differences, gain_claim, mean, value_table
from .material import Material

_COMMON = {"levels": 5, "order": "rows"}
VARIANTS: dict[str, dict[str, Any]] = {
    "odd": {"wavelet": "9/7", **_COMMON},
    "odd_optimised": {"wavelet": "9/7", "boundary": "optimised", **_COMMON},
    "even": {"wavelet": "6/10", "in_place": True, **_COMMON},
    "even_optimised": {"wavelet": "6/10", "in_place": True, "boundary": "optimised", **_COMMON},
}
HEADINGS = dict(zip(VARIANTS, ("9/7", "9/7, optimised", "6/10", "6/10, optimised"), strict=True))
RATES = (0.25, 0.5, 1.0)
# Within this many dB, two transforms count as equally good.
NEAR = 0.2


def segmented(cameraman: Subject) -> Subject:
    """The whole frame as two regions: what is dark after a median filter, which is the man, and the rest."""
    dark = ndimage.median_filter(cameraman.pixels, 7) < 80
    return replace(cameraman, labels=1 + dark.view(np.uint8))


def _judged(claim: str, paper: str, gains: list[float], holds: Callable[[float], bool]) -> Claim:
    """A claim whose verdict is a test of the mean gain."""
    found = gain_claim(claim, paper, gains)
    gain = mean(gains)
    return found if gain is None else found._replace(verdict=HOLDS if holds(gain) else FAILS)


def run(material: Material, runner: Runner) -> Outcome:
    """Code each object, and the cameraman in two regions, with each of the `VARIANTS`."""
    subjects = material.photographs
    notes = []
    if "cameraman" in material.classics:
        subjects = [segmented(material.classics["cameraman"]), *subjects]
    else:
        notes.append("Without classic/cameraman.png, the boundaries are measured on the objects alone.")
    rows = code_all(subjects, VARIANTS, RATES, runner)
    claims = [
        gain_claim("optimising gains with 6/10", "significant", differences(rows, "even_optimised", "even")),
        gain_claim("plain 9/7 beats plain 6/10", "6/10 is relatively poor", differences(rows, "odd", "even")),
        _judged(
            "optimising adds little to 9/7",
            "near the optimum as it is",
            differences(rows, "odd_optimised", "odd"),
            holds=lambda gain: gain < NEAR,
        ),
        _judged(
            "optimised 6/10 is as good as 9/7",
            "excellent",
            differences(rows, "even_optimised", "odd"),
            holds=lambda gain: gain > -NEAR,
        ),
    ]
    method = "Five levels, rows first, 6/10 in place, the context coder, texture bits."
    table = value_table("boundaries", "Optimised boundaries: PSNR", HEADINGS, rows, ".2f", method)
    return Outcome(claims, [table], notes)
