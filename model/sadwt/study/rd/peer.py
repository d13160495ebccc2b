"""JPEG 2000 as a peer for objects.

It codes rectangles only, so it gets the object's bounding box. The background is filled smoothly, which
costs it few bits, and only the object's pixels count in its PSNR.
"""

import io

import numpy as np
from PIL import Image
from scipy import ndimage

from ...support.arrays import Array
from ..subject import Subject
from .points import Point, psnr

_LEVELS = 5
_SMOOTHING_STEPS = 30
# OpenJPEG lands a few bytes to either side of its aim. It is only this far over if its headers do not fit.
_OVERSHOOT = 1.1


def _block_sums(array: Array) -> Array:
    """The sum of each 2x2 block. An odd side is padded with zeros."""
    padded = np.pad(array, [(0, size % 2) for size in array.shape])
    height, width = padded.shape
    return padded.reshape(height // 2, 2, width // 2, 2).sum(axis=(1, 3))


def filled(plane: Array, inside: Array) -> Array:
    """One channel with its outside filled smoothly: from a picture of half the size, then by averaging."""
    if inside.all():
        return plane
    height, width = inside.shape
    counts = _block_sums(inside)
    means = _block_sums(np.where(inside, plane, 0.0)) / np.maximum(counts, 1)
    enlarged = filled(means, counts > 0).repeat(2, axis=0).repeat(2, axis=1)
    result = np.where(inside, plane, enlarged[:height, :width])
    for _ in range(_SMOOTHING_STEPS):
        result = np.where(inside, plane, ndimage.uniform_filter(result, 3, mode="nearest"))
    return result


def _offset(subject: Subject) -> int:
    """What is added to signed pixels to make them unsigned."""
    return 2 ** (subject.bit_depth - 1) if subject.signed else 0


def filled_frame(subject: Subject) -> Array:
    """What a codec for rectangles is given: unsigned pixels, with the background filled."""
    planes = [filled(plane.astype(float), subject.labels != 0) for plane in subject.channels()]
    frame = planes[0] if len(planes) == 1 else np.stack(planes, axis=2)
    return np.rint(frame + _offset(subject)).astype(np.uint8 if subject.bit_depth <= 8 else np.uint16)


def _openjpeg(frame: Array, size: int) -> bytes:
    """A bare 9/7 codestream of about `size` bytes."""
    picture = Image.fromarray(frame)
    file = io.BytesIO()
    picture.save(
        file,
        "JPEG2000",
        no_jp2=True,
        irreversible=True,
        mct=1 if frame.ndim == 3 else 0,
        num_resolutions=min(_LEVELS + 1, min(picture.size).bit_length()),
        quality_mode="rates",
        quality_layers=[frame.nbytes / max(size, 1)],
        comment=" ",  # in place of OpenJPEG's own, which would cost the peer some 30 bytes
    )
    return file.getvalue()


def jpeg2000_points(subject: Subject, sizes: list[int]) -> list[Point]:
    """OpenJPEG's result when it aims at each of these sizes in bytes."""
    subject = subject.cropped(0)
    channels = len(subject.channels())
    if not (channels == 1 or (channels == 3 and subject.bit_depth <= 8)):
        return [{"refused": "the JPEG 2000 peer takes grey pictures, and RGB of up to 8 bits"} for _ in sizes]
    frame = filled_frame(subject)

    def point(size: int) -> Point:
        data = _openjpeg(frame, size)
        if len(data) > _OVERSHOOT * size:
            return {"refused": f"JPEG 2000 does not fit {max(size, 0)} bytes"}
        with Image.open(io.BytesIO(data)) as decoded:
            pixels = np.minimum(np.asarray(decoded, int), subject.peak) - _offset(subject)
        return {"bytes": len(data), "psnr": psnr(subject, pixels.reshape(subject.pixels.shape))}

    return [point(size) for size in sizes]
