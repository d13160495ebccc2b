"""The pictures of the experiments, and which of them are suitable to test a claim."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from ...support.arrays import Array
from ...support.errors import InputError
from ..subject import Subject, as_luma
from ..subjects import read_subjects

# The pictures in DIR/classic that stand in for the papers' own, each with the least size that they need.
CLASSICS = {"cameraman": 64, "barbara": 512, "brodatz_d11": 256, "brodatz_d15": 256, "brodatz_d68": 256}
# The pixels of the smallest object whose size any of the papers gives: Lin and Su's third.
PAPERS_AREA = 10_000
# An object with less than half of that is not suitable.
LEAST_AREA = PAPERS_AREA // 2
# The side of the cameraman's frame, which is the largest in both of Mertins's papers.
PAPERS_SIDE = 256
REDUCED_NOTE = (
    f"Even-length filters and boundaries are judged on the objects reduced to about {PAPERS_SIDE} pixels "
    "across, since those papers' pictures are that small."
)


@dataclass(frozen=True)
class Material:
    """Grey objects in their frames, and those of the `CLASSICS` that were found."""

    objects: list[Subject]
    classics: Mapping[str, Subject]

    @property
    def photographs(self) -> list[Subject]:
        """The objects that are coded: those of 8 bits, as in the papers, if there are any."""
        eight_bits = [subject for subject in self.objects if subject.bit_depth == 8]
        return [subject.cropped(0) for subject in eight_bits or self.objects]

    def cameraman(self, background: bool) -> list[Subject]:
        """The cameraman, if he is there. The man is what is dark after a median filter.

        With the `background`, the rest of the frame is a second region.
        """
        if "cameraman" not in self.classics:
            return []
        subject = self.classics["cameraman"]
        if any(each.name == subject.name for each in self.objects):
            subject = replace(subject, name=f"classic/{subject.name}")
        man = (ndimage.median_filter(subject.pixels, 7) < 80).view(np.uint8)
        if not man.any():
            raise InputError("classic/cameraman.png is not the cameraman: no part of it is dark")
        return [replace(subject, labels=1 + man if background else man)]


def unsuitable(subject: Subject) -> str | None:
    """Why an object cannot test a claim about objects like the papers', if it cannot."""
    if subject.area < LEAST_AREA:
        return f"it has {subject.area:,} pixels, and {LEAST_AREA:,} are needed"
    if np.ptp(subject.cropped(0).labels) == 0:
        return "it is a plain rectangle, and the papers are about other shapes"
    inside = subject.pixels[subject.labels != 0]
    if inside.min() == inside.max():
        return "it is of one flat grey"
    return None


def suitable(subjects: Iterable[Subject]) -> set[str]:
    """The names of those that are not `unsuitable`."""
    return {subject.name for subject in subjects if not unsuitable(subject)}


def at_papers_size(subject: Subject) -> Subject:
    """The object reduced to fit `PAPERS_SIDE`, though not to less than `PAPERS_AREA`.

    What a boundary filter gains or loses follows the share of the pixels that lie near the outline. A large
    object would therefore hide an effect that the papers' small ones show.
    """
    height, width = subject.labels.shape
    scale = max(PAPERS_SIDE / max(height, width), math.sqrt(PAPERS_AREA / subject.area))
    if scale >= 1:
        return subject
    size = math.ceil(scale * width), math.ceil(scale * height)

    def reduced(array: Array) -> Array:
        return np.asarray(Image.fromarray(array.astype(np.float32)).resize(size, Image.Resampling.BOX))

    # A new pixel belongs to the region that covers most of it, and is the mean of that region's pixels.
    labels = np.zeros(size[::-1], subject.labels.dtype)
    pixels = np.zeros(size[::-1], subject.pixels.dtype)
    for label in np.unique(subject.labels[subject.labels != 0]):
        region = subject.labels == label
        cover = reduced(region)
        inside = cover >= 0.5
        labels[inside] = label
        pixels[inside] = np.rint(reduced(subject.pixels * region)[inside] / cover[inside])
    if np.count_nonzero(labels) < LEAST_AREA:  # it is made of thin lines, which the reduction has lost
        return subject
    return replace(subject, pixels=pixels, labels=labels)


def read_material(folder: Path, note: Callable[[str], None] = lambda message: None) -> Material:
    """Read `folder`/objects, or else `folder` itself, and what there is in `folder`/classic."""
    if not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder: it should hold NAME.png and NAME.mask.png for each object"
        )
    found = read_subjects([folder / "objects" if (folder / "objects").is_dir() else folder], note=note)
    objects = [replace(as_luma(subject), labels=(subject.labels != 0).view(np.uint8)) for subject in found]
    for subject in objects:
        if subject.pixels.ndim != 2:
            raise InputError(
                f"{subject.name} has {subject.pixels.shape[2]} channels: give grey or RGB pictures"
            )
    classics = {}
    for name, least in CLASSICS.items():
        path = folder / "classic" / f"{name}.png"
        if path.is_file():
            subject = as_luma(read_subjects([path], note=note)[0])
            if min(subject.labels.shape) < least or subject.bit_depth != 8:
                raise InputError(f"{path} must have 8 bits and at least {least}x{least} pixels")
            classics[name] = subject
    return Material(objects, classics)
