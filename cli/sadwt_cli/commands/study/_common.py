"""The flags and the outputs that the studies share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from sadwt.spec.settings import MAX_BIT_DEPTH, Settings
from sadwt.support import extras
from sadwt.support.errors import InputError, whole_number

from ... import options, videos
from ...report import Report, show_notes

if TYPE_CHECKING:
    from sadwt.study.reports.findings import Findings
    from sadwt.study.runner import Runner
    from sadwt.study.subjects import Subject

_FILES = (".html", ".json", ".csv")


def add_images(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """Add the pictures, as `args.images`, and the flags of their shapes."""
    parser.add_argument(
        "images",
        type=Path,
        nargs="+" if required else "*",
        metavar="IMAGES",
        help="pictures, folders or videos; NAME.mask.png or NAME.labels.png is the shape of NAME.png",
    )
    options.add_shape(parser)
    videos.add_flags(parser)


def add_out(parser: argparse.ArgumentParser) -> None:
    """Add `-o` for the report."""
    options.add_out(parser, "DIR", "a folder for the report, or NAME.html (default: study)", default="study")


def add_runner(parser: argparse.ArgumentParser) -> None:
    """Add `--jobs` and `--scheduler`."""
    either = parser.add_argument_group("where sweeps run").add_mutually_exclusive_group()
    either.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    either.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")


def subjects(args: argparse.Namespace) -> list["Subject"]:
    """The pictures that `add_images` named, in the pixel format that the user declared, if any."""
    from sadwt.study.subjects import read_subjects

    if not args.images and (flags := options.shape_flags(args) + videos.given_flags(args)):
        raise InputError(f"{flags[0]} applies to pictures, and none was given")
    chosen = options.chosen(args)
    if "bit_depth" in chosen:
        whole_number("bit_depth", chosen["bit_depth"], 1, MAX_BIT_DEPTH)
    return read_subjects(
        args.images,
        mask=args.mask,
        labels=args.labels,
        bit_depth=chosen.get("bit_depth"),
        signed=chosen.get("signed"),
        note=lambda message: show_notes([message]),
        luma=bool(args.luma),
        video={name: value for name, value in videos.choices(args).items() if name != "luma"},
        frames_of=videos.frames,
        **options.reading_choices(args),
    )


def settings(args: argparse.Namespace) -> Settings:
    """The transform under study: unless the user says otherwise, 5 levels of the fixed-point 9/7."""
    return options.settings(args, wavelet="9/7", fixed=True, levels=5)


def stem(args: argparse.Namespace, study: str) -> Path:
    """The report's path less its suffixes: DIR/`study` for `-o DIR`, and NAME for `-o NAME.html`."""
    out: Path = args.out
    path = out.with_suffix("") if out.suffix.lower() in _FILES and not out.is_dir() else out / study
    options.check_folder(path.parent)
    return path


def runner(args: argparse.Namespace, stem: Path) -> "Runner":
    """The runner that the user asked for, with its journal beside the report."""
    from sadwt.study.runner import Runner

    if args.scheduler is not None:
        extras.require("distributed")
    journal = stem.with_name(f"{stem.name}.resume")
    made = Runner(args.jobs, scheduler=args.scheduler, journal=journal, progress=True)
    if journal.exists():
        show_notes([f"resuming from {journal}"])
    return made


def finish(findings: "Findings", stem: Path, ok: bool = True) -> Report:
    """Write the report's files, and give the command's result."""
    paths = findings.write(stem)
    text = f"{findings.text()}\n\nWrote {paths[0]}, and beside it the same numbers as JSON and CSV."
    return Report(findings.data() | {"files": paths}, text, ok)
