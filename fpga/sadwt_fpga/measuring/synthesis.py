"""From a core's Verilog to a netlist, with Yosys."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from sadwt.support.cache import cached

from ..targets import Target
from ..tools import Progress, Toolchain, silent
from .wrapper import Ports, wrapper_name, wrapper_rtlil

SOURCE = "core.v"
NETLIST = "netlist.json"
# Marks the wires that the Verilog declares as registers, among the many names of one net.
REGISTER = "sadwt_register"
# The comments and blank lines at the top of a Verilog file, and any later line that is only a comment.
COMMENTS = re.compile(r"\A(?:\s+|//[^\n]*|/\*.*?\*/)*|^ *//[^\n]*\n", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class Netlist:
    """A finished synthesis of the module `top` inside its wrapper, in the cache entry `folder`."""

    top: str
    target: Target
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / NETLIST

    @property
    def cells(self) -> dict[str, int]:
        """The number of the core's own cells of each type."""
        modules = json.loads((self.folder / "cells.json").read_text(encoding="utf-8"))["modules"]
        cells = modules[f"\\{self.top}"]["num_cells_by_type"]
        # Types that start with a dollar are Yosys's own bookkeeping, and take nothing on the device.
        return {kind: number for kind, number in cells.items() if not kind.startswith("$")}


def script(top: str, target: Target, tools: Toolchain) -> str:
    """The text of the Yosys script that maps `top`, inside its wrapper, to `target`."""
    commands = [
        f"read_verilog {SOURCE}",
        "read_rtlil wrapper.il",
        "proc",
        # Select every flip-flop, add what its pin Q drives, keep only the wires, and mark those.
        f"setattr -set {REGISTER} 1 t:$dff %co:+[Q] w:* %i",
        # Stop before the family's last stage, `check`, which spends a long time on renaming cells.
        f"{target.synth} -top {wrapper_name(top)} -run :check",
        # The parts of that stage that nextpnr needs.
        "hierarchy -check -purge_lib",
        "blackbox =A:whitebox",
        "check -assert",
        *tools.after_synthesis,
        "tee -q -o cells.json stat -json",
        f"write_json {NETLIST}",
    ]
    return "\n".join(commands) + "\n"


def synthesize_verilog(
    verilog: str,
    top: str,
    ports: Ports,
    target: Target,
    *,
    tools: Toolchain,
    progress: Progress = silent,
) -> Netlist:
    """Map the module `top` to `target`, unless the cache has the result.

    The comments of `verilog` are left out, so that a change to them alone finds the same cache entry. They
    would otherwise move the result, because Yosys names cells after their line numbers.
    """
    files = {
        SOURCE: COMMENTS.sub("", verilog),
        "wrapper.il": wrapper_rtlil(top, ports),
        "synth.ys": script(top, target, tools),
    }

    def build(folder: Path) -> None:
        progress(f"synthesising for {target.name}")
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        tools.run("yosys", ["-q", "-l", "yosys.log", "-s", "synth.ys"], folder, progress)

    folder = cached("netlist", [*files.values(), tools.version("yosys")], build)
    return Netlist(top=top, target=target, folder=folder)
