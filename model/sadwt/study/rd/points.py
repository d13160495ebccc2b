"""One point of a rate-distortion curve of this codec, and the measures that the peer shares."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ... import codec
from ...config import SEARCH, TRANSFORM_KEYS
from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ...transform.phases import best_phases
from ..subject import Subject

# Either "bytes" and "psnr", with any parts of the size, or "refused" with the reason.
Point = dict[str, Any]

# The levels of a transform whose phases are searched, unless the user gives them.
SEARCHED_LEVELS = 5


def psnr(subject: Subject, pixels: Array, where: Array | None = None) -> float:
    """The PSNR in dB of `pixels` over all channels, within the object or else `where`."""
    inside = subject.labels != 0 if where is None else where
    error = np.mean(np.square(pixels[inside] - subject.pixels[inside].astype(float)))
    return 10 * math.log10(subject.peak**2 / error) if error else math.inf


def centred(subject: Subject) -> Array:
    """The pixels less their mean, which is what the codec transforms."""
    return subject.pixels - np.rint(subject.pixels[subject.labels != 0].mean(axis=0))


def encode(subject: Subject, **arguments: Any) -> codec.Encoded:
    """`codec.encode` of a subject, where `phases` may also be "auto"."""
    arguments |= {"bit_depth": subject.bit_depth, "signed": subject.signed}
    if arguments.get("phases") == SEARCH:
        arguments = {"wavelet": "9/7", "levels": SEARCHED_LEVELS, **arguments, "phases": ()}
        settings = Settings(**{key: arguments[key] for key in TRANSFORM_KEYS if key in arguments})
        arguments["phases"] = best_phases(centred(subject), subject.labels, replace(settings, signed=True))
    return codec.encode(subject.pixels, labels=subject.labels, **arguments)


def codec_point(subject: Subject, arguments: Mapping[str, Any]) -> Point:
    """The bytes and the PSNR of a file that was really decoded, or why the encoder "refused"."""
    try:
        coded = encode(subject, **arguments)
    except InputError as error:
        return {"refused": str(error)}
    sizes = {"bytes": len(coded.data), "shape_bytes": coded.shape_bytes, "side_bytes": coded.side_bytes}
    return sizes | {"psnr": psnr(subject, codec.decode(coded.data).pixels)}
