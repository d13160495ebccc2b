"""Transform an object with the model, and store its coefficients.

The .npz file has the keys HL1, HL1_mask, ... LL3, LL3_mask, with colour as a last axis. With
--decorrelate that axis is Y, Cb and Cr. A video gives a folder with such a file for each frame.

example:
  sadwt transform photo.png --mask mask.png --levels 5 -o bands.npz --preview bands.png
"""

import argparse
from pathlib import Path

import numpy as np

from sadwt import InputError, Settings, files
from sadwt.files.source import Source
from sadwt.files.video import Clip, numbered

from .. import adaptive, options, videos
from ..bands import describe, summary
from ..preview import draw
from ..report import Report, wrote

_INPUTS = ("image", "mask", "labels", "partition", "config")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "image", type=Path, metavar="IMAGE", help="a picture, such as a PNG, TIFF, JPEG or .npy, or a video"
    )
    options.add_out(parser, "OUT.npz", "the coefficients to write, or a folder for a video's")
    parser.add_argument(
        "--preview",
        type=Path,
        metavar="IMAGE",
        help="draw the object and its subbands; for a video, in a folder",
    )
    options.add_shape(parser)
    videos.add_flags(parser)
    options.add_transform(parser, colour=True, usual=Settings())
    adaptive.add_flags(parser)


def _transform_video(args: argparse.Namespace, clip: Clip) -> Report:
    videos.check_output_folder(args.out, numbered.COEFFICIENTS)
    if args.preview:
        videos.check_output_folder(args.preview, ".png")
        if args.preview.resolve() in [path.resolve() for path in options.given_paths(args, _INPUTS)]:
            raise InputError(f"{args.preview} is an input, whose pictures the previews would overwrite")
    pixels = 0
    with numbered.filling(args.out, numbered.COEFFICIENTS, clip.format) as index:
        for frame in videos.frames(clip):
            with videos.naming(frame.name):
                decomposition = adaptive.decompose(args, frame, frame.video)
            files.save(args.out / f"{frame.name}{numbered.COEFFICIENTS}", decomposition)
            index.add(frame)
            pixels += int(np.count_nonzero(frame.labels))
            if args.preview and frame.labels.any():
                files.write_image(args.preview / f"{frame.name}.png", draw(frame.pixels, [decomposition]))
    settings = decomposition.settings
    written = options.given_paths(args, ("out", "preview"))
    data = {"frames": len(index.frames), "object_pixels": pixels, "video": frame.video}
    text = f"{describe(settings)}: {videos.counted(len(index.frames))}, {pixels:,} object pixels"
    return Report(data | {"settings": settings.to_dict(), "files": written}, f"{text}\n{wrote(written)}")


def run(args: argparse.Namespace) -> Report:
    options.protect_inputs(args, ("out", "preview"), _INPUTS)
    source = Source(args.image)
    if clip := videos.open_clip(args, source):
        return _transform_video(args, clip)
    if args.preview:
        files.check_image_name(args.preview)
    picture = options.picture(args, source)
    decomposition = adaptive.decompose(args, picture)
    data, text = summary(decomposition)
    files.save(args.out, decomposition)
    if args.preview:
        files.write_image(args.preview, draw(picture.pixels, [decomposition]))
    written = options.given_paths(args, ("out", "preview"))
    return Report(data | {"files": written}, f"{text}\n{wrote(written)}")
