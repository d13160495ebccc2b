"""Generate a 5/3 and a 9/7 core, and check both against the model on a photograph.

example:
  sadwt demo -o sadwt-demo
"""

import argparse

from sadwt import Settings, files, wavedec2
from sadwt.support import extras, places
from sadwt_fpga.ip import write_bundle
from sadwt_hdl import CoreConfig

from .. import options
from ..preview import draw
from ..report import Report, note

CORES = {"sadwt53": "5/3", "sadwt97": "9/7"}
LEVELS = 3


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_out(parser, "DIR", "where the cores and the pictures go (default: %(default)s)", "sadwt-demo")


def run(args: argparse.Namespace) -> Report:
    extras.require("cocotb", "cocotbext")
    places.prepare_matplotlib()  # the photograph comes from it
    from sadwt_sim import Frame, cosimulate
    from sadwt_sim.engines.toolchain import find_tools

    from ..sample import CREDIT, portrait

    find_tools()
    options.check_folder(args.out)
    pixels, mask = portrait()
    height, width = mask.shape
    cores = [CoreConfig(name=name, settings=Settings(wavelet=w, levels=LEVELS)) for name, w in CORES.items()]
    lines = [f"{CREDIT}:", f"an object of {mask.sum():,} pixels in a {width}x{height} frame, {LEVELS} levels"]
    results = {}
    written = []
    note("The first run compiles its tools, which takes a minute or two. Later runs reuse them.")
    for number, core in enumerate(cores, 1):

        def progress(message: str, step: str = f"[{number}/{len(cores)}] {core.settings.wavelet}") -> None:
            note(f"{step}: {message}")

        progress(f"writing {core.name}.v")
        written += write_bundle(core, args.out)
        results[core.name] = cosimulate(core, Frame(pixels, mask), engine="cocotb", progress=progress)
        lines.append(f"{core.settings.wavelet}  {results[core.name]}")

    decompositions = [
        wavedec2(pixels, mask, c.settings.wavelet, LEVELS, fixed=c.settings.fixed) for c in cores
    ]
    pictures = {"photo.png": pixels, "mask.png": mask, "subbands.png": draw(pixels, decompositions)}
    for name, picture in pictures.items():
        files.write_image(args.out / name, picture)
        written.append(args.out / name)
    lines.append(f"{args.out} has the cores ({', '.join(f'{name}.v' for name in CORES)}) and subbands.png")
    data = {
        "ok": all(result.ok for result in results.values()),
        "mismatches": sum(result.mismatches for result in results.values()),
        "credit": CREDIT,
        "width": width,
        "height": height,
        "object_pixels": mask.sum(),
        "cores": {name: {"wavelet": CORES[name]} | result.to_dict() for name, result in results.items()},
        "files": written,
    }
    return Report(data, "\n".join(lines), ok=bool(data["ok"]))
