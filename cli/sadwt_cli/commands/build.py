"""Build a bitstream of a forward core behind a UART, for `sadwt board`.

example:
  sadwt build --board icebreaker --levels 2 --max-width 640
"""

import argparse
import shlex
from dataclasses import asdict

from sadwt.support import extras
from sadwt_fpga.boards.bitstream import BOARDS, build
from sadwt_fpga.boards.protocol import BAUD
from sadwt_fpga.tools import Toolchain

from .. import options
from ..bands import describe_core
from ..report import Report, note, table

FRAME = {"max_width": 1024, "max_height": 1024}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", required=True, choices=BOARDS, help="plain ulx3s is the 85F")
    options.add_out(parser, "DIR", "where the bitstream and the log go (default: build)", "build")
    parser.add_argument("--baud", type=int, default=BAUD, help="the UART's rate (default: %(default)s)")
    parser.add_argument("--native", action="store_true", help="use the tools on PATH in place of YoWASP's")
    options.add_core(parser, **FRAME)


def run(args: argparse.Namespace) -> Report:
    extras.require("amaranth_boards")
    core = options.core_config(args, **FRAME)
    options.check_folder(args.out)
    done = build(
        core, args.board, args.out, baud=args.baud, tools=Toolchain(native=args.native), progress=note
    )
    lines = [
        f"{describe_core(core)}, on the {done.device}",
        table(
            ("resource", "used", "available"), [(name, *use) for name, use in done.usage.items() if use[0]]
        ),
        f"it can run at {done.fmax_mhz:g} MHz, and the board's clock is {done.clock_mhz:g} MHz",
    ]
    if done.bitstream:
        lines.append(f"load it with: {BOARDS[args.board].loader} {shlex.quote(str(done.bitstream))}")
    else:
        lines.append(f"timing is missed, so no bitstream was written: see {done.log}")
    usage = {name: {"used": used, "available": available} for name, (used, available) in done.usage.items()}
    data = {"board": args.board, "baud": args.baud} | asdict(done) | {"usage": usage}
    return Report(data, "\n".join(lines), ok=done.bitstream is not None)
