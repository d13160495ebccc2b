"""The accuracy study: the fixed-point 9/7 against the exact one, on pictures, over word lengths."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...spec.fixedpoint import ROUNDINGS, FixedPoint
from ...spec.settings import Settings
from ...support.arrays import Floats
from ...support.errors import InputError
from ...transform.api import decompose
from ...widths.plan import forward_plan
from ..cost import estimated_luts
from ..reports.findings import Column, Findings, Plot, Row, Table
from ..reports.wording import WORD_COLUMNS, counted, describe, word_row
from ..runner import Runner
from ..subject import Subject
from ..subjects import common_format
from . import plots
from .bounds import bounds_by_band
from .measure import Errors, Measured, check_studied, sweep
from .noise import Scene, predict

# Error maps are drawn for this many of the worst pictures.
_MAPS = 3

_RMS = Column("rms", "rms", ".4f")
_PEAK = Column("peak", "peak", ".3f")
_BIAS = Column("bias", "bias", "+.4f")
_PLACES = Column("interior_rms", "interior rms", ".4f"), Column("boundary_rms", "boundary rms", ".4f")
_TRIPS = (
    Column("psnr_exact", "PSNR, exact inverse", ".2f"),
    Column("psnr_fixed", "PSNR, fixed inverse", ".2f"),
    Column("restored", "restored"),
)
_BAND_COLUMNS = (
    Column("band", "band"),
    Column("coefficients", "coefficients", ","),
    _RMS,
    Column("predicted_rms", "predicted rms", ".4f"),
    _PEAK,
    Column("bound", "bound", ".3f"),
    _BIAS,
    *_PLACES,
)
_BANDS_CAPTION = (
    "A pixel step is the difference between two neighbouring grey values. The predicted rms is the noise "
    "model's, and no picture or mask can pass the bound. A boundary coefficient has the shape's edge within "
    "reach of its own level's filters."
)
_PICTURES_CAPTION = (
    "The rms, peak and bias are the coefficients'. The exact inverse is a standard decoder's, and its PSNR "
    "is taken before rounding to pixels. The fixed inverse is the core's. PSNRs are in dB, and inf means no "
    "error. Restored means that both inverses give every pixel back."
)
_MAP_CAPTION = (
    "Each level's bands lie in the top left quarter of the level before. HL is high-pass along x, and LH "
    "along y. Grey is outside the shape."
)


def grid(
    fixed: FixedPoint,
    frac_bits: Sequence[int] | None = None,
    coeff_bits: Sequence[int] | None = None,
    roundings: Sequence[Any] | None = None,
) -> list[FixedPoint]:
    """Every combination of the given values, with those of `fixed` for the others.

    Swept constant bits take the nearest constants.
    """
    constants = None if coeff_bits else fixed.constants
    fractions: Sequence[int | tuple[int, ...]] = frac_bits or [fixed.frac_bits]
    return [
        FixedPoint(frac_bits=frac, coeff_bits=coeff, rounding=rounding, constants=constants)
        for frac in fractions
        for coeff in coeff_bits or [fixed.coeff_bits]
        for rounding in roundings or [fixed.rounding]
    ]


def usual_sweep(fixed: FixedPoint) -> list[FixedPoint]:
    """2 to 8 fraction bits with each rounding, then 8 to 18 constant bits. The rest is as in `fixed`."""
    return grid(fixed, range(2, 9), None, ROUNDINGS) + grid(fixed, None, range(8, 19, 2))


def coded_psnr(subject: Subject, settings: Settings, bpp: float) -> float:
    """The PSNR of a picture whose coefficients are coded at `bpp` and decoded by the exact 9/7."""
    from ...codec import decode, encode_decomposition

    coefficients = decompose(subject.pixels, subject.labels, subject.formatted(settings))
    try:
        decoded = decode(encode_decomposition(coefficients, bpp=bpp, texture_only=True).data).pixels
    except InputError as error:
        raise InputError(f"{subject.name}: {error}") from None
    errors = (decoded.astype(float) - subject.pixels)[subject.labels != 0]
    return Errors.of(errors, errors.size).psnr(subject.peak)


def _coding_losses(
    subjects: Sequence[Subject], settings: Settings, words: Sequence[FixedPoint], bpp: float, runner: Runner
) -> Floats:
    """The dB that each of `words` loses against floating point, indexed [word, subject]."""
    tasks = [(subject, replace(settings, fixed=word), bpp) for word in (None, *words) for subject in subjects]
    psnrs = np.reshape(runner.map(coded_psnr, tasks, "coding"), (-1, len(subjects)))
    exact, fixed = psnrs[0], psnrs[1:]
    with np.errstate(invalid="ignore"):  # both are infinite where both are lossless
        return np.where(exact == fixed, 0, exact - fixed)


def _coefficient_errors(results: Sequence[Measured], keys: Iterable[str]) -> Row:
    """The errors of some bands of some pictures, pooled."""
    keys = list(keys)
    whole = Errors.pooled(result[key] for result in results for key in keys)
    boundary = Errors.pooled(result[f"{key} boundary"] for result in results for key in keys)
    interior = Errors(whole.samples - boundary.samples, squares=max(0, whole.squares - boundary.squares))
    return {
        "coefficients": whole.samples,
        "rms": whole.rms,
        "peak": whole.peak,
        "bias": whole.bias,
        "interior_rms": interior.rms,
        "boundary_rms": boundary.rms,
        "boundary_coefficients": boundary.samples,
    }


def _round_trips(results: Sequence[Measured], subjects: Sequence[Subject]) -> Row:
    """The round trips of the worst of some pictures."""
    row: Row = {"restored": all(result["rounded"].peak == result["fixed"].peak == 0 for result in results)}
    for trip in ("exact", "rounded", "fixed"):
        row[f"psnr_{trip}"] = min(
            result[trip].psnr(subject.peak) for result, subject in zip(results, subjects, strict=True)
        )
        row[f"peak_{trip}"] = max(result[trip].peak for result in results)
    return row


class _Rows(NamedTuple):
    """The table rows of one setting of the word lengths."""

    word: FixedPoint
    overall: Row
    bands: list[Row]
    pictures: list[Row]


def _rows(
    word: FixedPoint, results: Sequence[Measured], subjects: Sequence[Subject], settings: Settings
) -> _Rows:
    settings = replace(settings, fixed=word)
    bounds = bounds_by_band(settings)
    overall = word_row(word) | _coefficient_errors(results, bounds) | _round_trips(results, subjects)
    overall["estimated_luts"] = estimated_luts(settings)
    bands = [
        {"band": key, **_coefficient_errors(results, [key]), "bound": bound} for key, bound in bounds.items()
    ]
    pictures = [
        {"picture": subject.name, "bit_depth": subject.bit_depth}
        | _coefficient_errors([result], bounds)
        | _round_trips([result], [subject])
        for subject, result in zip(subjects, results, strict=True)
    ]
    return _Rows(word, overall, bands, pictures)


def _add_losses(rows: _Rows, losses: Floats) -> None:
    rows.overall["coding_loss_db"] = losses.mean()
    for row, loss in zip(rows.pictures, losses, strict=True):
        row["coding_loss_db"] = loss


def _with_predictions(
    bands: Sequence[Row], results: Sequence[Measured], subjects: Sequence[Subject], settings: Settings
) -> list[Row]:
    """The bands' rows with the noise model's figures, each picture weighted by its coefficients."""
    predictions = [predict(subject.formatted(settings), Scene.of(subject)) for subject in subjects]
    rows = [dict(row) for row in bands]
    for row in rows:
        if row["coefficients"]:
            counts = [result[row["band"]].samples for result in results]
            predicted = [prediction[row["band"]] for prediction in predictions]
            row["predicted_rms"] = math.sqrt(np.average([band.rms**2 for band in predicted], weights=counts))
            row["predicted_bias"] = np.average([band.bias for band in predicted], weights=counts)
    return rows


def _error_maps(pictures: Sequence[Row], subjects: Sequence[Subject], settings: Settings) -> list[Plot]:
    """The error maps of the pictures that come back worst."""
    ranked = sorted(zip(pictures, subjects, strict=True), key=lambda pair: pair[0]["psnr_exact"])
    return [
        Plot(
            f"Error map of {subject.name}", partial(plots.error_map, subject, settings), _MAP_CAPTION, (10, 4)
        )
        for _, subject in ranked[:_MAPS]
    ]


def _sweep_parts(swept: Sequence[_Rows], chosen: _Rows, errors: Sequence[Column]) -> list[Table | Plot]:
    overall = [rows.overall for rows in swept]
    columns = [*WORD_COLUMNS, *errors, Column("estimated_luts", "LUTs, est.", ",")]
    bands = [word_row(rows.word) | row for rows in swept for row in rows.bands]
    pictures = [word_row(rows.word) | row for rows in swept for row in rows.pictures]
    return [
        Plot("Error against word length", partial(plots.sweep, overall, chosen.overall)),
        Table("sweep", "Each word length", columns, overall, "Each PSNR is that of the worst picture."),
        # Having no columns, these two are only in the CSV and the JSON.
        Table("sweep_bands", "", (), bands),
        Table("sweep_pictures", "", (), pictures),
    ]


def study_accuracy(
    subjects: Sequence[Subject],
    settings: Settings,
    words: Sequence[FixedPoint] = (),
    runner: Runner | None = None,
    bpp: float | None = None,
) -> Findings:
    """Measure the word lengths of `settings` in detail, and sweep the other `words`.

    With `bpp`, each is also coded at that rate. The fact "within_bounds" says that no error passed its bound.
    """
    fixed = check_studied(settings)
    if bpp is not None and not 0 < bpp < math.inf:
        raise InputError(f"the rate must be a positive number of bits a pixel, not {bpp:g}")
    runner = runner or Runner()
    settings = common_format(subjects, settings)
    subjects = [subject.cropped(settings.levels) for subject in subjects]
    words = list(dict.fromkeys([*words, fixed]))
    for word in words:
        forward_plan(replace(settings, fixed=word))  # refuses words that are too wide, before the long work

    losses = None if bpp is None else _coding_losses(subjects, settings, words, bpp, runner)
    measured = dict(zip(words, sweep(subjects, settings, words, runner), strict=True))
    swept = [_rows(word, results, subjects, settings) for word, results in measured.items()]
    errors = [_RMS, _PEAK, _BIAS, *_TRIPS]
    if losses is not None:
        errors.append(Column("coding_loss_db", f"dB lost at {bpp:g} bpp", ".3f"))
        for rows, of_word in zip(swept, losses, strict=True):
            _add_losses(rows, of_word)
    within = all(row["peak"] <= row["bound"] for rows in swept for row in rows.bands)

    chosen = swept[words.index(fixed)]
    bands = _with_predictions(chosen.bands, measured[fixed], subjects, settings)
    picture_columns = [Column("picture", "picture"), Column("bit_depth", "bits"), *errors]
    parts: list[Table | Plot] = [
        Table(
            "bands", "Coefficient error of each band, in pixel steps", _BAND_COLUMNS, bands, _BANDS_CAPTION
        ),
        Plot("Measured and predicted error", partial(plots.bands, bands)),
        Table("pictures", "Each picture", picture_columns, chosen.pictures, _PICTURES_CAPTION),
        *_error_maps(chosen.pictures, subjects, settings),
    ]
    if len(swept) > 1:
        parts += _sweep_parts(swept, chosen, errors)
    facts = {"settings": settings.to_dict(), "bpp": bpp, "overall": chosen.overall, "within_bounds": within}
    return Findings(
        "Fixed-point accuracy", _summary(subjects, settings, chosen.overall, within), parts, facts
    )


def _summary(subjects: Sequence[Subject], settings: Settings, overall: Row, within: bool) -> list[str]:
    lines = [
        f"{describe(settings)}.",
        f"Over {counted(len(subjects), 'picture')}, the coefficients' error is {overall['rms']:.4f} "
        f"pixel steps rms and {overall['peak']:.3f} at most.",
        f"The worst picture comes back from the exact inverse at {overall['psnr_exact']:.2f} dB"
        + (", and both inverses restore every pixel." if overall["restored"] else "."),
        "No error passed its guaranteed bound." if within else "AN ERROR PASSED ITS GUARANTEED BOUND.",
    ]
    if len({subject.bit_depth for subject in subjects}) > 1:
        lines.append("The pictures differ in depth: each one's errors and PSNR are in its own pixel steps.")
    return lines
