"""Check a capture from a chip or from another simulator against the model.

The capture is a Vivado ILA's CSV, a VCD, hex words or a raw dump of a core's output. It may start and stop
in mid-frame, and have several frames.

example:
  sadwt check iladata.csv --core rtl/sadwt.json --image photo.png --mask mask.png
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sadwt.spec.core import MAX_SIDE
from sadwt.spec.settings import parse_phases
from sadwt.support.errors import InputError, whole_number

from .. import options, videos
from ..report import Report, show_notes

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig
    from sadwt_sim import Frame


def configure(parser: argparse.ArgumentParser) -> None:
    from sadwt_sim.captures.kinds import KINDS
    from sadwt_sim.captures.table import BASES

    add = parser.add_argument
    add("capture", type=Path, help="what came out of the core")
    add("--core", type=Path, required=True, metavar="NAME.json", help="the core's manifest")
    add("--image", type=Path, required=True, help="the picture or the video that went in")
    options.add_shape(parser)
    videos.add_flags(parser)

    add = parser.add_argument_group("the frames").add_argument
    add("--phases", metavar="YX,...", help="what cfg_phase was, if not the phases of the manifest")
    add("--threshold", type=int, default=0, metavar="STEPS", help="what a loopback core's cfg_threshold was")
    add("--start", type=int, metavar="BEAT", help="the frame's beat that the capture starts with")
    add("--whole", action="store_true", help="fail unless each stream has whole frames and nothing else")

    add = parser.add_argument_group("the capture (by default, each is worked out from it)").add_argument
    add("--format", choices=KINDS, help="the kind of file")
    add("--stream", action="append", metavar="NAME", help="check only this output; the flag may be repeated")
    add(
        "--prefix",
        action="append",
        metavar="[STREAM=]PREFIX",
        help="what stands before _tdata in a stream's names, such as m_axis_l2=slot_1; it may be repeated",
    )
    add(
        "--signal",
        action="append",
        metavar="SIGNAL=NAME",
        help="the probe of one signal, such as tdata=probe0[15:0] or tready=fifo_ready; it may be repeated",
    )
    add("--clock", metavar="NAME", help="a VCD's clock")
    add("--reset", metavar="NAME", help="the reset, or none; a name like rst_n or aresetn is active low")
    add("--radix", choices=tuple(BASES), help="of the buses in a CSV that has no row of radixes")
    add("--beat-bytes", type=int, metavar="N", help="what a beat takes in a dump, if more than its tdata")


def run(args: argparse.Namespace) -> Report:
    from sadwt_hdl import read_core
    from sadwt_sim.checking.check import Checker, Choices
    from sadwt_sim.checking.finding import Names

    if args.start is not None:
        whole_number("--start", args.start, 0, MAX_SIDE**2)
    if args.beat_bytes is not None:
        whole_number("--beat-bytes", args.beat_bytes, 1, 4096)
    config = read_core(args.core)
    checker = Checker(config, _frames(args, config))

    streams = args.stream or [sink.name for sink in checker.traffic.sinks]
    names = Names(
        prefixes=_pairs(
            "--prefix STREAM=PREFIX", args.prefix or [], streams[0] if len(streams) == 1 else None
        ),
        signals=_pairs("--signal SIGNAL=NAME", args.signal or []),
        clock=args.clock,
        reset=args.reset,
    )
    choices = Choices(
        kind=args.format,
        radix=args.radix,
        beat_bytes=args.beat_bytes,
        streams=args.stream or (),
        names=names,
        start=args.start,
        whole=args.whole,
    )
    verdict = checker.check(args.capture, choices)
    show_notes(verdict.notes)
    return Report(verdict.to_dict() | {"core": config.command}, str(verdict), verdict.ok)


def _frames(args: argparse.Namespace, config: "CoreConfig") -> Iterator["Frame"]:
    """The frames that the core was sent, as `sadwt cosim` would send them."""
    from sadwt.files.source import Source
    from sadwt_sim import Frame

    from ..feeding import for_core

    phases = None if args.phases is None else parse_phases(args.phases)
    if isinstance(phases, str):
        raise InputError(f"--phases takes those that the core ran with, such as 01,11,00, and not {phases}")
    source = Source(args.image)
    notes = videos.RepeatedNotes()
    # `options.picture` shows a picture's notes itself.
    for picture in videos.open_clip(args, source) or [replace(options.picture(args, source), notes=())]:
        pixels, labels, changes = for_core(picture, config)
        notes.show([*picture.notes, *changes])
        yield Frame(pixels, labels, phases=phases, threshold=args.threshold)
    notes.finish()


def _pairs(form: str, texts: Sequence[str], usual_key: str | None = None) -> dict[str, str]:
    """The values of a repeated flag of this `form`, by key. With a `usual_key`, one may lack its own."""
    pairs = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals and usual_key is None:
            raise InputError(f"give {form}, not only {text!r}")
        if not equals and usual_key is not None:
            key, value = usual_key, text
        if key in pairs:
            raise InputError(f"{form} is given twice for {key}")
        pairs[key] = value
    return pairs
