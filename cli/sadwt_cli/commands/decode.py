"""Rebuild the picture from a coded file, or from a prefix of it.

Pixels outside the shape are 0. A picture that was coded with its alpha gets its shape as alpha. An output
that ends in .npz gets the coefficients.

example:
  sadwt decode photo.sw -o back.png --mask-out shape.png
"""

import argparse
from pathlib import Path

import numpy as np

from sadwt import InputError, files

from .. import options
from ..bands import describe
from ..report import Report, note


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file from `sadwt encode`")
    options.add_out(parser, "IMAGE", "the picture to write, or a .npz for its coefficients")
    parser.add_argument("--bytes", type=int, metavar="N", help="decode only the first N bytes")
    parser.add_argument("--mask-out", type=Path, metavar="FILE", help="write the mask or label map too")
    parser.add_argument(
        "--alpha", action=options.SWITCH, help="write the shape as alpha (default: if the original had alpha)"
    )


def _read(path: Path, size: int | None) -> bytes:
    if size is not None and size < 1:
        raise InputError(f"--bytes must be 1 or more, not {size}")
    try:
        return path.read_bytes()[:size]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def run(args: argparse.Namespace) -> Report:
    options.protect_inputs(args, ("out", "mask_out"), ("file",))
    stored = args.out.suffix.lower() == ".npz"
    written = [path for path in (args.out, args.mask_out) if path]
    for path in written[stored:]:
        files.check_image_name(path)
    given = _read(args.file, args.bytes)

    from sadwt import codec

    try:
        decoded = codec.decode(given)
    except InputError as error:
        raise InputError(f"{args.file}: {error}") from None
    settings = decoded.settings
    if stored:
        files.save(args.out, decoded.decomposition())
    else:
        alpha = decoded.mask if (decoded.alpha if args.alpha is None else args.alpha) else None
        for message in files.write_image(
            args.out, decoded.pixels, settings.bit_depth, settings.signed, alpha=alpha
        ):
            note(f"note: {message}")
    if args.mask_out:
        files.write_shape(args.mask_out, decoded.labels)
    height, width, channels = (*decoded.pixels.shape, 1)[:3]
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
    return Report(data, "\n".join([*lines, f"wrote {' and '.join(map(str, written))}"]))
