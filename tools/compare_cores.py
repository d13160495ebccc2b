"""Compare the cores of the working tree with those of a git revision: `python tools/compare_cores.py REV`.

Use it after a change to the generator that should change no behaviour. Each revision writes the Verilog of
the same ten cores. Today's simulator gives both texts the same frames and stalls, and every beat that comes
out is compared. Today's Yosys then maps both to an ECP5. The exit status is 1 if any core's beats differ, if
either text disagrees with the model, or if the LUTs differ by more than 2%.

The netlists and the simulators are cached by their Verilog, so a second run builds only what has changed.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sadwt import Settings
from sadwt.support.cache import cached
from sadwt_fpga.measuring.synthesis import synthesize_verilog
from sadwt_fpga.targets import Resources, find_target
from sadwt_fpga.tools import Toolchain
from sadwt_hdl import CoreConfig, manifest, verilog
from sadwt_sim import Fault, Frame, Stalls, cosimulate
from sadwt_sim.stimulus.patterns import random_frames

ROOT = Path(__file__).resolve().parents[1]
TARGET = "ecp5-85k"
LUT_PERCENT = 2
FRAMES = 40
STALLS = Stalls(idle=0.2, stall=0.3, burst=20)

# The arguments of each core's `Settings`, and the other arguments of its `CoreConfig`.
Arguments = tuple[dict[str, Any], dict[str, Any]]
SIZE: dict[str, Any] = {"max_width": 64, "max_height": 48}
CORES: dict[str, Arguments] = {
    "forward-53": ({"levels": 3}, {}),
    "forward-53-rectangles": ({"levels": 2, "bit_depth": 12}, {"lanes": 4, "label_bits": 0}),
    "forward-53-packed": ({"levels": 2}, {"lanes": 2, "output": "packed"}),
    "inverse-53": ({"levels": 2}, {"direction": "inverse", "lanes": 2, "label_bits": 3}),
    "loopback-53": ({"levels": 2}, {"direction": "loopback", "runtime_phase": True}),
    "forward-97": ({"wavelet": "9/7", "levels": 2}, {"runtime_phase": True}),
    "forward-97-dsp": ({"wavelet": "9/7", "levels": 1}, {"lanes": 2, "multipliers": "dsp"}),
    "inverse-97": ({"wavelet": "9/7", "levels": 1, "signed": True}, {"direction": "inverse"}),
    "inverse-97-dsp": ({"wavelet": "9/7", "levels": 2}, {"direction": "inverse", "multipliers": "dsp"}),
    "loopback-97": ({"wavelet": "9/7", "levels": 1}, {"direction": "loopback", "label_bits": 2}),
}

# Run by the other revision, so it uses only released names.
GENERATE = """
import json, pathlib, sys, sadwt, sadwt_hdl
assert pathlib.Path.cwd() in pathlib.Path(sadwt_hdl.__file__).resolve().parents, "the wrong generator"
settings, core = json.load(sys.stdin)
sys.stdout.write(sadwt_hdl.verilog(sadwt_hdl.CoreConfig(settings=sadwt.Settings(**settings), **core)))
"""


@dataclass(frozen=True, kw_only=True)
class Measured:
    """What one text of a core did, and what it takes. `beats` has each output stream's beats, in order."""

    matches_model: bool
    beats: dict[str, list[str]]
    clocks: int
    resources: Resources


def _run(command: list[str], **options: Any) -> bytes:
    """A command's output. If it fails, this program ends with the command's complaint."""
    done = subprocess.run(command, capture_output=True, **options)
    if done.returncode:
        sys.exit(f"{Path(command[0]).name} failed: {done.stderr.decode().strip()}")
    output: bytes = done.stdout
    return output


def commit_of(revision: str) -> str:
    """The full name of the commit that `revision` means."""
    command = ["git", "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"git knows no revision {revision!r}")
    return done.stdout.strip()


def verilog_at(commit: str, arguments: Arguments) -> str:
    """The Verilog that the generator of `commit` writes for a core."""
    request = json.dumps(arguments)

    def check_out(folder: Path) -> None:
        archive = _run(["git", "archive", commit, "model", "hdl"], cwd=ROOT)
        _run(["tar", "-x"], input=archive, cwd=folder)

    def generate(folder: Path) -> None:
        source = cached("revision", [commit], check_out).resolve()
        environment = os.environ | {"PYTHONPATH": f"{source / 'model'}{os.pathsep}{source / 'hdl'}"}
        text = _run([sys.executable, "-c", GENERATE], input=request.encode(), cwd=source, env=environment)
        (folder / "core.v").write_bytes(text)

    return (cached("revision-core", [commit, request], generate) / "core.v").read_text(encoding="utf-8")


def with_recorder(text: str, config: CoreConfig, record: Path) -> str:
    """A core's Verilog, with a few lines in its top module that write each output beat to `record`."""
    lines = [
        "integer record;",
        f'initial record = $fopen({json.dumps(str(record), ensure_ascii=False)}, "w");',
    ]
    for name, stream in manifest(config)["streams"].items():
        if stream["direction"] == "output":
            lines += [
                f"always @(posedge aclk) if (aresetn && {name}_tvalid && {name}_tready) begin",
                f'  $fdisplay(record, "{name} %h,%h,%h", {name}_tdata, {name}_tuser, {name}_tlast);',
                "  $fflush(record);",
                "end",
            ]
    top = re.search(rf"^module {config.name}\b.*?^(?=endmodule)", text, re.MULTILINE | re.DOTALL)
    if top is None:
        raise ValueError(f"the Verilog has no module {config.name}")
    return "\n".join([text[: top.end()], *lines, text[top.end() :]])


def measure(text: str, config: CoreConfig) -> Measured:
    """Synthesise one text of a core, and simulate it under stalls: a malformed frame, then random ones."""
    target = find_target(TARGET, None)
    netlist = synthesize_verilog(text, config.name, manifest(config)["ports"], target, tools=Toolchain())

    # The record's path is part of the simulated text. It stays the same, so that the build can be cached.
    record = cached("compared-beats", [text], lambda folder: None) / "beats.txt"
    frames = [Frame(np.ones((3, 9), int), fault=Fault("short-line")), *random_frames(config, FRAMES)]
    recording = with_recorder(text, config, record)
    result = cosimulate(config, frames, engine="native", stalls=STALLS, verilog=recording)
    beats: dict[str, list[str]] = {}
    for line in record.read_text().splitlines():
        stream, beat = line.split()
        beats.setdefault(stream, []).append(beat)
    record.unlink()
    resources = target.family.count(netlist.cells)
    return Measured(matches_model=result.ok, beats=beats, clocks=result.cycles, resources=resources)


def lut_change(old: Measured, new: Measured) -> float:
    """How many more LUTs the new text takes, as a share of the old text's."""
    return new.resources.luts / old.resources.luts - 1


def complaints(old: Measured, new: Measured) -> list[str]:
    """Each way in which the two texts are not the same core."""
    found = []
    if not old.beats or old.beats != new.beats:
        found.append("beats differ")
    if not (old.matches_model and new.matches_model):
        found.append("not the model's")
    if 100 * abs(new.resources.luts - old.resources.luts) > LUT_PERCENT * old.resources.luts:
        found.append("LUTs differ")
    return found


def table_row(name: str, old: Measured, new: Measured) -> str:
    """One core's line of the table. A figure that changed is given as "old → new"."""

    def both(before: int, after: int) -> str:
        return f"{after:,}" if before == after else f"{before:,} → {after:,}"

    cells = [
        name,
        both(sum(map(len, old.beats.values())), sum(map(len, new.beats.values()))),
        both(old.clocks, new.clocks),
        both(old.resources.luts, new.resources.luts),
        f"{lut_change(old, new):+.1%}",
        both(old.resources.ffs, new.resources.ffs),
        both(old.resources.brams, new.resources.brams),
        both(old.resources.dsps, new.resources.dsps),
        ", ".join(complaints(old, new)) or "same",
    ]
    return f"| {' | '.join(cells)} |"


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("revision", help="a commit, branch or tag")
    parser.add_argument("--core", action="append", choices=CORES, metavar="NAME", help="only this core")
    options = parser.parse_args(words)
    commit = commit_of(options.revision)

    print("| core | beats | clocks | LUTs | change | flip-flops | block RAMs | DSPs | result |")
    print("|---|---|---|---|---|---|---|---|---|", flush=True)
    status = 0
    for name in options.core or CORES:
        settings, core = CORES[name]
        config = CoreConfig(settings=Settings(**settings), **SIZE | core)
        old = measure(verilog_at(commit, (settings, SIZE | core)), config)
        new = measure(verilog(config), config)
        print(table_row(name, old, new), flush=True)
        if complaints(old, new):
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
