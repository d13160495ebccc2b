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
from ..reports.findings import Column, Findings, Plot, Row, Table, log_scale, printable
from ..reports.wording import counted
from ..runner import Runner
from ..subject import Subject
from .peer import jpeg2000_points
from .points import SEARCHED_LEVELS, Point, codec_point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PEER = "JPEG 2000"
# The options that may follow a wavelet in a transform's name, such as "6/10+in-place+optimised".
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
_PLOTTED_OBJECTS = 24
_PANELS_ACROSS = 3
# With up to this many rates, the axis is labelled at each.
_LABELLED_RATES = 6
_POINT_COLUMNS = (Column("curve", "curve"), Column("bpp", "bpp", "g"), Column("psnr", "PSNR, dB", ".2f"))
_SIZE_COLUMNS = (
    Column("bytes", "bytes", ","),
    Column("shape_bytes", "of the shape", ","),
    Column("side_bytes", "of side information", ","),
)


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
    searched = values.get("phases") == config.SEARCH
    # A value for each level fixes the number of levels, which the encoder would otherwise choose.
    by_level = [values[key] for key in ("phases", "frac_bits") if isinstance(values.get(key), tuple | list)]
    if by_level:
        values.setdefault("levels", len(by_level[0]))
    if searched:
        values.setdefault("levels", SEARCHED_LEVELS)
        values["phases"] = ()  # `points.encode` finds them for each picture

    # Building the settings checks the values. Only the given ones go on: the encoder chooses the others.
    settings = config.to_settings({"wavelet": "9/7"} | values)
    arguments = {key: getattr(settings, key) for key in config.TRANSFORM_KEYS if key in values}
    if settings.fixed:
        arguments["fixed"] = settings.fixed
    if searched:
        arguments["phases"] = config.SEARCH
    return arguments


def _peer(subject: Subject, rates: Sequence[float], texture_only: bool) -> list[Point]:
    """JPEG 2000's point at each rate. Where the shape counts, it pays what this codec pays for it."""
    shape_bytes = 0 if texture_only else len(encode_shape(subject.labels))
    points = jpeg2000_points(subject, [math.floor(rate * subject.area / 8) - shape_bytes for rate in rates])
    for point in points:
        if "refused" not in point:
            point["bytes"] += shape_bytes
            point["shape_bytes"] = shape_bytes
    return points


def _peer_rows(
    subjects: Sequence[Subject], rates: Sequence[float], texture_only: bool, runner: Runner
) -> list[Row]:
    by_subject = runner.map(_peer, [(subject, rates, texture_only) for subject in subjects], PEER)
    return [
        {"image": subject.name, "curve": PEER, "bpp": rate, **point}
        for subject, points in zip(subjects, by_subject, strict=True)
        for rate, point in zip(rates, points, strict=True)
    ]


def _codec_rows(
    subjects: Sequence[Subject], curves: Mapping[str, Row], rates: Sequence[float], runner: Runner
) -> list[Row]:
    """A row for each subject, curve and rate. `curves` has the encoder's arguments for each."""
    cases = [(subject, curve, rate) for subject in subjects for curve in curves for rate in rates]
    tasks = [(subject, curves[curve] | {"bpp": rate}) for subject, curve, rate in cases]
    points = runner.map(codec_point, tasks, "coding")
    if all("refused" in point for point in points):
        raise InputError(points[0]["refused"])
    return [
        {"image": subject.name, "curve": curve, "bpp": rate, **point}
        for (subject, curve, rate), point in zip(cases, points, strict=True)
    ]


def _mean_psnr(points: list[Row], curve: str, rate: float) -> float | None:
    """The mean over the objects, or None if the curve lacks any of them at this rate."""
    own = [row for row in points if row["curve"] == curve and row["bpp"] == rate]
    return None if any("refused" in row for row in own) else fmean(row["psnr"] for row in own)


def _means(points: list[Row], curves: list[str], rates: Sequence[float]) -> list[Row]:
    """Each curve's mean PSNR at each rate, and its lead over the peer's."""
    rows = []
    for curve in curves:
        for rate in rates:
            mean = _mean_psnr(points, curve, rate)
            peer = _mean_psnr(points, PEER, rate)
            lead = None if mean is None or peer is None or curve == PEER else mean - peer
            rows.append({"curve": curve, "bpp": rate, "psnr": mean, "above_jpeg2000": lead})
    return rows


def draw_curves(panels: Mapping[str, Sequence[Row]], figure: "Figure") -> None:
    """A panel for each title, with PSNR against rate for each curve of its rows."""
    columns = min(len(panels), _PANELS_ACROSS)
    for number, (title, rows) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(math.ceil(len(panels) / columns), columns, number)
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


def _each_object(subjects: Sequence[Subject], points: list[Row]) -> Plot:
    names = [subject.name for subject in subjects[:_PLOTTED_OBJECTS]]
    panels = {name: [row for row in points if row["image"] == name] for name in names}
    caption = f"The first {len(panels)}." if len(panels) < len(subjects) else ""
    height = 3 * math.ceil(len(panels) / _PANELS_ACROSS)
    return Plot("Each object", partial(draw_curves, panels), caption, (10, height))


def _summary(points: list[Row], means: list[Row], count: int, texture_only: bool) -> list[str]:
    rule = "leave out the shape" if texture_only else "count the shape, at the same cost for JPEG 2000"
    lines = [f"PSNR over the object's pixels, for {counted(count, 'object')}. The rates {rule}."]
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
    rates = sorted(set(rates))
    coding = {"effort": effort, "texture_only": texture_only}
    curves = {
        f"{name} {coder}".strip(): {**arguments, **coding, "coder": coder}
        for name, arguments in transforms.items()
        for coder in coders
    }
    points = _codec_rows(subjects, curves, rates, runner) + _peer_rows(subjects, rates, texture_only, runner)
    means = _means(points, [*curves, PEER], rates)

    lead = Column("above_jpeg2000", "dB above JPEG 2000", "+.2f")
    parts: list[Table | Plot] = [
        Plot("Mean over the objects", partial(draw_curves, {"": means})),
        Table("means", "Mean PSNR", [*_POINT_COLUMNS, lead], means),
    ]
    if len(subjects) > 1:
        parts.append(_each_object(subjects, points))
    columns = [Column("image", "image"), *_POINT_COLUMNS, *_SIZE_COLUMNS]
    parts.append(Table("points", "Every point", columns, points, printed=False))
    summary = _summary(points, means, len(subjects), texture_only)
    return Findings("Rate and distortion", summary, parts, coding)
