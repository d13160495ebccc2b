"""The accuracy study: the fixed-point 9/7 against the exact one, on pictures, over word lengths."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ...spec.fixedpoint import ROUNDINGS, FixedPoint
from ...spec.settings import Settings
from ...support.errors import InputError
from ...transform.api import decompose
from ..cost import estimated_luts
from ..reports.findings import Column, Findings, Plot, Table
from ..reports.wording import WORD_COLUMNS, counted, describe, word_row
from ..runner import Runner
from ..subjects import Subject, common_format
from . import plots
from .measure import Errors, Measured, check_studied, sweep
from .noise import Scene, bounds_by_band, predict

Row = dict[str, Any]
_MAPS = 3

_RMS, _PEAK, _BIAS = (
    Column("rms", "rms", ".4f"),
    Column("peak", "peak", ".3f"),
    Column("bias", "bias", "+.4f"),
)
_PLACES = Column("interior_rms", "interior rms", ".4f"), Column("boundary_rms", "boundary rms", ".4f")
_TRIPS = (
    Column("psnr_exact", "dB, exact inverse", ".2f"),
    Column("psnr_fixed", "dB, fixed inverse", ".2f"),
    Column("restored", "restored"),
)
_BAND_COLUMNS = (
    Column("band", "band"),
    Column("coefficients", "coefficients", ","),
    _RMS,
    Column("predicted_rms", "predicted", ".4f"),
    _PEAK,
    Column("bound", "bound", ".3f"),
    _BIAS,
    *_PLACES,
)


def grid(
    fixed: FixedPoint,
    frac_bits: Sequence[int] | None = None,
    coeff_bits: Sequence[int] | None = None,
    roundings: Sequence[str] | None = None,
) -> list[FixedPoint]:
    """Every combination of the given values, with those of `fixed` for the others.

    Swept constant bits take the nearest constants.
    """
    constants = None if coeff_bits else fixed.constants
    values: tuple[Any, Any, Any]
    values = frac_bits or [fixed.frac_bits], coeff_bits or [fixed.coeff_bits], roundings or [fixed.rounding]
    return [
        FixedPoint(frac_bits=frac, coeff_bits=coeff, rounding=rounding, constants=constants)
        for frac, coeff, rounding in product(*values)
    ]


def usual_sweep(fixed: FixedPoint) -> list[FixedPoint]:
    """Fraction bits with each rounding, and then constant bits, each round `fixed`."""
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


def _errors_row(results: Iterable[Measured], keys: Iterable[str]) -> Row:
    """The coefficient errors of some bands of some pictures."""
    pairs = [(result[key], result[f"{key} boundary"]) for result, key in product(results, keys)]
    whole, boundary = (Errors.pooled(part) for part in zip(*pairs, strict=True))
    interior = Errors(whole.samples - boundary.samples, 0, max(0, whole.squares - boundary.squares))
    return {
        "coefficients": whole.samples,
        "rms": whole.rms,
        "peak": whole.peak,
        "bias": whole.bias,
        "interior_rms": interior.rms,
        "boundary_rms": boundary.rms,
        "boundary_coefficients": boundary.samples,
    }


def _trips_row(results: Sequence[Measured], subjects: Sequence[Subject]) -> Row:
    """The round trips of the worst of some pictures."""
    row: Row = {"restored": not any(result[trip].peak for result in results for trip in ("rounded", "fixed"))}
    for trip in ("exact", "rounded", "fixed"):
        row[f"psnr_{trip}"] = min(r[trip].psnr(s.peak) for r, s in zip(results, subjects, strict=True))
        row[f"peak_{trip}"] = max(result[trip].peak for result in results)
    return row


def _band_rows(results: Sequence[Measured], subjects: Sequence[Subject], settings: Settings) -> list[Row]:
    bounds = bounds_by_band(common_format(subjects, settings))
    return [{"band": key, **_errors_row(results, [key]), "bound": bound} for key, bound in bounds.items()]


def _add_predictions(
    rows: list[Row], results: Sequence[Measured], subjects: Sequence[Subject], settings: Settings
) -> None:
    predicted = [predict(subject.formatted(settings), Scene.of(subject)) for subject in subjects]
    for row in (row for row in rows if row["coefficients"]):
        weights = [result[row["band"]].samples for result in results]
        bands = [prediction[row["band"]] for prediction in predicted]
        row["predicted_rms"] = math.sqrt(np.average([band.rms**2 for band in bands], weights=weights))
        row["predicted_bias"] = np.average([band.bias for band in bands], weights=weights)


def _coding_losses(
    subjects: Sequence[Subject], settings: Settings, words: Sequence[FixedPoint], bpp: float, runner: Runner
) -> Any:
    """The dB that each of `words` loses against floating point, indexed [word, subject]."""
    tasks = [(subject, replace(settings, fixed=word), bpp) for word in (None, *words) for subject in subjects]
    exact, *fixed = np.reshape(runner.map(coded_psnr, tasks, "coding"), (-1, len(subjects)))
    with np.errstate(invalid="ignore"):  # both may be lossless
        return np.where(exact == fixed, 0, exact - fixed)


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
    settings, runner = common_format(subjects, settings), runner or Runner()
    subjects = [subject.cropped(settings.levels) for subject in subjects]
    words = list(dict.fromkeys([*words, fixed]))
    chosen, keys = words.index(fixed), list(bounds_by_band(settings))
    costs = [estimated_luts(replace(settings, fixed=word)) for word in words]
    losses = None if bpp is None else _coding_losses(subjects, settings, words, bpp, runner)
    measured = sweep(subjects, settings, words, runner)

    swept: list[Row] = []
    by_band: list[list[Row]] = []
    by_picture: list[list[Row]] = []
    for number, (word, results) in enumerate(zip(words, measured, strict=True)):
        swept.append(word_row(word) | _errors_row(results, keys) | _trips_row(results, subjects))
        swept[-1]["estimated_luts"] = costs[number]
        by_band.append(_band_rows(results, subjects, replace(settings, fixed=word)))
        by_picture.append(
            [
                {"picture": s.name, "bit_depth": s.bit_depth} | _errors_row([r], keys) | _trips_row([r], [s])
                for s, r in zip(subjects, results, strict=True)
            ]
        )
        if losses is not None:
            for row, loss in zip(
                [swept[-1], *by_picture[-1]], [losses[number].mean(), *losses[number]], strict=True
            ):
                row["coding_loss_db"] = loss
    every_band, every_picture = (
        [word_row(word) | row for word, rows in zip(words, table, strict=True) for row in rows]
        for table in (by_band, by_picture)
    )
    bands, pictures = by_band[chosen], by_picture[chosen]
    _add_predictions(bands, measured[chosen], subjects, settings)
    within = all(row["peak"] <= row["bound"] for row in every_band)
    loss_column = [] if bpp is None else [Column("coding_loss_db", f"dB lost at {bpp:g} bpp", ".3f")]
    worst = sorted(zip(pictures, subjects, strict=True), key=lambda pair: pair[0]["psnr_exact"])[:_MAPS]

    parts: list[Table | Plot] = [
        Table(
            "bands",
            "Coefficient error of each band, in pixel steps",
            _BAND_COLUMNS,
            bands,
            "Predicted is the noise model's rms, and no picture or mask can pass the bound. A boundary "
            "coefficient has the shape's edge within reach of its own level's filters.",
        ),
        Plot("Measured and predicted error", partial(plots.bands, bands)),
        Table(
            "pictures",
            "Each picture",
            [
                Column("picture", "picture"),
                Column("bit_depth", "bits"),
                _RMS,
                _PEAK,
                _BIAS,
                *_TRIPS,
                *loss_column,
            ],
            pictures,
            "The exact inverse is a standard decoder's; its PSNR is taken before rounding to pixels. "
            "Restored means that both inverses give every pixel back.",
        ),
        *(
            Plot(f"Error map of {s.name}", partial(plots.error_map, s, settings), size=(10, 3.2))
            for _, s in worst
        ),
    ]
    if len(words) > 1:
        columns = [
            *WORD_COLUMNS,
            _RMS,
            _PEAK,
            _BIAS,
            *_TRIPS,
            *loss_column,
            Column("estimated_luts", "LUTs, est.", ","),
        ]
        parts += [
            Plot("Error against word length", partial(plots.sweep, swept, swept[chosen])),
            Table("sweep", "Each word length", columns, swept, "Each PSNR is that of the worst picture."),
            Table("sweep_bands", "", (), every_band),
            Table("sweep_pictures", "", (), every_picture),
        ]
    facts = {"settings": settings.to_dict(), "bpp": bpp, "overall": swept[chosen], "within_bounds": within}
    return Findings("Fixed-point accuracy", _summary(subjects, settings, swept[chosen], within), parts, facts)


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
