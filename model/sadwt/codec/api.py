"""The encoder's public functions. They check the arguments, and choose the settings that are left open."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..files.limits import check_size
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError, one_of, whole_number
from ..transform.api import decompose, waverec2
from ..transform.checks import check_coefficients, check_picture
from ..transform.decomposition import Decomposition
from ..transform.inputs import as_object, pixel_format
from . import encoder, search
from .coders import ezw, joint
from .coders.partitioning import UNLIMITED
from .encoder import Budget, Encoded
from .entropy import rangecoder
from .fileformat.header import CODERS, WAVELETS, Header
from .fileformat.shape import encode_shape
from .job import Job
from .picture import channels
from .picture.quantiser import Dequantiser
from .picture.synthesis import rebuild

_SETTINGS = tuple(field.name for field in fields(Settings))
_MOST_BPP = 1e6  # more than any file takes, and little enough that the budget stays below UNLIMITED


def budget_of(pixels: int, bpp: float | None, size: int | None, lossless: bool, texture_only: bool) -> Budget:
    """The budget for an object of this many pixels, from the caller's arguments."""
    if (bpp is not None) + (size is not None) + bool(lossless) != 1:
        raise InputError("give exactly one of bpp, size and lossless")
    if bpp is not None:
        if not isinstance(bpp, Real) or not 0 < bpp < math.inf:
            raise InputError(f"bpp must be a number above 0, not {bpp!r}")
        size = math.floor(min(float(bpp), _MOST_BPP) * pixels / 8)
    return Budget(None if size is None else whole_number("size", size, 0, UNLIMITED), bool(texture_only))


def _job(pixels: Array, labels: Array, settings: Settings, coder: str, effort: int, alpha: bool) -> Job:
    """Check that the codec can take this picture in this way, and code its shape."""
    one_of("coder", coder, CODERS)
    one_of("the wavelet of a coded file", settings.wavelet, WAVELETS)
    whole_number("effort", effort, 0, search.MAX_EFFORT)
    pixels = np.atleast_3d(pixels)
    height, width, count = pixels.shape
    check_size(width, height, count)
    if not labels.any():
        raise InputError("the shape is empty: there is nothing to code")
    if coder == "joint":
        joint.check(labels, settings)
    header = Header(
        width=width,
        height=height,
        channels=count,
        settings=settings,
        coder=coder,
        learned=effort > 0 and coder == "context",
        alpha=bool(alpha),
    )
    shape = b"" if coder == "joint" else encode_shape(labels)
    return Job(pixels, labels, header, shape, side={})


def _default_levels(labels: Array) -> int:
    """The levels that leave the last LL 4 to 8 samples on its longer side, but from 1 to 6 of them."""
    levels = max(labels.shape).bit_length() - 3
    return min(max(levels, 1), 6)


def _settings(pixels: Array, labels: Array, given: dict[str, Any], lossless: bool) -> Settings:
    """The transform that has the `given` settings, and the codec's defaults for the others."""
    if given.get("decorrelate"):
        raise InputError("the codec always applies a colour transform of its own: leave out decorrelate")
    if pixels.dtype.kind == "f" and (pixels[labels != 0] % 1 != 0).any():
        raise InputError("the codec takes whole-number pixels of up to 16 bits: scale and round these")
    depth, signed = pixel_format(pixels, labels, given.get("bit_depth"), given.get("signed"), integer=True)
    defaults = {
        "wavelet": "5/3" if lossless and "fixed" not in given else "9/7",
        "levels": _default_levels(labels),
    }
    arguments: dict[str, Any] = {**defaults, **given, "bit_depth": depth, "signed": signed}
    settings = Settings(**arguments)
    if lossless and (settings.fixed or not settings.integer):
        raise InputError(f"lossless coding needs the reversible 5/3 wavelet, not {settings.wavelet}")
    check_picture(pixels, labels, settings)
    return settings


def encode(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    labels: ArrayLike | None = None,
    bpp: float | None = None,
    size: int | None = None,
    lossless: bool = False,
    texture_only: bool = False,
    coder: str = "context",
    effort: int = 0,
    alpha: bool = False,
    partition: ArrayLike | None = None,
    progress: Callable[[str], None] | None = None,
    **transform: Any,
) -> Encoded:
    """Compress an object. Any prefix of the result, past its header and shape, decodes too.

    Parameters
    ----------
    image, mask, labels
        As for `wavedec2`. The pixels are whole numbers of up to 16 bits; three channels are RGB.
    bpp, size, lossless
        One of: the budget in bits for each object pixel, the budget in bytes, or the exact pixels.
    texture_only
        The budget counts the file less its shape and any `boundary_matrices`.
    coder
        "context", "ezw", "speck" or "joint".
    effort
        0 is fast. 1 lets the context coder use its trained network. 2 also searches the filters and
        phases, and 3 the directions and more.
    alpha
        Mark the shape as the picture's alpha channel, for the decoder to write it as one.
    partition
        The segments of `directions="segments"`.
    progress
        Called with a line about each step of a search.
    transform
        Any field of `Settings` but `decorrelate`. What is given stays as it is; `effort` may choose the rest.
        The default is 9/7, or 5/3 if `lossless`, at up to 6 levels.

    Raises
    ------
    InputError
        If an argument cannot be used, or the header and the shape alone are over the budget.

    Examples
    --------
    >>> from sadwt.codec import decode
    >>> picture = np.arange(64, dtype=np.uint8).reshape(8, 8)
    >>> coded = encode(picture, picture % 7 != 0, lossless=True)
    >>> bool((decode(coded.data).pixels == picture * (picture % 7 != 0)).all())
    True
    """
    for name in transform:
        one_of("a setting of the transform", name, _SETTINGS)
    given = {name: value for name, value in transform.items() if value is not None}
    if partition is not None:
        given.setdefault("directions", "segments")
    if isinstance(given.get("phases"), tuple | list) and given["phases"]:
        given.setdefault("levels", len(given["phases"]))
    pixels, shape = as_object(image, mask, labels)
    budget = budget_of(int(np.count_nonzero(shape)), bpp, size, lossless, texture_only)
    settings = _settings(pixels, shape, given, lossless)
    side = {} if partition is None else {"partition": np.asarray(partition)}
    if settings.fixed is not None:
        return encode_decomposition(
            decompose(pixels, shape, settings, side),
            size=budget.size,
            texture_only=texture_only,
            coder=coder,
            effort=effort,
            alpha=alpha,
        )
    if pixels.dtype not in (np.uint8, np.uint16, np.int16):  # numba compiles its loops once for each type
        pixels = np.where((shape != 0)[:, :, None], np.atleast_3d(pixels), 0).astype(np.int32)
    job = _job(pixels, shape, settings, coder, effort, alpha)._replace(side=side)
    return search.best(job, budget, effort, given, progress or (lambda line: None))


def _as_job(decomposition: Decomposition, coder: str, effort: int, alpha: bool) -> Job:
    """The job of coding a decomposition's inverse transform.

    Floating-point samples are not rounded, so the job's transform gives the same coefficients again.
    """
    if decomposition.video:
        raise InputError(f"these coefficients are of {decomposition.video} video, and the codec takes RGB")
    if decomposition.settings.decorrelate:
        raise InputError(
            "these coefficients are decorrelated, and the codec has a colour transform of its own: "
            "rebuild the picture with `sadwt inverse`, and encode that"
        )
    samples = waverec2(decomposition)
    settings = decomposition.settings
    if settings.bit_depth is None:
        if np.abs(samples - samples.round()).max() > 1e-6:
            raise InputError("these coefficients are not those of pixels: give wavedec2 a bit_depth")
        depth, signed = pixel_format(samples.round(), decomposition.labels, None, None, integer=True)
        settings = replace(settings, bit_depth=depth, signed=signed)
        check_picture(samples.round(), decomposition.labels, settings)
    if not settings.integer and np.abs(samples).max() > 2.0**32:
        raise InputError("these coefficients are far outside the range of pixels")
    job = _job(samples, decomposition.labels, settings, coder, effort, alpha)
    return job._replace(side=decomposition.side)


def encode_decomposition(
    decomposition: Decomposition,
    *,
    bpp: float | None = None,
    size: int | None = None,
    lossless: bool = False,
    texture_only: bool = False,
    coder: str = "context",
    effort: int = 0,
    alpha: bool = False,
) -> Encoded:
    """Compress given coefficients, such as those from a core. The arguments are those of `encode`.

    `lossless` keeps every coefficient of 5/3 or fixed point. With a budget, fixed-point coefficients are
    quantised as real numbers and decoded by the exact 9/7, so the only loss to floating point is theirs.
    """
    check_coefficients(decomposition)
    budget = budget_of(decomposition.count, bpp, size, lossless, texture_only)
    if lossless and not decomposition.settings.integer:
        raise InputError("lossless coding needs integer coefficients: 5/3, or fixed-point 9/7")
    if not lossless:
        decomposition = decomposition.to_float()
    job = _as_job(decomposition, coder, effort, alpha)
    if decomposition.settings.integer and not _is_transform_of(decomposition, job):
        # Coding the pixels would lose these coefficients, so they are coded themselves.
        return encoder.write(channels.split_coefficients(decomposition), job.header, job.shape, budget)
    return job.write(budget)


def _is_transform_of(decomposition: Decomposition, job: Job) -> bool:
    """Whether these integer coefficients are exactly those of the job's pixels."""
    again = decompose(job.pixels, job.labels, decomposition.settings, decomposition.side)
    pairs = zip(decomposition, again, strict=True)
    return all(
        np.array_equal(np.atleast_3d(given.values)[given.mask], band.values[band.mask])
        for given, band in pairs
    )


def ezw_by_symbols(decomposition: Decomposition, budgets: Iterable[int]) -> Iterator[tuple[int, Array]]:
    """Mertins and Singh's measure of rate: EZW's symbols, with no entropy coding.

    For each budget of dominant and subordinate symbols, gives the symbols used and the decoded pixels.
    """
    parts, header = _as_job(decomposition.to_float(), "ezw", effort=0, alpha=False).split()
    for budget in budgets:
        texture, described = encoder.prepare(parts, header)
        symbols = whole_number("a budget of symbols", budget, 0, UNLIMITED)
        stream = rangecoder.writer(encoder.capacity(parts, texture))
        used = ezw.code(stream, texture, symbols)
        pixels, _ = rebuild(Dequantiser(texture, described), described, parts[0])
        yield used, pixels
