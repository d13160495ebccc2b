"""The flags of the transforms that only the model has, and the searches that some of them start."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sadwt import Decomposition, InputError, Settings, config, files
from sadwt.spec.declaration import declared
from sadwt.transform import api
from sadwt.transform.checks import check_picture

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


def _partition(args: argparse.Namespace, settings: Settings) -> dict[str, Any]:
    if args.partition is None:
        return {}
    if settings.directions != "segments":
        raise InputError(f"--partition applies to --directions segments, not {settings.directions}")
    return {"partition": files.read_object(args.image, labels=args.partition).labels}


def decompose(args: argparse.Namespace, picture: files.Picture) -> Decomposition:
    """The picture's decomposition, after every search that the flags ask for."""
    phases = options.chosen(args).get("phases")
    if args.phase_bpp is not None:
        if not 0 < args.phase_bpp < math.inf:
            raise InputError(f"--phase-bpp must be a number above 0, not {args.phase_bpp}")
        if args.phases not in (None, config.SEARCH):
            raise InputError("--phase-bpp searches for the phases: leave out --phases")
        phases = config.SEARCH
    searching = phases == config.SEARCH
    defaults = {"directions": "segments"} if args.partition else {}
    given = argparse.Namespace(**vars(args) | {"phases": ()}) if searching else args
    settings = options.settings(given, picture, **defaults)
    side = _partition(args, settings)
    if searching:
        from sadwt.extensions.phases import best_for_budget, best_phases

        check_picture(picture.pixels, picture.labels, settings)
        if args.phase_bpp is None:
            phases = best_phases(picture.pixels, picture.labels, settings)
        else:
            bits = args.phase_bpp * np.count_nonzero(picture.labels)
            phases = best_for_budget(picture.pixels, picture.labels, settings, bits).phases
        settings = replace(settings, phases=phases)
    return api.decompose(picture.pixels, picture.labels, settings, side=side)
