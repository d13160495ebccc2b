"""Measure a core's speed and area on an FPGA, with Yosys and nextpnr.

example:
  sadwt synth --target ecp5-25k --wavelet 5/3 --levels 5 --freq 148.5
"""

import argparse
from pathlib import Path

from sadwt import InputError
from sadwt.support import extras
from sadwt.support.errors import whole_number
from sadwt_fpga.targets import ECP5_SPEEDS, TARGETS

from .. import options
from ..report import Report, note

MAX_SEEDS = 100


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--target", required=True, choices=TARGETS, help="the device; xc7 gives cell counts only")
    add("--speed", type=int, choices=ECP5_SPEEDS, help=f"an ECP5's speed grade (default: {max(ECP5_SPEEDS)})")
    add("--seeds", type=int, default=1, metavar="N", help="route with seeds 1 to N, and give the median")
    add("--jobs", type=int, default=1, metavar="N", help="seeds to route at a time")
    add("--freq", type=float, metavar="MHZ", help="exit with status 1 if Fmax is below this")
    add("--no-route", action="store_true", help="stop after synthesis: cell counts only")
    add("--endpoints", type=int, default=5, metavar="N", help="list the N slowest registers (default: 5)")
    add("--keep", type=Path, metavar="DIR", help="copy the scripts, netlist, logs and reports here")
    add("--native", action="store_true", help="use the yosys and nextpnr on PATH in place of YoWASP's")
    options.add_core(parser)


def run(args: argparse.Namespace) -> Report:
    from sadwt_fpga.measuring.flow import ENDPOINTS, synthesize
    from sadwt_fpga.measuring.summary import summary

    config = options.core_config(args)
    seeds = range(1, whole_number("--seeds", args.seeds, 1, MAX_SEEDS) + 1)
    endpoints = whole_number("--endpoints", args.endpoints, 0, ENDPOINTS)
    router = None if args.no_route else TARGETS[args.target].family.router
    if args.freq is not None and not 0 < args.freq < float("inf"):
        raise InputError(f"--freq must be a positive number of MHz, not {args.freq}")
    if args.freq is not None and router is None:
        cause = "--no-route" if args.no_route else args.target
        raise InputError(f"--freq cannot be checked: {cause} gives cell counts only")
    if not args.native:
        extras.require(*(f"yowasp_{tool.replace('-', '_')}" for tool in ("yosys", router) if tool))

    result = synthesize(
        config,
        args.target,
        speed=args.speed,
        seeds=seeds if router else (),
        jobs=args.jobs,
        native=args.native,
        keep=args.keep,
        progress=note,
    )
    text = summary(result, endpoints)
    met = None if args.freq is None else (result.fmax_mhz or 0) >= args.freq
    if met is not None and result.fmax_mhz:
        verdict = "met" if met else "missed"
        text += f"\n\nTiming is {verdict}: {result.fmax_mhz:g} MHz against {args.freq:g} MHz."
    data = result.to_dict() | {"freq_mhz": args.freq, "timing_met": met}
    return Report(data, text, ok=result.fits is not False and met is not False)
