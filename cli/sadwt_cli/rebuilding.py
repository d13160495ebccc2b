"""Where `inverse` and `decode` put the frames of a video: in a YUV file, or in a folder of pictures."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sadwt import InputError, files
from sadwt.files.formats import READ_SUFFIXES
from sadwt.files.video.numbered import Blank, Index, read_folder
from sadwt.files.video.pixfmt import pixel_format
from sadwt.files.video.writing import is_video_name, writing
from sadwt.support.arrays import Array

from . import options, videos
from .report import Report, show_notes, wrote


class Rebuilt(NamedTuple):
    """One frame. `pixels` and `video` are as a `Frame` has them. With `alpha`, a picture gets its shape."""

    pixels: Array
    labels: Array
    bit_depth: int | None
    signed: bool
    video: str | None
    alpha: bool


Put = Callable[[str, Rebuilt], None]


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that choose the format of a video's output."""
    add = parser.add_argument_group(
        "video (from a folder of frames, -o and --mask-out each name a .y4m, a .yuv or a folder)"
    ).add_argument
    add("--pix-fmt", metavar="NAME", help="the pixel format of a .y4m or .yuv (default: the original's)")
    add("--suffix", metavar=".EXT", help="the format of the pictures in a folder (default: .png)")


def wanted(args: argparse.Namespace, source: Path) -> bool:
    """Whether the command reads or writes a video. If not, the flags of `add_flags` are refused."""
    is_file = is_video_name(args.out)
    if args.pix_fmt and not is_file:
        raise InputError(f"--pix-fmt is for a .y4m or .yuv output, and {args.out} is none")
    if args.suffix and (is_file or not source.is_dir()):
        raise InputError("--suffix is for the pictures that a folder of frames gives to a folder")
    return is_file or source.is_dir()


def stored_frames(source: Path, suffix: str) -> tuple[Index, Callable[[str], Path]]:
    """The frames in a folder, or the one in a file, and a function that gives a frame's path by its name."""
    if not source.is_dir():
        return Index(suffix, frames=[source.stem]), lambda name: source
    index, notes = read_folder(source, suffix)
    show_notes(notes)
    return index, lambda name: source / f"{name}{suffix}"


def write_frames(args: argparse.Namespace, index: Index, rebuild: Callable[[str], Rebuilt]) -> Report:
    """Write each frame of `index` to `args.out`, and its shape to `args.mask_out`.

    `rebuild` gives a frame by its name.
    """
    if args.mask_out == args.out and is_video_name(args.out):  # one folder can take both
        raise InputError(f"{args.out} is named twice, and would be overwritten: choose another output")
    pixels = 0
    with ExitStack() as outputs:
        puts = [_pixels_output(args, index, outputs)]
        if args.mask_out:
            puts.append(_shape_output(args.mask_out, index, rebuild, outputs))
        for name in videos.with_progress(index.frames, len(index.frames)):
            frame = _blank(index.blanks[name], index, args) if name in index.blanks else rebuild(name)
            with videos.naming(name):
                for put in puts:
                    put(name, frame)
            pixels += int(np.count_nonzero(frame.labels))
    written = options.given_paths(args, ("out", "mask_out"))
    data = {"frames": len(index.frames), "object_pixels": pixels, "files": written}
    return Report(data, f"{videos.counted(len(index.frames))}, {pixels:,} object pixels\n{wrote(written)}")


def _blank(blank: Blank, index: Index, args: argparse.Namespace) -> Rebuilt:
    video = index.format.video if index.format and index.format.video != "grey" else None
    pixels = np.zeros(blank.shape, np.int32)
    labels = np.zeros(blank.shape[:2], np.uint8)
    alpha = blank.alpha if args.alpha is None else args.alpha
    return Rebuilt(pixels, labels, blank.bit_depth, blank.signed, video, alpha)


def _check_folder(folder: Path) -> None:
    if folder.suffix.lower() in (*READ_SUFFIXES, ".npz") and not folder.is_dir():
        raise InputError(f"{folder} would hold one frame: for a video, name a .y4m, a .yuv or a folder")
    options.check_folder(folder)


def _pixels_output(args: argparse.Namespace, index: Index, outputs: ExitStack) -> Put:
    if is_video_name(args.out):
        if args.alpha:
            raise InputError(f"{args.out} has no alpha: --mask-out writes the shapes")
        chosen = pixel_format(args.pix_fmt) if args.pix_fmt else None
        writer = outputs.enter_context(writing(args.out, index.format, chosen))

        def to_file(name: str, frame: Rebuilt) -> None:
            writer.write(frame.pixels, frame.labels, frame.bit_depth, frame.signed, frame.video)
            show_notes(writer.notes)

        return to_file

    _check_folder(args.out)
    suffix = "." + (args.suffix or "png").lower().lstrip(".")
    files.check_image_name(args.out / f"NAME{suffix}")
    notes = videos.RepeatedNotes()
    outputs.callback(notes.finish)

    def to_folder(name: str, frame: Rebuilt) -> None:
        if frame.video and suffix != ".npy":
            raise InputError(
                f"it is {frame.video} video, which a picture would show as RGB: "
                "write a .y4m or a .yuv, or a folder with --suffix .npy"
            )
        alpha = frame.labels != 0 if frame.alpha else None
        path = args.out / f"{name}{suffix}"
        notes.show(files.write_image(path, frame.pixels, frame.bit_depth, frame.signed, alpha=alpha))

    return to_folder


def _shape_output(path: Path, index: Index, rebuild: Callable[[str], Rebuilt], outputs: ExitStack) -> Put:
    """Masks are black and white. If any frame has a label above 1, all are written as label maps."""
    top = index.top_label
    if top is None:
        top = max(int(rebuild(name).labels.max()) for name in index.frames)
    if top >= 2**16:
        raise InputError(f"cannot write {path}: the label {top} has more than 16 bits")
    bit_depth = 8 if top < 2**8 else 16

    def drawn(frame: Rebuilt) -> Array:
        return frame.labels.astype(f"u{bit_depth // 8}") * np.uint8(255 if top <= 1 else 1)

    if not is_video_name(path):
        _check_folder(path)
        ending = ".mask.png" if top <= 1 else ".labels.png"
        return lambda name, frame: show_notes(files.write_image(path / f"{name}{ending}", drawn(frame)))
    writer = outputs.enter_context(writing(path, index.format and index.format.as_masks(bit_depth)))
    return lambda name, frame: writer.write(drawn(frame), frame.labels, bit_depth, False, None)
