"""The flags of the commands that take video, and their loop over its frames."""

import argparse
import re
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from sadwt import InputError

from . import options
from .report import note, show_notes

if TYPE_CHECKING:
    from sadwt.files.source import Source
    from sadwt.files.video import Clip, Frame

T = TypeVar("T")
# The flags that say how a video is read. They have the names of `open_video`'s arguments.
VIDEO_FLAGS = ("size", "pix_fmt", "frame_range", "luma")
_SECONDS_A_LINE = 5  # of progress, where stderr is not a terminal


def _frame_range(text: str) -> slice:
    if re.fullmatch(r"[0-9]{1,9}", text):
        return slice(int(text), int(text) + 1)
    match = re.fullmatch(r"([0-9]{0,9}):([0-9]{0,9})(?::([0-9]{0,9}))?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not one frame or a range, such as 7, :100 or 10:50:5")
    return slice(*(int(part) if part else None for part in match.groups()))


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the `VIDEO_FLAGS`, beside those of `options.add_shape`."""
    add = parser.add_argument_group(
        "video (a folder of frames, .y4m or raw .yuv; --mask may be a folder or a video too)"
    ).add_argument
    add("--size", metavar="WxH", help="the size of raw video, such as 1920x1080")
    add("--pix-fmt", metavar="NAME", help="its pixel format, as FFmpeg names it (default: yuv420p)")
    add(
        "--frame-range",
        type=_frame_range,
        metavar="A:B[:STEP]",
        help="only the frames from A up to but not B, counted from 0; either may be left out",
    )
    add("--luma", action="store_true", default=None, help="leave chroma out, and take RGB as grey")


def choices(args: argparse.Namespace) -> dict[str, Any]:
    """The `VIDEO_FLAGS` that were given, as arguments of `open_video`."""
    return {name: value for name in VIDEO_FLAGS if (value := getattr(args, name)) is not None}


def given_flags(args: argparse.Namespace) -> list[str]:
    """Those flags as they are written, for a command that has no video to use them on."""
    return ["--" + name.replace("_", "-") for name in choices(args)]


def counted(count: int) -> str:
    """`1 frame` or `1,200 frames`."""
    return "1 frame" if count == 1 else f"{count:,} frames"


def open_clip(args: argparse.Namespace, source: "Source") -> "Clip | None":
    """The video in `source`, as the flags describe it. None if it is no video, but perhaps a picture."""
    from sadwt.files.video import is_video, open_video

    if not is_video(source, args.size):
        for shape in options.given_paths(args, ("mask", "labels")):
            if shape.is_dir():
                raise InputError(f"{shape} is a folder, and the one picture {source} needs one shape")
        if flags := given_flags(args):
            raise InputError(f"{flags[0]} is for a folder of frames, a .y4m or a .yuv, and {source} is none")
        return None
    clip = open_video(source, args.mask, args.labels, **choices(args), **options.reading_choices(args))
    show_notes(clip.notes)
    return clip


def with_progress(items: Iterable[T], count: int | None) -> Iterator[T]:
    """Each of `items`, which are frames: with a bar on a terminal, and elsewhere a line now and then."""
    from tqdm import tqdm

    if sys.stderr.isatty():
        yield from tqdm(items, total=count, unit=" frames", leave=False)
        return
    told = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - told > _SECONDS_A_LINE:
            told = time.monotonic()
            note(f"{done:,} of {count:,} frames" if count else f"{done:,} frames")


class RepeatedNotes:
    """Shows a note the first time, and only counts those that differ from it in their file and numbers."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._others: Counter[str] = Counter()

    def show(self, notes: Iterable[str]) -> None:
        """Take the notes of one frame."""
        from tqdm import tqdm

        for message in notes:
            kind = re.sub(r"[^a-z]+", "", message.partition(": ")[2].partition(":")[0]) or message
            if kind not in self._first:
                self._first[kind] = message
                with tqdm.external_write_mode(sys.stderr):
                    show_notes([message])
            elif message != self._first[kind]:
                self._others[kind] += 1

    def finish(self) -> None:
        """Tell how many were not shown."""
        show_notes(f"{count:,} more like this: {self._first[kind]}" for kind, count in self._others.items())


def frames(clip: "Clip") -> Iterator["Frame"]:
    """Each frame of `clip`, with progress and with its notes."""
    notes = RepeatedNotes()
    for frame in with_progress(clip, clip.count):
        notes.show(frame.notes)
        yield frame
    notes.finish()


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a frame's name before the message of an error in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"frame {name}: {error}") from None


def check_output_folder(folder: Path, suffix: str) -> None:
    """Refuse an output that is not a folder, since a video gives a file with this suffix for each frame."""
    if folder.suffix.lower() == suffix and not folder.is_dir():
        raise InputError(f"a video gives a {suffix} file for each frame: -o names their folder, not {folder}")
    options.check_folder(folder)
