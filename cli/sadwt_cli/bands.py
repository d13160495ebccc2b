"""A decomposition, summed up for the user."""

from typing import Any

import numpy as np

from sadwt import Band, Decomposition, Settings
from sadwt.spec.settings import show_phases

from .report import table


def describe(settings: Settings) -> str:
    """A transform in a few words."""
    if settings.fixed:
        kind = "fixed-point"
    elif settings.integer:
        kind = "integer"
    else:
        kind = "floating-point"
    levels = "1 level" if settings.levels == 1 else f"{settings.levels} levels"
    return f"{kind} {settings.wavelet}, {levels}"


def describe_core(core: Any) -> str:
    """A core in a few words, from its `settings`, `max_width` and `max_height`."""
    return f"{describe(core.settings)}, frames up to {core.max_width}x{core.max_height}"


def _figures(band: Band) -> dict[str, Any]:
    # Values are 0 outside the shape, so no copy of the inside is needed.
    values = np.atleast_3d(band.values)
    count = np.count_nonzero(band.labels)
    step = 2.0**-band.frac_bits
    energy = np.einsum("yxc,yxc->", values, values, dtype=np.float64)
    return {
        "width": band.labels.shape[1],
        "height": band.labels.shape[0],
        "coefficients": int(count),
        "frac_bits": band.frac_bits,
        "rms": step * float(np.sqrt(energy / max(1, count * values.shape[2]))),
        "peak": step * float(max(values.max(initial=0), -values.min(initial=0))),
    }


def summary(decomposition: Decomposition) -> tuple[dict[str, Any], str]:
    """The sizes, settings and each band's figures, as data and as text. Magnitudes are in pixel steps."""
    settings = decomposition.settings
    height, width = decomposition.labels.shape
    channels = np.atleast_3d(decomposition.bands[0].values).shape[2]
    bands = {band.key: _figures(band) for band in decomposition}
    data = {
        "width": width,
        "height": height,
        "channels": channels,
        "object_pixels": int(np.count_nonzero(decomposition.labels)),
        "coefficients": decomposition.count * channels,
        "settings": settings.to_dict(),
        "bands": bands,
    }
    rows = [
        (key, f"{b['width']}x{b['height']}", f"{b['coefficients']:,}", f"{b['rms']:.2f}", f"{b['peak']:.2f}")
        for key, b in bands.items()
    ]
    colour = f" in each of {channels} channels" if channels > 1 else ""
    lines = [
        f"{describe(settings)}: {decomposition.count:,} coefficients{colour} of a {width}x{height} frame"
    ]
    if phases := show_phases(settings.phases):
        lines.append(f"phases: {phases}")
    return data, "\n".join([*lines, table(("band", "size", "coefficients", "rms", "peak"), rows)])
