"""Compress an object, a video or stored coefficients into an embedded file.

Any prefix of the file, past its header and shape, decodes to a coarser picture. The transform is 9/7, or
5/3 with --lossless, unless you set it or let --effort search. A video gives a folder with a file for each
frame, or two for YUV; the size is that of each frame.

example:
  sadwt encode photo.png --mask mask.png --bpp 1 -o photo.sw
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sadwt import InputError, config, files
from sadwt.files.archive import is_archive
from sadwt.files.limits import reading
from sadwt.files.source import Source
from sadwt.files.video import Clip, Frame, numbered

from .. import adaptive, options, videos
from ..bands import describe
from ..report import Report, note, wrote

if TYPE_CHECKING:
    from sadwt.codec import Encoded


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "image", type=Path, metavar="IMAGE", help="a picture, a video, or a .npz from `sadwt transform`"
    )
    options.add_out(parser, "FILE", "the coded file to write, or a folder for a video's")
    size = parser.add_argument_group("size (one is required)").add_mutually_exclusive_group(required=True)
    size.add_argument("--bpp", type=float, metavar="R", help="at most R bits for each pixel of the object")
    size.add_argument("--bytes", type=int, metavar="N", help="at most N bytes")
    size.add_argument("--lossless", action="store_true", help="keep the exact pixels or coefficients")
    add = parser.add_argument_group("coding").add_argument
    add("--texture-only", action="store_true", help="leave the shape out of the budget, as the papers do")
    add("--coder", default="context", metavar="{context,ezw,speck,joint}", help="(default: context)")
    add(
        "--effort",
        type=int,
        default=0,
        metavar="0..3",
        help="0: fast (default); 1: a trained model; 2: search filters and phases; 3: directions too",
    )
    options.add_shape(parser)
    videos.add_flags(parser)
    options.add_transform(parser)
    adaptive.add_flags(parser)


def _from_coefficients(
    args: argparse.Namespace, source: Source, coding: dict[str, Any]
) -> tuple["Encoded", Any]:
    from sadwt import codec

    if options.chosen(args) or options.shape_flags(args) or args.partition or args.phase_bpp is not None:
        raise InputError(f"{args.image} has its own shape and transform: leave out the flags that set them")
    decomposition = files.load(source)
    return codec.encode_decomposition(decomposition, **coding), decomposition.labels


def _transform_arguments(args: argparse.Namespace, picture: files.Picture) -> dict[str, Any]:
    """What the user set, as arguments of `codec.encode`. The encoder chooses all that is left out."""
    chosen = options.chosen(args)
    if chosen.get("phases") == config.SEARCH or args.phase_bpp is not None:
        raise InputError("the encoder searches for the phases itself: use --effort 2")
    given: dict[str, Any] = {"bit_depth": picture.bit_depth, "signed": picture.signed}
    given |= {key: chosen[key] for key in config.TRANSFORM_KEYS if key in chosen and key != "fixed"}

    # On the command line `fixed` is a switch beside the word lengths. The encoder takes a `FixedPoint`.
    if chosen.get("fixed") or any(key in chosen for key in config.WORD_KEYS):
        if isinstance(chosen.get("frac_bits"), tuple | list):  # one for each level
            given.setdefault("levels", len(chosen["frac_bits"]))
        words = {key: chosen[key] for key in ("wavelet", "fixed", *config.WORD_KEYS) if key in chosen}
        settings = config.to_settings(words | {"levels": given.get("levels", 1)})
        given |= {"wavelet": settings.wavelet, "fixed": settings.fixed}
    if args.partition:
        given["partition"] = options.partition(args, picture)
    return given


def _from_picture(args: argparse.Namespace, source: Source, coding: dict[str, Any]) -> tuple["Encoded", Any]:
    from sadwt import codec

    picture = options.picture(args, source)
    arguments = coding | _transform_arguments(args, picture)
    coded = codec.encode(
        picture.pixels, labels=picture.labels, alpha=picture.has_alpha, progress=note, **arguments
    )
    return coded, picture.labels


def _code_frame(
    args: argparse.Namespace, clip: Clip, frame: Frame, coding: dict[str, Any]
) -> dict[str, "Encoded"]:
    """A frame's coded files, by their names."""
    from sadwt import codec
    from sadwt.codec.yuv import encode_yuv

    arguments = coding | _transform_arguments(args, frame)
    if frame.video is None:
        coded = codec.encode(frame.pixels, labels=frame.labels, alpha=frame.has_alpha, **arguments)
        return {frame.name + numbered.CODED: coded}
    if args.partition:
        raise InputError("--partition does not fit the chroma of YUV video: add --luma")
    assert clip.format is not None
    luma, chroma = encode_yuv(frame, clip.format, **arguments)
    return {frame.name + numbered.CODED: luma, frame.name + numbered.CHROMA + numbered.CODED: chroma}


def _encode_video(args: argparse.Namespace, clip: Clip, coding: dict[str, Any]) -> Report:
    videos.check_output_folder(args.out, numbered.CODED)
    totals = dict.fromkeys(("bytes", "shape_bytes", "object_pixels"), 0)
    with numbered.filling(args.out, numbered.CODED, clip.format) as index:
        for frame in videos.frames(clip):
            with videos.naming(frame.name):
                parts = _code_frame(args, clip, frame, coding) if frame.labels.any() else {}
            for name, coded in parts.items():
                files.atomic.write_bytes(args.out / name, coded.data)
                totals["bytes"] += len(coded.data)
                totals["shape_bytes"] += coded.shape_bytes
            totals["object_pixels"] += int(np.count_nonzero(frame.labels))
            index.add(frame, blank=not parts)
    bpp = 8 * totals["bytes"] / totals["object_pixels"]
    data = {"frames": len(index.frames), **totals, "bpp": bpp, "coder": args.coder, "files": [args.out]}
    lines = [
        f"{videos.counted(len(index.frames))}, {args.coder} coder: {totals['object_pixels']:,} object pixels",
        f"{totals['bytes']:,} bytes ({bpp:.3f} bits a pixel), of which shapes take {totals['shape_bytes']:,}",
        wrote([args.out]),
    ]
    return Report(data, "\n".join(lines))


def run(args: argparse.Namespace) -> Report:
    options.protect_inputs(args, ("out",), ("image", "mask", "labels", "partition", "config"))
    options.check_folder(args.out.parent)
    coding = {name: getattr(args, name) for name in ("bpp", "lossless", "texture_only", "coder", "effort")}
    coding["size"] = args.bytes
    source = Source(args.image)
    if clip := videos.open_clip(args, source):
        return _encode_video(args, clip, coding)
    with reading(source):
        code = _from_coefficients if is_archive(source) else _from_picture
    coded, labels = code(args, source, coding)
    files.atomic.write_bytes(args.out, coded.data)
    size = len(coded.data)
    pixels = int(np.count_nonzero(labels))
    data = {
        "bytes": size,
        "shape_bytes": coded.shape_bytes,
        "side_bytes": coded.side_bytes,
        "header_bytes": coded.header_bytes,
        "object_pixels": pixels,
        "bpp": 8 * size / pixels,
        "texture_bpp": 8 * (size - coded.shape_bytes) / pixels,
        "complete": coded.complete,
        "coder": args.coder,
        "settings": coded.settings.to_dict(),
        "files": [args.out],
    }
    lines = [
        f"{describe(coded.settings)}, {args.coder} coder: {pixels:,} object pixels",
        f"{size:,} bytes ({data['bpp']:.3f} bits a pixel), of which the shape takes {coded.shape_bytes:,}"
        + ("; every bit plane is coded" if coded.complete else ""),
        f"wrote {args.out}; any prefix of {coded.header_bytes:,} bytes or more decodes",
    ]
    return Report(data, "\n".join(lines))
