"""The frames of a folder in their order, and the mask of each."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from ...support.errors import InputError
from ..formats import READ_SUFFIXES

# NAME.mask.png or NAME.labels.png is the shape of NAME.png. The names are those of `read_object`.
SHAPE_KINDS = ("mask", "labels")
_SHAPE_SUFFIXES = (*READ_SUFFIXES, ".json")


def shape_kind(path: Path) -> str | None:
    """The "mask" of NAME.mask.png or the "labels" of NAME.labels.png. Any other file is a picture."""
    kind = Path(path.stem).suffix[1:].lower()
    return kind if kind in SHAPE_KINDS else None


def frame_name(path: Path) -> str:
    """The NAME of NAME.png or of NAME.mask.png."""
    return Path(path.stem).stem if shape_kind(path) else path.stem


def _natural(path: Path) -> tuple[list[str | int], str]:
    """A key that puts frame9 before frame10."""
    parts = re.split(r"([0-9]+)", frame_name(path).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name


def _last_number(path: Path) -> int | None:
    numbers = re.findall(r"[0-9]+", frame_name(path))
    return int(numbers[-1]) if numbers else None


def listed(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The files of a folder that have these suffixes and are not hidden, in natural order."""
    try:
        visible = [path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir()]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    return sorted((path for path in visible if path.suffix.lower() in suffixes), key=_natural)


def _by_name(paths: Iterable[Path], what: str) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in paths:
        if (other := found.setdefault(frame_name(path), path)) != path:
            raise InputError(f"{other} and {path.name} are two {what} of one name: remove one")
    return found


def frames_in(folder: Path) -> list[Path]:
    """The pictures of a folder that are not shapes."""
    frames = [path for path in listed(folder, READ_SUFFIXES) if not shape_kind(path)]
    if not frames:
        inner = sorted(path for path in folder.iterdir() if path.is_dir() and not path.name.startswith("."))
        hint = f"; name the folder that holds the frames themselves, such as {inner[0]}" if inner else ""
        raise InputError(f"{folder} holds no pictures{hint}")
    return list(_by_name(frames, "frames").values())


def shapes_beside(folder: Path) -> list[Path]:
    """The files of a folder that are named as shapes."""
    return [path for path in listed(folder, _SHAPE_SUFFIXES) if shape_kind(path)]


def shapes_in(folder: Path) -> list[Path]:
    """The shapes in a folder that was given for them: those named as such, or else its pictures or JSON."""
    shapes = shapes_beside(folder) or listed(folder, READ_SUFFIXES) or listed(folder, [".json"])
    if not shapes:
        raise InputError(f"{folder} holds no masks")
    return list(_by_name(shapes, "masks").values())


def paired(frames: Sequence[Path], shapes: Sequence[Path]) -> list[Path]:
    """Each frame's shape: that of its name, or, where no names agree, that of its number."""
    of_frames: dict[object, Path] = dict(_by_name(frames, "frames").items())
    of_shapes: dict[object, Path] = dict(_by_name(shapes, "masks").items())
    if not of_frames.keys() & of_shapes.keys() and _are_numbered(frames) and _are_numbered(shapes):
        of_frames = {_last_number(path): path for path in frames}
        of_shapes = {_last_number(path): path for path in shapes}
    if missing := [path for key, path in of_frames.items() if key not in of_shapes]:
        raise InputError(f"{missing[0]} has no mask in {shapes[0].parent}{_others(missing, 'frames')}")
    if surplus := [path for key, path in of_shapes.items() if key not in of_frames]:
        raise InputError(
            f"{surplus[0]} is a mask with no frame in {frames[0].parent}{_others(surplus, 'masks')}"
        )
    return [of_shapes[key] for key in of_frames]


def _others(paths: Sequence[Path], what: str) -> str:
    return f" (the first of {len(paths):,} such {what})" if len(paths) > 1 else ""


def _are_numbered(paths: Sequence[Path]) -> bool:
    numbers = {_last_number(path) for path in paths}
    return None not in numbers and len(numbers) == len(paths)


def gap(paths: Sequence[Path]) -> str | None:
    """Where files whose numbers mostly rise by one first skip a number, in words."""
    if not _are_numbered(paths):
        return None
    steps = [(_last_number(after) or 0) - (_last_number(before) or 0) for before, after in pairwise(paths)]
    skips = [place for place, step in enumerate(steps) if step > 1]
    if not skips or 2 * steps.count(1) < len(steps):
        return None
    return f"the numbers skip from {paths[skips[0]].name} to {paths[skips[0] + 1].name}"
