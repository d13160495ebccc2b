"""Generate a core: Verilog, its manifest, a datasheet and the files that integration needs.

example:
  sadwt generate -o rtl --name dwt --wavelet 9/7 --levels 5 --lanes 2
"""

import argparse

from sadwt_fpga.ip import DEFAULT_MHZ, write_bundle
from sadwt_hdl import manifest

from .. import options
from ..bands import describe_core
from ..report import Report, table


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_out(parser, "DIR", "the folder for NAME.v, NAME.json and the rest")
    parser.add_argument(
        "--freq",
        type=float,
        default=DEFAULT_MHZ,
        metavar="MHZ",
        help="the clock constraint (default: %(default)g)",
    )
    options.add_core(parser)


def run(args: argparse.Namespace) -> Report:
    core = options.core_config(args)
    options.check_folder(args.out)
    paths = write_bundle(core, args.out, args.freq)
    data = manifest(core)
    columns = ("lanes", "lane_bits", "frac_bits", "label_bits")
    rows = [(name, *(stream[key] for key in columns)) for name, stream in data["streams"].items()]
    lines = [
        f"{core.name}: {core.direction} {describe_core(core)}",
        table(("stream", *(key.replace("_", " ") for key in columns)), rows),
        f"latency {data['latency']['lines']} lines and {data['latency']['clocks']} clocks; "
        f"line memory {data['line_memory']['bits']:,} bits",
        f"wrote {', '.join(path.name for path in paths)} in {args.out}",
    ]
    return Report(data | {"files": paths}, "\n".join(lines), bare=True)
