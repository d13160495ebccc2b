"""Transform an object with the model, and store its coefficients.

The .npz file has the keys HL1, HL1_mask, ... LL3, LL3_mask, with colour as a last axis. With
--decorrelate that axis is Y, Cb and Cr.

example:
  sadwt transform photo.png --mask mask.png --levels 5 -o bands.npz --preview bands.png
"""

import argparse
from pathlib import Path

from sadwt import Settings, files

from .. import adaptive, options
from ..bands import summary
from ..report import Report, wrote


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "image", type=Path, metavar="IMAGE", help="a picture, such as a PNG, TIFF, JPEG or .npy file"
    )
    options.add_out(parser, "OUT.npz", "the coefficients to write")
    parser.add_argument("--preview", type=Path, metavar="IMAGE", help="draw the object and its subbands")
    options.add_shape(parser)
    options.add_transform(parser, colour=True, usual=Settings())
    adaptive.add_flags(parser)


def run(args: argparse.Namespace) -> Report:
    options.protect_inputs(args, ("out", "preview"), ("image", "mask", "labels", "partition", "config"))
    if args.preview:
        files.check_image_name(args.preview)
    picture = options.picture(args)
    decomposition = adaptive.decompose(args, picture)
    data, text = summary(decomposition)
    files.save(args.out, decomposition)
    if args.preview:
        from ..preview import draw

        files.write_image(args.preview, draw(picture.pixels, [decomposition]))
    written = options.given_paths(args, ("out", "preview"))
    return Report(data | {"files": written}, f"{text}\n{wrote(written)}")
