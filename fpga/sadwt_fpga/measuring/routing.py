"""From a netlist to a placed and routed design, with nextpnr."""

import json
import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sadwt.support.cache import cached

from ..tools import Progress, Toolchain, silent
from .synthesis import NETLIST, Netlist

# The frequency only scales nextpnr's idea of slack. It is the same for every run, so that the measured Fmax
# never depends on the clock that the user asks for.
OPTIONS = ("--freq", "200", "--timing-allow-fail", "--placer", "static")
# A line of the log's table of resources, such as "Info:    DP16KD:    3/   56     5%".
USAGE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
# The cell types of that table that are reported, and their names for the user.
RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "DP16KD": "block RAMs",
    "MULT18X18D": "multipliers",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "ICESTORM_DSP": "multipliers",
}


@dataclass(frozen=True, kw_only=True)
class Usage:
    """How much of one resource the packed design takes, its wrapper included."""

    resource: str
    used: int
    available: int

    @property
    def share(self) -> float:
        """The part of the device's supply that is used."""
        return self.used / self.available

    @property
    def exhausted(self) -> bool:
        """Whether the design needs more than the device has."""
        return self.used > self.available


@dataclass(frozen=True, kw_only=True)
class Route:
    """One finished run of nextpnr, in the cache entry `folder`."""

    seed: int
    folder: Path

    def report(self) -> dict[str, Any]:
        """nextpnr's report."""
        return dict(json.loads((self.folder / "report.json").read_text(encoding="utf-8")))

    @property
    def fmax_mhz(self) -> float:
        return fmax_mhz_of(self.report())


def fmax_mhz_of(report: dict[str, Any]) -> float:
    """The rate that the slowest clock in nextpnr's `report` can reach."""
    return round(min(float(clock["achieved"]) for clock in report["fmax"].values()), 2)


def usage_of(log: Path) -> list[Usage]:
    """The table of resources in nextpnr's `log`; empty if nextpnr stopped before it."""
    text = log.read_text(encoding="utf-8", errors="replace")
    _, _, table = text.partition("Device utilisation")
    return [
        Usage(resource=RESOURCES[cell], used=int(used), available=int(available))
        for cell, used, available in USAGE.findall(table)
        if cell in RESOURCES
    ]


def device_usage(netlist: Netlist, *, tools: Toolchain, progress: Progress = silent) -> list[Usage]:
    """Pack the design without placing it, which is quick and says whether it can fit."""
    folder = _run(netlist, ["--pack-only"], f"packing for {netlist.target.name}", tools, progress)
    return usage_of(folder / "nextpnr.log")


def place_and_route(netlist: Netlist, seed: int, *, tools: Toolchain, progress: Progress = silent) -> Route:
    """Place and route with one seed, unless the cache has the result."""
    arguments = [*OPTIONS, "--seed", str(seed), "--report", "report.json", "--detailed-timing-report"]
    folder = _run(netlist, arguments, f"placing and routing, seed {seed}", tools, progress)
    return Route(seed=seed, folder=folder)


def _run(netlist: Netlist, options: list[str], message: str, tools: Toolchain, progress: Progress) -> Path:
    """Run nextpnr on `netlist` with `options`, and return the cache entry that holds its log and report."""
    tool = str(netlist.target.family.router)
    arguments = [*netlist.target.router_arguments, *options, "-q", "-l", "nextpnr.log", "--json"]
    # The netlist's path, which must follow `--json`, is added below: it is no part of the cache's key.

    def build(folder: Path) -> None:
        progress(message)
        # The command as it runs again from a kept work folder, where the netlist is one level up.
        command = shlex.join([tool, *arguments, f"../{NETLIST}"])
        (folder / "command.txt").write_text(command + "\n", encoding="utf-8")
        tools.run(tool, [*arguments, os.path.relpath(netlist.path, folder)], folder, progress)

    return cached("nextpnr", [netlist.folder.name, tools.version(tool), *arguments], build)
