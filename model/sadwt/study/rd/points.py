"""One point of a rate-distortion curve: from this codec, or from JPEG 2000 on the filled bounding box."""

import io
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from ... import codec
from ...config import SEARCH, TRANSFORM_KEYS
from ...spec.settings import Settings
from ...support.arrays import Array
from ...support.errors import InputError
from ...transform.phases import best_phases
from ..subjects import Subject

Point = dict[str, Any]

SEARCHED_LEVELS = 5
_JPEG2000_LEVELS = 5
_SMOOTHING_STEPS = 30


def area(subject: Subject) -> int:
    """The number of object pixels."""
    return int(np.count_nonzero(subject.labels))


def luma(subject: Subject) -> Subject:
    """An RGB picture as grey, by the weights of BT.601. Any other stays as it is."""
    if subject.pixels.ndim == 2 or subject.pixels.shape[2] != 3:
        return subject
    grey = np.floor(subject.pixels @ (0.299, 0.587, 0.114) + 0.5)
    return replace(subject, pixels=grey.astype(subject.pixels.dtype))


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
        usual: Point = {"wavelet": "9/7", "levels": SEARCHED_LEVELS}
        arguments = {**usual, **arguments, "phases": ()}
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


def filled(plane: Array, inside: Array) -> Array:
    """One channel with its outside filled smoothly: from a picture of half the size, then by averaging."""
    if inside.all():
        return plane
    padding = [(0, size % 2) for size in inside.shape]
    total, count = (
        np.pad(array, padding).reshape(-1, 2, (inside.shape[1] + 1) // 2, 2).sum(axis=(1, 3))
        for array in (np.where(inside, plane, 0.0), inside)
    )
    coarse = filled(total / np.maximum(count, 1), count > 0).repeat(2, axis=0).repeat(2, axis=1)
    result = np.where(inside, plane, coarse[: inside.shape[0], : inside.shape[1]])
    for _ in range(_SMOOTHING_STEPS):
        result = np.where(inside, plane, ndimage.uniform_filter(result, 3, mode="nearest"))
    return result


def jpeg2000_points(subject: Subject, sizes: list[int]) -> list[Point]:
    """OpenJPEG's 9/7 on the bounding box with the background filled, aiming at each size in bytes."""
    subject, offset = subject.cropped(0), subject.signed << subject.bit_depth - 1
    planes = subject.channels()
    if len(planes) != 1 and (len(planes) != 3 or subject.bit_depth > 8):
        return [{"refused": "the JPEG 2000 peer takes grey pictures, and RGB of up to 8 bits"} for _ in sizes]
    box = np.stack([filled(plane.astype(float), subject.labels != 0) for plane in planes], axis=2)
    box = np.rint(box + offset).astype(np.uint8 if subject.bit_depth <= 8 else np.uint16)
    picture = Image.fromarray(box[:, :, 0] if len(planes) == 1 else box)
    options = {"no_jp2": True, "irreversible": True, "mct": int(len(planes) == 3), "quality_mode": "rates"}
    options["comment"] = " "  # in place of OpenJPEG's own, which would cost the peer some 30 bytes
    options["num_resolutions"] = min(_JPEG2000_LEVELS + 1, min(picture.size).bit_length())

    def point(size: int) -> Point:
        file = io.BytesIO()
        picture.save(file, "JPEG2000", quality_layers=[box.nbytes / max(size, 1)], **options)
        length = len(file.getvalue())
        # OpenJPEG lands a few bytes either side of its aim, but far past one that its headers exceed.
        if length > 1.1 * size:
            return {"refused": f"JPEG 2000 does not fit {max(size, 0)} bytes"}
        with Image.open(file) as decoded:
            pixels = np.minimum(np.asarray(decoded, int), subject.peak) - offset
        return {"bytes": length, "psnr": psnr(subject, pixels.reshape(subject.pixels.shape))}

    return [point(size) for size in sizes]
