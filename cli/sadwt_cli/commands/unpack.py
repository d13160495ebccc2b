"""Turn a dump of a core's frames in memory into coefficient files.

A dump of --output framed needs nothing else. One frame goes to OUT.npz, and several to a folder. The whole
frames before any damage are kept. The exit status is 1 if the core flagged a frame as damaged.

example:
  sadwt unpack dump.bin -o frames
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any

from sadwt import Decomposition, InputError, Settings
from sadwt.files.values import listing
from sadwt.framed import read_frames
from sadwt.streams.packed_dump import read_packed

from .. import options
from ..bands import describe
from ..dumps import packed
from ..dumps.destination import Destination
from ..dumps.numbers import find_gaps, gap_notes
from ..report import Report, show_notes

Row = dict[str, Any]  # what the JSON says of a frame


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dump", type=Path, metavar="DUMP", help="the bytes that a DMA wrote; - is stdin")
    options.add_out(parser, "OUT", "a .npz for one frame, or a folder for 000000.npz, 000001.npz and so on")
    parser.add_argument(
        "--stride",
        type=_byte_count,
        metavar="BYTES",
        help="the dump is of buffers of this size, each with a frame at its start; 0x is hexadecimal",
    )
    packed.add_flags(parser)


def _byte_count(text: str) -> int:
    try:
        return int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, such as 4096 or 0x1000") from None


def run(args: argparse.Namespace) -> Report:
    options.protect_inputs(args, ("out",), ("dump", "core", "mask", "labels"))
    given = packed.from_flags(args)
    destination = Destination(args.out)
    rows: list[Row] = []
    faults: list[InputError] = []
    with _opened(args.dump) as dump:
        for decomposition, row in _until_fault(_frames(dump, given, args.stride), faults):
            destination.add(decomposition)
            rows.append(row)
    notes = destination.finish()
    for row, path in zip(rows, destination.written, strict=True):
        row["file"] = path
    if faults:
        raise InputError(f"{args.dump}: {faults[0]}{_kept(rows)}")

    gaps = [] if given else find_gaps([row["number"] for row in rows], ring=args.stride is not None)
    show_notes([*notes, *gap_notes(gaps)])
    flagged = _flagged(rows)
    data = {
        "ok": not flagged,
        "format": "packed" if given else "framed",
        "frames": rows,
        "damaged_frames": len(flagged),
        "gaps": [gap._asdict() for gap in gaps],
        "files": destination.written,
    }
    return Report(data, _text(rows), ok=not flagged)


def _opened(path: Path) -> AbstractContextManager[IO[bytes]]:
    if str(path) != "-":
        return path.open("rb")
    if sys.stdin.isatty():
        raise InputError("- reads the dump from a pipe, and stdin is a terminal")
    return nullcontext(sys.stdin.buffer)


def _frames(
    dump: IO[bytes], given: packed.Packed | None, stride: int | None
) -> Iterator[tuple[Decomposition, Row]]:
    if given is None:
        for frame in read_frames(dump, stride=stride):
            row = _row(frame.decomposition, frame.video, frame.offset, frame.size)
            yield frame.decomposition, {"number": frame.number, "damaged": frame.damaged, **row}
    else:
        for decomposition, offset, size in read_packed(dump, *given, stride):
            row = _row(decomposition, given.core.video, offset, size)
            yield decomposition, {"number": None, "damaged": None, **row}


def _until_fault(
    frames: Iterator[tuple[Decomposition, Row]], faults: list[InputError]
) -> Iterator[tuple[Decomposition, Row]]:
    """The frames up to a fault of the dump, which goes to `faults`. A failure to write one is not caught."""
    try:
        yield from frames
    except InputError as error:
        faults.append(error)


def _row(decomposition: Decomposition, video: str, offset: int, size: int) -> Row:
    height, width = decomposition.labels.shape
    return {
        "offset": offset,
        "bytes": size,
        "width": width,
        "height": height,
        "video": video,
        "object_pixels": decomposition.count,
        "settings": decomposition.settings.to_dict(),
    }


def _flagged(rows: Sequence[Row]) -> list[str]:
    return [str(row["file"]) for row in rows if row["damaged"]]


def _files(rows: Sequence[Row]) -> str:
    first, last = rows[0]["file"], rows[-1]["file"]
    return str(first) if len(rows) == 1 else f"{first} to {last}"


def _count(rows: Sequence[Row]) -> str:
    return "1 frame" if len(rows) == 1 else f"{len(rows):,} frames"


def _kept(rows: Sequence[Row]) -> str:
    """The end of an error's line: what was written all the same."""
    if not rows:
        return ""
    flagged = _flagged(rows)
    warning = f", of which the core flagged {listing(flagged)} as damaged" if flagged else ""
    return f"; kept {_count(rows)} as {_files(rows)}{warning}"


def _text(rows: Sequence[Row]) -> str:
    kinds = dict.fromkeys(
        f"{row['width']}x{row['height']} {row['video']} ({describe(Settings.from_dict(row['settings']))})"
        for row in rows
    )
    pixels = sum(row["object_pixels"] for row in rows)
    lines = [f"{_count(rows)} of {listing(kinds)}: {pixels:,} object pixels"]
    if flagged := _flagged(rows):
        lines.append(f"the core flagged {listing(flagged)} as damaged: that is not the picture that was sent")
    return "\n".join([*lines, f"wrote {_files(rows)}"])
