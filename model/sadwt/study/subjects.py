"""The pictures that a study measures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..files import read_object
from ..files.formats import READ_SUFFIXES
from ..files.source import Source
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.atomic import PathLike
from ..support.errors import InputError
from ..transform.checks import check_picture
from ..transform.inputs import pixel_format

# NAME.mask.png or NAME.labels.png beside NAME.png is its shape. The names are those of `read_object`.
SHAPE_KINDS = ("mask", "labels")


@dataclass(frozen=True, eq=False)
class Subject:
    """A named picture of whole-number pixels, with its label map."""

    name: str
    pixels: Array
    labels: Array
    bit_depth: int = 8
    signed: bool = False

    @property
    def peak(self) -> int:
        """The peak of its PSNR."""
        return 2**self.bit_depth - 1

    @property
    def area(self) -> int:
        """The number of pixels inside the shape."""
        return int(np.count_nonzero(self.labels))

    def channels(self) -> list[Array]:
        """Each channel as a grey picture."""
        return [self.pixels] if self.pixels.ndim == 2 else list(np.moveaxis(self.pixels, 2, 0))

    def formatted(self, settings: Settings) -> Settings:
        """`settings` with this picture's pixel format."""
        return replace(settings, bit_depth=self.bit_depth, signed=self.signed)

    def cropped(self, levels: int) -> "Subject":
        """The picture without the margins round the object.

        The top and the left lose a multiple of `2**levels` pixels, so the coefficients of that many levels
        stay the same. With 0 levels, it is the bounding box.
        """
        rows = np.flatnonzero(self.labels.any(axis=1))
        columns = np.flatnonzero(self.labels.any(axis=0))
        top = rows[0] - rows[0] % 2**levels
        left = columns[0] - columns[0] % 2**levels
        box = np.s_[top : rows[-1] + 1, left : columns[-1] + 1]
        return replace(self, pixels=self.pixels[box].copy(), labels=self.labels[box].copy())


def _shape_kind(path: Path) -> str | None:
    """The "mask" of NAME.mask.png or the "labels" of NAME.labels.png. Any other file is a picture."""
    kind = Path(path.stem).suffix[1:].lower()
    return kind if kind in SHAPE_KINDS else None


def _pictures(folder: Path) -> list[Path]:
    """The pictures and the shapes in a folder. A shape may be JSON too."""
    visible = (path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file())
    return sorted(
        path
        for path in visible
        if path.suffix.lower() in READ_SUFFIXES or (path.suffix.lower() == ".json" and _shape_kind(path))
    )


def find_pictures(paths: Iterable[PathLike]) -> list[tuple[Path, dict[str, Path]]]:
    """Each picture among files and folders, with the shape file beside it, if any, by its kind."""
    listed: list[Path] = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"cannot read {path}: no such file or folder")
        files = _pictures(path) if path.is_dir() else [path]
        if not files:
            raise InputError(f"{path} holds no pictures: it should have NAME.png and NAME.mask.png")
        listed += files
    found = {path.resolve(): path for path in listed if not _shape_kind(path)}  # each file only once
    beside = {folder: _pictures(folder) for folder in {path.parent for path in listed}}
    pairs = []
    for path in found.values():
        shapes = [s for s in beside[path.parent] if _shape_kind(s) and Path(s.stem).stem == path.stem]
        if len(shapes) > 1:
            raise InputError(f"{path} has two shapes: {shapes[0].name} and {shapes[1].name}")
        pairs.append((path, {str(_shape_kind(shape)): shape for shape in shapes}))
    used = {shape.resolve() for _, shapes in pairs for shape in shapes.values()}
    for path in listed:
        if _shape_kind(path) and path.resolve() not in used:
            raise InputError(f"{path} is a shape, but no picture named {Path(path.stem).stem} is given")
    return pairs


def read_subjects(
    paths: Iterable[PathLike],
    *,
    mask: PathLike | None = None,
    labels: PathLike | None = None,
    bit_depth: int | None = None,
    signed: bool | None = None,
    note: Callable[[str], None] = lambda message: None,
    **choices: Any,
) -> list[Subject]:
    """Read pictures and folders of them. `mask` or `labels` is the shape of all, in place of their own.

    The pixel format is each file's own unless it is given. `note` is told what the reader decided.
    `choices` are further arguments of `read_object`, such as `mask_value`.
    """
    pairs = find_pictures(paths)
    stems = [path.stem for path, _ in pairs]
    # As a `Source`, a shape that serves every picture can be a pipe, and its JSON is parsed only once.
    common = {kind: Source(path) for kind, path in zip(SHAPE_KINDS, (mask, labels), strict=True) if path}
    told: set[str] = set()
    subjects = []
    for path, own in pairs:
        shape: dict[str, Any] = common or own
        if not shape and choices.keys() & {"mask_value", "mask_image"}:
            raise InputError(f"{path} has no shape to choose from: give --mask, or add {path.stem}.mask.png")
        picture = read_object(path, **shape, **choices)
        messages = list(picture.notes)
        if not shape and path.with_suffix(".json").is_file():
            messages.append(
                f"{path.with_suffix('.json')} is not used; as {path.stem}.mask.json it is the shape"
            )
        for message in messages:
            if message not in told:
                note(message)
        told.update(messages)
        declared = bit_depth or picture.bit_depth, picture.signed if signed is None else signed
        try:
            depth, is_signed = pixel_format(picture.pixels, picture.labels, *declared, integer=True)
            check_picture(picture.pixels, picture.labels, Settings(bit_depth=depth, signed=is_signed))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        assert depth is not None
        name = path.stem if stems.count(path.stem) == 1 else str(path)
        subjects.append(Subject(name, picture.pixels, picture.labels, depth, is_signed))
    return subjects


def check_no_colour_transform(settings: Settings) -> None:
    """Refuse `decorrelate` in a study that takes each channel by itself."""
    if settings.decorrelate:
        raise InputError("this study takes each channel by itself: leave out decorrelate")


def common_format(subjects: Sequence[Subject], settings: Settings) -> Settings:
    """`settings` with the narrowest pixel format that holds every subject's: a core has only one."""
    if not subjects:
        return settings
    signed = any(subject.signed for subject in subjects)
    # In a signed format, unsigned pixels need one more bit.
    depth = max(s.bit_depth + 1 if signed and not s.signed else s.bit_depth for s in subjects)
    return replace(settings, bit_depth=depth, signed=signed)
