"""The noise model's findings."""

import math
from functools import partial

from ...spec.settings import Settings
from ..reports.findings import Column, Findings, Plot, Table
from ..reports.wording import describe
from . import plots
from .measure import check_studied
from .noise import Scene, predict, rounding_mse

_COLUMNS = (
    Column("band", "band"),
    Column("predicted_rms", "rms", ".4f"),
    Column("rounding_rms", "from rounding", ".4f"),
    Column("constants_rms", "from constants", ".4f"),
    Column("bias", "bias", "+.4f"),
    Column("bound", "guaranteed bound", ".3f"),
)


def study_noise(settings: Settings, scene: Scene) -> Findings:
    """Predict each band's error without a picture."""
    check_studied(settings)
    rows = [
        {
            "band": key,
            "predicted_rms": band.rms,
            "rounding_rms": band.rounding,
            "constants_rms": band.constants,
            "bias": band.bias,
            "bound": band.bound,
        }
        for key, band in predict(settings, scene).items()
    ]
    mse = rounding_mse(settings)
    peak = settings.pixel.high - settings.pixel.low
    psnr = 10 * math.log10(peak**2 / mse) if mse else math.inf
    summary = [
        f"{describe(settings)}.",
        f"The constants' error is for pixels of mean {scene.mean:g} and deviation {scene.deviation:g}. "
        "The bound holds for every picture and mask.",
        f"Rounding alone limits the round trip through the exact inverse to {psnr:.1f} dB.",
    ]
    parts: list[Table | Plot] = [
        Table("bands", "Predicted coefficient error of each band, in pixel steps", _COLUMNS, rows),
        Plot("Predicted error and its bound", partial(plots.bands, rows)),
    ]
    facts = {"settings": settings.to_dict(), "mean": scene.mean, "deviation": scene.deviation}
    return Findings("Noise model", summary, parts, facts | {"rounding_psnr": psnr})
