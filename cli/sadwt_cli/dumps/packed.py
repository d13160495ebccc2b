"""The flags that give a packed dump its core, its shape and its phases."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sadwt import InputError, Settings, config, files
from sadwt.files import values
from sadwt.files.shapes import read_shape
from sadwt.files.source import Source
from sadwt.files.target import Target
from sadwt.files.video.raw import parse_size
from sadwt.spec.core import CoreSettings
from sadwt.spec.declaration import declared
from sadwt.spec.settings import SEARCH
from sadwt.support.arrays import Array

from .. import options
from ..report import show_notes

_FLAGS = ("mask", "labels", "mask_value", "mask_image", "size", "phases")  # apart from --core


class Packed(NamedTuple):
    """What every frame of a packed dump was made with."""

    settings: Settings
    core: CoreSettings
    labels: Array


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a dump of --output packed, which does not describe itself")
    add = group.add_argument
    add("--core", type=Path, metavar="NAME.json", help="the core's manifest")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--mask", type=Path, metavar="FILE", help="the shape of every frame")
    either.add_argument("--labels", type=Path, metavar="FILE", help="the label map of every frame")
    add("--mask-value", action="append", metavar="V[,V...]", help="what is inside, as for `sadwt transform`")
    add("--mask-image", metavar="NAME", help="the image's file name or id in COCO JSON")
    add("--size", metavar="WxH", help="the size of whole frames, or of a shape that is in JSON")
    options.add_settings(group, [each for each in declared(Settings) if each.name == "phases"])


def from_flags(args: argparse.Namespace) -> Packed | None:
    """What the flags say, or None if the dump is to be read as framed."""
    chosen = (
        {} if args.core is None else config.manifest_values(config.read_manifest(args.core), str(args.core))
    )
    core = CoreSettings(**{key: chosen[key] for key in config.CORE_KEYS if key in chosen})
    if core.output == "packed":
        return Packed(_settings(args, config.to_settings(chosen), core), core, _labels(args, core))
    if args.core is not None and core.output != "framed":
        raise InputError(f"{args.core} is of a core with neither --output framed nor --output packed")
    for name in _FLAGS:
        if getattr(args, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} goes with the --core of a packed dump: a framed one describes itself")
    if args.core is not None:
        show_notes([f"{args.core} is not used: a framed dump describes itself"])
    return None


def _settings(args: argparse.Namespace, built: Settings, core: CoreSettings) -> Settings:
    """The core's transform, with the phases that the frames ran with."""
    if args.phases == SEARCH:
        raise InputError("--phases must be those that the frames ran with, not a search")
    if args.phases is None:
        if core.runtime_phase:
            raise InputError("this core takes its phases at run time: give those of the frames with --phases")
        return built
    settings = replace(built, phases=args.phases)
    if settings != built and not core.runtime_phase:
        raise InputError("this core has other phases built in: leave out --phases")
    return settings


def _labels(args: argparse.Namespace, core: CoreSettings) -> Array:
    path = args.mask or args.labels
    if path is not None:
        return _read_labels(args, Source(path))
    if args.mask_value or args.mask_image:
        raise InputError("--mask-value and --mask-image choose from a file: give it with --mask or --labels")
    if args.size is None:
        shape = "--mask or --labels, or for whole frames " if core.label_bits else ""
        raise InputError(f"a packed dump does not hold its shape: give {shape}--size WxH")
    width, height = parse_size(args.size)
    return np.ones((height, width), np.uint8)


def _read_labels(args: argparse.Namespace, source: Source) -> Array:
    """There is no picture to give the frame's size, so it is `--size`, or else that of the shape's file."""
    if args.size is not None:
        width, height = parse_size(args.size)
    elif source.is_json():
        raise InputError(f"{source} holds annotations, so give the frame's size too, with --size WxH")
    else:
        height, width = files.read_image(source).pixels.shape[:2]
    target = Target("the frame", (height, width), chosen=args.mask_image)
    labels, notes = read_shape(source, target, args.labels is not None, values.parse(args.mask_value))
    show_notes(notes)
    return labels
