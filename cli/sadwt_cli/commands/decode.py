"""Rebuild the picture from a coded file, or from a prefix of it.

Pixels outside the shape are 0. A picture that was coded with its alpha gets its shape as alpha. An output
that ends in .npz gets the coefficients. The folder of a video gives a .y4m, a .yuv or a folder of pictures.

example:
  sadwt decode photo.sw -o back.png --mask-out shape.png
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sadwt import InputError, files
from sadwt.files.video import numbered

from .. import options, rebuilding, videos
from ..bands import describe
from ..report import Report, show_notes, wrote

if TYPE_CHECKING:
    from sadwt.codec import Decoded


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file or a folder from `sadwt encode`")
    options.add_out(parser, "IMAGE", "the picture to write, or a .npz for its coefficients")
    parser.add_argument("--bytes", type=int, metavar="N", help="decode only the first N bytes")
    parser.add_argument("--mask-out", type=Path, metavar="FILE", help="write the mask or label map too")
    parser.add_argument(
        "--alpha", action=options.SWITCH, help="write the shape as alpha (default: if the original had alpha)"
    )
    rebuilding.add_flags(parser)


def _read(path: Path, size: int | None) -> bytes:
    if size is not None and size < 1:
        raise InputError(f"--bytes must be 1 or more, not {size}")
    try:
        return path.read_bytes()[:size]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _decode(path: Path, data: bytes) -> "Decoded":
    from sadwt import codec

    try:
        return codec.decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _decode_video(args: argparse.Namespace) -> Report:
    from sadwt.codec import yuv

    if args.bytes is not None:
        raise InputError("--bytes cuts one file into a picture: for a video, give it to `sadwt encode`")
    index, path_of = rebuilding.stored_frames(args.file, numbered.CODED)
    notes = videos.RepeatedNotes()

    def decoded(path: Path) -> "Decoded":
        found = _decode(path, _read(path, None))
        if found.missing_bytes:
            notes.show([f"{path}: this is a prefix: {found.missing_bytes:,} bytes are missing"])
        return found

    def rebuild(name: str) -> rebuilding.Rebuilt:
        first = decoded(path_of(name))
        pixels, video = first.pixels, None
        if index.format and index.format.video != "grey":
            chroma = decoded(path_of(name + numbered.CHROMA))
            with videos.naming(name):
                pixels, video = yuv.joined(first, chroma, index.format), index.format.video
        alpha = first.alpha if args.alpha is None else args.alpha
        settings = first.settings
        return rebuilding.Rebuilt(pixels, first.labels, settings.bit_depth, settings.signed, video, alpha)

    report = rebuilding.write_frames(args, index, rebuild)
    notes.finish()
    return report


def run(args: argparse.Namespace) -> Report:
    if rebuilding.wanted(args, args.file):
        return _decode_video(args)
    options.protect_inputs(args, ("out", "mask_out"), ("file",))
    wants_coefficients = args.out.suffix.lower() == ".npz"
    if not wants_coefficients:
        files.check_image_name(args.out)
    if args.mask_out:
        files.check_image_name(args.mask_out)
    given = _read(args.file, args.bytes)
    decoded = _decode(args.file, given)
    settings = decoded.settings
    if wants_coefficients:
        files.save(args.out, decoded.decomposition())
    else:
        wants_alpha = decoded.alpha if args.alpha is None else args.alpha
        alpha = decoded.mask if wants_alpha else None
        notes = files.write_image(args.out, decoded.pixels, settings.bit_depth, settings.signed, alpha=alpha)
        show_notes(notes)
    if args.mask_out:
        show_notes(files.write_shape(args.mask_out, decoded.labels))
    written = options.given_paths(args, ("out", "mask_out"))
    height, width, channels = np.atleast_3d(decoded.pixels).shape
    pixels = int(np.count_nonzero(decoded.labels))
    data = {
        "width": width,
        "height": height,
        "channels": channels,
        "object_pixels": pixels,
        "bytes": len(given),
        "prefix": decoded.missing_bytes > 0,
        "missing_bytes": decoded.missing_bytes,
        "complete": decoded.complete,
        "exact_shape": decoded.exact_shape,
        "coder": decoded.coder,
        "settings": settings.to_dict(),
        "files": written,
    }
    lines = [f"{describe(settings)}, {decoded.coder} coder: {pixels:,} pixels of a {width}x{height} frame"]
    if decoded.missing_bytes:
        lines.append(f"this is a prefix: {len(given):,} of {len(given) + decoded.missing_bytes:,} bytes")
    if not decoded.exact_shape:
        lines.append("the shape is lossy: its finest levels are predicted")
    return Report(data, "\n".join([*lines, wrote(written)]))
