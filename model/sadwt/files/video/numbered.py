"""A folder with a file of coefficients or of code for each frame of a video.

Its index, video.json, lists the frames and says what they were read from, so that the same file can be
written again, and so that files which an earlier, longer video left in the folder are not taken for frames.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...spec.settings import MAX_BIT_DEPTH
from ...support.atomic import write_text
from ...support.errors import InputError, whole_number
from ..limits import check_size, reading
from . import folders
from .clip import Frame
from .format import VideoFormat
from .pixfmt import pixel_format

INDEX = "video.json"
VERSION = 1
COEFFICIENTS = ".npz"
CODED = ".sw"
CHROMA = ".chroma"  # follows a frame's name in that of its second file, where chroma is coded apart
_PARAMETER = re.compile(r"(?![WH])[!-\xff]+")  # one word of a header, and not its size


@dataclass(frozen=True)
class Blank:
    """What stands for a frame that has no file, because its shape is empty.

    `shape` is that of its pixels, and `alpha` says that its picture had an alpha channel.
    """

    shape: tuple[int, ...]
    bit_depth: int
    signed: bool
    alpha: bool


@dataclass
class Index:
    """What a folder holds.

    Attributes
    ----------
    suffix
        That of each frame's file.
    format
        That of the YUV file which the frames were read from, if any.
    frames
        Their names, in order.
    blanks
        The frames that have no file, by name.
    top_label
        The greatest label in any frame. None if it is not known.
    finished
        The program that wrote the folder reached the last frame.
    """

    suffix: str
    format: VideoFormat | None = None
    frames: list[str] = field(default_factory=list)
    blanks: dict[str, Blank] = field(default_factory=dict)
    top_label: int | None = None
    finished: bool = False

    def add(self, frame: Frame, blank: bool = False) -> None:
        """List a frame, after its file has been written."""
        self.frames.append(frame.name)
        self.top_label = max(self.top_label or 0, int(frame.labels.max()))
        if blank:
            bit_depth = frame.bit_depth or MAX_BIT_DEPTH
            self.blanks[frame.name] = Blank(frame.pixels.shape, bit_depth, frame.signed, frame.has_alpha)

    def write(self, folder: Path) -> None:
        """Store it in `folder`."""
        data = {"version": VERSION, **asdict(self)}
        if self.format:
            data["format"]["pixels"] = self.format.pixels.name
        write_text(folder / INDEX, json.dumps(data, indent=1) + "\n")


@contextmanager
def filling(folder: Path, suffix: str, fmt: VideoFormat | None) -> Iterator[Index]:
    """An index to add frames to. It is stored even if the block fails, with the frames that are whole."""
    path = folder / INDEX
    older = _read_index(path) if path.exists() else None  # refuses a file of that name that is not ours
    index = Index(suffix, fmt)
    if older:
        index.write(folder)  # or a program that is killed would leave the old list over a mixture of files
    try:
        yield index
        index.finished = True
    finally:
        if index.frames:
            index.write(folder)
        elif older:
            older.write(folder)


def read_folder(folder: Path, suffix: str) -> tuple[Index, tuple[str, ...]]:
    """What a folder holds of files with this suffix, and notes. With no index, that is all such files."""
    present = [path.stem for path in folders.listed(folder, [suffix])]
    if not (folder / INDEX).exists():
        if not present:
            raise InputError(f"{folder} holds no {suffix} files")
        if any(name.endswith(CHROMA) for name in present):
            raise InputError(f"{folder} holds YUV video, and lacks the {INDEX} that gives its format")
        gap = folders.gap([folder / f"{name}{suffix}" for name in present])
        return Index(suffix, frames=present, finished=True), (f"{folder}: {gap}",) if gap else ()
    index = _read_index(folder / INDEX)
    if index.suffix != suffix:
        raise InputError(f"{folder} holds a video as {index.suffix} files, and this needs {suffix} files")
    if not index.frames:
        raise InputError(
            f"{folder} was being written when its program was killed: write it again, "
            f"or delete {INDEX} to take every {suffix} file in it"
        )
    stored = set(present) | set(index.blanks)
    if missing := [name for name in index.frames if name not in stored]:
        raise InputError(f"{folder / missing[0]}{suffix} is missing, though {INDEX} lists it")
    notes = []
    if not index.finished:
        notes.append(f"{folder} holds only the {len(index.frames):,} frames from before its program stopped")
    listed = set(index.frames)
    if others := [name for name in present if name not in listed and name.removesuffix(CHROMA) not in listed]:
        notes.append(f"{folder}: {INDEX} does not list {others[0]}{suffix}; files that it lacks are left out")
    return index, tuple(notes)


def _read_index(path: Path) -> Index:
    with reading(path) as source:
        data = source.json
        if not isinstance(data, dict) or not {"version", "suffix", "frames"} <= data.keys():
            raise InputError("this is not the index of a video that sadwt wrote")
        if data["version"] != VERSION:
            raise InputError(f"its version is {data['version']!r}, and this sadwt reads {VERSION}: upgrade")
        frames = list(data["frames"])
        if bad := [name for name in frames if not isinstance(name, str) or Path(name).name != name]:
            raise InputError(f"{bad[0]!r} is not the name of a frame")
        top = data["top_label"]
        return Index(
            str(data["suffix"]),
            _format(data["format"]) if data["format"] else None,
            frames,
            {name: _blank(**blank) for name, blank in data["blanks"].items()},
            None if top is None else whole_number("top_label", top, 0, 2**32 - 1),
            bool(data["finished"]),
        )


def _format(data: dict[str, Any]) -> VideoFormat:
    width, height = int(data["width"]), int(data["height"])
    check_size(width, height)
    parameters = tuple(data["parameters"])
    if bad := [word for word in parameters if not _PARAMETER.fullmatch(word)]:
        raise InputError(f"{bad[0]!r} is not a parameter of a .y4m file")
    return VideoFormat(width, height, pixel_format(data["pixels"]), parameters)


def _blank(shape: list[int], bit_depth: int, signed: bool, alpha: bool) -> Blank:
    height, width, *channels = map(int, shape)
    check_size(width, height, *channels)
    whole_number("bit_depth", bit_depth, 1, MAX_BIT_DEPTH)
    return Blank((height, width, *channels), bit_depth, bool(signed), bool(alpha))
