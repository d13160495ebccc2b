"""A decomposition, summed up for the user."""

from dataclasses import replace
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
    return f"{kind} {settings.wavelet}, {levels}" + (", decorrelated" if settings.decorrelate else "")


def describe_core(core: Any) -> str:
    """A core in a few words, from its `settings`, `max_width` and `max_height`."""
    return f"{describe(core.settings)}, frames up to {core.max_width}x{core.max_height}"


def luma_and_chroma(decomposition: Decomposition) -> dict[str, Decomposition]:
    """Y, Cb and Cr by name, each as a grey decomposition. Empty if the channels are not these."""
    if not decomposition.video and not decomposition.settings.decorrelate:
        return {}

    def one_channel(stack: Decomposition, channel: int) -> Decomposition:
        alone = replace(stack, settings=replace(stack.settings, decorrelate=False), video=None, chroma=None)
        return alone.map(lambda band: np.atleast_3d(band.values)[:, :, channel])

    parts = [one_channel(stack, at) for stack in decomposition.stacks for at in range(_channels(stack))]
    return dict(zip(("Y", "Cb", "Cr"), parts, strict=True))


def _channels(stack: Decomposition) -> int:
    return np.atleast_3d(stack.bands[0].values).shape[2]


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


def _table(bands: dict[str, dict[str, Any]]) -> str:
    rows = [
        (key, f"{b['width']}x{b['height']}", f"{b['coefficients']:,}", f"{b['rms']:.2f}", f"{b['peak']:.2f}")
        for key, b in bands.items()
    ]
    return table(("band", "size", "coefficients", "rms", "peak"), rows)


def summary(decomposition: Decomposition) -> tuple[dict[str, Any], str]:
    """The sizes, settings and each band's figures, as data and as text. Magnitudes are in pixel steps.

    Y, Cb and Cr are unlike each other, so each has figures of its own, under "components".
    """
    settings = decomposition.settings
    height, width = decomposition.labels.shape
    channels = sum(_channels(stack) for stack in decomposition.stacks)
    bands = {band.key: _figures(band) for band in decomposition}
    data = {
        "width": width,
        "height": height,
        "channels": channels,
        "object_pixels": int(np.count_nonzero(decomposition.labels)),
        "coefficients": sum(stack.count * _channels(stack) for stack in decomposition.stacks),
        "settings": settings.to_dict(),
        "bands": bands,
    }
    if decomposition.video:
        data["video"] = decomposition.video
    if parts := luma_and_chroma(decomposition):
        components = {name: {band.key: _figures(band) for band in part} for name, part in parts.items()}
        data["components"] = components
        bands = {f"{name} {key}": row for name, own in components.items() for key, row in own.items()}

    if decomposition.chroma:
        colour = f" in Y, and {decomposition.chroma.count:,} in each of Cb and Cr,"
    else:
        colour = f" in each of {channels} channels" if channels > 1 else ""
    lines = [
        f"{describe(settings)}: {decomposition.count:,} coefficients{colour} of a {width}x{height} frame"
    ]
    if phases := show_phases(settings.phases):
        lines.append(f"phases: {phases}")
    return data, "\n".join([*lines, _table(bands)])
