"""The pictures of the experiments."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...support.errors import InputError
from ..rd.points import luma
from ..subjects import Subject, read_subjects

# The pictures in DIR/classic that stand in for the papers' own, each with the least size that they need.
CLASSICS = {"cameraman": 64, "barbara": 512, "brodatz_d11": 256, "brodatz_d15": 256, "brodatz_d68": 256}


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


def read_material(folder: Path, note: Callable[[str], None] = lambda message: None) -> Material:
    """Read `folder`/objects, or else `folder` itself, and what there is in `folder`/classic."""
    if not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder: it should hold NAME.png and NAME.mask.png for each object"
        )
    found = read_subjects([folder / "objects" if (folder / "objects").is_dir() else folder], note=note)
    objects = [replace(luma(subject), labels=(subject.labels != 0).view(np.uint8)) for subject in found]
    for subject in objects:
        if subject.pixels.ndim != 2:
            raise InputError(
                f"{subject.name} has {subject.pixels.shape[2]} channels: give grey or RGB pictures"
            )
    classics = {}
    for name, least in CLASSICS.items():
        path = folder / "classic" / f"{name}.png"
        if path.is_file():
            subject = luma(read_subjects([path], note=note)[0])
            if min(subject.labels.shape) < least or subject.bit_depth != 8:
                raise InputError(f"{path} must have 8 bits and at least {least}x{least} pixels")
            classics[name] = subject
    return Material(objects, classics)
