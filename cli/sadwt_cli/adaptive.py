"""The flags of the transforms that only the model has, and the searches that some of them start."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sadwt import Decomposition, InputError, Settings, config, files
from sadwt.extensions.phases import best_for_budget
from sadwt.spec.declaration import declared
from sadwt.spec.settings import Phases
from sadwt.transform import api
from sadwt.transform.checks import check_picture
from sadwt.transform.phases import best_phases
from sadwt.transform.video import decompose_video

from . import options


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags, beside those of `options.add_transform`."""
    group = parser.add_argument_group("model only (and --phases auto, which searches for the best phases)")
    options.add_settings(group, [each for each in declared(Settings) if each.model_only])
    add = group.add_argument
    add(
        "--partition",
        type=Path,
        metavar="FILE",
        help="the segments, as a label map; implies --directions segments",
    )
    add(
        "--phase-bpp",
        type=float,
        metavar="R",
        help="search the phases by rate and distortion at R bits a pixel",
    )


def _partition(args: argparse.Namespace, picture: files.Picture, settings: Settings) -> dict[str, Any]:
    if args.partition is None:
        return {}
    if settings.directions != "segments":
        raise InputError(f"--partition applies to --directions segments, not {settings.directions}")
    return {"partition": options.partition(args, picture)}


def _wants_phase_search(args: argparse.Namespace) -> bool:
    if args.phase_bpp is None:
        return bool(options.chosen(args).get("phases") == config.SEARCH)
    if not 0 < args.phase_bpp < math.inf:
        raise InputError(f"--phase-bpp must be a number above 0, not {args.phase_bpp}")
    if args.phases not in (None, config.SEARCH):
        raise InputError("--phase-bpp searches for the phases: leave out --phases")
    return True


def _best_phases(picture: files.Picture, settings: Settings, bits_a_pixel: float | None) -> Phases:
    check_picture(picture.pixels, picture.labels, settings)
    if bits_a_pixel is None:
        return best_phases(picture.pixels, picture.labels, settings)
    bits = bits_a_pixel * np.count_nonzero(picture.labels)
    return best_for_budget(picture.pixels, picture.labels, settings, bits).phases


def decompose(args: argparse.Namespace, picture: files.Picture, video: str | None = None) -> Decomposition:
    """The picture's decomposition, after every search that the flags ask for. `video` is as in a `Frame`."""
    searching = _wants_phase_search(args)
    if searching:  # the search starts from settings with no phases, whatever a configuration file says
        args = argparse.Namespace(**vars(args) | {"phases": ()})
    defaults = {"directions": "segments"} if args.partition else {}
    settings = options.settings(args, picture, **defaults)
    side = _partition(args, picture, settings)
    if searching and picture.labels.any():
        searched = replace(picture, pixels=picture.pixels[:, :, 0]) if video else picture  # of YUV, the luma
        settings = replace(settings, phases=_best_phases(searched, settings, args.phase_bpp))
    if video is None:
        return api.decompose(picture.pixels, picture.labels, settings, side=side)
    if side:
        raise InputError("--partition does not fit the chroma of YUV video: add --luma")
    return decompose_video(picture.pixels, picture.labels, settings, video)
