"""Finding and reading the pictures and the frames of video that a study measures."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..files import Picture, read_object
from ..files.formats import READ_SUFFIXES
from ..files.source import Source
from ..files.video import Clip, Frame, is_video, open_video
from ..files.video.folders import SHAPE_KINDS, shape_kind
from ..spec.settings import Settings
from ..support.atomic import PathLike
from ..support.errors import EmptyShapeError, InputError
from ..transform.checks import check_picture
from ..transform.inputs import pixel_format
from .shelf import Shelf
from .subject import Subject, as_luma

Note = Callable[[str], None]


def _pictures(folder: Path) -> list[Path]:
    """The pictures and the shapes in a folder. A shape may be JSON too."""
    visible = (path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file())
    return sorted(
        path
        for path in visible
        if path.suffix.lower() in READ_SUFFIXES or (path.suffix.lower() == ".json" and shape_kind(path))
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
    found = {path.resolve(): path for path in listed if not shape_kind(path)}  # each file only once
    beside = {folder: _pictures(folder) for folder in {path.parent for path in listed}}
    pairs = []
    for path in found.values():
        shapes = [s for s in beside[path.parent] if shape_kind(s) and Path(s.stem).stem == path.stem]
        if len(shapes) > 1:
            raise InputError(f"{path} has two shapes: {shapes[0].name} and {shapes[1].name}")
        pairs.append((path, {str(shape_kind(shape)): shape for shape in shapes}))
    used = {shape.resolve() for _, shapes in pairs for shape in shapes.values()}
    for path in listed:
        if shape_kind(path) and path.resolve() not in used:
            raise InputError(f"{path} is a shape, but no picture named {Path(path.stem).stem} is given")
    return pairs


def read_subjects(
    paths: Iterable[PathLike],
    *,
    mask: PathLike | None = None,
    labels: PathLike | None = None,
    bit_depth: int | None = None,
    signed: bool | None = None,
    note: Note = lambda message: None,
    luma: bool = False,
    video: Mapping[str, Any] | None = None,
    frames_of: Callable[[Clip], Iterable[Frame]] = iter,
    **choices: Any,
) -> list[Subject]:
    """Read pictures, folders and videos. `mask` or `labels` is the shape of all, in place of their own.

    The pixel format is each file's own unless it is given. `note` is told what the reader decided.
    `choices` are further arguments of `read_object`, such as `mask_value`. With `luma`, RGB becomes grey.

    Each frame of a video is a subject, unless its shape is empty; of YUV that is the luma. `video` has more
    arguments of `open_video`, and `frames_of` may watch the frames go by.
    """
    video = video or {}
    sources = {Path(path): Source(path) for path in paths}
    # As a `Source`, a shape that serves every picture can be a pipe, and its JSON is parsed only once.
    common: dict[str, Any] = {
        kind: sources.get(Path(path), Source(path))
        for kind, path in zip(SHAPE_KINDS, (mask, labels), strict=True)
        if path
    }
    # A plain folder may hold unrelated pictures, some with a shape and some without.
    for_video = bool(video) or any(is_video(shape) for shape in common.values())
    clips = [
        path
        for path, source in sources.items()
        if for_video or (path.exists() and not path.is_dir() and is_video(source))
    ]
    told: set[str] = set()

    def note_once(message: str) -> None:
        if message not in told:
            told.add(message)
            note(message)

    def found() -> Iterator[tuple[str, object, Picture]]:
        others = {path: source for path, source in sources.items() if path not in clips}
        yield from _read_pictures(others, common, choices, note_once)
        for path in clips:
            is_yuv = not path.is_dir()
            clip = open_video(sources[path], luma=is_yuv, **common, **video, **choices)
            for message in clip.notes:
                note_once(message)
            if is_yuv and not luma:
                note_once(f"{path}: only its luma is studied")
            stems = [each.stem for each in clips]
            title = path.stem if stems.count(path.stem) == 1 else path
            for frame in frames_of(clip):
                if frame.labels.any():
                    yield f"{title}/{frame.name}", f"{path}, frame {frame.name}", frame

    shelf = Shelf()
    subjects = []
    for name, where, picture in found():
        try:
            subjects.append(shelf.keep(_subject(name, picture, bit_depth, signed, luma)))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    return subjects


def _read_pictures(
    sources: Mapping[Path, Source], common: dict[str, Any], choices: dict[str, Any], note: Note
) -> Iterator[tuple[str, Path, Picture]]:
    """The name, the path and the content of each picture among files and folders."""
    pairs = find_pictures(sources)
    stems = [path.stem for path, _ in pairs]
    empty = []
    for path, own in pairs:
        shape = common or own
        if not shape and choices.keys() & {"mask_value", "mask_image"}:
            raise InputError(f"{path} has no shape to choose from: give --mask, or add {path.stem}.mask.png")
        try:
            picture = read_object(sources.get(path, path), **shape, **choices)
        except EmptyShapeError as error:
            empty.append(str(error))
            # In a folder of frames, the object may be out of sight for a while.
            if path in sources or len(empty) == len(pairs):
                raise
            continue
        for message in picture.notes:
            note(message)
        if not shape and path.with_suffix(".json").is_file():
            note(f"{path.with_suffix('.json')} is not used; as {path.stem}.mask.json it is the shape")
        yield path.stem if stems.count(path.stem) == 1 else str(path), path, picture
    if empty:
        note(f"pictures with an empty shape are left out, {len(empty):,} in all; {empty[0]}")


def _subject(name: str, picture: Picture, bit_depth: int | None, signed: bool | None, luma: bool) -> Subject:
    """The picture in the pixel format that was declared, which it must fit, or else in its own."""
    declared = bit_depth or picture.bit_depth, picture.signed if signed is None else signed
    depth, is_signed = pixel_format(picture.pixels, picture.labels, *declared, integer=True)
    check_picture(picture.pixels, picture.labels, Settings(bit_depth=depth, signed=is_signed))
    assert depth is not None
    subject = Subject(name, picture.pixels, picture.labels, depth, is_signed)
    return as_luma(subject) if luma else subject


def common_format(subjects: Sequence[Subject], settings: Settings) -> Settings:
    """`settings` with the narrowest pixel format that holds every subject's: a core has only one."""
    if not subjects:
        return settings
    signed = any(subject.signed for subject in subjects)
    # In a signed format, unsigned pixels need one more bit.
    depth = max(s.bit_depth + 1 if signed and not s.signed else s.bit_depth for s in subjects)
    return replace(settings, bit_depth=depth, signed=signed)


def check_no_colour_transform(settings: Settings) -> None:
    """Refuse `decorrelate` in a study that takes each channel by itself."""
    if settings.decorrelate:
        raise InputError("this study takes each channel by itself: leave out decorrelate")
