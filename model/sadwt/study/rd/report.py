"""Rate against distortion, for any transforms and coders, beside JPEG 2000."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING, Any

from ... import config
from ...codec import CODERS
from ...codec.fileformat.shape import encode_shape
from ...spec.settings import WAVELETS
from ...support.errors import InputError, one_of
from ..reports.findings import Column, Findings, Plot, Table, log_scale, printable
from ..runner import Runner
from ..subjects import Subject
from .points import SEARCHED_LEVELS, Point, area, codec_point, jpeg2000_points

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
PEER = "JPEG 2000"
# What may follow a wavelet in a transform's name, such as "6/10+in-place+optimised".
WORDS: dict[str, dict[str, Any]] = {
    "blended": {"boundary": "blended"},
    "optimised": {"boundary": "optimised"},
    "in-place": {"in_place": True},
    "mpeg4": {"singles": "mpeg4"},
    "rows": {"order": "rows"},
    "phases": {"phases": config.SEARCH},
    "direction": {"directions": "segments"},
    "blocks": {"directions": "blocks"},
    "directions": {"directions": "auto"},
    "fixed": {"fixed": True},
}
_PLOTTED_OBJECTS, _LABELLED_RATES = 24, 6


def transform_arguments(name: str, common: Mapping[str, Any]) -> dict[str, Any]:
    """The encoder's arguments for a transform's name, on top of the configuration values `common`.

    With an empty name and no wavelet in `common`, the encoder chooses.
    """
    wavelet, *words = name.split("+")
    named: dict[str, Any] = {}
    if name:
        one_of(f"the start of the transform {name!r}", wavelet, WAVELETS)
        named["wavelet"] = wavelet
    for word in words:
        one_of(f"each option of the transform {name!r}", word, WORDS)
        named |= WORDS[word]
    values = config.overridden(common, named)
    searched = {"phases": config.SEARCH} if values.get("phases") == config.SEARCH else {}
    lists = [values[key] for key in ("phases", "frac_bits") if isinstance(values.get(key), tuple | list)]
    if lists or searched:
        values.setdefault("levels", len(lists[0]) if lists else SEARCHED_LEVELS)
    settings = config.to_settings({"wavelet": "9/7"} | values | dict.fromkeys(searched, ()))
    keys = [key for key in config.TRANSFORM_KEYS if key in values or (key == "fixed" and settings.fixed)]
    return {key: getattr(settings, key) for key in keys} | searched


def _peer(subject: Subject, rates: Sequence[float], texture_only: bool) -> list[Point]:
    """Where the shape counts, JPEG 2000 pays what this codec pays for it."""
    shape = 0 if texture_only else len(encode_shape(subject.labels))
    points = jpeg2000_points(subject, [math.floor(rate * area(subject) / 8) - shape for rate in rates])
    return [p if "refused" in p else p | {"bytes": p["bytes"] + shape, "shape_bytes": shape} for p in points]


def _means(points: list[Row], curves: list[str], rates: Sequence[float]) -> list[Row]:
    """Each curve's mean PSNR at each rate, where it has every object, and its lead over the peer's."""
    rows = []
    for rate in rates:
        means = {}
        for curve in curves:
            found = [row.get("psnr") for row in points if (row["curve"], row["bpp"]) == (curve, rate)]
            means[curve] = None if None in found else fmean(map(float, found))  # type: ignore[arg-type]
        for curve, mean in means.items():
            peer = means[PEER]
            lead = None if mean is None or peer is None or curve == PEER else mean - peer
            rows.append({"curve": curve, "bpp": rate, "psnr": mean, "above_jpeg2000": lead})
    return sorted(rows, key=lambda row: curves.index(row["curve"]))


def draw_curves(panels: Mapping[str, Sequence[Row]], figure: "Figure") -> None:
    """A panel for each title, with PSNR against rate for each curve of its rows."""
    columns = min(len(panels), 3)
    for number, (title, rows) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(-(-len(panels) // columns), columns, number)
        for curve in dict.fromkeys(row["curve"] for row in rows):
            own = [row for row in rows if row["curve"] == curve]
            style: Row = {"color": "black", "linestyle": "--"} if curve == PEER else {}
            heights = [row.get("psnr") or math.nan for row in own]
            axes.plot([row["bpp"] for row in own], heights, marker=".", label=printable(curve), **style)
        rates = [row["bpp"] for row in rows]
        axes.set(title=printable(title), xlabel="bits an object pixel", ylabel="PSNR, dB")
        axes.set_xlim(min(rates) / 1.2, max(rates) * 1.2)
        log_scale(axes.xaxis)
        if len(set(rates)) <= _LABELLED_RATES:
            axes.set_xticks(sorted(set(rates)))
    figure.axes[0].legend()


def _summary(points: list[Row], means: list[Row], count: int, texture_only: bool) -> list[str]:
    counted = "leave out the shape" if texture_only else "count the shape, at the same cost for JPEG 2000"
    lines = [f"PSNR over the object's pixels, for {count} object{'s' * (count != 1)}. The rates {counted}."]
    for curve in dict.fromkeys(row["curve"] for row in means):
        leads = [row["above_jpeg2000"] for row in means if row["curve"] == curve]
        if finite := [lead for lead in leads if lead is not None and math.isfinite(lead)]:
            lines.append(f"{curve}: {min(finite):+.2f} to {max(finite):+.2f} dB against JPEG 2000.")
        if refused := [row for row in points if row["curve"] == curve and "refused" in row]:
            first = f"{refused[0]['image']} at {refused[0]['bpp']:g} bpp: {refused[0]['refused']}"
            lines.append(f"{curve} lacks {len(refused)} of its points, such as {first}.")
    return lines


def rate_distortion(
    subjects: Sequence[Subject],
    transforms: Mapping[str, Mapping[str, Any]],
    coders: Sequence[str],
    rates: Sequence[float],
    runner: Runner,
    *,
    effort: int = 0,
    texture_only: bool = False,
) -> Findings:
    """Encode and decode each subject at each rate, with each of the named `transforms` under each coder."""
    for coder in coders:
        one_of("coder", coder, CODERS)
    if not rates or not all(0 < rate <= 64 for rate in rates):
        raise InputError("each rate must be above 0 and at most 64 bits a pixel")
    rates, coding = sorted(set(rates)), {"effort": effort, "texture_only": texture_only}
    curves = {
        f"{name} {coder}".strip(): {**arguments, **coding, "coder": coder}
        for name, arguments in transforms.items()
        for coder in coders
    }
    cases = [(subject, curve, rate) for subject in subjects for curve in curves for rate in rates]
    found = runner.map(
        codec_point, [(s, curves[curve] | {"bpp": rate}) for s, curve, rate in cases], "coding"
    )
    if all("refused" in point for point in found):
        raise InputError(found[0]["refused"])
    cases += [(subject, PEER, rate) for subject in subjects for rate in rates]
    for each in runner.map(_peer, [(subject, rates, texture_only) for subject in subjects], PEER):
        found += each
    points = [
        {"image": subject.name, "curve": curve, "bpp": rate, **point}
        for (subject, curve, rate), point in zip(cases, found, strict=True)
    ]
    means = _means(points, [*curves, PEER], rates)
    shared = [Column("curve", "curve"), Column("bpp", "bpp", "g"), Column("psnr", "PSNR, dB", ".2f")]
    sizes = [
        Column("bytes", "bytes", ","),
        Column("shape_bytes", "shape", ","),
        Column("side_bytes", "side", ","),
    ]
    parts: list[Table | Plot] = [
        Plot("Mean over the objects", partial(draw_curves, {"": means})),
        Table("means", "Mean PSNR", [*shared, Column("above_jpeg2000", "above JPEG 2000", "+.2f")], means),
    ]
    if len(subjects) > 1:
        panels = {
            s.name: [row for row in points if row["image"] == s.name] for s in subjects[:_PLOTTED_OBJECTS]
        }
        caption = f"The first {len(panels)}." * (len(panels) < len(subjects))
        parts.append(
            Plot("Each object", partial(draw_curves, panels), caption, (10, 3 * -(-len(panels) // 3)))
        )
    parts.append(
        Table("points", "Every point", [Column("image", "image"), *shared, *sizes], points, printed=False)
    )
    return Findings(
        "Rate and distortion", _summary(points, means, len(subjects), texture_only), parts, coding
    )
